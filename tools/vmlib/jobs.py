# SPDX-License-Identifier: GPL-2.0-or-later
"""The host's end of the protocol of tools/guest/agent.c."""

import contextlib
import itertools
import os
import signal
import socket
import struct
import threading
from typing import Callable, Sequence

from .host import VmError

INPUT, OUTPUT, ERRORS, RUN, SIGNAL, EXITED, READY = range(7)
HEADER = struct.Struct("<IIiI")
INPUT_CHUNK_BYTES = 4096

Sink = Callable[[bytes], object]


class Channel:
    """One connection to the agent, shared by any number of jobs and threads."""

    def __init__(self, connection: socket.socket) -> None:
        self.ready = False
        self.jobs: dict[int, Job] = {}
        self.numbers = itertools.count(1)
        self._connection = connection
        self._failure: str | None = None
        self._changed = threading.Condition()  # for ready, _failure and all that jobs receive
        self._sending = threading.Lock()  # keeps messages whole
        threading.Thread(target=self._receive, daemon=True).start()

    def send(self, job: int, kind: int, value: int = 0, data: bytes = b"") -> None:
        # A broken connection is reported by wait().
        with self._sending, contextlib.suppress(OSError):
            self._connection.sendall(HEADER.pack(job, kind, value, len(data)) + data)

    def wait(self, condition: Callable[[], object], timeout_s: float | None, what: str) -> None:
        with self._changed:
            self._changed.wait_for(lambda: condition() or self._failure, timeout_s)
            if condition():
                return
        if self._failure:
            raise VmError(self._failure)
        raise TimeoutError(f"waited {timeout_s:g} s for {what}")

    def _receive(self) -> None:
        with contextlib.suppress(OSError), self._connection.makefile("rb") as stream:
            while len(header := stream.read(HEADER.size)) == HEADER.size:
                number, kind, value, length = HEADER.unpack(header)
                if kind == READY:
                    self.ready = True
                else:
                    self.jobs[number].receive(kind, value, stream.read(length))
                if kind == EXITED:
                    del self.jobs[number]
                with self._changed:
                    self._changed.notify_all()
        with self._changed:
            self._failure = "the guest has stopped"
            self._changed.notify_all()


class Job:
    """A process in the guest. Output without a sink collects in stdout and stderr."""

    def __init__(self, channel: Channel, args: Sequence[object], cwd: str, env: dict[str, str],
                 stdout: Sink | None = None, stderr: Sink | None = None) -> None:
        self.args = [str(arg) for arg in args]
        self.stdout = bytearray()
        self.stderr = bytearray()
        self.returncode: int | None = None
        self._sinks = {OUTPUT: stdout or self.stdout.extend, ERRORS: stderr or self.stderr.extend}
        self._wants_input = True
        self._channel = channel
        self._number = next(channel.numbers)
        channel.jobs[self._number] = self
        words = [cwd, *self.args, *(f"{name}={value}" for name, value in env.items())]
        channel.send(self._number, RUN, len(self.args),
                     b"".join(os.fsencode(word) + b"\0" for word in words))

    def receive(self, kind: int, value: int, data: bytes) -> None:
        if kind == EXITED:
            self.returncode = value
        elif kind == INPUT:
            self._wants_input = True
        else:
            try:
                self._sinks[kind](data)
            except OSError:
                self.kill(signal.SIGPIPE)

    def write(self, data: bytes, timeout_s: float | None = None) -> None:
        for start in range(0, len(data), INPUT_CHUNK_BYTES):
            self._wants_input = False
            self._channel.send(self._number, INPUT, 0, data[start:start + INPUT_CHUNK_BYTES])
            self.wait_until(lambda: self._wants_input, timeout_s)

    def close_input(self) -> None:
        self._channel.send(self._number, INPUT)

    def kill(self, number: int = signal.SIGKILL) -> None:
        """Signals the job's whole process group."""
        self._channel.send(self._number, SIGNAL, number)

    def wait_until(self, condition: Callable[[], object], timeout_s: float | None = 120) -> bool:
        """Waits for a condition on the output; false if the job ends without meeting it."""
        self._channel.wait(lambda: condition() or self.returncode is not None, timeout_s,
                           " ".join(self.args))
        return bool(condition())

    def wait(self, timeout_s: float | None = 120) -> int:
        """Returns the exit status, or minus the signal that ended the job."""
        self.wait_until(lambda: False, timeout_s)
        assert self.returncode is not None
        return self.returncode

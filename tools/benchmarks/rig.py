# SPDX-License-Identifier: GPL-2.0-or-later
"""A stock guest in which our driver and libmodbus each have a UART to the same simulated line."""

import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Iterator, NamedTuple

from harness import TOP, wait_for
from simulator import Simulator
from vmlib.machine import Machine, Port

POLL = TOP / "build/benchmarks/poll"
TIMEOUT_MS = 100
EXCHANGE_CHARS = 8 + 35
CHAR_BITS = 10
FLAT_OUT_HZ = 1000
# Each line's baud rate and modules. Line N is modbusN; the first two have a tty as well.
LINES = [(19200, 8), (115200, 80), (19200, 8), (19200, 8), (19200, 8)]
SLOW, FAST = 0, 1


class Run(NamedTuple):
    """Replies a second on each line, and the guest's CPU time for each reply."""

    rates: list[float]
    cpu_us: float


def limit_hz(line: int) -> float:
    """Both frames, and before each the gap: 3.5 characters, or 1.75 ms above 19200 baud."""
    char_s = CHAR_BITS / LINES[line][0]
    gap_s = 3.5 * char_s if LINES[line][0] <= 19200 else 1.75e-3
    return 1 / (EXCHANGE_CHARS * char_s + 2 * gap_s)


class Rig:
    def __init__(self, stack: ExitStack) -> None:
        self.sims: list[Any] = [stack.enter_context(Simulator(
            f"[bus]\nbaud = {baud}\ntimeout-ms = {TIMEOUT_MS}\n" + "".join(
                f"[module m{n}]\nmodel = is9101\naddress = {n}\n" for n in range(1, count + 1)),
            "socket")) for baud, count in LINES]
        ports = [Port(sim.bus_file, line=Path(sim.port)) for sim in self.sims]
        ports += [Port(kind="tty", line=Path(self.sims[line].port)) for line in (SLOW, FAST)]
        self.machine = stack.enter_context(Machine("stock", ports))

    def sh(self, script: str) -> str:
        job = self.machine.start("sh", "-ec", script)
        if job.wait():
            raise OSError(job.stderr.decode())
        return job.stdout.decode()

    @contextmanager
    def running(self, *command: object) -> Iterator[None]:
        job = self.machine.start(*command)
        yield
        if job.returncode is not None:
            raise OSError(job.stderr.decode())
        job.kill()
        job.wait()

    @contextmanager
    def ours(self, lines: list[int], modules: int, rate_hz: int = FLAT_OUT_HZ) -> Iterator[None]:
        paths = " ".join(f"/sys/bus/modbus/devices/modbus{line}.{n}/iio:device*"
                         for line in lines for n in range(1, modules + 1))
        nodes = self.sh(f"for d in {paths}; do echo {rate_hz} >$d/sampling_frequency; "
                        "for e in $d/scan_elements/*_en; do echo 1 >$e; done; "
                        "echo 64 >$d/buffer/length; echo /dev/${d##*/}; done").split()
        self.sh(f"for d in {paths}; do echo 1 >$d/buffer/enable; done")
        with self.running(POLL, "iio", *nodes):
            yield
        self.sh(f"for d in {paths}; do echo 0 >$d/buffer/enable; done")
        time.sleep(0.3)

    @contextmanager
    def libmodbus(self, lines: list[int], modules: int, rate_hz: int = 0) -> Iterator[None]:
        (line,) = lines
        gap_us = self.machine.read(f"/sys/bus/modbus/devices/modbus{line}/gap_us")
        self.sims[line].reset()
        with self.running(POLL, "libmodbus", f"/dev/line{len(LINES) + line}", LINES[line][0],
                          modules, gap_us, TIMEOUT_MS, rate_hz and 1000000 // rate_hz):
            wait_for(lambda: self.sims[line].stats()["replies"])
            yield
        time.sleep(0.3)

    def busy_s(self) -> float:
        """The kernel times its idling exactly, where it only samples its work."""
        up, idle = map(float, self.machine.read("/proc/uptime").split())
        return up - idle

    def measure(self, lines: list[int], seconds: float, settle_s: float = 1) -> Run:
        time.sleep(settle_s)
        busy_s = self.busy_s()
        before = [self.sims[line].stats() for line in lines]
        time.sleep(seconds)
        after = [self.sims[line].stats() for line in lines]
        busy_s = self.busy_s() - busy_s
        replies = [new["replies"] - old["replies"] for old, new in zip(before, after)]
        return Run([1e6 * count / (new["time_us"] - old["time_us"])
                    for count, old, new in zip(replies, before, after)],
                   1e6 * busy_s / sum(replies))

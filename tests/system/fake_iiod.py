# SPDX-License-Identifier: GPL-2.0-or-later
"""Speaks iiod's text protocol on loopback, for the recorder's tests on a host with no IIO.

Unless told otherwise, a device has the channels temp0 and temp1, in millidegrees. The real iiod is
tested in the guest.
"""

import contextlib
import errno
import socket
import struct
import threading
import time

INVALID = -2 ** 31
WIDE_INVALID = -2 ** 63
HANG_UP = object()


class Device:
    """Change `samples`, a function of the scan's number; clear `flowing` to stall the buffer.

    `channels` gives each id its attributes besides raw, and `attributes` are the device's own. Each
    is a text, a negative errno, HANG_UP, or a function that gives one of those. `events` lists the
    attributes that were read, and each "open" and "close" of the buffer.

    `accept` turns a written frequency into the one that it takes, or a negative errno. `pace` is
    the true rate of its scans, if that is another. `unbuffered` has the ids that are no scan
    elements, and `unpolled` those without raw. Another client of the buffer can make it `wide`,
    with all channels, or give it a `block` of several scans.
    """

    def __init__(self, label, channels=None, bits=32, **attributes):
        self.label, self.bits, self.rate = label, bits, "10"
        self.channels = channels or {f"temp{n}": {"scale": "1"} for n in range(2)}
        self.attributes = attributes | {"sampling_frequency": lambda: self.rate,
                                        "current_timestamp_clock": "realtime"}
        self.samples = lambda scan: [20000] * len(self.channels)
        self.flowing = threading.Event()
        self.flowing.set()
        self.scans, self.buffers, self.events = 0, 0, []
        self.accept, self.pace = lambda text: text, None
        self.unbuffered, self.unpolled, self.wide, self.block = (), (), False, 1

    def raw(self, channel):
        sample = self.samples(self.scans)[list(self.channels).index(channel)]
        return -errno.ENODATA if sample == -2 ** (self.bits - 1) else str(sample)

    def xml(self, number):
        def channel(name, index, bits, attributes):
            element = f'<scan-element index="{index}" format="le:S{bits}/{bits}&gt;&gt;0" />'
            return (f'<channel id="{name}" type="input" >{element * (name not in self.unbuffered)}'
                    f'{listed(attributes)}</channel>')

        def listed(attributes):
            return "".join(f'<attribute name="{name}" />' for name in attributes)

        return (f'<device id="iio:device{number}" name="fake" label="{self.label}" >' + "".join(
            channel(name, index, self.bits, ["raw"] * (name not in self.unpolled) + [*attributes])
            for index, (name, attributes) in enumerate(self.channels.items())) +
            channel("timestamp", len(self.channels), 64, []) + listed(self.attributes) +
            "</device>")


class Session:
    def __init__(self, server, connection):
        self.server, self.connection = server, connection
        self.stream = connection.makefile("rb")

    def serve(self):
        with contextlib.suppress(OSError), self.connection, self.stream:
            for line in self.stream:
                name, *words = line.decode().split() or ["EXIT"]
                if words and words[0].startswith("iio:device"):
                    words[0] = self.server.devices[int(words[0].removeprefix("iio:device"))]
                if name != "EXIT":
                    self.connection.sendall(getattr(self, name.lower(), self.unknown)(*words))

    @staticmethod
    def sized(text):
        return f"{len(text.encode())}\n{text}\n".encode()

    def unknown(self, *_):
        return b"-22\n"

    def timeout(self, *_):
        return b"0\n"

    set = timeout

    def version(self):
        return b"0.24.v0.24  \n"

    def print(self):
        self.server.listings += 1
        devices = "".join(device.xml(n) for n, device in enumerate(self.server.devices))
        return self.sized(
            f'<?xml version="1.0"?><context name="fake" description="fake" >{devices}</context>')

    def read(self, device, *path):
        name = path[-1]
        device.events.append(name)
        attributes = device.channels[path[1]] if path[1:] else device.attributes
        answer = device.raw(path[1]) if name == "raw" else attributes[name]
        answer = answer() if callable(answer) else answer
        if answer is HANG_UP:
            raise ConnectionAbortedError
        return f"{answer}\n".encode() if isinstance(answer, int) else self.sized(answer + "\0")

    def write(self, device, _, size):
        taken = device.accept(self.stream.read(int(size)).decode().rstrip("\0"))
        if isinstance(taken, int):
            return f"{taken}\n".encode()
        device.rate = taken
        return f"{size}\n".encode()

    def open(self, device, _, mask):
        self.mask, self.due = mask, time.monotonic()
        self.enabled = [n for n in range(len(device.channels)) if int(mask, 16) >> n & 1]
        self.layout = struct.Struct(f"@{len(self.enabled)}{'i' if device.bits == 32 else 'q'}q")
        device.buffers += 1
        device.events.append("open")
        return b"0\n"

    def close(self, device):
        device.buffers -= 1
        device.events.append("close")
        return b"0\n"

    def readbuf(self, device, size):
        if device.wide and len(self.enabled) < len(device.channels):
            return b"0\n"
        data = b""
        while len(data) < int(size):
            device.flowing.wait()
            self.due = max(self.due + 1 / float(device.pace or device.rate), time.monotonic() - 1)
            time.sleep(max(0, self.due - time.monotonic()))
            samples = device.samples(device.scans)
            device.scans += 1
            data += self.layout.pack(*(samples[n] for n in self.enabled),
                                     time.time_ns() + self.server.clock_offset_ns)
        if device.block > 1:
            time.sleep((device.block - 1) / float(device.rate))
            self.due = time.monotonic()
        return f"{len(data)}\n{self.mask}\n".encode() + data


class FakeIiod:
    """The port is kept between down() and up()."""

    def __init__(self, *devices):
        self.devices, self.port, self.clock_offset_ns = devices, 0, 0
        self.listings = 0
        self.up()
        self.uri = f"ip:127.0.0.1:{self.port}"

    def up(self):
        self.sockets = [socket.create_server(("127.0.0.1", self.port), backlog=512)]
        self.port = self.sockets[0].getsockname()[1]
        threading.Thread(target=self._accept, args=[self.sockets], daemon=True).start()

    def _accept(self, sockets):
        with contextlib.suppress(OSError):
            while True:
                sockets.append(sockets[0].accept()[0])
                threading.Thread(target=Session(self, sockets[-1]).serve, daemon=True).start()

    def down(self):
        for each in self.sockets:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
        self.sockets[0].close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.down()

# SPDX-License-Identifier: GPL-2.0-or-later
"""Speaks iiod's text protocol on loopback, for the recorder's tests on a host with no IIO.

Each device has the channels temp0, temp1... in millidegrees. The real iiod is tested in the guest.
"""

import contextlib
import socket
import struct
import threading
import time

INVALID = -2 ** 31


class Device:
    """Change `samples`, a function of the scan's number; clear `flowing` to stall the buffer."""

    def __init__(self, label, channels=2):
        self.label, self.channels, self.rate = label, channels, "10"
        self.samples = lambda scan: [20000] * channels
        self.flowing = threading.Event()
        self.flowing.set()
        self.scans = 0

    def xml(self, number):
        scan = '<scan-element index="{}" format="le:S{}/{}&gt;&gt;0" />'
        return (f'<device id="iio:device{number}" name="fake" label="{self.label}" >' + "".join(
            f'<channel id="temp{n}" type="input" >{scan.format(n, 32, 32)}<attribute name="raw" />'
            '<attribute name="scale" /></channel>' for n in range(self.channels)) +
            f'<channel id="timestamp" type="input" >{scan.format(self.channels, 64, 64)}</channel>'
            '<attribute name="sampling_frequency" /><attribute name="current_timestamp_clock" />'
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
        return f"{len(text)}\n{text}\n".encode()

    def unknown(self, *_):
        return b"-22\n"

    def timeout(self, *_):
        return b"0\n"

    set = close = timeout

    def version(self):
        return b"0.24.v0.24  \n"

    def print(self):
        self.server.listings += 1
        devices = "".join(device.xml(n) for n, device in enumerate(self.server.devices))
        return self.sized(
            f'<?xml version="1.0"?><context name="fake" description="fake" >{devices}</context>')

    def read(self, device, *path):
        if path[-1] == "raw":
            sample = device.samples(device.scans)[int(path[1].removeprefix("temp"))]
            return b"-61\n" if sample == INVALID else self.sized(f"{sample}\0")
        return self.sized({"scale": "1", "current_timestamp_clock": "realtime",
                           "sampling_frequency": device.rate}[path[-1]] + "\0")

    def write(self, device, _, size):
        device.rate = self.stream.read(int(size)).decode().rstrip("\0")
        return f"{size}\n".encode()

    def open(self, device, _, mask):
        self.mask, self.due = mask, time.monotonic()
        self.enabled = [n for n in range(device.channels) if int(mask, 16) >> n & 1]
        self.layout = struct.Struct(f"@{len(self.enabled)}iq")
        return b"0\n"

    def readbuf(self, device, size):
        data = b""
        while len(data) < int(size):
            device.flowing.wait()
            self.due = max(self.due + 1 / float(device.rate), time.monotonic() - 1)
            time.sleep(max(0, self.due - time.monotonic()))
            samples = device.samples(device.scans)
            device.scans += 1
            data += self.layout.pack(*(samples[n] for n in self.enabled),
                                     time.time_ns() + self.server.clock_offset_ns)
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

# SPDX-License-Identifier: GPL-2.0-or-later
"""The two masters that are compared, inside the guest, and what each delivers."""

import struct
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator, NamedTuple

from harness import TOP
from inside import first_line, iio_devices, prepare_stream, running
from lines import TIMEOUT_MS, Line

POLL = TOP / "build/benchmarks/poll"
ARRIVAL = struct.Struct("qq")
FLAT_OUT_HZ = 1000
UNEVEN_SCANS_MAX = 2


class Scan(NamedTuple):
    """A good scan as it reached the application. Modules count from 0."""

    time_s: float
    module: int


class Run:
    """A master at work. Its scans are known once it has stopped."""

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self.scans: list[Scan] = []
        self.start_s = self.end_s = 0.0

    def watch(self, seconds: float, settle_s: float = 0.5) -> None:
        """Lets it settle, and then lets the time pass that is to be measured."""
        time.sleep(settle_s)
        self.start_s = time.monotonic()
        time.sleep(seconds)
        self.end_s = time.monotonic()

    def watched(self) -> list[Scan]:
        return [scan for scan in self.scans if self.start_s <= scan.time_s < self.end_s]


def rate_hz(scans: list[Scan]) -> float:
    """From the first scan to the last, which is exact if they come evenly."""
    return (len(scans) - 1) / (scans[-1].time_s - scans[0].time_s)


def even_rate_hz(run: Run, modules: range) -> float:
    """As rate_hz(), but fails unless these modules took turns for all the time watched."""
    scans = [scan for scan in run.watched() if scan.module in modules]
    counts = Counter(scan.module for scan in scans)
    share = rate_hz(scans) * (run.end_s - run.start_s) / len(modules)
    if any(abs(counts[module] - share) > UNEVEN_SCANS_MAX for module in modules):
        raise OSError(f"each module should have had {share:.0f} scans, not {dict(counts)}")
    return rate_hz(scans)


@contextmanager
def polling(*arguments: object) -> Iterator[Run]:
    with running(POLL, *arguments) as poll:
        first_line(poll)
        run = Run(poll.pid)
        yield run
        poll.terminate()
        assert poll.stdout
        run.scans = [Scan(time_ns / 1e9, module)
                     for time_ns, module in ARRIVAL.iter_unpack(poll.stdout.read())]
        poll.wait()


@contextmanager
def ours(*buses: Path, each_hz: int = FLAT_OUT_HZ) -> Iterator[Run]:
    """Every module of the buses streams to one program."""
    devices = [device for bus in buses for device in iio_devices(bus)]
    arguments = [word for device in devices
                 for word in (f"/dev/{device.name}", prepare_stream(device, each_hz))]
    with polling("iio", *arguments) as run:
        for device in devices:
            (device / "buffer/enable").write_text("1")
        yield run
    for device in devices:
        (device / "buffer/enable").write_text("0")


@contextmanager
def libmodbus(line: Line, port: str, each_hz: int = 0, extra_us: int = 0) -> Iterator[Run]:
    with polling("libmodbus", port, line.baud, line.modules, line.gap_us,
                 1000 * TIMEOUT_MS + extra_us, each_hz and 1000000 // each_hz) as run:
        yield run

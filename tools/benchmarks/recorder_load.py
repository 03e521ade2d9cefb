# SPDX-License-Identifier: GPL-2.0-or-later
"""fieldlogd fed by a fake iiod, with 64 channels at 10 Hz from each source; and what that costs."""

import contextlib
import csv
import ctypes
import random
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from fake_iiod import Device, FakeIiod
from harness import BIN, wait_for

CHANNELS = 64
RATE_HZ = 10
# One whole cycle of the recorder's upkeep.
SPAN_S = 61
NOISE_COUNTS = 50


@contextlib.contextmanager
def recording(sources: int, file: Path, more: str = "") -> Iterator[int]:
    """Gives the process id. `more` follows the path in [history], and may open other sections."""
    noise = [[20000 + random.randint(-NOISE_COUNTS, NOISE_COUNTS) for _ in range(CHANNELS)]
             for _ in range(1000)]
    devices = [Device(f"s{n}", {f"temp{c}": {"scale": "1"} for c in range(CHANNELS)})
               for n in range(sources)]
    for device in devices:
        device.samples = lambda scan: noise[scan % len(noise)]
    config = file.with_suffix(".conf")

    with FakeIiod(*devices) as iiod:
        config.write_text(f"[history]\npath = {file}\n{more}" + "".join(
            f"[source s{n}]\nuri = {iiod.uri}\nrate = {RATE_HZ}\n" + "".join(
                f"[channel s{n}c{c}]\nsource = s{n}\ninput = temp{c}\nhigh = 90\nlow = 5\n"
                for c in range(CHANNELS)) for n in range(sources)))
        with subprocess.Popen([BIN / "fieldlogd", "--config", config],
                              stderr=subprocess.DEVNULL) as daemon:
            try:
                wait_for(lambda: min(device.scans for device in devices) > 3 * RATE_HZ)
                yield daemon.pid
            finally:
                daemon.terminate()


def cpu_s(pid: int) -> float:
    """By the process's own clock, which also counts the threads that have ended."""
    clock = ctypes.c_int()
    if ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock)):
        sys.exit("the recorder has ended")
    return time.clock_gettime(clock.value)


def core_share(pid: int) -> float:
    before = cpu_s(pid)
    time.sleep(SPAN_S)
    return (cpu_s(pid) - before) / SPAN_S


def peak_megabytes(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s+(\d+)", status)[0]) * 1024 / 1e6


def count_samples(sources: int, file: Path) -> int:
    """Those of the last hour. Ends the benchmark if a channel has too few."""
    counts = [int(row["samples"]) for row in csv.DictReader(subprocess.check_output(
        [BIN / "fieldctl", "history", "stats", "--file", file, "--last", "1h"],
        text=True).splitlines()) if row["channel"].startswith("s")]
    if len(counts) != sources * CHANNELS or min(counts) < SPAN_S * RATE_HZ:
        sys.exit("the recorder did not keep up")
    return sum(counts)

# SPDX-License-Identifier: GPL-2.0-or-later
"""A simulated line and a kernel bus on it, for a script that runs inside the guest.

In virtual time the host cannot take part in anything that is timed, so the script does it all:

    keep_in_memory(BIN / "fieldsim")
    with simulated(BUS_TEXT) as sim, attached(sim.bus_file) as bus:
        for device in iio_devices(bus):
            prepare_stream(device, 10)
"""

import os
import re
import subprocess
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Iterator

from harness import BIN, wait_for
from simulator import Simulator

BUSES = Path("/sys/bus/modbus/devices")
# Above the bus's thread and any load: the simulator stands for hardware, which never waits.
SIMULATOR_PRIORITY = 50
BUFFER_SCANS = 64


def keep_in_memory(*programs: Path) -> None:
    """Copies the programs, this interpreter and their libraries into the guest's memory.

    A process that had to fetch a page from the host would stall while the clock leaps. Touching
    a file makes the guest's overlay copy it, under the same name.
    """
    listing = Path("/proc/self/maps").read_text()
    for program in programs:
        listing += subprocess.check_output(program, env={"LD_TRACE_LOADED_OBJECTS": "1"}, text=True)
    for file in {*programs, *re.findall(r"(?<=\s)/\S+", listing)}:
        os.utime(file)


@contextmanager
def running(*command: object) -> Iterator["subprocess.Popen[bytes]"]:
    """A process that must last to the end of the block."""
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE) as process:
        try:
            yield process
            if process.poll():
                raise OSError(f"{command[0]} ended with status {process.returncode}")
        finally:
            process.terminate()


def first_line(process: "subprocess.Popen[bytes]") -> str:
    assert process.stdout
    if not (line := process.stdout.readline()):
        raise OSError(f"{process.args!r} did not start")
    return line.decode()


@contextmanager
def simulated(bus: str, *commands: str, seed: int = 1) -> Iterator[Any]:
    """A fieldsim on a pty. "{port}" in the bus file's text stands for that pty."""
    with Simulator(bus, "pty", commands, seed) as sim:
        os.sched_setscheduler(sim.process.pid, os.SCHED_FIFO, os.sched_param(SIMULATOR_PRIORITY))
        yield sim


def modules_of(bus: Path) -> list[Path]:
    return sorted(BUSES.glob(f"{bus.name}.*"), key=lambda module: int(module.suffix[1:]))


def iio_devices(bus: Path) -> list[Path]:
    """In the order of their addresses. It waits for their drivers."""
    return [wait_for(lambda: next(module.glob("iio:device*"), None), f"{module.name}'s driver")
            for module in modules_of(bus)]


@contextmanager
def attached(bus_file: Path) -> Iterator[Path]:
    """A kernel bus on the file's port; gives its directory in sysfs."""
    with running(BIN / "fieldctl", "attach", bus_file) as attach:
        yield BUSES / Path(first_line(attach).split()[0]).name


def prepare_stream(device: Path, rate_hz: float) -> int:
    """Enables every channel and the timestamp, but not the buffer. Returns a scan's size."""
    (device / "sampling_frequency").write_text(str(rate_hz))
    (device / "buffer/length").write_text(str(BUFFER_SCANS))
    size = 0
    for switch in device.glob("scan_elements/*_en"):
        switch.write_text("1")
        layout = Path(str(switch).removesuffix("en") + "type").read_text()
        size += int(re.findall(r"/(\d+)", layout)[0]) // 8
    return size + -size % 8

# SPDX-License-Identifier: GPL-2.0-or-later
"""Streams from a line with mixed faults, and checks each value against the request it answers."""

import re
import struct
from collections import Counter

from guests import Line
from harness import wait_for
from iio_device import INVALID
from plant import bus, channel, module

ADDRESSES = range(1, 3)
# A request each, all of one shape: only the master's care keeps their replies apart.
REGISTERS = (0, 4, 8)
TIMEOUT_MS = 100
LATE_MS = 130
SET_UP = {"sampling_frequency": 0.01, "buffer/length": 4096,
          **{f"scan_elements/in_count{n}_en": 1 for n in range(len(REGISTERS))}}
SCAN = struct.Struct(f"<{len(REGISTERS)}i")

LINE = Line(bus(*(module(f"soak{address}", "generic", address,
                         *(channel(f"r{reg}", reg, format="u32") for reg in REGISTERS),
                         timeout_ms=TIMEOUT_MS) for address in ADDRESSES)),
            commands=("option all identify yes",))


class Reader:
    """A module's stream. Each value must answer a later request than the last, for its register."""

    def __init__(self, guest, path, address, log):
        self.address, self.log, self.checked, self.place = address, log, 0, 0
        self.job = guest.start("sh", "-c", f"echo 1 >{path}/buffer/enable; "
                               f"exec cat /dev/{path.rpartition('/')[2]}")

    def whole_scans(self):
        assert self.job.returncode is None, self.job.stderr
        return len(self.job.stdout) // SCAN.size * SCAN.size

    def check_sample(self, register, sample):
        place = next((n for n in range(self.place, len(self.log))
                      if self.log[n]["serial"] % 65536 == sample % 65536), None)
        entry = self.log[place] if place is not None else {}
        assert (entry.get("address"), entry.get("start"), sample >> 16) == (
            self.address, register, self.address * 128 + register // 2), "\n".join(
            [f"register {register} of module {self.address} gave {sample:#x}, after:",
             *map(str, self.log[max(self.place - 3, 0):self.place + 12])])
        self.place = place + 1

    def check(self, end, tally):
        for scan in SCAN.iter_unpack(bytes(self.job.stdout[self.checked:end])):
            for register, sample in zip(REGISTERS, scan):
                tally["invalid" if sample == INVALID else "good"] += 1
                if sample != INVALID:
                    self.check_sample(register, sample)
        self.checked = end


def soak(guest, exchanges):
    """Every line of the guest is a LINE. Returns what was counted."""
    logs, readers, tally = {port: [] for port in guest.sims}, [], Counter()
    paths = guest.glob("/sys/bus/modbus/devices/modbus*.*/iio:device*")
    # One at a time and at a crawl: starting a program keeps this guest from its lines for long.
    for path in paths:
        port, address = map(int, re.search(r"modbus(\d+)\.(\d+)", path).groups())
        for attribute, value in SET_UP.items():
            guest.write(f"{path}/{attribute}", value)
        readers.append(Reader(guest, path, address, logs[port]))
        wait_for(readers[-1].whole_scans, "the first scan")
    for sim in guest.sims.values():
        sim.fault("line", "mixed", LATE_MS, chance=0.2)
    for path in paths:
        guest.write(f"{path}/sampling_frequency", 1000)

    def collect():
        ends = [reader.whole_scans() for reader in readers]
        for port, sim in guest.sims.items():
            logs[port] += sim.log()
        for reader, end in zip(readers, ends):
            reader.check(end, tally)
        return sum(map(len, logs.values()))

    wait_for(lambda: collect() >= exchanges, "the exchanges", 120 + exchanges, interval_s=1)
    tally["exchanges"] = collect()
    tally["faults"] = sum(bool(entry["faults"]) for log in logs.values() for entry in log)
    assert tally["good"] > exchanges / 2 and tally["faults"] > exchanges / 7, tally
    return tally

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
SET_UP = {"sampling_frequency": 1000, "buffer/length": 4096, "buffer/watermark": 8,
          **{f"scan_elements/in_count{n}_en": 1 for n in range(len(REGISTERS))}}
SCAN = struct.Struct(f"<{len(REGISTERS)}i")

LINE = Line(bus(*(module(f"soak{address}", "generic", address,
                         *(channel(f"r{reg}", reg, format="u32") for reg in REGISTERS),
                         timeout_ms=TIMEOUT_MS) for address in ADDRESSES)),
            commands=("option all identify yes",))


def check(address, data, log, tally):
    """A value must be the answer to a later request than the one before, for its register."""
    asked = iter([entry for entry in log if entry["address"] == address and entry["reply"]])
    for scan in SCAN.iter_unpack(data[:len(data) - len(data) % SCAN.size]):
        for register, sample in zip(REGISTERS, scan):
            if sample == INVALID:
                tally["invalid"] += 1
                continue
            assert sample >> 16 == address * 128 + register // 2, f"{sample:#x} is another's value"
            entry = next((entry for entry in asked if entry["serial"] % 65536 == sample % 65536), 0)
            assert entry and entry["start"] == register, f"{sample:#x} is stale, or was never sent"
            tally["good"] += 1


def soak(guest, exchanges):
    """Every line of the guest is a LINE. Returns what was counted."""
    logs, jobs, tally = {port: [] for port in guest.sims}, {}, Counter()
    for port, sim in guest.sims.items():
        sim.fault("line", "mixed", LATE_MS, chance=0.2)
    for path in guest.glob("/sys/bus/modbus/devices/modbus*.*/iio:device*"):
        port, address, name = re.search(r"modbus(\d+)\.(\d+)/(.*)", path).groups()
        for attribute, value in SET_UP.items():
            guest.write(f"{path}/{attribute}", value)
        jobs[int(port), int(address)] = guest.start(
            "sh", "-c", f"echo 1 >{path}/buffer/enable; exec cat /dev/{name}")

    def collect():
        for port, sim in guest.sims.items():
            logs[port] += [{key: entry[key] for key in ("serial", "address", "start", "reply")}
                           for entry in sim.log()]
        assert all(job.returncode is None for job in jobs.values())
        return sum(map(len, logs.values()))

    wait_for(lambda: collect() >= exchanges, "the exchanges", 120 + exchanges, interval_s=1)
    streams = {key: bytes(job.stdout) for key, job in jobs.items()}
    tally["exchanges"] = collect()
    tally["faults"] = sum(sim.stats()["faults"] for sim in guest.sims.values())
    for (port, address), data in streams.items():
        check(address, data, logs[port], tally)
    assert tally["good"] > exchanges / 2 and tally["faults"] > exchanges / 7, tally
    return tally

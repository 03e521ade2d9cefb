# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs soak_inside.py in a guest, and checks each value and write against the simulator's log."""

import json
import struct
from collections import Counter, defaultdict

from harness import TOP
from iio_device import INVALID
from soak_inside import ADDRESSES, REGISTERS

PATH = ":".join(str(TOP / name) for name in ("tools/benchmarks", "tests/system"))
SCAN = struct.Struct(f"<{len(REGISTERS)}i")
# A value names its request by 16 bits.
BATCH_MAX = 50000
TIMEOUT_S = 3600
WRITE_REGISTERS = 16


def check_stream(address, data, log, tally):
    """Each value must answer a later request than the last, and one for its register."""
    last = 0
    for scan in SCAN.iter_unpack(data):
        for register, sample in zip(REGISTERS, scan):
            tally["invalid" if sample == INVALID else "good"] += 1
            if sample == INVALID:
                continue
            serial = sample % 65536
            entry = log[serial]
            assert (serial > last, entry["address"], entry["start"], sample >> 16) == (
                True, address, register, address * 128 + register // 2), "\n".join(
                [f"register {register} of module {address} gave {sample:#x}, after:",
                 *(str(log.get(n)) for n in range(serial - 3, serial + 30))])
            last = serial


def check_writes(writes, log, tally):
    """One that succeeded was carried out, and none was carried out after it had returned."""
    done_us = {(entry["address"], int(entry["request"][14:22], 16)): entry["time_us"]
               for entry in log.values()
               if entry["function"] == WRITE_REGISTERS and entry["outcome"] == "reply"}
    for address, value, ok, returned_us in writes:
        tally["writes" if ok else "failed writes"] += 1
        assert not ok or (address, value) in done_us, f"write {value} was never carried out"
        assert done_us.get((address, value), 0) <= returned_us, f"write {value} came late"


def batch(guest, seed, exchanges):
    output = guest.run("/usr/bin/python3", "-S", "-m", "soak_inside", seed, exchanges,
                       env={"PYTHONPATH": PATH}, timeout=TIMEOUT_S).stdout
    lines = defaultdict(list)
    for line in output.splitlines():
        kind, _, rest = line.partition(" ")
        lines[kind].append(rest)

    log = {entry["serial"]: entry for text in lines["log"] for entry in json.loads(text)}
    tally = Counter(exchanges=len(log), faults=sum(
        bool(set(entry["faults"]) - {"ignore"}) for entry in log.values()))
    for address in ADDRESSES:
        check_stream(address, bytes.fromhex("".join(
            data for source, data in map(str.split, lines["scans"]) if int(source) == address)),
            log, tally)
    check_writes((map(int, line.split()) for line in lines["write"]), log, tally)
    return tally


def soak(guest, exchanges, first_seed=1):
    """The guest needs virtual time. Returns what was counted."""
    tally, seed = Counter(), first_seed
    while tally["exchanges"] < exchanges:
        tally += batch(guest, seed, min(exchanges - tally["exchanges"], BATCH_MAX))
        seed += 1
    assert tally["good"] > exchanges / 2 and tally["faults"] > exchanges / 7, tally
    assert tally["writes"] > exchanges / 200 and tally["failed writes"], tally
    return tally

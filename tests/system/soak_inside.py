# SPDX-License-Identifier: GPL-2.0-or-later
"""The soak's half inside the guest, in virtual time: soak_inside.py SEED EXCHANGES.

It streams from and writes to a line with faults, and prints what happened for soak.py to judge:

    log JSON                     the simulator's requests
    scans ADDRESS HEX            a module's stream
    write ADDRESS VALUE OK TIME  a write, whether it succeeded, and when it returned in microseconds
"""

import contextlib
import itertools
import os
import random
import sys
import time

from harness import BIN
from inside import attached, iio_devices, keep_in_memory, simulated

ADDRESSES = range(1, 5)
# A request each, all of one shape: only the master's care keeps their replies apart.
REGISTERS = (0, 4, 8)
OUTPUT = 100
TIMEOUT_MS = 100
FAULTS = (f"fault line mixed {1.3 * TIMEOUT_MS:.0f} chance=0.2",
          f"fault all late {2.5 * TIMEOUT_MS:.0f} chance=0.02")
STALL_MAX_S = 1
PAUSE_MAX_S = 1
SPELL_CHANCE = 0.05

# Without retries, a write is given up while its acknowledgement is still on the way.
BUS = f"[bus]\nport = {{port}}\nbaud = 115200\ntimeout-ms = {TIMEOUT_MS}\n" + "".join(
    f"[module m{address}]\nmodel = generic\naddress = {address}\nretries = {address % 2 * 2}\n" +
    "".join(f"[channel r{reg}]\nregister = {reg}\nformat = u32\n" for reg in REGISTERS) +
    f"[channel out]\nregister = {OUTPUT}\nformat = u32\noutput = yes\n" for address in ADDRESSES)


def start_stream(device):
    (device / "sampling_frequency").write_text("1000")
    (device / "buffer/length").write_text("4096")
    for switch in device.glob("scan_elements/in_count*_en"):
        switch.write_text("1")
    (device / "buffer/enable").write_text("1")
    return os.open(f"/dev/{device.name}", os.O_RDONLY | os.O_NONBLOCK)


class Soak:
    def __init__(self, sim, devices, dice):
        self.sim, self.dice = sim, dice
        self.streams = dict(zip(ADDRESSES, map(start_stream, devices)))
        self.outputs = {address: os.open(device / f"out_count{len(REGISTERS)}_raw", os.O_WRONLY)
                        for address, device in zip(ADDRESSES, devices)}
        self.values = itertools.count(1)
        self.lines = []

    def write(self, address):
        value, ok = next(self.values), 0
        with contextlib.suppress(OSError):
            ok = os.pwrite(self.outputs[address], b"%d" % value, 0)
        self.lines.append(f"write {address} {value} {min(ok, 1)} {time.monotonic_ns() // 1000}")

    def collect(self):
        for address, stream in self.streams.items():
            with contextlib.suppress(BlockingIOError):
                self.lines.append(f"scans {address} {os.read(stream, 65536).hex()}")
        self.lines.append(f"log {self.sim.answer('log')}")

    def step(self):
        address = self.dice.choice(ADDRESSES)
        if self.dice.random() < SPELL_CHANCE:
            self.sim.fault("all", "clear", "ignore")
            self.sim.fault(address, "ignore", self.dice.choice((*REGISTERS, OUTPUT)))
        if self.dice.random() < SPELL_CHANCE:
            self.sim.fault("line", "stall")
            self.write(address)
            time.sleep(self.dice.uniform(0, STALL_MAX_S))
            self.sim.fault("line", "clear", "stall")
        self.write(address)
        self.write(address)
        time.sleep(self.dice.uniform(0, PAUSE_MAX_S))
        self.collect()


def main(seed, exchanges):
    keep_in_memory(BIN / "fieldsim", BIN / "fieldctl")
    with simulated(BUS, "option all identify yes", *FAULTS, seed=seed) as sim:
        with attached(sim.bus_file) as bus:
            soak = Soak(sim, iio_devices(bus), random.Random(seed))
            while sim.stats()["requests"] < exchanges:
                soak.step()
        soak.lines.append(f"log {sim.answer('log')}")
    print(*soak.lines, sep="\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

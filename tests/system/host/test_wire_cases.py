# SPDX-License-Identifier: GPL-2.0-or-later
"""The wire cases on the direct path, and those that only it has."""

import csv
import re
import subprocess
from collections import Counter

import pytest

from harness import BIN, wait_for
from plant import bus, channel, module
from simulator import Simulator
from wire_cases import BUS, COMMANDS, SLOW_BUS, WireCases

COUNTERS = re.compile(r"(?P<retries>\d+) retries, \d+ timeouts, (?P<bad>\d+) bad replies, \d+ "
                      r"exceptions, (?P<echoes>\d+) echoes, (?P<dropped_bytes>\d+) dropped")


class DirectPath:
    def __init__(self, fieldctl, sim):
        self.fieldctl, self.sim, self.counts = fieldctl, sim, Counter()

    def tool(self, verb, *args, slow=False, **options):
        if not slow:
            return self.fieldctl(verb, "--port", self.sim.port, "--baud", 19200, *args, **options)
        with Simulator(SLOW_BUS) as sim:
            return self.fieldctl(verb, "--port", sim.port, "--baud", 2400, *args, **options)

    def read(self, label):
        result = self.tool("read", "--bus", self.sim.bus_file, "--module", label, "--trace",
                           "--format", "csv", status=None)
        self.counts.update({name: int(count) for name, count in
                            COUNTERS.search(result.stderr).groupdict().items()})
        if result.stdout:
            return [float(row["value"]) if row["status"] == "ok" else row["status"]
                    for row in csv.DictReader(result.stdout.splitlines())]
        silent = "no answer" in result.stderr
        return [{3: "no-reply" if silent else "bad-reply", 4: "refused"}[result.returncode]] * 6

    def write(self, label, value):
        table = "coil" if label == "coil" else "holding"
        return not self.tool("raw", "--bus", self.sim.bus_file, "--module", label, "--table", table,
                             "write", 0, value, status=None).returncode

    def counted(self, name):
        return self.counts[name]


class TestDirectPath(WireCases):
    @pytest.fixture
    def path(self, fieldctl):
        with Simulator(BUS, commands=COMMANDS) as sim:
            yield DirectPath(fieldctl, sim)


def test_unplugged_adapter_returns_by_its_stable_name(spawn, tmp_path):
    with Simulator(BUS, commands=COMMANDS) as sim, open(tmp_path / "out", "w") as out:
        spawn(BIN / "fieldctl", "watch", "--bus", sim.bus_file, "--port", sim.port, "--module",
              "oven", "--interval", 0.1, stdout=out, stderr=subprocess.DEVNULL)
        wait_for(lambda: "21.5" in (tmp_path / "out").read_text())
        sim.unplug()
        wait_for(lambda: "no reply" in (tmp_path / "out").read_text())
        sim.set("oven", "all", 33.5)
        sim.plug()
        wait_for(lambda: "33.5" in (tmp_path / "out").read_text())


def test_gateway_out_of_step(fieldctl):
    with Simulator(BUS, "tcp", COMMANDS + ("fault line stale-id",)) as sim:
        assert DirectPath(fieldctl, sim).read("holes") == [1] * 7
        assert sim.stats()["requests"] == 3


def test_soak_with_mixed_faults_delivers_no_wrong_value(fieldctl):
    """Requests of one shape follow each other, and each reply says which it answers."""
    pairs = [channel(f"r{n}", 4 * n, format="u32") for n in range(50)]
    text = bus(*(module(f"m{n}", "generic", n, *pairs, timeout_ms=150) for n in (1, 2, 3)))
    commands = "option all identify yes", "fault line mixed 180 chance=0.2"
    with Simulator(text, commands=commands, seed=7) as sim:
        output = fieldctl("read", "--bus", sim.bus_file, "--port", sim.port, "--format", "csv",
                          status=None).stdout
        log = {entry["serial"]: entry for entry in sim.log()}
    good = [row for row in csv.DictReader(output.splitlines()) if row["status"] == "ok"]
    for row in good:
        entry = log[int(row["value"]) & 0xffff]
        assert (row["module"], row["channel"]) == (f"m{entry['address']}",
                                                   f"count{entry['start'] // 4}")
    assert len(good) >= 50 and sum(bool(entry["faults"]) for entry in log.values()) >= 10

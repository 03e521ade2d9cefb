# SPDX-License-Identifier: GPL-2.0-or-later
"""The wire cases on the direct path, and those that only it has."""

import csv
import re
import subprocess
from collections import Counter
from pathlib import Path

import pytest

from harness import BIN, wait_for
from plant import bus, channel, module
from simulator import Simulator
from wire_cases import BUS, COMMANDS, GOOD, SLOW_BUS, WireCases, unsent_to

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
                             "write", 0, *[0] * (label == "wide"), value, status=None).returncode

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


@pytest.mark.parametrize("link", ["pty", "tcp", "rtu-tcp"])
def test_write_that_failed_on_a_stalled_link_is_never_carried_out(fieldctl, link):
    with Simulator(BUS, link, COMMANDS + ("fault line stall",)) as sim:
        path = DirectPath(fieldctl, sim)
        assert not path.write("wide", 222)
        sim.clear_faults()
        if link != "pty":
            wait_for(lambda: not unsent_to(Path("/proc/net/tcp").read_text(), sim.tcp_port))
        assert path.read("oven") == GOOD
        assert sim.stats("wide")["requests"] == 0
        assert path.write("wide", 333)


def test_write_of_a_killed_program_is_not_carried_out_later(spawn):
    def unsent():
        return unsent_to(Path("/proc/net/tcp").read_text(), sim.tcp_port)

    with Simulator(BUS, "tcp", ("fault line stall",)) as sim:
        writer = spawn(BIN / "fieldctl", "raw", "--port", sim.port, "--address", 10, "--timeout",
                       10000, "write", 0, 0, 222)
        wait_for(unsent)
        writer.kill()
        writer.wait()
        sim.clear_faults()
        wait_for(lambda: not unsent())
        assert sim.stats()["requests"] == 0


def test_echo_that_the_probe_missed_is_no_acknowledgement(spawn):
    """As on an echoing line that stalls for just as long as the probe."""
    with Simulator(BUS, commands=("power relay off",)) as sim:
        writer = spawn(BIN / "fieldctl", "raw", "--port", sim.port, "--baud", 19200, "--address", 4,
                       "--timeout", 1000, "--retries", 0, "write", 0, 1)
        wait_for(lambda: sim.stats()["requests"])
        sim.fault("line", "echo")
        assert writer.wait() == 3


def test_register_that_ignores_reads_can_be_written(fieldctl):
    with Simulator(BUS, commands=("fault relay silent count=1",)) as sim:
        assert DirectPath(fieldctl, sim).write("relay", 5)
        assert (sim.get("relay", 0), sim.stats("relay")["writes"]) == (5, 1)


def test_watch_backs_off_an_ignored_request_alone(fieldctl):
    text = bus(module("oven", "is9101", 1),
               module("split", "generic", 2, channel("a", 0), channel("b", 100), timeout_ms=200))
    with Simulator(text, commands=("fault split ignore 100",)) as sim:
        result = fieldctl("watch", "--bus", sim.bus_file, "--port", sim.port, "--interval", 0.01,
                          "--count", 100, status=3)
        starts = Counter((entry["address"], entry["start"]) for entry in sim.log())
    assert starts[1, 0] >= 100 and starts[2, 0] >= 100 and 3 < starts[2, 100] < 20
    assert "register 100, though it answers other requests" in result.stderr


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

# SPDX-License-Identifier: GPL-2.0-or-later
"""The wire cases on the kernel path. test_attach.py has the unplugged adapter and the gateway."""

import json
import re

import pytest

from guests import Line
from iio_device import INVALID, error_of
from wire_cases import BUS, COMMANDS, SLOW_BUS, WireCases

pytestmark = pytest.mark.guest(Line(BUS, commands=COMMANDS), Line(SLOW_BUS))


class KernelPath:
    def __init__(self, guest):
        self.guest, self.sim = guest, guest.sim
        self.before = self.counters()

    def counters(self):
        counts = {name: self.guest.counter("modbus0", name)
                  for name in ("echoes", "dropped_bytes", "retries", "crc_errors", "bad_replies")}
        return counts | {"bad": counts["crc_errors"] + counts["bad_replies"]}

    def counted(self, name):
        return self.counters()[name] - self.before[name]

    def tool(self, verb, *args, slow=False, **options):
        return self.guest.run("fieldctl", verb, "--port", f"/dev/modbus{int(slow)}", *args,
                              **options)

    def read(self, label):
        """One scan: the first read drops what is kept, and the slow rate keeps the new one."""
        device = self.guest.device(label).uncached()
        names = [path.rpartition("/in_")[2].removesuffix("_raw")
                 for path in self.guest.glob(f"{device.path}/in_*_raw")]
        device.status(names[0])
        device["sampling_frequency"] = 0.001
        return [device.value(name) / (1000 if "temp" in name else 1)
                if device.status(name) == "ok" else device.status(name) for name in names]

    def write(self, label, value):
        return not error_of(self.guest.device(label).write, "out_count0_raw", value)


@pytest.fixture
def path(guest):
    return KernelPath(guest)


class TestKernelPath(WireCases):
    pass


@pytest.mark.sanitised
def test_babble_is_logged_once_and_scans_keep_coming(guest):
    stream = guest.device("quick").stream("temp0")
    stream.take(2)
    guest.log()
    guest.sim.fault("line", "babble")
    stream.wait_for(lambda scan: scan[0] == INVALID)
    assert {scan[0] for scan in stream.take(15)} == {INVALID}
    guest.sim.clear_faults()
    stream.wait_for(lambda scan: scan[0] == 21500)
    assert {scan[0] for scan in stream.stop()} == {21500, INVALID}
    assert re.findall(r"modbus0\.2: (offline|online)", guest.log()) == ["offline", "online"]


def test_busy_module_counts_as_alive(guest, path):
    guest.sim.fault("oven", "busy")
    path.read("oven")
    assert guest.read("/sys/bus/modbus/devices/modbus0.1/state") == "online"


def test_status_shows_the_counters_and_what_they_suggest(guest, path):
    guest.sim.fault("quick", "swap-crc", count=2)
    path.read("quick")
    table = guest.run("fieldctl", "status", "--port", "/dev/modbus0").stdout
    assert "quick" in table and "swapped" in table
    buses = [json.loads(line) for line in
             guest.run("fieldctl", "status", "--format", "json").stdout.splitlines()]
    assert len(buses) == 2
    assert f'"crc_swapped": {guest.counter("modbus0", "crc_swapped")}' in json.dumps(buses[0])

# SPDX-License-Identifier: GPL-2.0-or-later
"""System sleep, as far as pm_test takes it: tasks freeze and devices suspend, then all resume."""

import re

import pytest

from attaching import attach
from guest_modules import build_modules
from guests import Line
from harness import TOP, wait_for
from plant import bus, channel, module

SERDEV, USB = range(2)
STAY_AWAKE = TOP / "tests/system/guest/modules/stay_awake.c"
ADAPTER = "/dev/adapter"
TRACING = "/sys/kernel/tracing"
# The freezer gives up after 20 s, and this module's three tries take 50.
ABSENT = module("absent", "generic", 2, channel("in", 0),
                channel("out", 2, format="u32", output="yes"), timeout_ms=10000)

pytestmark = [pytest.mark.sanitised, pytest.mark.guest(
    Line(bus(module("oven", "is9101", 1), ABSENT), commands=("set all all 20",)),
    Line(bus(module("kiln", "is9101", 1), settings=f"port = {ADAPTER}\n"), "usb",
         ("set all all 30",)))]


def sleep(guest, level):
    guest.write("/sys/module/suspend/parameters/pm_test_delay", 2)
    guest.write("/sys/power/pm_test", level)
    guest.write("/sys/power/state", "freeze")


def name_adapter(guest):
    """As udev would: the adapter comes back from a sleep under another number."""
    guest.sh(f"ln -sf /dev/ttyUSB* {ADAPTER}")


def test_no_value_from_before_is_fresh(guest):
    oven = guest.device("oven").uncached()
    assert oven.raw("temp0") == 20000
    oven["sampling_frequency"] = 0.001
    guest.sim.set("oven", 0, 21)
    assert oven.raw("temp0") == 20000
    sleep(guest, "freezer")
    assert oven.raw("temp0") == 21000


def test_sleep_does_not_wait_for_a_silent_module_and_its_reader_goes_on(guest):
    guest.sim.fault("absent", "silent")
    reader = guest.start("cat", guest.device("absent").uncached().path / "in_count0_raw")
    wait_for(lambda: guest.sim.stats()["requests"])
    sleep(guest, "freezer")
    assert guest.sim.stats()["requests"] == 1
    guest.sim.clear_faults()
    assert (reader.wait(), reader.stdout) == (0, b"20\n"), reader.stderr


def test_write_that_was_under_way_fails_and_is_not_made_again(guest):
    guest.sim.fault("absent", "lost")
    writer = guest.start("sh", "-c", "echo 5 >$0", guest.device("absent").path / "out_count1_raw")
    wait_for(lambda: guest.sim.stats("absent")["writes"])
    sleep(guest, "freezer")
    assert writer.wait() != 0
    assert guest.sim.stats("absent")["writes"] == 1


def test_adapter_that_is_rebound_on_resume_and_streams_go_on(guest):
    guest.run("insmod", *build_modules(guest.share, guest.kernel, [STAY_AWAKE]))
    name_adapter(guest)
    attach(guest, guest.ports[USB].bus)
    assert guest.device("kiln").raw("temp0") == 30000
    stream = guest.device("oven").stream("temp0", rate=1000)
    stream.take(5)
    guest.write(f"{TRACING}/trace", "\n")
    for event in "modbus/modbus_request", "power/suspend_resume":
        guest.write(f"{TRACING}/events/{event}/enable", 1)

    sleep(guest, "devices")
    stream.take(5)
    guest.write(f"{TRACING}/events/enable", 0)
    assert {scan[0] for scan in stream.stop()} == {20000}
    trace = guest.sh(f"cat {TRACING}/trace")
    asleep = re.search(r"freeze_processes\[0\] end.*dpm_complete\[\d+\] end", trace, re.S)
    assert "modbus_request" in trace and "modbus_request" not in asleep[0]

    guest.sims[USB].set("kiln", 0, 31)
    name_adapter(guest)
    assert guest.device("kiln").raw("temp0") == 31000

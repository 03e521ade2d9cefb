# SPDX-License-Identifier: GPL-2.0-or-later
"""Buses: their settings, their traffic, and modules that fall silent."""

import re
import signal
import time

import pytest

from harness import wait_for
from iio_device import INVALID, error_of
from plant import ALL_MODELS, PLANT, QUIET, SPARE, VARIANTS

pytestmark = PLANT

BUSES = "/sys/bus/modbus/devices"


@pytest.mark.sanitised
def test_modules_hang_below_a_serdev_uart(guest):
    assert re.search(r"/serial0/serial0-0/modbus0/modbus0\.9/iio:device\d+$",
                     guest.sh(f"readlink -f {guest.device('oven').path}").strip())
    firmware = "of_node" if guest.firmware == "dt" else "firmware_node"
    assert guest.glob(f"/sys/bus/serial/devices/serial0-0/{firmware}")


@pytest.mark.sanitised
def test_settings_come_from_properties(guest):
    settings = {"baud": "9600", "parity": "even", "timeout_ms": "3000", "retries": "3",
                "gap_us": "20000"}
    assert {name: guest.read(f"{BUSES}/modbus{QUIET}/{name}") for name in settings} == settings


def test_idle_bus_sends_nothing_and_wakes_nothing(guest):
    kiln = guest.device("kiln")
    kiln.capture("temp0", count=2)
    threads = guest.run("pgrep", f"^modbus{QUIET}").stdout.split()
    assert threads

    def wakeups():
        return [re.findall(r"ctxt_switches:\s+(\d+)", guest.read(f"/proc/{pid}/status"))
                for pid in threads]

    time.sleep(0.5)
    guest.sims[QUIET].reset()
    before = wakeups()
    kiln.attributes("name label sampling_frequency in_temp*_scale in_temp*_offset in_temp*_label")
    time.sleep(3)
    assert guest.sims[QUIET].log() == []
    assert wakeups() == before


def test_one_exchange_serves_a_sampling_period(guest):
    sim, kiln = guest.sims[QUIET], guest.device("kiln")
    sim.set("kiln", "all", 30)
    assert kiln.uncached().raw("temp0") == 30000
    sim.set("kiln", "all", 31)
    kiln["sampling_frequency"] = 0.01
    assert set(kiln.attributes("in_temp*_raw").values()) == {"30000"}
    assert len(sim.log()) == 1

    kiln["sampling_frequency"] = 10
    time.sleep(0.1)
    assert kiln.raw("temp0") == 31000


def test_gap_is_kept_before_every_request(guest):
    gaps_us = {ALL_MODELS: 1750, QUIET: 20000}
    for stream in [guest.device(label).stream("temp0", rate=1000) for label in ("oven", "kiln")]:
        stream.take(20)
    for port, gap_us in gaps_us.items():
        stats = guest.sims[port].stats()
        assert stats["short_gaps"] == 0 and stats["min_gap_us"] >= gap_us


def test_retries_are_as_described(guest):
    guest.sims[QUIET].fault("kiln", "corrupt", count=1)
    assert guest.device("kiln").uncached().status("temp0") == "ok"
    assert guest.sims[QUIET].stats("kiln")["requests"] == 2

    flaky = guest.device("flaky").uncached()
    flaky.raw("temp0")
    guest.sims[QUIET].reset()
    guest.sims[QUIET].fault("flaky", "silent")
    assert error_of(flaky.raw, "temp0") == "ETIMEDOUT"
    assert len(guest.sims[QUIET].log()) == 1 + 3
    guest.sims[QUIET].clear_faults()
    wait_for(lambda: flaky["status"] == "ok")


@pytest.mark.sanitised
def test_silent_module_gives_invalid_scans_and_returns(guest):
    sim, flaky = guest.sims[QUIET], guest.device("flaky")
    sim.set("flaky", "all", 40)
    stream = flaky.stream("temp0", "temp1")
    stream.wait_for(lambda scan: scan[0] == 40000)
    guest.log()

    sim.power("flaky", False)
    stream.wait_for(lambda scan: scan[0] == INVALID)
    assert {scan[:2] for scan in stream.take(10)} == {(INVALID, INVALID)}
    assert flaky.fault("temp0") == ("no-reply", "ETIMEDOUT")
    assert (flaky["status"], flaky["in_temp0_scale"]) == ("no-reply", "1")
    assert guest.read(f"{BUSES}/modbus{QUIET}.2/state") == "offline"
    assert guest.device("kiln").status("temp0") == "ok"

    sim.power("flaky", True)
    stream.wait_for(lambda scan: scan[0] == 40000)
    assert {scan[0] for scan in stream.stop()} == {40000, INVALID}
    assert re.findall(rf"modbus{QUIET}\.2: (.*)", guest.log()) == [
        "offline: no reply", "online again"]


@pytest.mark.sanitised
def test_four_buses_at_once_keep_their_values_apart(guest):
    """Each has a module at address 1."""
    guest.sim.set("dryer", 0, 1)
    guest.sims[QUIET].set("kiln", 0, 2)
    guest.sims[VARIANTS].set("press", 15, 300)
    guest.sims[SPARE].set("attached", 0, 4)
    attach = guest.start("fieldctl", "attach", guest.ports[SPARE].bus)
    expected = {("dryer", "temp0"): 1000, ("kiln", "temp0"): 2000, ("press", "count15"): 3000,
                ("attached", "temp0"): 4000}
    streams = {key: guest.device(key[0]).stream(key[1]) for key in expected}
    for stream in streams.values():
        stream.take(10)
    for key, stream in streams.items():
        assert {scan[0] for scan in stream.stop()} == {expected[key]}
    attach.kill(signal.SIGTERM)
    assert attach.wait() == 0

# SPDX-License-Identifier: GPL-2.0-or-later
"""Unbinding and unloading while readers are at work, and loading by modalias."""

import pytest

from attaching import attach, detach
from harness import wait_for
from iio_device import GIVE_UP, INVALID
from plant import PLANT, QUIET, SPARE
from vmlib.firmware import FIRST_SLOT

pytestmark = [PLANT, pytest.mark.sanitised]

MODEL = "/sys/bus/modbus/drivers/is9101"
TRANSPORT = "/sys/bus/serial/drivers/modbus-rtu"
DRIVERS = ["modbus_serdev", "modbus_is9101", "modbus_nhr_x3x", "modbus_fst500", "modbus_xjc_f600",
           "modbus_generic"]


def announce_uarts(guest):
    guest.sh("for uart in /sys/bus/serial/devices/serial*-0; do echo add >$uart/uevent; done")


REMOVALS = {
    "unbind-module": (lambda guest: guest.write(f"{MODEL}/unbind", f"modbus{QUIET}.1"),
                      lambda guest: guest.write(f"{MODEL}/bind", f"modbus{QUIET}.1")),
    "unbind-bus": (lambda guest: guest.write(f"{TRANSPORT}/unbind", f"serial{QUIET}-0"),
                   lambda guest: guest.write(f"{TRANSPORT}/bind", f"serial{QUIET}-0")),
    "unload-model": (lambda guest: guest.run("rmmod", "modbus_is9101"),
                     lambda guest: guest.run("modprobe", "modbus_is9101")),
    "unload-transport": (lambda guest: guest.run("rmmod", "modbus_serdev"), announce_uarts),
}


@pytest.fixture
def restored(guest):
    """Waits until the machine is whole again."""
    before = guest.labels()
    yield
    wait_for(lambda: guest.labels().keys() == before.keys(), "every module to return")


@pytest.mark.parametrize("removal", REMOVALS)
def test_removal_in_mid_read_and_mid_stream(guest, restored, removal):
    remove, restore = REMOVALS[removal]
    sim, kiln = guest.sims[QUIET], guest.device("kiln")
    sim.set("kiln", "all", 66)
    stream = kiln.stream("temp0", rate=1000, options=GIVE_UP)
    stream.take(2)
    sim.fault("kiln", "late", 1000)
    reader = guest.start("cat", kiln.path / "in_temp5_raw")
    wait_for(lambda: sim.stats("kiln")["faults"] >= 2)

    remove(guest)
    assert "kiln" not in guest.labels()
    reader.wait()
    stream.job.wait()
    assert reader.stdout == b"66000\n" or (reader.stdout, reader.returncode) == (b"", 1)
    assert {scan[0] for scan in stream.scans} <= {66000, INVALID}

    sim.clear_faults()
    restore(guest)
    kiln = guest.device("kiln")
    wait_for(lambda: kiln["status"] == "ok")
    assert (kiln.raw("temp0"), kiln["sampling_frequency"]) == (66000, "10.000000")


def test_removal_of_an_attached_uart(guest):
    job = attach(guest, guest.ports[SPARE].bus)
    stream = guest.device("attached").stream("temp0", options=GIVE_UP)
    stream.take(1)
    uart = f"0000:00:{FIRST_SLOT + SPARE:02x}.0"
    guest.write("/sys/bus/pci/drivers/serial/unbind", uart)
    wait_for(lambda: "attached" not in guest.labels())
    guest.check()
    guest.write("/sys/bus/pci/drivers/serial/bind", uart)
    guest.sims[SPARE].set("attached", 0, 44)
    assert guest.device("attached").raw("temp0") == 44000
    detach(guest, job)


def test_killed_reader_leaves_the_bus_working(guest):
    sim, kiln = guest.sims[QUIET], guest.device("kiln").uncached()
    sim.set("kiln", 0, 1)
    sim.fault("kiln", "late", 1000, count=1)
    reader = guest.start("cat", kiln.path / "in_temp0_raw")
    wait_for(lambda: sim.stats("kiln")["faults"])
    reader.kill()
    reader.wait()
    sim.set("kiln", 0, 2)
    assert kiln.raw("temp0") == 2000


def test_everything_unloads_and_returns_by_modalias(guest, restored):
    guest.sh(f"rmmod {' '.join(DRIVERS)} modbus_iio; modprobe -r modbus_tty modbus_core")
    assert "modbus" not in guest.read("/proc/modules")
    assert not guest.glob("/sys/bus/modbus /dev/modbus* /dev/iio:*")
    announce_uarts(guest)
    wait_for(lambda: all(f"{driver} " in guest.read("/proc/modules") for driver in DRIVERS))
    guest.sim.set("oven", 0, 12)
    assert guest.device("oven").raw("temp0") == 12000

# SPDX-License-Identifier: GPL-2.0-or-later
"""The IS9101 through sysfs."""

import pytest

from iio_device import error_of
from plant import PLANT, QUIET, frames

pytestmark = PLANT


@pytest.fixture
def oven(guest):
    guest.sim.set("oven", "all", 20)
    return guest.device("oven").uncached()


@pytest.mark.sanitised
def test_six_temperatures_in_millidegrees(guest, oven):
    for channel, degrees in enumerate([21.5, -200, 650, 0, -0.1, 123.4]):
        guest.sim.set("oven", channel, degrees)
    output = guest.sh(f"cat {oven.path}/in_temp*_raw")
    assert output.split() == ["21500", "-200000", "650000", "0", "-100", "123400"]


def test_names_scale_and_offset(oven):
    expected = {"name": "is9101", "label": "oven", "status": "ok"}
    for n in range(6):
        expected |= {f"in_temp{n}_label": f"ch{n + 1}", f"in_temp{n}_scale": "1",
                     f"in_temp{n}_offset": "0", f"in_temp{n}_status": "ok"}
    assert oven.attributes(
        "name label status in_temp*_label in_temp*_scale in_temp*_offset in_temp*_status"
    ) == expected


def test_request_is_the_manuals(guest):
    guest.device("kiln").uncached().raw("temp0")
    assert frames(guest.sims[QUIET]) == [bytes.fromhex("01 04 00 00 00 0F B0 0E")]


@pytest.mark.parametrize("fault", ["open-lead-c", "open-lead-ab", "channel-fault", "fault-5",
                                   "fault-6"])
def test_sensor_fault_spoils_its_channel_alone(guest, oven, fault):
    guest.sim.sensor("oven", 2, fault)
    assert oven.fault("temp2") == (fault, "ENODATA")
    assert (oven.raw("temp1"), oven.raw("temp3")) == (20000, 20000)
    guest.sim.sensor("oven", 2, "ok")
    assert oven.fault("temp2") == ("ok", None)


@pytest.mark.parametrize("value, status", [
    ("nan", "nan"), ("inf", "infinite"), ("-inf", "infinite"), (3e6, "overflow"),
    (650.1, "out-of-range"), (-200.1, "out-of-range")])
def test_bad_float_is_no_reading(guest, oven, value, status):
    guest.sim.set("oven", 5, value)
    assert oven.fault("temp5") == (status, "ENODATA")
    assert oven.raw("temp4") == 20000


def test_converter_fault_spoils_every_channel(guest, oven):
    guest.sim.sensor("oven", 0, "adc-fault")
    assert oven["status"] == "adc-fault"
    assert {oven.fault(f"temp{n}") for n in range(6)} == {("adc-fault", "ENODATA")}


def test_other_module_faults_are_only_shown(guest, oven):
    guest.sim.sensor("oven", 0, "eeprom-fault")
    assert (oven["status"], oven.raw("temp0")) == ("eeprom-fault", 20000)


def test_exception_is_a_refusal(guest, oven):
    guest.sim.fault("oven", "exception", 4)
    assert oven.fault("temp0") == ("refused", "EREMOTEIO")
    assert guest.read("/sys/bus/modbus/devices/modbus0.9/state") == "online"


def test_inputs_take_no_writes(oven):
    assert error_of(oven.write, "in_temp0_raw", 1) == "EINVAL"
    assert error_of(oven.write, "in_temp0_scale", 2) == "EINVAL"

# SPDX-License-Identifier: GPL-2.0-or-later
"""The XJC-F600 indicator."""

import pytest

from iio_device import error_of
from plant import PLANT, VARIANTS, frames

pytestmark = PLANT


def fresh(guest, sim, label):
    """An indicator with no tare, and 100 on every channel."""
    device = guest.device(label).uncached()
    sim.option(label, "zero-refusal", "exception")
    sim.option(label, "zero-from", 1)
    sim.sensor(label, "all", "ok")
    sim.set(label, "all", 0)
    device["zero"] = 1
    sim.set(label, "all", 100)
    device["clear_peaks"] = 1
    sim.reset()
    return device


@pytest.fixture
def scale(guest):
    device = fresh(guest, guest.sim, "scale")
    yield device
    fresh(guest, guest.sim, "scale")


@pytest.fixture
def press(guest):
    yield fresh(guest, guest.sims[VARIANTS], "press")
    fresh(guest, guest.sims[VARIANTS], "press")


@pytest.mark.sanitised
def test_eight_channels_with_peaks_and_valleys(guest, scale):
    assert len(scale.attributes("in_count*_label")) == 24
    assert [scale[f"in_count{n}_label"] for n in (2, 10, 18)] == ["gross3", "peak3", "valley3"]
    for load in 180.5, -20, 60:
        guest.sim.set("scale", 2, load)
    assert [scale.value(f"count{n}") for n in (2, 10, 18)] == pytest.approx([60, 180.5, -20])


@pytest.mark.sanitised
def test_sixteen_channels_without_a_peak_register(guest, press):
    guest.sims[VARIANTS].set("press", 15, 1234.5)
    assert len(press.attributes("in_count*_label")) == 16
    assert (press.raw("count15"), press["in_count15_scale"]) == (12345, "0.100000000")


def test_overload_is_no_reading(guest, scale):
    guest.sim.sensor("scale", 0, "overload")
    assert scale.fault("count0") == ("infinite", "ENODATA")


@pytest.mark.sanitised
def test_zero_sends_the_manuals_frames(guest, press):
    def writes():
        return [frame for frame in frames(guest.sims[VARIANTS]) if frame[1] == 0x10]

    press["in_count0_zero"] = 1
    assert writes() == [bytes.fromhex("01 10 46 04 00 02 04 3F 80 00 00 E5 C3")]
    assert (press.raw("count0"), press.raw("count1")) == (0, 1000)
    press["zero"] = 1
    assert writes() == [bytes.fromhex("01 10 46 04 00 02 04 43 7F 00 00 CC 63")]
    assert (press.raw("count1"), press.raw("count15")) == (0, 0)


def test_clear_peaks_of_one_channel_or_all(guest, scale):
    guest.sim.set("scale", "all", 50)
    scale["in_count1_clear_peaks"] = 1
    assert (scale.raw("count8"), scale.raw("count9")) == (100000, 50000)
    scale["clear_peaks"] = 1
    assert (scale.raw("count8"), scale.raw("count15"), scale.raw("count0")) == (50000,) * 3


@pytest.mark.parametrize("manner, error", [("exception", "EREMOTEIO"), ("quiet", "EIO")])
def test_refused_zero_is_an_error(guest, scale, manner, error):
    guest.sim.option("scale", "zero-refusal", manner)
    guest.sim.set("scale", 4, 5000)
    assert error_of(scale.write, "in_count4_zero", 1) == error
    assert error_of(scale.write, "zero", 1) == error
    assert scale.raw("count4") == 5000000


def test_zeroing_of_the_wrong_channel_is_noticed(guest, scale):
    guest.sim.option("scale", "zero-from", 0)
    assert error_of(scale.write, "in_count2_zero", 1) == "EIO"


def test_only_a_one_zeroes(guest, scale):
    scale["zero"] = 0
    assert error_of(scale.write, "zero", "please") == "EINVAL"
    assert guest.sim.stats("scale")["writes"] == 0

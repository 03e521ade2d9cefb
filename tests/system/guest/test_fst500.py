# SPDX-License-Identifier: GPL-2.0-or-later
"""The FST500-602 recorder."""

import pytest

from plant import PLANT, VARIANTS, requests_to

pytestmark = PLANT

ADDRESS = 4


@pytest.fixture
def recorder(guest):
    for channel in range(64):
        guest.sim.set("recorder", channel, channel + 0.25)
    return guest.device("recorder").uncached()


@pytest.mark.sanitised
def test_all_64_channels_in_two_requests(guest, recorder):
    (scan,) = recorder.capture(*(f"temp{n}" for n in range(64)), count=1, rate=0.01)
    assert scan[:64] == tuple(1000 * n + 250 for n in range(64))
    assert requests_to(guest.sim, ADDRESS) == [(3, 0, 124), (3, 124, 4)]
    assert (recorder.value("temp63"), recorder["in_temp63_label"]) == (63250, "ch64")


@pytest.mark.parametrize("channels, requests", [
    ((10,), {(3, 20, 2)}),
    ((3, 20), {(3, 6, 36)}),
    ((2, 63), {(3, 4, 124)}),
    ((0, 63), {(3, 0, 2), (3, 126, 2)}),
])
def test_only_the_span_of_enabled_channels_is_read(guest, recorder, channels, requests):
    scans = recorder.capture(*(f"temp{n}" for n in channels), count=2)
    assert {scan[:-1] for scan in scans} == {tuple(1000 * n + 250 for n in channels)}
    assert set(requests_to(guest.sim, ADDRESS)) == requests


def test_no_value_spoils_its_channel_alone(guest, recorder):
    guest.sim.set("recorder", 61, "nan")
    assert recorder.fault("temp61") == ("nan", "ENODATA")
    assert recorder.raw("temp62") == 62250


@pytest.mark.sanitised
def test_channel_nodes_give_labels_and_types(guest):
    sim, panel = guest.sims[VARIANTS], guest.device("panel").uncached()
    for channel, value in (1, 21.5), (4, 4.75), (5, 12.5):
        sim.set("panel", channel, value)
    assert panel.attributes("in_*[0-9]_label") == {
        "in_temp1_label": "inlet", "in_voltage4_label": "supply", "in_current5_label": "loop"}
    assert [panel.value(name) for name in ("temp1", "voltage4", "current5")] == pytest.approx(
        [21500, 4750, 12.5])
    assert set(requests_to(sim, 2)) == {(3, 2, 10)}

# SPDX-License-Identifier: GPL-2.0-or-later
"""The values and units that fieldctl stream prints, from a fake iiod."""

import csv
import errno

import pytest

from fake_devices import DEGF, WH, Display, serve
from fake_iiod import HANG_UP, INVALID, WIDE_INVALID

BOTH_WAYS = pytest.mark.parametrize("way", [[], ["--poll"]], ids=["buffer", "poll"])


def streamed(fieldctl, iiod, *options, count=1):
    output = fieldctl("stream", "--uri", iiod.uri, "--rate", 50, "--count", count, *options, "oven")
    return [row[1] for row in csv.reader(output.stdout.splitlines())]


def test_stream_at_the_highest_rate_loses_no_scan(fieldctl, iiod):
    iiod.devices[0].samples = lambda scan: [scan, INVALID]
    output = fieldctl("stream", "--uri", iiod.uri, "--rate", 1000, "--count", 995, "oven").stdout
    assert [row[1:] for row in csv.reader(output.splitlines())][1:] == [
        [f"{n / 1000:.3f}", ""] for n in range(995)]
    assert float(iiod.devices[0].rate) == 10


def test_stream_says_what_is_missing(fieldctl, iiod):
    assert "labelled 'stove'" in fieldctl("stream", "--uri", iiod.uri, "stove", status=1).stderr
    assert "'temp9'" in fieldctl("stream", "--uri", iiod.uri, "oven", "temp9", status=2).stderr
    assert "2 IIO devices" in fieldctl("stream", "--uri", iiod.uri, "fake", status=2).stderr


@BOTH_WAYS
@pytest.mark.parametrize("channel, attributes, sample, unit, value", [
    ("temp0", DEGF, 986, "degF", "98.6"), ("temp0", DEGF, 0, "degF", "0.0"),
    ("temp0", {"scale": "10", "offset": "-27315", "unit": "K"}, 29315, "K", "293.15"),
    ("temp0", {"scale": "100", "unit": "°C"}, -55, "°C", "-5.5"),
    ("count0", {"scale": "0.01", "unit": "kg"}, 1234, "kg", "12.34"),
    ("count0", {"scale": "1", "unit": '=a,"b"'}, 5, '=a,"b"', "5"),
    ("count0", {"scale": "1", "unit": ""}, 5, "", "5"),
    ("accel0", {"scale": "0.00980665", "unit": "g"}, 1500, "g", "1.500"),
    ("energy0", {"scale": "3600000000003600", "unit": "Wh"}, 2 ** 31 - 1, "Wh",
     str((2 ** 31 - 1) * (10 ** 12 + 1))),
    # A text that is no unit of the type labels nothing.
    ("temp0", {"scale": "100", "unit": "kg"}, 215, "degC", "21.5"),
    ("accel0", {"scale": "2", "unit": "furlong"}, 3, "", "6"),
    ("proximity0", {"scale": "2", "unit": "mm"}, 3, "", "6"),
    ("count0", {"scale": "1", "unit": "a\nb"}, 5, "", "5"),
    ("count0", {"scale": "1", "unit": "x" * 300}, 5, "", "5"),
    # Other drivers have no such attribute.
    ("accel_x", {"scale": "0.5"}, 3, "", "1.5"), ("illuminance0", {"scale": "1"}, 3, "", "3"),
    ("temp0", {"scale": "1000", "offset": "0.5", "input": "7"}, 20, "degC", "20.5"),
    ("energy0", {"scale": "3600"}, 5, "kWh", "0.005"),
])
def test_stream_shows_the_unit_that_a_value_is_in(fieldctl, iiod, way, channel, attributes, sample,
                                                  unit, value):
    serve(iiod, channel, [sample], **attributes)
    assert streamed(fieldctl, iiod, *way) == [f"{channel} ({unit})" if unit else channel, value]


@BOTH_WAYS
@pytest.mark.parametrize("channel, attributes, sample, value", [
    ("energy0", WH, 8589934597, "8589934597"), ("energy0", WH, 2 ** 63 - 1, str(2 ** 63 - 1)),
    ("energy0", WH, INVALID, str(INVALID)), ("energy0", WH, WIDE_INVALID, ""),
    ("energy0", WH | {"unit": "kWh"}, 2 ** 63 - 1, "9223372036854775.807"),
    ("energy0", WH | {"offset": "-7"}, 1 - 2 ** 63, str(-6 - 2 ** 63)),
    ("temp0", DEGF, 2 ** 63 - 1, "922337203685477580.7"),
])
def test_stream_gives_all_bits_of_a_wide_sample(fieldctl, iiod, way, channel, attributes, sample,
                                                value):
    serve(iiod, channel, [sample], 64, **attributes)
    assert streamed(fieldctl, iiod, *way)[1] == value


@pytest.mark.parametrize("channel, attributes, answer, value", [
    ("energy0", WH, str(3600 * (2 ** 63 - 1)), str(2 ** 63 - 1)),
    ("temp0", DEGF, "-17777.777777778", "0.0"), ("temp0", DEGF, -errno.ERANGE, "0.7"),
    ("temp0", DEGF, -errno.ENODATA, ""),
    ("count0", {"scale": "0.1", "unit": ""}, "12", "12.0"),
    ("count0", {"scale": "1", "unit": ""}, "12.340000000", "12.34"),
    ("pressure0", {"scale": "0.0000000001", "unit": "Pa"}, "0.000000001", "0.0000007"),
])
def test_poll_takes_input_where_that_holds_the_value(fieldctl, iiod, channel, attributes, answer,
                                                     value):
    serve(iiod, channel, [7], 64, {"rescaled": "1"}, input=answer, **attributes)
    assert streamed(fieldctl, iiod, "--poll")[1] == value


@pytest.mark.parametrize("attributes, reads", [({"unit": ""}, 1), ({}, 2)])
def test_scale_is_read_once_the_buffer_runs_and_again_only_for_markers(fieldctl, iiod, attributes,
                                                                       reads):
    oven = serve(iiod, "count0", [INVALID, 1, INVALID, 2], scale="1", **attributes)
    assert streamed(fieldctl, iiod, count=4)[1:] == ["", "1", "", "2"]
    assert [event for event in oven.events if event in ("open", "scale")] == [
        "open", *["scale"] * reads]


def test_scale_that_another_client_holds_costs_one_restart(fieldctl, iiod):
    display = Display(iiod)
    display.device.buffers, display.decimals = 1, 2
    values = streamed(fieldctl, iiod, count=400)[1:]
    assert (values.count(""), values.count("12")) == (1, 399)
    assert display.device.events.count("open") == 2


def test_drivers_error_is_no_failure_of_the_connection(fieldctl, iiod):
    answers = iter([-errno.ETIMEDOUT, "5", HANG_UP])
    serve(iiod, "count0", [0], scale="1", unit="", input=lambda: next(answers))
    result = fieldctl("stream", "--uri", iiod.uri, "--poll", "oven", status=1)
    assert [row[1] for row in csv.reader(result.stdout.splitlines())] == ["count0", "", "5"]
    assert "has stopped answering" in result.stderr


@pytest.mark.parametrize("first, heading", [("kg", "count0 (kg)"), ("", "count0")])
def test_poll_takes_no_value_in_another_unit(fieldctl, iiod, first, heading):
    oven = serve(iiod, "count0", [], unit=lambda: "g" if polls() > 2 else first)
    oven.samples = lambda scan: [[4, 5, 5000][polls() - 1]]

    def polls():
        return oven.events.count("raw")

    result = fieldctl("stream", "--uri", iiod.uri, "--poll", "--count", 3, "oven", status=None)
    assert [line.split(",")[1] for line in result.stdout.splitlines()] == [heading, "4", "5"]
    assert result.returncode and "another unit" in result.stderr

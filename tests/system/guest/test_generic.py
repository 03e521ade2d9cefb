# SPDX-License-Identifier: GPL-2.0-or-later
"""The generic model: formats, merged reads and outputs."""

import pytest

from iio_device import INVALID, error_of
from plant import ORDERS, PLANT, VARIANTS, frames, requests_to

pytestmark = PLANT

COUNT = {"u16": 0, "s16": 1, "u32": 2, "s32": 3, "float": 4, "marked16": 5, "marked32": 6,
         "apart": 8, "input": 9, "coil": 10, "contact": 11}


@pytest.fixture
def sim(guest):
    return guest.sims[VARIANTS]


@pytest.fixture
def formats(guest, sim):
    sim.set("formats", "all", 1)
    return guest.device("formats").uncached()


@pytest.mark.sanitised
def test_formats_and_tables(sim, formats):
    for label, bits, sample in [
            ("u16", 0xffff, 65535), ("s16", 0x8000, -32768), ("u32", 0x7fffffff, 2 ** 31 - 1),
            ("s32", 0x80000001, 1 - 2 ** 31), ("float", 0xc1a30a3d, -20380),
            ("marked16", 0x7ffe, 32766), ("input", 0x1234, 0x1234),
            ("coil", 0, 0), ("coil", 1, 1), ("contact", 0, 0), ("contact", 1, 1)]:
        sim.bits("formats", label, bits)
        assert formats.raw(f"count{COUNT[label]}") == sample, label
        assert formats[f"in_count{COUNT[label]}_label"] == label


@pytest.mark.parametrize("label, bits, status", [
    ("u32", 0x80000000, "overflow"), ("u32", 0xffffffff, "overflow"),
    ("s32", 0x80000000, "overflow"), ("float", 0x4a800000, "overflow"),
    ("marked16", 0x7fff, "no-value"), ("marked32", 0x7fffffff, "no-value")])
def test_marker_or_misfit_is_invalid_and_never_wrapped(sim, formats, label, bits, status):
    channel = f"count{COUNT[label]}"
    sim.bits("formats", label, bits)
    assert formats.fault(channel) == (status, "ENODATA")
    assert formats.capture("count0", channel, count=1)[0][:2] == (1, INVALID)


@pytest.mark.sanitised
def test_type_scale_and_offset(guest, sim, formats):
    sim.set("formats", "shifted", 615)
    assert formats.value("temp7") == 21500

    meter = guest.device("meter").uncached()
    for label, value in ("L1", 229.5), ("I1", -150), ("total", 70000):
        guest.sim.set("meter", label, value)
    assert [meter.value(name) for name in ("voltage0", "current1", "energy2")] == [
        229500, -1500, 252000000]


def test_neighbours_are_merged_and_holes_are_not(sim, formats):
    formats.raw("count0")
    assert sorted(requests_to(sim, 3)) == [(1, 3, 1), (2, 9, 1), (3, 0, 12), (3, 20, 1), (4, 0, 1)]


def test_exception_spoils_only_its_request(sim, formats):
    sim.fault("formats", "hole", 20)
    assert formats.fault("count8") == ("refused", "EREMOTEIO")
    assert (formats.raw("count0"), formats.raw("count9")) == (1, 1)


@pytest.mark.sanitised
def test_word_orders_within_a_maximum_that_would_split_a_value(guest, sim):
    sim.set("orders", "all", 0x01020304)
    (scan,) = guest.device("orders").capture(*(f"count{n}" for n in range(4)), count=1, rate=0.01)
    assert scan[:4] == (0x01020304,) * 4
    log = sim.log()
    assert [(entry["start"], entry["count"]) for entry in log] == [(0, 4), (4, 4)]
    assert b"".join(bytes.fromhex(entry["reply"])[3:-2] for entry in log) == bytes(
        "abcd".index(letter) + 1 for order in ORDERS for letter in order)


@pytest.mark.parametrize("label, channel, sample, request_pdu", [
    ("outputs", 0, -2, "06 0000 fffe"),
    ("outputs", 1, 1500, "10 0002 0002 04 3fc00000"),
    ("outputs", 2, 1, "05 0007 ff00"),
    ("multiple", 0, 65535, "10 0000 0001 02 ffff"),
    ("multiple", 1, 1, "0f 0007 0001 01 01"),
])
@pytest.mark.sanitised
def test_output_is_written_and_read_back(guest, sim, label, channel, sample, request_pdu):
    device = guest.device(label)
    device[f"out_count{channel}_raw"] = sample
    assert [frame[1:-2] for frame in frames(sim) if frame[1] > 4] == [bytes.fromhex(request_pdu)]
    assert device[f"out_count{channel}_raw"] == str(sample)


def test_output_refuses_what_does_not_fit(guest, sim):
    outputs = guest.device("outputs")
    for channel, text in [(0, 32768), (0, -32769), (0, 2 ** 32 + 5), (0, "1.5"), (0, "on"),
                          (2, 2), (2, -1)]:
        error = error_of(outputs.write, f"out_count{channel}_raw", text)
        assert error in ("ERANGE", "EINVAL"), text
    assert sim.log() == []


def test_refused_write_is_an_error(guest, sim):
    sim.fault("outputs", "exception", 3)
    assert error_of(guest.device("outputs").write, "out_count0_raw", 1) == "EREMOTEIO"

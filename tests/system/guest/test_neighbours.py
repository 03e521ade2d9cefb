# SPDX-License-Identifier: GPL-2.0-or-later
"""What one module, or one caller, can do to the others on its line."""

import re

import pytest

from guests import Line
from iio_device import INVALID, error_of
from plant import bus, channel, module

UNHEARD = 1
TRACING = "/sys/kernel/tracing"

pytestmark = pytest.mark.guest(
    Line(bus(module("healthy", "is9101", 1), module("dying", "is9101", 2, timeout_ms=400),
             module("half", "generic", 3, channel("a", 0), channel("b", 100), timeout_ms=400),
             module("drive", "generic", 4, channel("speed", 0),
                    channel("command", 100, format="u32", output="yes"), timeout_ms=400)),
         commands=("set all all 20",)),
    Line(bus(module("unheard", "is9101", 1, timeout_ms=100), settings="baud = 460800\n"),
         simulated=False))


def state(guest, address):
    return guest.read(f"/sys/bus/modbus/devices/modbus0.{address}/state")


@pytest.mark.sanitised
def test_half_silent_module_loses_only_the_silent_request(guest):
    healthy = guest.device("healthy").stream("temp0")
    half = guest.device("half").stream("count0", "count1")
    healthy.take(1)
    half.take(1)
    guest.log()
    guest.sim.fault("half", "ignore", 100)
    half.wait_for(lambda scan: scan[1] == INVALID)
    guest.sim.reset()

    healthy.take(100)
    probes = [entry["time_us"] for entry in guest.sim.log() if entry["start"] == 100]
    assert 2 <= len(probes) <= 8
    assert state(guest, 3) == "online"

    guest.sim.clear_faults()
    half.wait_for(lambda scan: scan[1] == 20)
    assert {scan[0] for scan in half.stop()} == {20}
    assert re.findall(r"modbus0\.3: (.*)", guest.log()) == [
        "function 3 at register 100: no reply", "function 3 at register 100: answered again"]


def test_reading_a_write_only_output_harms_nothing_else(guest):
    drive = guest.device("drive")
    stream = drive.stream("count0")
    stream.take(1)
    guest.sim.fault("drive", "ignore", 100)
    for _ in range(20):
        assert error_of(drive.__getitem__, "out_count1_raw") == "ETIMEDOUT"
        assert state(guest, 4) == "online"
    assert sum(entry["start"] == 100 for entry in guest.sim.log()) < 10

    guest.sim.clear_faults()
    drive["out_count1_raw"] = 7
    assert guest.sim.get("drive", "command") == 7
    stream.take(1)
    assert {scan[0] for scan in stream.stop()} == {20}


def test_stream_of_nothing_but_an_ignored_request_does_not_lock_the_module(guest):
    guest.device("healthy").stream("temp0").take(1)
    guest.sim.fault("drive", "ignore", 0)
    drive = guest.device("drive")
    stream = drive.stream("count0")
    assert {scan[0] for scan in stream.take(30)} == {INVALID}
    for value in range(5):
        drive["out_count1_raw"] = value
        assert guest.sim.get("drive", "command") == value
    guest.sim.clear_faults()
    stream.wait_for(lambda scan: scan[0] == 20)


def test_other_polls_run_between_the_tries_at_a_module_that_dies(guest):
    streams = [guest.device(label).stream("temp0") for label in ("healthy", "dying")]
    for stream in streams:
        stream.take(1)
    guest.sim.power("dying", False)
    streams[1].wait_for(lambda scan: scan[0] == INVALID)
    order = "".join("-" if entry["outcome"] == "reply" else "x" for entry in guest.sim.log())
    assert order.count("x") >= 3 and "xx" not in order
    guest.sim.power("dying", True)
    streams[1].wait_for(lambda scan: scan[0] == 20000)


def test_no_caller_holds_the_line(guest):
    """So a caller's priority cannot matter to a stream."""
    device = guest.device("healthy").uncached()
    guest.write(f"{TRACING}/trace", "\n")
    guest.write(f"{TRACING}/events/modbus/modbus_request/enable", 1)
    guest.run("nice", "-n", 19, "cat", device.path / "in_temp0_raw")
    guest.run("fieldctl", "raw", "--port", "/dev/modbus0", "--address", 3, "read", 0)
    guest.device("drive")["out_count1_raw"] = 1
    guest.write(f"{TRACING}/events/modbus/modbus_request/enable", 0)
    senders = re.findall(r"(\S+)-\d+ .* modbus_request", guest.sh(f"cat {TRACING}/trace"))
    assert senders == ["modbus0"] * 3


def test_line_where_nothing_answers_names_the_uarts_speed(guest):
    """The 16550 cannot do 460800 baud, and serdev has no way to tell."""
    for _ in range(2):
        assert guest.device("unheard").uncached().status("temp0") == "no-reply"
    assert len(re.findall(rf"modbus{UNHEARD}: no module has answered yet: .* a UART that cannot "
                          "do current-speed", guest.log())) == 1
    status = guest.run("fieldctl", "status", "--port", f"/dev/modbus{UNHEARD}").stdout
    assert "cannot do the baud rate" in " ".join(status.split())

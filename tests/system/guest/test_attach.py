# SPDX-License-Identifier: GPL-2.0-or-later
"""From an unknown USB adapter, or an instrument on Ethernet, to IIO devices."""

import pytest

from attaching import attach, detach, serve
from guests import Line
from harness import wait_for
from iio_device import GIVE_UP, INVALID
from plant import bus, module

pytestmark = pytest.mark.guest(
    Line(bus(module("oven", "is9101", 1), module("isolator", "nhr-x33", 3),
             settings="baud = 19200\n"), "usb", ("set oven all 21.5",)))


@pytest.mark.sanitised
def test_scan_attach_stream_configure_unplug_and_replug(guest):
    assert "0403:6001" in guest.run("fieldctl", "ports").stdout
    found = guest.run("fieldctl", "scan", "--port", "/dev/ttyUSB0", "--baud", 19200, "--parity",
                      "none", "--address", "1-4", "--timeout", 1000, "--output", "/tmp/usb.ini")
    assert [line.split()[::3] for line in found.stdout.splitlines()[1:]][0][:2] == ["1", "is9101"]
    job = attach(guest, "/tmp/usb.ini")
    assert set(guest.labels()) == {"is9101-1", "nhr-x33-3"}

    stream = guest.device("is9101-1").stream("temp0", "temp5", options=GIVE_UP)
    stream.take(3)
    assert "/dev/modbus0" in guest.run("fieldctl", "get", "--bus", "/tmp/usb.ini", "--address", 1,
                                       status=1).stderr
    result = guest.run("fieldctl", "set", "--bus", "/tmp/usb.ini", "--port", "/dev/modbus0",
                       "--address", 1, "filter=7")
    assert result.stdout == "filter: 1 -> 7\n"
    assert guest.sim.param("oven", 0x400a) == 7 and guest.sim.stats("oven")["locked"]
    stream.take(3)
    assert {scan[:2] for scan in stream.scans} == {(21500, 21500)}

    guest.unplug(0)
    stream.job.wait()
    assert {scan[0] for scan in stream.scans} <= {21500, INVALID}
    wait_for(lambda: not guest.labels())
    guest.sim.set("oven", 0, 30)
    guest.plug(0)
    assert guest.device("is9101-1").raw("temp0") == 30000
    detach(guest, job)


def test_line_setting_under_a_kernel_bus_comes_with_a_warning(guest):
    job = attach(guest, guest.put("one.ini", bus(module("oven", "is9101", 1),
                                                 settings="port = /dev/ttyUSB0\n")))
    for old, new in (1, 9), (9, 1):
        result = guest.run("fieldctl", "set", "--port", "/dev/modbus0", "--model", "is9101",
                           "--timeout", 1000, "--address", old, f"address={new}")
        assert "description must change too" in result.stderr
        assert guest.sim.stats("oven")["address"] == new
    detach(guest, job)


def test_attach_needs_privilege_and_a_port_needs_its_group(guest):
    nobody = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", "/run/fieldctl"]
    guest.sh('cp "$(command -v fieldctl)" /run; chgrp dialout /dev/ttyUSB0; chmod 660 /dev/ttyUSB0;'
             f"cp {guest.ports[0].bus} /run/bus.ini; chmod 644 /run/bus.ini")
    assert "sudo" in guest.run(*nobody, "attach", "--port", "/dev/ttyUSB0", "/run/bus.ini",
                               status=1).stderr
    assert "dialout" in guest.run(*nobody, "read", "--port", "/dev/ttyUSB0", "--model", "is9101",
                                  status=1).stderr


@pytest.mark.sanitised
@pytest.mark.parametrize("link, options", [
    ("tcp", ["--do", "fault line stale-id"]),
    ("tcp", ["--do", "line tcp-crc yes", "--do", "fault line late-crc"]), ("rtu-tcp", [])],
    ids=["out-of-step", "trailing-crc", "rtu-tcp"])
def test_recorder_on_ethernet_is_an_iio_device_and_reconnects(guest, link, options):
    file = guest.put("tcp.ini", f"[bus]\nport = {link}://127.0.0.1:1502\nbaud = 115200\n" +
                     module("recorder", "fst500-602", 1, num_channels=4, timeout_ms=1000))

    def serve_value(value):
        return serve(guest, f"--{link}", "127.0.0.1:1502", *options, "--do",
                     f"set recorder all {value}", file)

    server = serve_value(20.38)
    job = attach(guest, file)
    stream = guest.device("recorder").stream("temp0", "temp3")
    assert {scan[:2] for scan in stream.take(5)} == {(20380, 20380)}
    server.kill()
    stream.wait_for(lambda scan: scan[0] == INVALID)
    serve_value(30.96)
    stream.wait_for(lambda scan: scan[0] == 30960)
    assert {scan[1] for scan in stream.stop()} == {20380, INVALID, 30960}
    detach(guest, job)

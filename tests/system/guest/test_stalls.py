# SPDX-License-Identifier: GPL-2.0-or-later
"""A write that was reported as failed is not carried out when its link comes back to life."""

import contextlib
import signal
from pathlib import PurePosixPath

import pytest

from attaching import attach, detach, serve
from guests import Line
from harness import wait_for
from iio_device import error_of
from plant import bus, channel, module
from wire_cases import unsent_to

SERDEV, UART = range(2)
PORT = 1502
CONTROL = "/run/control"
PORTS = {"pty": "/run/line", "tcp": f"tcp://127.0.0.1:{PORT}",
         "rtu-tcp": f"rtu-tcp://127.0.0.1:{PORT}"}
MARK = 0x5a5a1234


def drive(label, port=""):
    return bus(module(label, "generic", 1, channel("speed", 0), channel("load", 2),
                      channel("command", 100, format="u32", output="yes"), timeout_ms=500,
                      retries=0),
               settings=f"baud = 115200\n{port and f'port = {port}'}\n")


pytestmark = pytest.mark.guest(Line(drive("serdev"), simulated=False),
                               Line(drive("uart", f"/dev/line{UART}"), "tty", simulated=False))


def control(guest, *words):
    return guest.run("fieldsim", "control", CONTROL, *words).stdout


@pytest.fixture
def bridged(guest, link):
    """fieldctl attach on a link to a simulator in the guest."""
    file = guest.put("stall.ini", drive("drive", PORTS[link]))
    server = serve(guest, f"--{link}", PORTS[link].rpartition("://")[2], "--control", CONTROL,
                   "--do", "set drive speed 11", "--do", "set drive load 22", file)
    job = attach(guest, file)
    guest.device("drive")["out_count2_raw"] = 111
    yield job
    detach(guest, job)
    server.kill(signal.SIGTERM)
    server.wait()


def assert_not_carried_out(guest):
    device = guest.device("drive").uncached()
    wait_for(lambda: not unsent_to(guest.sh("cat /proc/net/tcp"), PORT))
    wait_for(lambda: device["status"] == "ok")
    assert (device.raw("count0"), device.raw("count1"), device["out_count2_raw"]) == (11, 22, "111")


@pytest.mark.sanitised
@pytest.mark.parametrize("link", ["tcp", "rtu-tcp"])
def test_stopped_bridge(guest, bridged):
    bridged.kill(signal.SIGSTOP)
    assert error_of(guest.device("drive").write, "out_count2_raw", 222) == "ETIMEDOUT"
    bridged.kill(signal.SIGCONT)
    assert_not_carried_out(guest)


@pytest.mark.parametrize("link", PORTS)
def test_stalled_link(guest, bridged):
    control(guest, "fault", "line", "stall")
    assert error_of(guest.device("drive").write, "out_count2_raw", 222) == "ETIMEDOUT"
    control(guest, "fault", "line", "clear")
    assert_not_carried_out(guest)


def drain(wire):
    heard = b""
    wire.settimeout(2)
    with contextlib.suppress(TimeoutError):
        while True:
            heard += wire.recv(65536)
    return heard


@pytest.mark.parametrize("port", [SERDEV, UART], ids=["serdev", "tty"])
def test_stalled_uart(guest, port):
    """QEMU's UART stops sending once its socket is full, and here nobody reads that."""
    job = attach(guest, guest.ports[UART].bus) if port == UART else None
    device = guest.device(["serdev", "uart"][port])
    number = PurePosixPath(guest.sh(f"readlink -f {device.path}").strip()).parts[-3]
    for _ in range(8):
        guest.run("fieldctl", "raw", "--port", f"/dev/{number}", "--address", 0, "write", 0,
                  *[0] * 120)
    assert error_of(device.write, "out_count2_raw", MARK) == "ETIMEDOUT"
    heard = drain(guest.wires[port])
    assert heard and MARK.to_bytes(4, "big") not in heard

    assert error_of(device.write, "out_count2_raw", MARK) == "ETIMEDOUT"
    assert MARK.to_bytes(4, "big") in drain(guest.wires[port])
    if job:
        detach(guest, job)

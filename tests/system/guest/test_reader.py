# SPDX-License-Identifier: GPL-2.0-or-later
"""The IIO reader against the real driver and the real iiod."""

import pytest

from guests import Line
from harness import wait_for
from plant import bus, channel, module

pytestmark = pytest.mark.guest(Line(bus(
    module("kiln", "is9101", 1), module("dryer", "is9101", 2, timeout_ms=400),
    module("meter", "generic", 3, channel("relay", 0, table="coil", output="yes"),
           channel("L1", 0, type="voltage"), channel("L2", 1, type="voltage"),
           channel("total", 2, format="u64", unit="Wh")))))

URI = "ip:127.0.0.1"
DRIVER = "/sys/bus/modbus/drivers/is9101"


@pytest.fixture
def iiod(guest):
    guest.start("iiod")
    wait_for(lambda: not guest.run("iio_attr", "-u", URI, "-d", status=None).returncode)


def first_scan(guest, *arguments):
    return guest.run("fieldctl", "stream", "--uri", URI, "--count", 1,
                     *arguments).stdout.split()[-1].split(",")[1:]


def rebind(guest, *addresses):
    for address in 1, 2:
        guest.write(f"{DRIVER}/unbind", f"modbus0.{address}")
    for address in addresses:
        guest.write(f"{DRIVER}/bind", f"modbus0.{address}")


def test_modules_that_swap_numbers_behind_iiod_keep_their_values(guest, iiod):
    guest.sim.set("kiln", 0, 300)
    guest.sim.set("dryer", 0, 40)
    assert len(first_scan(guest, "meter")) == 3
    path = guest.device("kiln").path
    rebind(guest, 2, 1)
    assert guest.device("dryer").path == path
    for way in [], ["--poll"]:
        assert first_scan(guest, *way, "kiln", "temp0") == ["300.000"]
        assert first_scan(guest, *way, "dryer", "temp0") == ["40.000"]

    rebind(guest, 2)
    result = guest.run("fieldctl", "stream", "--uri", URI, "--count", 1, "kiln", status=1)
    assert not result.stdout and "restart iiod" in result.stderr
    guest.write(f"{DRIVER}/bind", "modbus0.1")


@pytest.mark.parametrize("other", [["-b", 1, "kiln"], ["-b", 30, "kiln", "temp3"]],
                         ids=["wider", "larger"])
def test_second_client_of_iiod_neither_stops_nor_falsifies_a_stream(guest, iiod, other):
    for n in range(6):
        guest.sim.set("kiln", n, 10 * n)
    ours = guest.start("fieldctl", "stream", "--uri", URI, "--rate", 10, "kiln", "temp3")
    assert ours.wait_until(lambda: ours.stdout.count(b"\n") > 3), ours.stderr
    guest.start("iio_readdev", "-u", URI, "-T", 0, *other)
    assert ours.wait_until(lambda: b"kiln is polled" in ours.stderr), ours.stderr
    before = ours.stdout.count(b"\n")
    assert ours.wait_until(lambda: ours.stdout.count(b"\n") > before + 10), ours.stderr
    assert {line.split(",")[1] for line in ours.stdout.decode().split("\n")[1:-1]} == {"30.000"}


def test_recorder_names_a_sensors_fault_and_a_silent_module(guest):
    def metrics():
        return guest.sh("bash -c 'exec 3<>/dev/tcp/127.0.0.1/8080 && printf \"GET /metrics HTTP/1.0"
                        "\\r\\n\\r\\n\" >&3 && cat <&3' || true")

    guest.sim.sensor("kiln", 2, "open-lead-c")
    guest.sim.power("dryer", False)
    guest.start("fieldlogd", "--config", guest.put("log.conf", (
        "[history]\npath = /tmp/reader.db\n[web]\nlisten = 127.0.0.1:8080\n"
        f"[source line]\nbus = {guest.ports[0].bus}\nrate = 5\n")))
    for line in ('channel="kiln/ch3",status="open-lead-c"} 1',
                 'channel="dryer/ch6",status="no-reply"} 1'):
        wait_for(lambda: line in metrics(), line)

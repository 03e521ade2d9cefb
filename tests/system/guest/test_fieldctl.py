# SPDX-License-Identifier: GPL-2.0-or-later
"""fieldctl on a real tty and through /dev/modbusN."""

import re

import pytest

from plant import ONLY_DEBUG, PLANT, QUIET, SPARE

pytestmark = PLANT

TRACING = "/sys/kernel/tracing"


def read(guest, *options, **expected):
    guest.sims[SPARE].set("attached", "all", 7)
    return guest.run("fieldctl", "read", "--bus", guest.ports[SPARE].bus, *options, **expected)


@ONLY_DEBUG
def test_gpio_is_high_for_the_request_alone(guest, level):
    guest.write(f"{TRACING}/trace", "\n")
    guest.write(f"{TRACING}/events/gpio/gpio_value/enable", 1)
    assert read(guest, "--direction", "gpio:relays:3").stdout.count("7.000") == 6
    guest.write(f"{TRACING}/events/gpio/gpio_value/enable", 0)
    levels = re.findall(r"gpio_value: \d+ set (\d)", guest.sh(f"cat {TRACING}/trace"))
    assert levels == ["0", "1", "0"] and level(3) == 0


@pytest.mark.parametrize("options", [("--direction", "rts"), ("--direction", "rts-low"),
                                     ("--stop-bits", 2, "--parity", "even")], ids=str)
def test_uart_takes_the_line_options(guest, options):
    assert read(guest, *options).stdout.count("7.000") == 6


def test_uart_without_an_rs485_mode_is_said_to_have_none(guest):
    assert "no RS-485 mode" in read(guest, "--direction", "kernel", status=1).stderr


def test_verbs_through_the_kernels_bus(guest):
    def run(verb, *args):
        return guest.run("fieldctl", verb, "--port", "/dev/modbus0", *args).stdout

    assert re.findall(r"none +(\S+)", run("scan", "--address", "1-4", "--timeout", 1000)) == [
        "is9101", "nhr-x31", "nhr-x33", "fst500-602"]
    guest.sim.set("oven", 0, 55)
    assert "temp0,55.000,degC,ok" in run("read", "--model", "is9101", "--address", 9, "--format",
                                         "csv")
    nhr = "--model", "nhr-x33", "--address", 3
    dump = guest.put("dump", run("dump", *nhr))
    run("set", *nhr, "decimals2=3")
    repeater = guest.device("repeater").uncached()
    assert (repeater.status("count1"), repeater["in_count1_scale"]) == (
        "display-limit", "0.001000000")
    assert run("restore", *nhr, dump) == "decimals2: 3 -> 0\n"
    assert f"/dev/modbus{QUIET}" in guest.run("fieldctl", "ports").stdout

# SPDX-License-Identifier: GPL-2.0-or-later
"""The guest that most driver tests share. Port N is bus modbusN."""

import pytest

from guests import Line

ALL_MODELS, QUIET, VARIANTS, BY_HAND, PEER, SPARE = range(6)

GPIO = "/sys/kernel/config/gpio-sim/test"

# Modules that answer get a timeout that even a busy host does not reach.
PATIENT = "timeout-ms = 3000\n"


def channel(label, register, **keys):
    return f"[channel {label}]\nregister = {register}\n" + "".join(
        f"{key.replace('_', '-')} = {value}\n" for key, value in keys.items())


def module(label, model, address, *channels, **keys):
    return f"[module {label}]\nmodel = {model}\naddress = {address}\n" + "".join(
        f"{key.replace('_', '-')} = {value}\n" for key, value in keys.items()) + "".join(channels)


def bus(*modules, settings="baud = 115200\n"):
    return "[bus]\n" + settings + PATIENT + "".join(modules)


ORDERS = ("abcd", "cdab", "badc", "dcba")

LINES = {
    ALL_MODELS: Line(bus(
        module("oven", "is9101", 9),
        module("isolator", "nhr-x31", 2),
        module("repeater", "nhr-x33", 3),
        module("recorder", "fst500-602", 4),
        module("scale", "xjc-f600", 255, peak_register=256),
        module("meter", "generic", 6,
               channel("L1", 0, table="input", format="float", type="voltage", scale=1000),
               channel("I1", 2, table="input", format="s16", type="current", scale=10),
               channel("total", 3, table="input", format="u32", type="energy", scale=3600)),
        module("dryer", "is9101", 1))),
    # No model here polls by itself.
    QUIET: Line(bus(
        module("kiln", "is9101", 1),
        module("flaky", "is9101", 2, timeout_ms=400),
        settings="baud = 9600\nparity = even\nretries = 3\ngap-us = 20000\n")),
    VARIANTS: Line(bus(
        module("press", "xjc-f600", 1, num_channels=16, decimals=1),
        module("panel", "fst500-602", 2,
               "[channel inlet]\nindex = 1\n",
               "[channel supply]\nindex = 4\ntype = voltage\n",
               "[channel loop]\ntype = current\n"),
        module("formats", "generic", 3,
               channel("u16", 0), channel("s16", 1, format="s16"),
               channel("u32", 2, format="u32"), channel("s32", 4, format="s32"),
               channel("float", 6, format="float"),
               channel("marked16", 8, format="s16", no_value="0x7fff"),
               channel("marked32", 9, format="u32", no_value="0x7fffffff"),
               channel("shifted", 11, type="temperature", scale=100, offset=-400),
               channel("apart", 20), channel("input", 0, table="input"),
               channel("coil", 3, table="coil"), channel("contact", 9, table="discrete-input")),
        module("orders", "generic", 4,
               *(channel(order, 2 * n, format="s32", word_order=order)
                 for n, order in enumerate(ORDERS)), max_registers=5),
        module("outputs", "generic", 5,
               channel("setpoint", 0, format="s16", output="yes"),
               channel("ramp", 2, format="float", output="yes"),
               channel("relay", 7, table="coil", output="yes")),
        module("multiple", "generic", 6,
               channel("setpoint", 0, output="yes"),
               channel("relay", 7, table="coil", output="yes"), write_multiple="yes"))),
    BY_HAND: Line(bus(module("manual", "fst500-602", 1, num_channels=4),
                      module("handmade", "is9101", 2)), simulated=False),
    PEER: Line(bus(module(
        "peer", "generic", 17,
        channel("holding", 3), channel("pair", 4, format="u32"),
        channel("swapped", 6, format="u32", word_order="cdab"),
        channel("input", 2, table="input", format="s16"),
        channel("coil", 8, table="coil"), channel("coil2", 9, table="coil"),
        channel("contact", 10, table="discrete-input"),
        channel("setpoint", 20, output="yes"),
        channel("ramp", 22, format="float", output="yes"),
        channel("relay", 1, table="coil", output="yes"))), simulated=False),
    SPARE: Line(bus(module("attached", "is9101", 1), settings=f"port = /dev/line{SPARE}\n"), "tty"),
}

PLANT = pytest.mark.guest(*LINES.values())
ONLY_DEBUG = pytest.mark.guest(*LINES.values(), kernels=("debug",))


def requests_to(sim, address):
    """The function, start and count of each request to a module since the last look."""
    return [(entry["function"], entry["start"], entry["count"])
            for entry in sim.log() if entry["address"] == address]


def frames(sim):
    return [bytes.fromhex(entry["request"]) for entry in sim.log()]

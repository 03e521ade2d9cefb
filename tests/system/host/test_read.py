# SPDX-License-Identifier: GPL-2.0-or-later
"""read, watch and scan on simulated instruments, and what every verb shares."""

import csv
import json
import os
import re
import select
import subprocess

import pytest

from harness import BIN, DEADLINE_S, TOP, wait_for
from plant import bus, module
from simulator import Simulator

PLANT = TOP / "dts/examples/plant.ini"
OVEN = bus(module("oven", "is9101", 1), settings="baud = 19200\n")


@pytest.mark.parametrize("link", ["pty", "tcp", "rtu-tcp"])
def test_the_fixed_form_of_read(fieldctl, link):
    with Simulator(OVEN, link, ["set oven all -21.5", "sensor oven 4 open-lead-c"]) as sim:
        output = fieldctl("read", "--port", sim.port, "--baud", 19200, "--protocol", "modbus",
                          "--model", "is9101", "--address", 1, "--format", "csv").stdout
    assert output.splitlines() == ["channel,value,unit,status"] + [
        f"temp{n},,degC,open-lead-c" if n == 4 else f"temp{n},-21.500,degC,ok" for n in range(6)]


def test_every_model_of_a_bus_file_in_each_format(fieldctl):
    commands = ["set oven 5 650", "param tank 34 27", "param tank 35 1", "set tank 0 50",
                "set kiln 3 -250", "set press 7 12.34", "set room air -55", "set room fan 1"]
    expected = {("oven", "temp5"): 650, ("tank", "count0"): 50, ("tank", "current0"): 12,
                ("kiln", "pressure3"): -0.25, ("press", "count7"): 12.34, ("room", "temp0"): -5.5,
                ("room", "count2"): 1}
    with Simulator(PLANT, commands=commands) as sim:
        table, text, document = (
            fieldctl("read", "--bus", PLANT, "--port", sim.port, "--format", form).stdout
            for form in ("table", "csv", "json"))
        assert sim.stats()["short_gaps"] == sim.stats()["exceptions"] == 0
    rows = {(row["module"], row["channel"]): row["value"] for row in csv.DictReader(text.split())}
    values = {(each["module"], row["channel"]): row["value"]
              for each in json.loads(document) for row in each["channels"]}
    assert {key: float(rows[key]) for key in expected} == expected
    assert {key: values[key] for key in expected} == expected
    assert values["tank", "voltage0"] is None and re.search(r"draught +-0.250+ +kPa +ok", table)


def test_silence_refusal_and_usage_have_their_own_status_and_advice(fieldctl):
    with Simulator(OVEN) as sim:
        options = "read", "--port", sim.port, "--model", "is9101", "--retries", 0
        for wrong in ("--address", 2), ("--baud", 9600), ("--parity", "odd"):
            result = fieldctl(*options, *wrong, status=3)
            assert result.stdout == "" and re.search("address.*baud rate.*A and B", result.stderr)
        sim.fault("oven", "exception")
        assert "exception 4" in fieldctl(*options, status=4).stderr
        fieldctl(*options, "--address", 248, status=2)
        fieldctl(*options, "--port", f"{sim.port}-missing", status=1)


def test_port_is_locked_and_two_stop_bits_are_set(fieldctl, spawn):
    with Simulator(OVEN) as sim:
        spawn(BIN / "fieldctl", "watch", "--port", sim.port, "--model", "is9101", "--stop-bits", 2,
              stdout=subprocess.DEVNULL)
        wait_for(lambda: sim.stats()["replies"])
        assert " cstopb" in subprocess.check_output(["stty", "-a", "-F", sim.port], text=True)
        assert "in use" in fieldctl("read", "--port", sim.port, "--model", "is9101",
                                    status=1).stderr


def test_watch_draws_trends_and_names_faults_on_a_terminal(spawn):
    master, slave = os.openpty()
    screen = bytearray()

    def shows(text):
        while text.encode() not in screen:
            assert select.select([master], [], [], DEADLINE_S)[0]
            screen.extend(os.read(master, 65536))

    with Simulator(OVEN, commands=["wave oven 0 square 50 20 0.5",
                                   "sensor oven 3 open-lead-c"]) as sim:
        process = spawn(BIN / "fieldctl", "watch", "--port", sim.port, "--model", "is9101",
                        "--interval", 0.1, stdin=slave, stdout=slave,
                        env={"TERM": "xterm", "LANG": "C.UTF-8"})
        for text in "lead C is open", "70.000", "30.000", "▁", "█":
            shows(text)
        os.write(master, b"q")
        assert process.wait(DEADLINE_S) == 0


def test_scan_tells_the_models_apart_only_reads_and_writes_a_bus_file(fieldctl, tmp_path):
    with Simulator(PLANT, commands=["param press 513 2"]) as sim:
        result = fieldctl("scan", "--port", sim.port, "--address", "1-6", "--baud", "9600,19200",
                          "--parity", "none", "--timeout", 300, "--output", tmp_path / "bus.ini")
        assert {entry["function"] for entry in sim.log()} <= {1, 2, 3, 4}
        assert sorted(line.split()[:4] for line in result.stdout.splitlines()[1:]) == [
            ["1", "19200", "none", "is9101"], ["2", "19200", "none", "nhr-x31"],
            ["3", "19200", "none", "fst500-602"], ["4", "9600", "none", "xjc-f600"],
            ["5", "19200", "none", "generic"]]
        assert "high" in result.stdout and "address 4 uses 9600" in result.stderr
        modules = json.loads(fieldctl("read", "--bus", tmp_path / "bus.ini", "--format",
                                      "json").stdout)
        assert [len(each["channels"]) for each in modules] == [6, 10, 4]
        assert "--force" in fieldctl("scan", "--port", sim.port, "--output", tmp_path / "bus.ini",
                                     status=2).stderr
        assert "A and B" in fieldctl("scan", "--port", sim.port, "--address", 9, "--baud", 19200,
                                     "--parity", "none", status=3).stderr


def test_every_verb_has_help_with_an_example(fieldctl):
    verbs = re.findall(r"^  (\S+) ", fieldctl("--help").stdout, re.M)
    assert len(verbs) >= 19
    for verb in verbs:
        assert re.search(rf"Examples?:\n  (sudo )?fieldctl {verb}\b",
                         fieldctl(verb, "--help").stdout)
        assert "--help" in fieldctl(verb, "--no-such-option", status=2).stderr

# SPDX-License-Identifier: GPL-2.0-or-later
"""TC-ASCII through fieldctl. test_params.py has the verbs that it shares with Modbus."""

import csv
import json
import os
import subprocess

import pytest

from harness import BIN, wait_for
from plant import module
from servers import open_pty
from simulator import Simulator


def indicator(*commands, address=1, baud=115200, settings=""):
    return Simulator(f"[bus]\nport = {{port}}\nprotocol = tc-ascii\nbaud = {baud}\n"
                     f"timeout-ms = 400\n{settings}" + module("m", "xjc-f600", address),
                     commands=["set m all 1.5", "set m 1 -1234.56", *commands])


def read(fieldctl, sim, *args, **options):
    output = fieldctl("read", "--bus", sim.bus_file, "--format", "csv", *args, **options).stdout
    return [row["value"] or row["status"] for row in csv.DictReader(output.splitlines())]


def test_the_manuals_exchange_byte_for_byte(fieldctl):
    with indicator("set m 1 123.5", "tc-ascii m digits 4", "tc-ascii m decimals 1",
                   "tc-ascii m alarms 1") as sim:
        assert read(fieldctl, sim)[1] == "123.5"
        entry = sim.log()[1]
    assert [bytes.fromhex(entry[part]) for part in ("request", "reply")] == [
        b"#0102NF\r", b"=+123.5A@C\r"]


@pytest.mark.parametrize("commands, options", [
    ([], []), ([], ["--no-checksum"]), (["tc-ascii m status no"], []),
    (["tc-ascii m compact yes"], []), (["fault line echo", "fault m noise"], []),
    (["fault m foreign", "fault m batch", "fault m trailing"], []),
    (["fault m corrupt count=2"], [])])
def test_values_in_any_form_and_on_a_bad_line(fieldctl, commands, options):
    with indicator(*commands) as sim:
        assert read(fieldctl, sim, *options) == ["1.50", "-1234.56"] + ["1.50"] * 6


def test_hex_address(fieldctl):
    with indicator("tc-ascii m hex-address yes", address=171,
                   settings="hex-address = yes\n") as sim:
        assert read(fieldctl, sim)[0] == "1.50"
        assert bytes.fromhex(sim.log()[0]["request"]).startswith(b"#AB01")


def test_overload_refusal_echo_and_noise_are_never_numbers(fieldctl):
    with indicator("sensor m 0 overload", "sensor m 2 underload", "set m 3 nan") as sim:
        assert read(fieldctl, sim)[:5] == ["over-range", "-1234.56", "over-range", "nan", "1.50"]
        for fault, status, message in [("exception", 4, "?01"), ("corrupt", 3, "address 1"),
                                       ("babble", 3, "noise"), ("lost", 3, "echo")]:
            sim.clear_faults()
            sim.fault("line", "echo")
            sim.fault("m", fault)
            result = fieldctl("read", "--bus", sim.bus_file, "--retries", 0, status=status)
            assert message in result.stderr and result.stdout == ""


def test_written_value_is_scaled_by_the_parameters_own_decimals(fieldctl):
    with indicator("param m 0x30 0 3", "param m 0x1234 0 1") as sim:
        fieldctl("set", "--bus", sim.bus_file, "--no-checksum", "0x30=1.5", "0x1234=-1.5")
        assert [request for entry in sim.log()
                if (request := bytes.fromhex(entry["request"])).startswith(b"%")] == [
            b"%0100+001111\r", b"%0130+001500\r", b"%01@@1234-000015\r", b"%0100+000000\r"]
        assert "decimal places" in fieldctl("set", "--bus", sim.bus_file, "0x1234=0.25",
                                            status=2).stderr
        assert sim.stats("m")["locked"]


def test_version_symbols_inputs_and_outputs(fieldctl):
    with indicator("tc-ascii m inputs 0x21") as sim:
        def run(*args, **options):
            return fieldctl(args[0], "--bus", sim.bus_file, *args[1:], **options).stdout

        assert run("get", "version", "digital-inputs") == (
            "version = F600 V1.00\ndigital-inputs = 33\n")
        assert run("get", "--symbol", 149, "baud") == "filter1 = FLt\nbaud = bAud\n"
        run("set", "digital-output2=on", status=4)
        run("set", "host-digital=on", "host-analog=on", "digital-outputs=0x81",
            "digital-output2=on", "analog-output=62.5")
        assert [sim.command("tc-ascii", "m", name) for name in ("outputs", "analog")] == [0x83, 625]


def test_scan_finds_it(fieldctl, tmp_path):
    with indicator(address=3, baud=19200) as sim:
        fieldctl("scan", "--port", sim.port, "--protocol", "tc-ascii", "--baud", "9600,19200",
                 "--address", "2-3", "--timeout", 300, "--output", tmp_path / "bus.ini")
        assert "-1234.56" in fieldctl("read", "--bus", tmp_path / "bus.ini").stdout


def test_listen_loses_nothing_at_the_full_rate_of_230400_baud(fieldctl):
    with indicator("tc-ascii m counting yes", "tc-ascii m decimals 0", "tc-ascii m active gross",
                   baud=230400) as sim:
        result = fieldctl("listen", "--bus", sim.bus_file, "--count", 10000)
    numbers = [int(row["value"]) for row in csv.DictReader(result.stdout.splitlines())]
    assert numbers == list(range(numbers[0], numbers[0] + 10000))
    assert "10000 lines, 0 damaged" in result.stderr


def test_listen_joins_in_mid_line_and_marks_what_is_no_value(spawn):
    master, port = open_pty()
    process = spawn(BIN / "fieldctl", "listen", "--port", port, "--format", "json", "--count", 5,
                    stdout=subprocess.PIPE)
    # It catches interrupts, through an eventfd, once the port is set up.
    wait_for(lambda: "eventfd" in subprocess.getoutput(f"ls -l /proc/{process.pid}/fd"))
    os.write(master, b"34.5A\r=+000.01E\r=1234\r=+12\x00.5\r=-oL\r=+0000.36+9999.99\r#03&-7.5\r")
    rows = [json.loads(line) for line in process.stdout]
    assert [(row["channel"], row["value"], row["status"], row["alarms"]) for row in rows] == [
        ("count0", 0.01, "ok", [1, 3]), ("count0", 1234, "ok", None), ("", None, "damaged", None),
        ("count0", None, "underload", None), ("count0", 0.36, "ok", None),
        ("count1", 9999.99, "ok", None), ("count2", -7.5, "ok", None)]


def test_listen_says_why_nothing_comes(fieldctl):
    with indicator() as sim:
        assert "nothing came" in fieldctl("listen", "--bus", sim.bus_file, "--silence", 1,
                                          status=3).stderr
        sim.command("tc-ascii", "m", "active", "gross")
        assert "--baud" in fieldctl("listen", "--port", sim.port, "--silence", 1, status=3).stderr

# SPDX-License-Identifier: GPL-2.0-or-later
"""get, set, dump and restore, and the indicator's verbs, in both protocols."""

import signal
import subprocess

import pytest

from harness import BIN, wait_for
from plant import module
from servers import ADDRESS, Server
from simulator import Simulator

BOTH = pytest.mark.parametrize("protocol", ["modbus", "tc-ascii"])
FILTER = 0x400a


@pytest.fixture
def rig(fieldctl):
    """rig(model) gives the simulator, whose run(verb, ...) talks to its module "m"."""
    sims = []

    def make(model, protocol="modbus", link="pty", baud=19200, more="", commands=()):
        sim = Simulator(f"[bus]\nport = {{port}}\nbaud = {baud}\nprotocol = {protocol}\n"
                        "timeout-ms = 400\n" + module("m", model, 1) + more, link, commands)
        sim.options = ["--bus", sim.bus_file, "--module", "m"]
        sim.run = lambda verb, *args, **options: fieldctl(verb, *sim.options, *args, **options)
        sims.append(sim)
        return sim

    yield make
    for sim in sims:
        sim.stop()


@pytest.mark.parametrize("link", ["pty", "tcp", "rtu-tcp"])
def test_set_unlocks_with_the_manuals_frame_writes_reads_back_and_locks(rig, link):
    sim = rig("is9101", link=link)
    assert sim.run("set", "filter=5", "mains", "60Hz").stdout == (
        "filter: 1 -> 5\nmains: 50 Hz -> 60 Hz\n")
    log = sim.log()
    assert [(entry["function"], entry["start"] - 0x4000) for entry in log] == [
        (3, 10), (3, 2), (16, 0), (16, 10), (3, 10), (16, 2), (3, 2), (16, 0)]
    assert "01104000000204448ae000" + ("" if link == "tcp" else "beb6") in log[2]["request"]
    assert sim.stats("m")["locked"]
    assert sim.run("get", "FILTER", "0x4002").stdout == "filter = 5\nmains = 60 Hz\n"


def test_unchanged_value_is_not_written(rig):
    sim = rig("xjc-f600")
    assert sim.run("set", "FLt3=1").stdout == "filter3: 1 already\n"
    assert sim.stats("m")["writes"] == 0


def test_dropped_decimals_are_accepted_and_shown(rig):
    result = rig("is9101").run("set", "cold-junction-fixed=12.213")
    assert result.stdout == "cold-junction-fixed: 0 degC -> 12.21 degC\n"
    assert "12.21," in result.stderr


def test_integer_registers_have_their_point_and_sign(rig):
    sim = rig("nhr-x31")
    sim.run("set", "KVL2=-1.25", "Pn1=4-20mA", "range-low1=-50", "output-type2=0-5v")
    assert [sim.param("m", n) for n in (30, 34, 37, 23)] == [-125, 27, -50, 3]
    assert sim.run("get", "type", "coefficient2", "input-type1", "input-type2").stdout == (
        "type = 31\ncoefficient2 = -1.25\ninput-type1 = 4-20mA\ninput-type2 = 14\n")


@pytest.mark.parametrize("model, change, message", [
    ("is9101", "filter=21", "1 to 20"), ("is9101", "filter=2.5", "whole number"),
    ("is9101", "filter=nan", "nan"), ("is9101", "filtre=2", "did you mean 'filter'"),
    ("is9101", "baud=2", "2400, 4800"), ("is9101", "version=2", "read only"),
    ("nhr-x31", "KVL1=1.234", "2 decimal places"), ("nhr-x31", "PK1=1.5", "--confirm"),
    ("nhr-x31", "LOC=1024", "--confirm"), ("nhr-x31", "--password=3003", "--confirm"),
    ("nhr-x31", "60=40000", "does not fit"), ("xjc-f600", "531=0", "--confirm"),
    ("xjc-f600", "529=1", "--confirm"), ("xjc-f600", "password=2027", "--confirm"),
    ("xjc-f600", "analog-output=1", "only TC-ASCII"), ("xjc-f600", "address=7", "twice")])
def test_bad_change_is_refused_before_anything_is_sent(rig, model, change, message):
    sim = rig(model)
    assert message in sim.run("set", "address=5", change, status=2).stderr
    assert sim.log() == []


def test_refusal_leaves_it_locked(rig):
    sim = rig("nhr-x31")
    assert "password" in sim.run("set", "--password", 7, "FK1=3", status=4).stderr
    sim = rig("xjc-f600", commands=["set m 0 0"])
    sim.run("set", "--confirm", "filter1=2", "calibration-span1=5", "filter2=2", status=4)
    assert [sim.param("m", n) for n in (149, 162)] == [2, 1] and sim.stats("m")["locked"]


def test_ctrl_c_leaves_it_locked(rig, spawn):
    sim = rig("xjc-f600", commands=["option m turnaround-us 150000"])
    process = spawn(BIN / "fieldctl", "set", *sim.options, *(f"filter{n}=9" for n in range(1, 9)))
    wait_for(lambda: not sim.stats("m")["locked"])
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130 and sim.stats("m")["locked"]
    assert sim.param("m", 149 + 7 * 13) == 1


@pytest.mark.parametrize("when", ["at-once", "restart"])
def test_line_settings_come_last_and_are_followed(rig, when):
    sim = rig("is9101", commands=[f"option m line-change {when}"])
    result = sim.run("set", "baud=38400", "parity=odd", "address=9", "filter=4")
    assert [line.split(":")[0] for line in result.stdout.splitlines()] == [
        "filter", "address", "parity", "baud"]
    assert sim.stats("m")["locked"] and ("after a restart" in result.stderr) == (when == "restart")
    sim.power("m", False)
    sim.power("m", True)
    assert sim.run("get", "--address", 9, "--baud", 38400, "--parity", "odd", "filter").stdout


def test_module_that_cannot_be_followed_is_said_how_to_find(rig):
    sim = rig("xjc-f600", link="tcp")
    message = sim.run("set", "protocol=tc-ascii", status=3).stderr
    assert "--address 1 --baud 19200 --parity none --protocol tc-ascii" in message
    assert "could not be locked" in message


def test_address_in_use_is_refused(rig):
    sim = rig("is9101", more=module("other", "nhr-x31", 2))
    assert "another module" in sim.run("set", "address=2", status=1).stderr
    assert sim.stats()["writes"] == 0


def test_switching_protocols_both_ways(rig):
    sim = rig("xjc-f600")
    sim.run("set", "parity=odd", "protocol=tc-ascii")
    assert (sim.stats("m")["protocol"], sim.stats("m")["locked"]) == ("tc-ascii", True)
    sim.run("set", "--protocol", "tc-ascii", "address=100", status=2)
    sim.run("set", "--protocol", "tc-ascii", "protocol=modbus")
    assert (sim.stats("m")["protocol"], sim.stats("m")["locked"]) == ("modbus", True)


@pytest.mark.parametrize("model, protocol, changes", [
    ("is9101", "modbus", {FILTER: 9, 0x400e: 12.21, 0x1102: 16}),
    ("nhr-x33", "modbus", {15: -1999, 29: 9999, 43: 46}), ("fst500-602", "modbus", {0xa1: 65535}),
    ("xjc-f600", "modbus", {148: 200, 8187: 1}), ("xjc-f600", "tc-ascii", {240: 20, 515: 1})])
def test_dump_and_restore_write_only_what_differs(rig, tmp_path, model, protocol, changes):
    source = rig(model, protocol, commands=[f"param m {n} {v}" for n, v in changes.items()])
    source.run("dump", "--output", tmp_path / "dump")
    assert "refused" not in (tmp_path / "dump").read_text() and source.stats()["writes"] == 0

    target = rig(model, protocol)
    preview = target.run("restore", "--dry-run", tmp_path / "dump").stdout
    assert preview.count("->") == len(changes) and target.stats()["writes"] == 0
    assert target.run("restore", tmp_path / "dump").stdout == preview
    assert {n: target.param("m", n) for n in changes} == pytest.approx(changes)
    assert target.stats()["writes"] == len(changes) + (0 if model == "fst500-602" else 2)
    assert target.run("restore", tmp_path / "dump").stdout == ""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_restore_of_format_1_as_windows_saves_it(rig, tmp_path, encoding):
    (tmp_path / "dump").write_text("[Dump]\nformat = 1\nmodel = IS9101\n[parameters]\naddress = 4\n"
                                   " Filter = 3 \nmains = 60 Hz\n", encoding, newline="\r\n")
    sim = rig("is9101")
    assert "address" not in sim.run("restore", "--keep-line", tmp_path / "dump").stdout
    assert sim.param("m", FILTER) == 3
    assert "dump:3: " in rig("nhr-x31").run("restore", tmp_path / "dump", status=2).stderr


def test_failed_dump_leaves_the_old_file(rig, tmp_path):
    (tmp_path / "dump").write_text("old")
    rig("is9101", commands=["power m off"]).run("dump", "--output", tmp_path / "dump", status=3)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@BOTH
def test_users_names_and_bare_numbers(rig, fieldctl, tmp_path, protocol):
    names = tmp_path / "names.ini"
    names.write_text("[parameter tracking]\nmodel = xjc-f600\nnumber = 0x123\nunit = kg\nmin = 0\n"
                     "max = 9\n[parameter Act]\nnumber = 40\nchoices = off, gross, 5=average\n")
    sim = rig("xjc-f600", protocol, commands=["param m 0x123 0 3", "param m 40 0"])
    sim.run("set", "--names", names, "tracking=1.25 kg", "act=average")
    assert (sim.param("m", 0x123), sim.param("m", 40)) == (1.25, 5)
    assert sim.run("get", 291).stdout == "291 = 1.25\n"
    assert "0 to 9 kg" in sim.run("set", "--names", names, "tracking=10", status=2).stderr
    assert "tracking = 1.25 kg" in sim.run("dump", "--names", names).stdout
    listing = fieldctl("params", "--model", "xjc-f600", "--names", names)
    assert "off, gross, average" in listing.stdout
    names.write_text("[parameter shortcut]\nnumber = 531\n")
    assert "names.ini:2: " in sim.run("get", "--names", names, status=2).stderr


@pytest.mark.parametrize("library", ["libmodbus", "pymodbus"])
@pytest.mark.parametrize("link", ["rtu", "tcp"])
def test_set_against_other_peoples_servers(fieldctl, library, link):
    with Server(library, link) as server:
        fieldctl("set", "--port", server.port, "--baud", 115200, "--timeout", 3000, "--model",
                 "generic", "--address", ADDRESS, "7=4321")
        assert server.tables()["holding"][6:9] == [6 * 211, 4321, 8 * 211]


@BOTH
def test_zero_and_clear_peaks(rig, protocol):
    sim = rig("xjc-f600", protocol, commands=["set m all 100"])
    sim.run("zero", "gross2")
    assert [sim.get("m", n) for n in range(3)] == [100, 0, 100]
    sim.run("zero", "all")
    assert sim.get("m", 7) == 0
    sim.reset()
    sim.run("clear-peaks", "all")
    assert bytes.fromhex(sim.log()[0]["request"]).startswith(
        bytes.fromhex("01 10 46 08 00 02 04 43 7F 00 00") if protocol == "modbus" else
        b"%01@@2304+000000")


@BOTH
@pytest.mark.parametrize("commands", [
    ["wave m 0 sine 100 50 1"], ["set m 0 5000", "option m zero-refusal quiet"],
    ["set m all 100", "option m zero-from 0"]], ids=["moving", "quietly", "wrong-channel"])
def test_zero_that_did_not_happen_is_an_error(rig, protocol, commands):
    assert "zero range" in rig("xjc-f600", protocol, commands=commands).run(
        "zero", 1, status=4).stderr


@BOTH
def test_guided_calibration(rig, spawn, protocol):
    sim = rig("xjc-f600", protocol, commands=["set m 2 40"])
    sim.run("calibrate", "--weight", 500, 3, status=2)
    process = spawn(BIN / "fieldctl", "calibrate", *sim.options, "--confirm", "--weight", 500, 3,
                    stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True, bufsize=1)
    for step, load in (1, 40), (2, 290):
        assert f"Step {step}" in process.stderr.readline() and sim.stats("m")["locked"]
        sim.set("m", 2, load)
        print(file=process.stdin)
    assert process.wait() == 0
    sim.set("m", 2, 165)
    assert sim.get("m", 2) == 250
    assert "not complete" in sim.run("calibrate", "--confirm", "--weight", 5, 3, input="\n",
                                     status=1).stderr

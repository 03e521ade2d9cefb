# SPDX-License-Identifier: GPL-2.0-or-later
"""The simulator, against the manuals' frames and other people's masters."""

import socket
import subprocess
import time

import pytest
from pymodbus.client import ModbusSerialClient

from harness import BIN, DEADLINE_S, wait_for
from plant import bus, module
from servers import pymodbus_crc
from simulator import Simulator, SimulatorError

MANUAL = [f"set m {n} {value}" for n, value in enumerate([100, 20.38, 40, 30.96])]


def one(model, baud=19200):
    return bus(module("m", model, 1), settings=f"baud = {baud}\n")


def connect(sim):
    if "://" in sim.port:
        return socket.create_connection(("127.0.0.1", sim.tcp_port), DEADLINE_S)
    wire = socket.socket(socket.AF_UNIX)
    wire.connect(sim.port)
    return wire


def ask(wire, request, size):
    wire.sendall(bytes.fromhex(request))
    return wire.recv(size, socket.MSG_WAITALL).hex(" ").upper()


def sealed(frame):
    return f"{frame} {pymodbus_crc(bytes.fromhex(frame)):04x}"


def test_recorders_frames_from_its_manual():
    with Simulator(one("fst500-602"), "socket", MANUAL) as sim, connect(sim) as wire:
        assert ask(wire, "01 03 00 00 00 08 44 0C", 21) == (
            "01 03 10 42 C8 00 00 41 A3 0A 3D 42 20 00 00 41 F7 AE 14 3C 1F")
    with Simulator(one("fst500-602"), "tcp", ["set m all 0", "line tcp-crc required"]) as sim:
        with connect(sim) as wire:
            assert ask(wire, "00 01 00 00 00 06 01 03 00 00 00 08 42 E9", 27) == (
                "00 01 00 00 00 13 01 03 10" + " 00" * 16 + " 6D AB")


@pytest.mark.parametrize("model, request_pdu, code", [
    ("is9101", "06 4002 0001", 1), ("is9101", "04 0000 0010", 2), ("is9101", "03 4002 0004", 3),
    ("is9101", "10 400a 0002 04 40a00000", 4), ("is9101", "03 4000 0002", 2),
    ("nhr-x31", "03 000e 0019", 1), ("nhr-x31", "03 000a 0002", 2), ("nhr-x31", "03 0028 0002", 2),
    ("nhr-x31", "10 002a 0001 02 0005", 3), ("nhr-x31", "06 002a 0005", 4),
    ("fst500-602", "04 0000 0002", 1), ("fst500-602", "03 0000 007e", 3),
    ("fst500-602", "03 007e 0004", 2), ("fst500-602", "2b 0e 01 00", 1),
    ("xjc-f600", "04 000e 0004", 2), ("xjc-f600", "10 012a 0002 04 40a00000", 4)])
def test_each_instruments_limits_and_exception_codes(model, request_pdu, code):
    with Simulator(one(model), "socket") as sim, connect(sim) as wire:
        assert ask(wire, sealed(f"01 {request_pdu}"), 5).startswith(
            f"01 {int(request_pdu[:2], 16) | 0x80:02X} {code:02X}")


@pytest.mark.parametrize("frame, cuts, reply", [
    ("03 03 0002 0001", [6], "03 03 02 33 33"), ("03 03 0002 0001", [1, 6], "03 03 02 33 33"),
    ("03 10 00b0 0004 08 0000 0000 0000 0000", [6], "03 90 02"),
    (f"03 10 000e 0004 08 {sealed('03 03 0003 0001')}", [15], "03 90 03")],
    ids=["read", "read-after-a-pause", "write-header", "write-data"])
def test_part_of_a_request_is_no_request(frame, cuts, reply):
    """The bytes before the last cut end in a frame whose CRC holds, mostly by chance."""
    request = bytes.fromhex(sealed(frame))
    with Simulator(bus(module("m", "nhr-x33", 3)), "socket") as sim, connect(sim) as wire:
        for start, end in zip([0, *cuts], cuts):
            wire.sendall(request[start:end])
            time.sleep(0.05)
            assert sim.stats()["requests"] == 0
        assert ask(wire, request[cuts[-1]:].hex(), len(reply.split())) == reply


def test_line_is_paced_and_a_request_inside_the_gap_is_ignored():
    request = "01 04 00 00 00 0F B0 0E"
    with Simulator(one("is9101", 300), "socket") as sim, connect(sim) as wire:
        start = time.monotonic()
        ask(wire, request, 35)
        elapsed = time.monotonic() - start
        wire.sendall(bytes.fromhex(request))
        assert elapsed >= (8 + 3.5 + 35) * 10 / 300
        assert [entry["outcome"] for entry in sim.log()] == ["reply", "short-gap"]


@pytest.mark.parametrize("link", ["socket", "tcp"])
@pytest.mark.parametrize("request_pdu, outcome", [
    ("03 0028 0002", "exception"), ("03 002b 0001", "reply"), ("06 0029 002a", "exception"),
    ("03 0029 0002", "ignored"), ("03 002a 0001", "ignored"), ("06 002a 0005", "ignored")])
def test_ignore_silences_only_the_requests_that_cover_its_register(link, request_pdu, outcome):
    frame = f"0001 0000 0006 01 {request_pdu}" if link == "tcp" else sealed(f"01 {request_pdu}")
    with Simulator(one("nhr-x31"), link, ["fault m ignore 0x2a"]) as sim, connect(sim) as wire:
        wire.sendall(bytes.fromhex(frame))
        (entry,) = wait_for(sim.log)
    assert (entry["outcome"], entry["reply"] == "") == (outcome, outcome == "ignored")


@pytest.mark.parametrize("link", ["pty", "tcp"])
def test_mbpoll_reads_it(link):
    with Simulator(one("fst500-602"), link, MANUAL) as sim:
        where = (["-m", "rtu", "-b", "19200", "-P", "none", sim.port] if link == "pty" else
                 ["-p", str(sim.tcp_port), "127.0.0.1"])
        output = subprocess.check_output(["mbpoll", "-1", "-o", "5", "-t", "4:float", "-B", "-c",
                                          "4", *where], text=True)
    assert [line.split()[1] for line in output.splitlines() if line.startswith("[")] == [
        "100", "20.38", "40", "30.96"]


def test_pymodbus_unlocks_writes_and_reads_it():
    with Simulator(one("nhr-x31"), commands=["set m 0 -12", "line pacing no"]) as sim:
        with ModbusSerialClient(sim.port, baudrate=19200, timeout=10) as client:
            assert client.write_registers(35, [1], slave=1).exception_code == 3
            client.write_registers(12, [132], slave=1)
            client.write_registers(35, [1], slave=1)
            assert client.read_holding_registers(4, count=1, slave=1).registers == [65536 - 120]


def test_password_lapses():
    with Simulator(one("is9101"), commands=["option m lapse-ms 1", "param m 0x4000 1111"]) as sim:
        time.sleep(0.01)
        assert sim.stats("m")["locked"]


def test_signals_move_until_they_are_set():
    with Simulator(one("xjc-f600")) as sim:
        assert sim.get("m", 0) != sim.get("m", 0)
        subprocess.run([BIN / "fieldsim", "control", sim.control_path, "set", "m", "gross1", "-5"],
                       check=True)
        assert subprocess.check_output([BIN / "fieldsim", "control", sim.control_path, "get", "1",
                                        "0"]) == b"-5.0\n"


@pytest.mark.parametrize("command, message", [
    ("sett m 0 1", "set"), ("set m 6 1", "no channel"), ("set x 0 1", "'x'"), ("set m 0", "usage"),
    ("wave m 0 sine 1 1 0", "period"), ("sensor m 0 wet", "open-lead-c"),
    ("fault m noise 999", "256"), ("fault m echo chance=2", "chance"), ("line chunk 0", "1"),
    ("param m 0x4006 9", "0 to 4"), ('set "m 0 1', "quote")])
def test_bad_command_is_answered_with_its_cause(command, message):
    with Simulator(one("is9101")) as sim, pytest.raises(SimulatorError) as error:
        sim.command(*command.split())
    assert message in str(error.value).partition(": ")[2]


def test_it_replaces_no_file_and_removes_its_own(tmp_path, spawn):
    (tmp_path / "bus.ini").write_text(one("is9101"))
    for option in "--pty", "--socket":
        assert subprocess.run([BIN / "fieldsim", option, "bus.ini", "bus.ini"], cwd=tmp_path,
                              timeout=DEADLINE_S).returncode == 1
        for end in "kill", "terminate":
            process = spawn(BIN / "fieldsim", option, "line", "--control", "ctl", "bus.ini",
                            cwd=tmp_path, stdout=subprocess.PIPE)
            assert process.stdout.readline() == b"ready line\n"
            getattr(process, end)()
            process.wait()
        assert [file.name for file in tmp_path.iterdir()] == ["bus.ini"]

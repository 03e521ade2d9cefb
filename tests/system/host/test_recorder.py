# SPDX-License-Identifier: GPL-2.0-or-later
"""fieldlogd as a service, with its sources played by a fake iiod and by fieldsim."""

import json
import os
import signal
import socket
import sqlite3
import subprocess
import threading
import time
from datetime import datetime
from xml.etree import ElementTree

import pytest

from fake_devices import DEGF, WH, Display, serve
from fake_iiod import HANG_UP, INVALID, Device
from harness import BIN, DEADLINE_S, TOP, wait_for
from recording import OVEN, hold
from simulator import Simulator


def test_correction_from_two_points_is_applied(recorder, iiod):
    helper = subprocess.run([BIN / "fieldlogd", "--two-point", "3=0", "110=100"], text=True,
                            capture_output=True, check=True).stdout
    assert helper == "k = 0.9345794393\nb = -2.803738318\n"
    iiod.devices[0].samples = lambda scan: [110000 if scan else 3000, 0]
    recorder.start(OVEN + helper + "unit = °C\n")
    wait_for(lambda: recorder.runs() == ["0", "100"])
    assert recorder.rows("list")[0][:2] == ["top", "°C"]


def test_kill_loses_at_most_the_last_second_and_corrupts_nothing(recorder, iiod):
    oven = iiod.devices[0]
    oven.samples = lambda scan: [1000 * scan, 0]
    for pause_s in 0.1, 0.33, 0.47:
        first = oven.scans
        recorder.start(OVEN)
        wait_for(lambda: oven.scans > first + 30)
        time.sleep(pause_s)
        sent = oven.scans
        recorder.process.kill()
        recorder.process.wait()
        stored = [int(value) for value in recorder.values() if value != "#N/A"]
        assert set(range(first + 1, sent - 20)) <= set(stored) and stored == sorted(set(stored))
        with sqlite3.connect(recorder.file) as database:
            assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert recorder.values().count("#N/A") == 2


def test_missing_source_is_picked_up_and_a_lost_one_leaves_a_gap(recorder, iiod):
    iiod.down()
    recorder.start(OVEN)
    recorder.says("top: fault alarm raised")
    iiod.up()
    wait_for(lambda: recorder.runs() == ["20"])
    iiod.down()
    recorder.says("top: fault alarm raised", 2)
    hold(iiod, 30000)
    iiod.up()
    wait_for(lambda: recorder.runs() == ["20", "#N/A", "30"])
    assert [row[4] for row in recorder.rows("alarms")] == ["raised", "cleared"] * 2


def test_stalled_and_mute_sources_hold_up_no_other(recorder, iiod):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        iiod.devices[1].flowing.clear()
        recorder.start(OVEN + "[source cellar]\nuri = {uri}\n[channel temp0]\nsource = cellar\n"
                       f"[source mute]\nuri = ip:127.0.0.1:{mute.getsockname()[1]}\n"
                       "[channel temp1]\nsource = mute\n")
        recorder.says("fault alarm raised", 2)
        assert len(recorder.values()) > 40 and recorder.runs() == ["20"]
        assert iiod.listings == 1, "sources on one board share its description"
        recorder.stop()


def test_another_boards_wrong_clock_does_not_misdate_its_samples(recorder, iiod):
    iiod.clock_offset_ns = -10 ** 18
    start = time.time()
    recorder.start(OVEN)
    row = wait_for(lambda: recorder.rows("export"))[0]
    assert start - 1 < datetime.fromisoformat(row[0]).timestamp() < time.time()


def test_program_gets_values_by_environment_with_a_hold_off(recorder, iiod, tmp_path):
    program, told = tmp_path / "tell me", tmp_path / "told"
    program.write_text('#!/bin/sh\necho "$#|$FIELDLOG_CHANNEL|$FIELDLOG_ALARM|$FIELDLOG_STATE|'
                       f'$FIELDLOG_VALUE|$FIELDLOG_LIMIT|$FIELDLOG_CHANGES" >>{told}\n')
    program.chmod(0o755)
    name = "$(touch x) 'a' `b`"
    iiod.devices[0].samples = lambda scan: [60000 if scan < 20 or scan in (22, 24) else 10000, 0]
    recorder.start(OVEN.replace("top", name) + f"high = 50\n[program]\npath = {program}\n"
                   "hold-off = 4 s\n", cwd=tmp_path)
    wait_for(lambda: told.exists() and told.read_text().count("\n") == 2)
    assert told.read_text() == f"0|{name}|high|raised|60|50|1\n0|{name}|high|cleared|10|50|5\n"
    assert len(recorder.rows("alarms", name)) == 6 and not (tmp_path / "x").exists()


def test_reload_keeps_the_old_configuration_when_the_new_is_bad(recorder, iiod):
    hold(iiod, 60000)
    recorder.start(OVEN + "high = 50\n")
    recorder.says("high alarm raised")
    for number, bad in enumerate(["hihg = 70\n", "[output horn]\nchip = /dev/null\n"], 1):
        recorder.configure(OVEN + bad)
        recorder.process.send_signal(signal.SIGHUP)
        recorder.says("keeping the old configuration", number)
    assert "log.conf:9" in recorder.log()

    recorder.configure(OVEN + "high = 50\nb = 1\n")
    recorder.process.send_signal(signal.SIGHUP)
    wait_for(lambda: recorder.runs() == ["60", "#N/A", "61"])
    hold(iiod, 0)
    recorder.says("high alarm cleared")
    assert recorder.log().count("alarm raised") == 1


def test_readiness_and_watchdog(recorder):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("")
        systemd.settimeout(DEADLINE_S)
        recorder.start(OVEN, env=os.environ | {
            "NOTIFY_SOCKET": "@" + systemd.getsockname()[1:].decode(), "WATCHDOG_USEC": "400000"})
        messages = [systemd.recv(100) for _ in range(5)]
    assert b"READY=1" in messages and messages.count(b"WATCHDOG=1") == 4


def test_retention_deletes_the_old_and_keeps_the_new(recorder, iiod):
    iiod.devices[0].samples = lambda scan: [1000 * scan, 0]
    recorder.start(OVEN, "keep = 2 s\n")
    wait_for(lambda: (values := recorder.values()) and values[0] != "0")
    assert len(recorder.values()) >= 20


def test_second_recorder_and_foreign_or_newer_files_are_refused(recorder):
    def refusal(status):
        result = subprocess.run([BIN / "fieldlogd", "--config", recorder.config], text=True,
                                capture_output=True, timeout=DEADLINE_S)
        assert result.returncode == status
        return result.stderr

    recorder.start(OVEN)
    recorder.says("recording to")
    assert "another recorder" in refusal(1)
    recorder.stop()
    for statement, message in ("user_version = 2", "format 2"), ("application_id = 7", "other"):
        sqlite3.connect(recorder.file).execute(f"PRAGMA {statement}").connection.close()
        assert message in refusal(2)


def test_indicators_on_one_serial_port(recorder):
    bus = "[bus]\nprotocol = tc-ascii\nbaud = 115200\n" + "".join(
        f"[module m{n}]\nmodel = xjc-f600\naddress = {n}\n" for n in (1, 2))
    with Simulator(bus, commands=["set m1 1 12.34", "set m2 0 -5"]) as sim:
        recorder.start(f"[source scales]\nprotocol = tc-ascii\nport = {sim.port}\nbaud = 115200\n"
                       "rate = 5\n[channel top]\nsource = scales\ninput = gross2\nunit = kg\n"
                       "[channel other]\nsource = scales\naddress = 2\ninput = count0\n")
        wait_for(lambda: (recorder.runs(), recorder.runs("other")) == (["12.34"], ["-5"]))
        sim.sensor("m2", 0, "overload")
        recorder.says("other: fault alarm raised")
        sim.unplug()
        recorder.says("top: fault alarm raised")
        sim.set("m1", 1, 7)
        sim.plug()
        wait_for(lambda: recorder.runs() == ["12.34", "#N/A", "7"])


@pytest.mark.parametrize("text, line, message", [
    ("high = 5\nlow = 6\n", 10, "limits fall"), ("delay = 3\n", 9, "with a unit"),
    ("k = 0,5\n", 9, "0,5"), ("high = 1\nhigh-output = horn\n", 10, "no [output horn]"),
    ("[channel x]\nsource = stove\n", 10, "no [source stove]"),
    ("[source b]\nuri = ip:\n", 10, "no URI"), ("[source c]\nrate = 5000\n", 10, "1000"),
    ("[source b]\nuri = {uri}\ndevice = oven\n", 9, "same device"),
    ("[program]\npath = echo hi\n", 10, "no shell"), ("[chanel x]\n", 9, "channel"),
])
def test_check_names_the_line_and_the_cause(recorder, text, line, message):
    recorder.configure(OVEN + text)
    result = subprocess.run([BIN / "fieldlogd", "--check", "--config", recorder.config], text=True,
                            capture_output=True)
    assert result.returncode == 2 and f"log.conf:{line}: " in result.stderr
    assert message in result.stderr and not recorder.file.exists()


def test_example_configuration_is_good_also_as_windows_saves_it(tmp_path):
    text = (TOP / "userspace/fieldlogd/fieldlogd.conf").read_text()
    (tmp_path / "conf").write_text(text.replace("/var/lib/fieldiio", str(tmp_path)),
                                   encoding="utf-16", newline="\r\n")
    assert b"channels: 2" in subprocess.check_output([BIN / "fieldlogd", "--check", "--config",
                                                      tmp_path / "conf"])


METER = OVEN.replace("temp0", "energy0")


@pytest.mark.parametrize("unit, samples, values, mean", [
    ("Wh", [8589934597, 2 ** 53 - 1, 2 ** 53], [8589934597, 2 ** 53 - 1, 2 ** 53], None),
    ("Wh", [2 ** 53 - 1], [2 ** 53 - 1], 2 ** 53 - 1), ("Wh", [10 ** 15], [10 ** 15], 10 ** 15),
    ("kWh", [4503599627370497], ["4503599627370.497"], "4503599627370.497"),
    ("kWh", [2 ** 53 - 1], ["9007199254740.99"], "9007199254740.99"),
    ("Wh", [2 ** 53 + 1, 2 ** 63 - 1], ["9.00719925474099e+15", "9.22337203685478e+18"], None),
])
def test_history_gives_a_counter_whole_or_visibly_rounded(recorder, iiod, unit, samples, values,
                                                          mean):
    serve(iiod, "energy0", samples, 64, scale="3600", unit=unit)
    values = list(map(str, values))
    recorder.start(METER + "high = 1\n")
    wait_for(lambda: len(recorder.values()) > 10)
    assert recorder.runs() == values
    recorder.stop()
    assert recorder.runs() == values, "also once it is packed into segments"
    stats = recorder.rows("stats")[0]
    assert stats[:4] == ["top", unit, values[0], values[-1]] and (not mean or stats[4] == str(mean))
    assert recorder.rows("alarms")[0][5] == values[0] and f": {values[0]} {unit}" in recorder.log()


def chart_texts(fieldctl, recorder):
    chart = ElementTree.fromstring(fieldctl("history", "--file", recorder.file, "chart").stdout)
    return [text.text for text in chart.findall("{*}text")]


def test_chart_tells_a_counters_ticks_apart(fieldctl, recorder, iiod):
    serve(iiod, "energy0", [858993459701, 858993459705], 64, **WH)
    recorder.start(METER)
    wait_for(lambda: len(recorder.runs()) == 2)
    assert {"858993459702", "858993459703"} < set(chart_texts(fieldctl, recorder))


def test_unit_stays_text(fieldctl, recorder, iiod):
    unit = "=<b>&\"');--%s,"
    serve(iiod, "count0", [5], scale="1", unit=unit)
    recorder.start(OVEN.replace("temp0", "count0") + "high = 1\n")
    assert wait_for(lambda: recorder.rows("alarms"))[0][2] == "'" + unit
    wait_for(recorder.values)
    assert f"5 {unit}, limit 1" in recorder.log()
    assert f"top ({unit})" in chart_texts(fieldctl, recorder)
    assert json.loads(fieldctl("stream", "--uri", iiod.uri, "--count", 1, "--format", "json",
                               "oven").stdout)["count0"] == 5


def test_correction_starts_from_the_inputs_unit(recorder, iiod):
    serve(iiod, "temp0", [986], **DEGF)
    recorder.start(OVEN + "".join(
        f"[channel {name}]\nsource = oven\ninput = temp0\n{keys}\n" for name, keys in [
            ("above", "b = -32\nk = 2\nunit = K"), ("spelt", "unit = °F"), ("slip", "unit = °C")]))
    assert wait_for(lambda: recorder.rows("export"))[0][1:] == ["98.6", "165.2", "98.6", "98.6"]
    assert [row[1] for row in recorder.rows("list")] == ["degF", "K", "°F", "°C"]
    assert "slip: its input is in degF" in recorder.log()
    assert recorder.log().count("does not convert") == 1


def test_device_that_returns_in_another_unit_is_another_channel(recorder, iiod):
    serve(iiod, "temp0", [370], scale="100", unit="degC")
    recorder.start(OVEN)
    wait_for(recorder.values)
    iiod.down()
    serve(iiod, "temp0", [986], **DEGF)
    iiod.up()
    wait_for(lambda: recorder.runs("top (degF)") == ["98.6"])
    assert recorder.runs("top (degC)") == ["37", "#N/A"]
    assert "was 'degC' and is now 'degF'" in recorder.log()


def test_recorder_takes_up_each_new_scale_without_an_alarm(recorder, iiod):
    display = Display(iiod)
    recorder.start(OVEN.replace("temp0", "count0").replace("rate", "timeout = 1 min\nrate"))
    for display.decimals, value in enumerate(["12", "12.3", "12.34"]):
        wait_for(lambda: value in recorder.values())
    assert recorder.runs() == ["12", "#N/A", "12.3", "#N/A", "12.34"]
    assert recorder.values().count("#N/A") == 2 and "alarm" not in recorder.log()


@pytest.mark.parametrize("mishap", ["late", "hang-up"])
def test_no_answer_is_trusted_after_the_connection_failed(recorder, iiod, mishap):
    """The cellar shares the connection, and reads its scale after each invalid sample."""
    happened, answer = threading.Event(), threading.Event()

    def scale():
        if "high alarm raised" not in recorder.log() or happened.is_set():
            return "1"
        happened.set()
        if mishap == "late":
            answer.wait(DEADLINE_S)
        return "1" if mishap == "late" else HANG_UP

    oven = serve(iiod, "temp0", [], scale=scale, offset="0")
    oven.samples = lambda scan: [200000 if scan % 5 else INVALID]
    cellar = Device("cellar", {"temp0": {"scale": "2", "offset": "0"}})
    cellar.samples = lambda scan: [4000 if scan % 5 else INVALID]
    iiod.devices = oven, cellar
    recorder.start(OVEN + "high = 180\n[source cellar]\nuri = {uri}\nrate = 20\n"
                   "[channel temp0]\nsource = cellar\n")
    recorder.says("source oven: iiod at")
    answer.set()
    for source, channel, value in ("oven", "top", "200"), ("cellar", "temp0", "8"):
        recorder.says(f"source {source} works again")
        before = recorder.values(channel).count(value)
        wait_for(lambda: recorder.values(channel).count(value) > before + 20)
        assert set(recorder.values(channel)) == {value, "#N/A"}
    assert "high alarm cleared" not in recorder.log()

# SPDX-License-Identifier: GPL-2.0-or-later
"""fieldlogd polling a line by itself, in either protocol."""

import json
import signal
import subprocess
import time
from datetime import datetime, timezone

import pytest

from harness import BIN, DEADLINE_S, wait_for
from plant import bus, channel, frames, module
from simulator import Simulator

PORT = "port = {port}\nbaud = 115200\n"
PLANT = bus(module("oven", "is9101", 1),
            module("meter", "generic", 2,
                   channel("level", 0, scale=0.1, unit="degF"),
                   channel("voltage1", 1, unit="V"), channel("voltage2", 2, unit="V"),
                   channel("pump", 0, table="coil", output="yes")), settings=PORT)
START = ["set oven all 21.5", "set meter level 987", "set meter voltage1 1", "set meter voltage2 2"]


def source(sim, keys="rate = 10\n"):
    return f"[source plant]\nbus = {sim.bus_file}\n{keys}"


def check(*arguments, status=2):
    result = subprocess.run([BIN / "fieldlogd", "--check", *arguments], text=True,
                            capture_output=True, timeout=DEADLINE_S)
    assert result.returncode == status, result.stderr
    return result.stderr + result.stdout


@pytest.mark.parametrize("link", ["pty", "tcp", "rtu-tcp"])
def test_one_command_records_every_channel_as_read_shows_it(recorder, fieldctl, link):
    with Simulator(PLANT, link, START) as sim:
        shown = json.loads(fieldctl("read", "--bus", sim.bus_file, "--format", "json").stdout)
        shown = {f"{entry['module']}/{row['label']}": (row["unit"], row["value"])
                 for entry in shown for row in entry["channels"]}
        recorder.run("--bus", sim.bus_file, "--history", recorder.file)
        wait_for(lambda: recorder.runs("meter/level") == ["98.7"])
        recorder.stop()
    assert len(shown) == 10
    assert {row[0]: (row[1], float(row[2])) for row in recorder.rows("stats")} == shown
    assert "alarm" not in recorder.log()


def test_sections_add_limits_correct_rename_and_leave_out(recorder):
    with Simulator(PLANT, commands=START + ["sensor oven 5 open-lead-c"]) as sim:
        recorder.start(source(sim) + "[channel oven/ch1]\nhigh = 100\nk = 2\n"
                       "[channel top]\ninput = oven/ch2\n[channel oven/ch6]\nrecord = no\n"
                       "[channel first]\nsource = meter\ninput = voltage1\n"
                       "[channel twice]\nsource = plant\ninput = meter/voltage1\nb = 10\n")
        wait_for(lambda: recorder.runs("twice") == ["11"])
        sim.set("oven", 0, 60)
        recorder.says("oven/ch1: high alarm raised: 120 degC")
        assert recorder.runs("first") == ["1"] and recorder.runs("top") == ["21.5"]
        assert {row[0] for row in recorder.rows("list")} == {
            "oven/ch1", "top", "oven/ch3", "oven/ch4", "oven/ch5", "meter/level", "first", "twice",
            "meter/voltage2", "meter/pump"}
        assert "fault" not in recorder.log()


def test_dead_module_and_lost_port_leave_gaps_and_come_back(recorder):
    with Simulator(PLANT.replace("3000", "500"), commands=START) as sim:
        recorder.start(source(sim))
        wait_for(lambda: recorder.runs("oven/ch1") == ["21.5"])
        sim.power("oven", False)
        recorder.says("source oven: no answer from address 1")
        recorder.says("oven/ch1: fault alarm raised")
        sim.set("oven", 0, 30)
        sim.power("oven", True)
        wait_for(lambda: recorder.runs("oven/ch1") == ["21.5", "#N/A", "30"])
        assert recorder.runs("meter/level") == ["98.7"]
        sim.sensor("oven", 1, "open-lead-c")
        recorder.says("oven/ch2: fault alarm raised: no value (lead C is open)")

        sim.unplug()
        recorder.says("meter/level: fault alarm raised")
        sim.plug()
        wait_for(lambda: recorder.runs("meter/level") == ["98.7", "#N/A", "98.7"])


def test_port_that_is_missing_at_the_start_raises_faults_and_is_taken_up(recorder):
    with Simulator(PLANT, commands=START) as sim:
        sim.unplug()
        recorder.start(source(sim))
        recorder.says("source plant: cannot open")
        recorder.says("oven/ch1: fault alarm raised")
        sim.plug()
        recorder.says("oven/ch1: fault alarm cleared: 21.5 degC")


def test_dead_indicators_do_not_disturb_a_healthy_one(recorder):
    line = "[bus]\nprotocol = tc-ascii\nbaud = 115200\n" + module("m", "xjc-f600", 1)
    with Simulator(line, commands=["set m 0 5"]) as sim:
        recorder.start(f"[source scales]\nprotocol = tc-ascii\nport = {sim.port}\nbaud = 115200\n"
                       "rate = 5\n" + "".join(
                           f"[channel c{n}]\nsource = scales\naddress = {n}\ninput = count0\n"
                           for n in (1, 2, 3, 4)))
        recorder.says("c4: fault alarm raised")
        wait_for(lambda: len(recorder.values("c1")) > 15 or "c1: fault" in recorder.log())
        assert "c1: fault" not in recorder.log()
        rows = recorder.rows("export", "c1")
        assert {row[1] for row in rows} == {"5"} and rows == sorted(rows)
        asked = [request[:3] for request in frames(sim)]
        assert asked.count(b"#01") > asked.count(b"#04") > 0


def test_bus_file_of_indicators(recorder):
    line = bus(module("scale", "xjc-f600", 7), settings=PORT + "protocol = tc-ascii\n")
    with Simulator(line, commands=["set scale 0 1.25", "set scale 1 -3"]) as sim:
        recorder.run("--bus", sim.bus_file, "--history", recorder.file, "--rate", 10)
        wait_for(lambda: recorder.runs("scale/gross2") == ["-3"])
        assert recorder.runs("scale/gross1") == ["1.25"] and "alarm" not in recorder.log()


def test_line_that_cannot_give_the_rate_says_so(recorder):
    with Simulator(PLANT.replace("115200", "9600"), commands=START) as sim:
        recorder.start(source(sim, "rate = 100\n"))
        recorder.says("too slow for 100 scans a second")


def test_time_for_which_the_recorder_stood_still_is_a_gap(recorder):
    with Simulator(PLANT, commands=START) as sim:
        recorder.start(source(sim))
        wait_for(lambda: recorder.runs("oven/ch1") == ["21.5"])
        recorder.process.send_signal(signal.SIGSTOP)
        time.sleep(3.5)
        recorder.process.send_signal(signal.SIGCONT)
        wait_for(lambda: recorder.runs("oven/ch1") == ["21.5", "#N/A", "21.5"], timeout_s=30)
        assert "alarm" not in recorder.log()


def test_reload_takes_up_a_changed_bus_file(recorder):
    with Simulator(PLANT, commands=START) as sim:
        limit = "[channel oven/ch1]\nhigh = 20\n"
        recorder.start(source(sim) + limit)
        recorder.says("high alarm raised")
        sim.bus_file.write_text(sim.bus_file.read_text().replace("scale = 0.1", "scale = 0.01"))
        recorder.reload(source(sim) + limit)
        wait_for(lambda: recorder.runs("meter/level")[-1:] == ["9.87"])
        assert recorder.log().count(" alarm ") == 1 and "still trying" not in recorder.log()


@pytest.mark.parametrize("text, line, message", [
    ("[channel oven/ch7]\nhigh = 1\n", 5, "oven/ch7"),
    ("[channel Oven/ch1]\nhigh = 1\n", 5, "oven/ch1"),
    ("[channel x]\nsource = meter\ninput = levle\n", 7, "meter/level"),
    ("[channel oven/ch1]\nsource = meter\n", 5, "oven/ch1"),
    ("[channel oven/ch1]\nrecord = no\nhigh = 1\n", 7, "not recorded"),
    ("[channel oven/ch1]\naddress = 3\n", 6, "TC-ASCII"),
    ("[source oven]\n[channel x]\nsource = oven\n", 5, "also a module"),
    ("[source again]\nbus = bus.ini\n", 5, "same port"),
    ("[source other]\nbus = bus.ini\nport = /dev/null\n", 5, "also a module"),
    ("[source other]\nbus = none.ini\n", 6, "none.ini"),
    ("[output horn]\nchannel = meter/level\n", 6, "is an input"),
    ("[output horn]\nchannel = meter/pump\non = 7\n", 7, "on or off"),
    ("[output horn]\nchannel = meter/pump\nline = 7\n", 7, "unknown key"),
    ("[output a]\nchannel = meter/pump\n[output b]\nchannel = meter/pump\n", 7, "share"),
])
def test_check_names_the_line_and_the_cause(recorder, tmp_path, text, line, message):
    (tmp_path / "bus.ini").write_text(PLANT.replace("{port}", "/nonexistent"))
    recorder.configure("[source plant]\nbus = bus.ini\n" + text)
    said = check("--config", recorder.config)
    assert f"log.conf:{line}: " in said and message in said


def test_options_are_checked_like_the_keys_that_they_stand_for(recorder, tmp_path):
    file = tmp_path / "bus.ini"
    file.write_text(PLANT.replace("{port}", "/nonexistent"))
    options = "--bus", file, "--history", recorder.file
    assert "channels: 10" in check(*options, status=0)
    assert "--rate: " in check(*options, "--rate", "1,5")
    assert "--port: " in check(*options, "--port", "tcp://")
    assert "twice" in check(*options, "--bus", file)
    assert "--bus" in check("--rate", "1")

    recorder.configure("[channel oven/ch2]\ninput = oven/ch1\n")
    assert "two channels" in check("--bus", file, "--config", recorder.config)
    file.write_text("[bus]\nport = /nonexistent\n")
    assert "no modules" in check(*options)


def plain(name, address, **keys):
    return module(name, "generic", address, channel("v", 0), **keys)


def test_value_is_dated_by_its_answer_and_not_by_the_end_of_its_scan(recorder):
    line = bus(module("a", "generic", 1, channel("v", 0), channel("w", 500), timeout_ms=1000),
               settings=PORT)
    with Simulator(line, commands=["set a v 1", "fault a ignore 500"]) as sim:
        recorder.start(source(sim))
        wait_for(lambda: any(entry.get("start") == 500 for entry in sim.log()))
        asked = datetime.now(timezone.utc)
        first = wait_for(lambda: recorder.rows("export", "--utc", "a/v"))[0]
        assert first[1] == "1" and datetime.fromisoformat(first[0]) <= asked


def test_slow_neighbour_does_not_make_a_module_lost(recorder):
    line = bus(module("a", "generic", 1, *(channel(f"v{n}", 100 * n) for n in range(40))),
               plain("b", 2), settings=PORT + "retries = 0\n").replace("3000", "500")
    with Simulator(line, commands=["option a turnaround-us 270000"]) as sim:
        recorder.start(source(sim))
        wait_for(lambda: recorder.values("b/v"))
        assert "b/v: fault" not in recorder.log()


def test_late_indicator_without_checksums_does_not_pass_for_its_neighbour(recorder):
    line = "[bus]\nprotocol = tc-ascii\nbaud = 115200\n" + "".join(
        module(f"m{n}", "xjc-f600", n) for n in (1, 2))
    with Simulator(line, commands=["set m1 0 111", "set m2 0 222", "fault m1 late 900",
                                   "fault m2 late 200"]) as sim:
        recorder.start(f"[source l]\nprotocol = tc-ascii\nport = {sim.port}\nbaud = 115200\n"
                       "rate = 10\nchecksum = no\nretries = 0\ntimeout-ms = 400\n" + "".join(
                           f"[channel c{n}]\nsource = l\naddress = {n}\ninput = gross1\n"
                           for n in (1, 2)))
        wait_for(lambda: len(recorder.values("c2")) > 2)
        assert "111" not in recorder.values("c2") and "222" in recorder.values("c2")
        assert "checksum" in recorder.log()


def test_dead_indicator_with_peaks_is_backed_off(recorder):
    line = bus(module("s", "xjc-f600", 1), module("t", "xjc-f600", 2, peak_register=256,
                                                  timeout_ms=100),
               settings=PORT + "protocol = tc-ascii\n")
    with Simulator(line, commands=["power t off"]) as sim:
        recorder.start(source(sim))
        wait_for(lambda: len(recorder.values("s/gross1")) > 10)
        assert sum(request.startswith(b"#02") for request in frames(sim)) < 15


def test_idle_time_is_used_to_probe_every_dead_module(recorder):
    line = bus(plain("a", 1), *(plain(f"d{n}", n, timeout_ms=20) for n in range(2, 8)),
               settings=PORT)
    with Simulator(line, commands=[f"power d{n} off" for n in range(2, 8)]) as sim:
        recorder.start(source(sim, "rate = 0.5\n"))
        recorder.says("d7/v: fault alarm raised")
        sim.power("d7", True)
        recorder.says("d7/v: fault alarm cleared")
        assert wait_for(lambda: (values := recorder.values("d7/v"))[-1:] != ["#N/A"] and
                        values).count("#N/A") < 5


def test_channel_that_is_left_out_is_not_asked_for(recorder):
    line = bus(module("a", "generic", 1, channel("w", 500), channel("v", 0)), settings=PORT)
    with Simulator(line, commands=["set a v 7", "fault a hole 500"]) as sim:
        recorder.start(source(sim) + "[channel a/w]\nrecord = no\n")
        wait_for(lambda: recorder.runs("a/v") == ["7"])
        assert {entry["start"] for entry in sim.log()} == {0}


def test_flaky_module_does_not_flood_the_journal(recorder):
    with Simulator(bus(plain("a", 1, timeout_ms=20, retries=0), settings=PORT),
                   commands=["fault a silent chance=0.3"]) as sim:
        recorder.start(source(sim) + "[channel a/v]\nfault-delay = 1 min\n")
        wait_for(lambda: recorder.runs("a/v").count("#N/A") > 5)
        assert recorder.log().count("source a") < 5


def test_source_may_have_the_name_of_its_module(recorder, tmp_path):
    (tmp_path / "bus.ini").write_text(PLANT.replace("{port}", "/nonexistent"))
    recorder.configure("[source oven]\nbus = bus.ini\n[channel top]\nsource = oven\ninput = ch1\n"
                       "[channel level]\nsource = oven\ninput = meter/level\n")
    assert "channels: 10" in check("--config", recorder.config, status=0)

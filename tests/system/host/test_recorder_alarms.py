# SPDX-License-Identifier: GPL-2.0-or-later
"""What alarms drive, and that no one fault stops them."""

import signal
import subprocess

import pytest

from fake_iiod import INVALID, Device, FakeIiod
from harness import BIN, DEADLINE_S, wait_for
from plant import bus, channel, module
from recording import OVEN, hold
from simulator import Simulator

LINE = bus(module("oven", "is9101", 1), module("relays", "waveshare-relay-8ch", 2, timeout_ms=400),
           module("drive", "generic", 3, channel("speed", 4, output="yes", scale=0.1, unit="Hz")),
           settings="port = {port}\nbaud = 115200\n")


@pytest.fixture
def sim():
    with Simulator(LINE, commands=["set oven all 20"]) as simulator:
        yield simulator


def horn(sim, keys="channel = relays/relay3\n", rate=10):
    return (f"[source plant]\nbus = {sim.bus_file}\nrate = {rate}\n"
            f"[channel oven/ch1]\nhigh = 100\nhigh-output = horn\n[output horn]\n{keys}")


def coil(sim, number=2):
    return sim.register("relays", "coil", number)


def test_alarm_drives_a_relay_and_writes_only_what_differs(recorder, sim):
    recorder.start(horn(sim))
    wait_for(lambda: recorder.runs("relays/relay3") == ["0"])
    sim.set("oven", 0, 150)
    wait_for(lambda: recorder.runs("relays/relay3") == ["0", "1"])
    recorder.reload(horn(sim))
    wait_for(lambda: recorder.runs("relays/relay3") == ["0", "1", "#N/A", "1"])
    sim.set("oven", 0, 20)
    wait_for(lambda: not coil(sim))
    assert sim.command("register", "relays", "coil", 2)["writes"] == 2
    assert sim.command("register", "relays", "coil", 3)["writes"] == 0


@pytest.mark.parametrize("rate", [10, 0.01])
def test_relay_is_set_again_after_a_power_cut(recorder, sim, rate):
    sim.set("oven", 0, 150)
    recorder.start(horn(sim, rate=rate))
    wait_for(lambda: coil(sim))
    sim.set_registers("relays", "coil", 2, 0)
    wait_for(lambda: coil(sim), "a cut too short to be seen", 60)

    sim.power("relays", False)
    sim.set_registers("relays", "coil", 2, 0)
    recorder.says("output horn: ")
    sim.power("relays", True)
    wait_for(lambda: coil(sim), timeout_s=60)
    recorder.says("output horn works again")
    assert "oven/ch1: fault" not in recorder.log()


@pytest.mark.parametrize("writes, words", [("dropped", "reads back as off"),
                                           ("refused", "exception")])
def test_write_that_does_not_take_is_reported_and_retried(recorder, sim, writes, words):
    sim.option("relays", "writes", writes)
    sim.set("oven", 0, 150)
    recorder.start(horn(sim))
    recorder.says(words)
    sim.option("relays", "writes", "kept")
    wait_for(lambda: coil(sim))


def test_register_output_and_what_a_reload_and_a_stop_leave(recorder, sim):
    sim.set("oven", 0, 150)
    recorder.start(horn(sim, "channel = drive/speed\non = 45.5 Hz\noff = 10\n"))
    wait_for(lambda: sim.register("drive", "holding", 4) == 455)
    recorder.reload(horn(sim, "channel = relays/relay3\nactive-low = yes\nwhen-stopped = off\n"))
    wait_for(lambda: sim.register("drive", "holding", 4) == 100)
    assert not coil(sim)
    recorder.stop()
    assert coil(sim)


def test_mistyped_input_stops_no_other_channel(recorder, iiod):
    hold(iiod, 300000)
    recorder.start(OVEN + "high = 180\n[channel side]\nsource = oven\ninput = tmep1\n")
    recorder.says("top: ")
    assert "top: high alarm raised" in recorder.log()
    recorder.says("side: fault alarm raised")
    assert "tmep1" in recorder.log()


def test_missing_gpio_chip_stops_no_alarm(recorder, iiod):
    hold(iiod, 300000)
    recorder.start(OVEN + "high = 180\noutput = horn\n"
                   "[output horn]\nchip = /nonexistent\nline = 0\n")
    wait_for(lambda: recorder.process.poll() or "high alarm raised" in recorder.log())
    assert recorder.process.poll() is None
    assert recorder.log().count("output horn: cannot open GPIO chip") == 1


def test_urgent_alarms_program_does_not_wait_behind_fault_notices(recorder, tmp_path):
    program, told = tmp_path / "tell", tmp_path / "told"
    program.write_text(f'#!/bin/sh\necho "$FIELDLOG_ALARM" >>{told}\n'
                       f'while [ -e {program} ]; do sleep 0.2; done\n')
    program.chmod(0o755)
    rack = Device("rack", {f"temp{n}": {"scale": "1"} for n in range(33)})
    rack.samples = lambda scan: [INVALID] * 32 + [20000]
    with FakeIiod(rack) as server:
        recorder.start(f"[program]\npath = {program}\n"
                       f"[source rack]\nuri = {server.uri}\nrate = 10\n" +
                       "".join(f"[channel temp{n}]\nsource = rack\n" for n in range(33)) +
                       "high-high = 200\n")
        try:
            wait_for(lambda: told.exists() and told.read_text().count("fault") == 4)
            rack.samples = lambda scan: [INVALID] * 32 + [300000]
            wait_for(lambda: "high-high" in told.read_text(), "the urgent one", 30)
            assert told.read_text().count("fault") == 4
        finally:
            program.unlink()


def test_alarm_of_a_channel_that_a_reload_removes_gets_its_end(recorder, iiod):
    hold(iiod, 300000)
    recorder.start(OVEN + "high = 180\n")
    recorder.says("high alarm raised")
    recorder.reload(OVEN.replace("top", "side"))
    wait_for(lambda: len(recorder.rows("alarms")) == 2, "its end", 30)
    assert recorder.rows("alarms")[1][5] == ""


def test_reload_moves_to_another_history(recorder, iiod, tmp_path):
    hold(iiod, 300000)
    recorder.start(OVEN + "high = 180\n")
    recorder.says("high alarm raised")
    recorder.file = tmp_path / "second.db"
    recorder.configure(OVEN + "high = 180\n")
    recorder.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "keeping the old" in recorder.log() or recorder.runs() == ["300"])
    assert [row[3:5] for row in recorder.rows("alarms")] == [["high", "raised"]]

    (tmp_path / "link").symlink_to(tmp_path)
    recorder.file = tmp_path / "link/second.db"
    recorder.reload(OVEN + "high = 180\n")
    assert recorder.log().count("alarm raised") == 1


@pytest.mark.parametrize("path", ["/nonexistent/history.db", "/proc/history.db", "/tmp"])
def test_check_refuses_a_history_that_cannot_be_written(recorder, path):
    recorder.file = path
    recorder.configure(OVEN)
    result = subprocess.run([BIN / "fieldlogd", "--check", "--config", recorder.config], text=True,
                            capture_output=True, timeout=DEADLINE_S)
    assert result.returncode == 2 and path in result.stderr


def test_dead_board_does_not_hold_up_the_relay_of_a_healthy_one(recorder):
    line = LINE + module("dead", "waveshare-relay-8ch", 4, timeout_ms=100)
    with Simulator(line, commands=["set oven all 20", "power dead off"]) as sim:
        recorder.start("".join(f"[output o{n}]\nchannel = dead/relay{n}\n[channel x{n}]\n"
                               f"input = oven/ch1\nhigh = 100\noutput = o{n}\n"
                               for n in range(1, 7)) + horn(sim))
        recorder.says("output o6: ")
        wait_for(lambda: recorder.runs("oven/ch1") == ["20"])
        sim.log()
        sim.set("oven", 0, 150)
        wait_for(lambda: coil(sim))
        asked = [(entry["address"], entry["function"]) for entry in sim.log()]
        assert sum(address == 4 for address, _ in asked[:asked.index((2, 5))]) < 8
        assert "oven/ch1: fault" not in recorder.log()


def test_relay_that_keeps_changing_is_not_rewritten_at_every_scan(recorder, sim):
    sim.set("oven", 0, 150)
    recorder.start(horn(sim, rate=20))
    for _ in range(4):
        wait_for(lambda: coil(sim))
        # Once the next module has been asked, the write has been read back.
        sim.log()
        wait_for(lambda: any(entry["address"] == 1 for entry in sim.log()))
        sim.set_registers("relays", "coil", 2, 0)
    wait_for(lambda: coil(sim))
    assert recorder.log().count("by itself") == 1


@pytest.mark.parametrize("mishap", ["reload", "port"])
def test_stop_sets_the_relay_also_when_its_line_is_not_open(recorder, sim, mishap):
    sim.set("oven", 0, 150)
    recorder.start(horn(sim))
    wait_for(lambda: coil(sim))
    if mishap == "reload":
        sim.fault("oven", "late", 1500, count=1)
        wait_for(lambda: any(entry["faults"] for entry in sim.log()))
        recorder.reload(horn(sim))
    else:
        sim.unplug()
        recorder.says("cannot open")
        sim.plug()
    recorder.stop()
    assert not coil(sim)


def test_output_that_cannot_be_set_at_the_stop_is_said_to_be_left(recorder, sim):
    sim.set("oven", 0, 150)
    recorder.start(horn(sim))
    wait_for(lambda: coil(sim))
    sim.fault("relays", "silent")
    recorder.stop()
    assert "output horn could not be set" in recorder.log()


def test_program_hears_of_an_alarm_that_a_reload_ends(recorder, iiod, tmp_path):
    program, told = tmp_path / "tell", tmp_path / "told"
    program.write_text(f'#!/bin/sh\necho "$FIELDLOG_CHANNEL $FIELDLOG_STATE" >>{told}\n')
    program.chmod(0o755)
    hold(iiod, 300000)
    recorder.start(f"[program]\npath = {program}\n{OVEN}high = 180\n")
    wait_for(told.exists)
    recorder.reload(f"[program]\npath = {program}\n{OVEN.replace('top', 'side')}")
    wait_for(lambda: told.read_text() == "top raised\ntop cleared\n", timeout_s=30)

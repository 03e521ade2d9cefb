# SPDX-License-Identifier: GPL-2.0-or-later
"""fieldlogd and fieldctl stream on the real drivers, iiod, GPIO lines and a disk that fills."""

import csv
import json
import signal

import pytest

from harness import wait_for
from plant import GPIO, ONLY_DEBUG, PLANT, QUIET

pytestmark = PLANT


class Recorder:
    def __init__(self, guest, text, directory="/tmp"):
        self.guest, self.file = guest, f"{directory}/history.db"
        guest.sh(f"rm -f {self.file}*")
        self.configure(text)
        self.job = guest.start("fieldlogd", "--config", self.config)

    def configure(self, text):
        self.config = self.guest.put("log.conf", f"[history]\npath = {self.file}\n{text}")

    def says(self, text, times=1):
        assert self.job.wait_until(lambda: self.job.stderr.count(text.encode()) >= times), \
            self.job.stderr

    def rows(self, action):
        result = self.guest.run("fieldctl", "history", action, "--file", self.file, status=None)
        return list(csv.reader(result.stdout.splitlines()))[1:]

    def values(self):
        return [row[1] for row in self.rows("export")]

    def stop(self):
        self.job.kill(signal.SIGTERM)
        assert self.job.wait() == 0, self.job.stderr


def runs(values):
    return [value for n, value in enumerate(values) if not n or value != values[n - 1]]


ALARMS = """
[source kiln]
rate = 5
timeout = 2 min
[channel top]
source = kiln
input = ch1
high = 180
hysteresis = 5
high-output = horn
fault-output = healthy
[channel bottom]
source = kiln
input = temp1
low = 0
low-output = horn
[output horn]
chip = relays
line = 2
[output healthy]
chip = relays
line = 5
active-low = yes
when-stopped = on
"""


@ONLY_DEBUG
def test_temperature_over_its_limit_drives_a_line_and_is_recorded(guest, level):
    sim = guest.sims[QUIET]
    sim.set("kiln", "all", 100)
    recorder = Recorder(guest, ALARMS)
    wait_for(lambda: "100" in recorder.values())
    assert (level(2), level(5)) == (0, 1)

    sim.set("kiln", 0, 185.5)
    wait_for(lambda: level(2))
    sim.set("kiln", 1, -3)
    recorder.says("bottom: low alarm raised")
    sim.set("kiln", 0, 170)
    recorder.says("top: high alarm cleared")
    assert level(2), "the other alarm holds the shared line"

    recorder.job.kill(signal.SIGHUP)
    recorder.says("reloaded")
    assert level(2), "a reload keeps alarms and lines"
    sim.set("kiln", 1, 3)
    wait_for(lambda: not level(2))

    sim.sensor("kiln", 0, "open-lead-c")
    wait_for(lambda: not level(5))
    recorder.stop()
    assert [value for value in runs(recorder.values()) if value != "#N/A"][:3] == [
        "100", "185.5", "170"]
    assert recorder.values()[-1] == "#N/A"
    assert [row[1:] for row in recorder.rows("alarms")] == [
        ["top", "degC", "high", "raised", "185.5", "180"],
        ["bottom", "degC", "low", "raised", "-3", "0"],
        ["top", "degC", "high", "cleared", "170", "180"],
        ["bottom", "degC", "low", "cleared", "3", "0"],
        ["top", "degC", "fault", "raised", "", ""],
        ["top", "degC", "fault", "cleared", "", ""]]


@ONLY_DEBUG
def test_chip_that_comes_late_or_comes_back_gets_its_level(guest, level):
    guest.sims[QUIET].set("kiln", "all", 200)
    recorder = None
    for times in 1, 2:
        guest.sh(f"echo 0 >{GPIO}/live")
        recorder = recorder or Recorder(guest, ALARMS)
        recorder.says("top: high alarm raised")
        recorder.says("output horn: cannot open GPIO chip", times)
        guest.sh(f"echo 1 >{GPIO}/live")
        recorder.says("output horn works again", times)
        assert level(2)
    recorder.stop()


@pytest.mark.sanitised
def test_source_that_goes_leaves_a_gap_and_is_picked_up_again(guest):
    driver = "/sys/bus/modbus/drivers/is9101"
    guest.sims[QUIET].set("kiln", 0, 1)
    recorder = Recorder(guest, "[source kiln]\nrate = 5\ntimeout = 2 min\n[channel temp0]\n"
                        "source = kiln\n")
    wait_for(lambda: "1" in recorder.values())
    guest.write(f"{driver}/unbind", f"modbus{QUIET}.1")
    recorder.says("fault alarm raised")
    guest.sims[QUIET].set("kiln", 0, 2)
    guest.write(f"{driver}/bind", f"modbus{QUIET}.1")
    wait_for(lambda: "2" in recorder.values())
    recorder.stop()
    assert runs(recorder.values()) == ["1", "#N/A", "2"]
    assert guest.device("kiln")["sampling_frequency"] == "10.000000"


def test_full_disk_stops_no_alarm_and_recording_resumes(guest):
    sim = guest.sims[QUIET]
    sim.set("kiln", 0, 10)
    guest.sh("mkdir -p /tmp/disk; mount -t tmpfs -o size=2m disk /tmp/disk")
    recorder = Recorder(guest, "[source kiln]\nrate = 5\ntimeout = 2 min\n[channel temp0]\n"
                        "source = kiln\nhigh = 50\n", "/tmp/disk")
    wait_for(lambda: "10" in recorder.values())
    guest.run("dd", "if=/dev/zero", "of=/tmp/disk/filler", "bs=4k", status=1)
    recorder.says("recording: /tmp/disk/history.db: database or disk is full")
    sim.set("kiln", 0, 60)
    recorder.says("high alarm raised")
    sim.set("kiln", 0, 20)
    recorder.says("high alarm cleared")
    guest.run("rm", "/tmp/disk/filler")
    recorder.says("recording works again")
    recorder.stop()
    assert runs(recorder.values()) == ["10", "60", "20"]
    assert len(recorder.rows("alarms")) == 2 and recorder.job.stderr.count(b"recording: ") == 1
    guest.run("umount", "/tmp/disk")


@pytest.mark.parametrize("options", [
    ["--rate", 20], ["--rate", 0.4], ["--poll"], ["--uri", "ip:127.0.0.1"]], ids=str)
def test_stream_prints_scaled_values_and_no_faulty_one(guest, options):
    guest.sim.set("oven", "all", -12.5)
    guest.sim.sensor("oven", 1, "open-lead-c")
    guest.device("oven")["sampling_frequency"] = 10
    if "--uri" in options:
        guest.start("iiod")
        wait_for(lambda: not guest.run("iio_attr", "-u", options[1], "-d", status=None).returncode)
    output = guest.run("fieldctl", "stream", "--count", 2, *options, "oven", "temp0", "ch2").stdout
    heading, *rows = csv.reader(output.splitlines())
    assert heading == ["time", "temp0 (degC)", "temp1 (degC)"]
    assert [row[1:] for row in rows] == [["-12.500", ""]] * 2 and rows[0][0] < rows[1][0]


def test_stream_follows_a_change_of_scale_and_leaves_anothers_buffer_alone(guest):
    guest.sim.set_param("repeater", 35, 0)
    guest.sim.set("repeater", 0, 12)
    first = guest.start("fieldctl", "stream", "--format", "json", "--rate", 5, "repeater", "count0")
    assert first.wait_until(lambda: b":12}" in first.stdout), first.stderr
    second = guest.run("fieldctl", "stream", "--count", 1, "repeater", "count0")
    assert second.stdout.endswith(",12\n")
    guest.sim.set_param("repeater", 35, 2)
    assert first.wait_until(lambda: b":12.00}" in first.stdout), first.stderr
    first.kill(signal.SIGINT)
    assert first.wait() == 0
    values = [json.loads(line)["count0"] for line in first.stdout.splitlines()]
    assert runs(values)[-2:] == [None, 12]

# SPDX-License-Identifier: GPL-2.0-or-later
"""The IIO reader of stream and the recorder goes on through trouble, and says what it is."""

import errno
import time
from datetime import datetime

import pytest

from fake_iiod import HANG_UP, INVALID, Device
from harness import BIN, wait_for
from recording import OVEN
from web import WEB, Web

BOTH_WAYS = pytest.mark.parametrize("poll", ["no", "yes"], ids=["buffer", "poll"])
PLAIN = {"scale": "1", "unit": "degC"}
SECOND = "[channel second]\nsource = oven\ninput = temp1\n"


def oven_of(iiod, first, second, **attributes):
    oven = Device("oven", {"temp0": PLAIN | first, "temp1": PLAIN | second}, **attributes)
    oven.samples = lambda scan: [300000, 40000]
    iiod.devices = oven, iiod.devices[1]
    return oven


def start(recorder, text, poll="no"):
    recorder.start(OVEN.replace("rate", f"poll = {poll}\nrate") + text + WEB)
    return Web(recorder)


class Stream:
    """fieldctl stream in the background."""

    def __init__(self, spawn, directory, uri):
        self.spawn, self.uri = spawn, uri
        self.out, self.err = directory / "out", directory / "err"

    def start(self, *arguments):
        with open(self.out, "w") as out, open(self.err, "w") as err:
            self.process = self.spawn(BIN / "fieldctl", "stream", "--uri", self.uri, *arguments,
                                      stdout=out, stderr=err)

    def values(self):
        return [line.split(",", 1)[1] for line in self.out.read_text().split("\n")[1:-1]]

    def goes_on(self, scans=5):
        before = len(self.values())
        wait_for(lambda: len(self.values()) >= before + scans, "more scans")

    def says(self, text):
        wait_for(lambda: text in self.err.read_text() or self.process.poll() is not None, text)
        assert text in self.err.read_text()


@pytest.fixture
def stream(spawn, tmp_path, iiod):
    return Stream(spawn, tmp_path, iiod.uri)


@BOTH_WAYS
def test_mistyped_input_stops_no_other_and_is_picked_up(recorder, iiod, poll):
    oven = oven_of(iiod, {"label": "top"}, {"label": "bottom"})
    web = start(recorder, "high = 180\n" + SECOND.replace("temp1", "botom"), poll)
    recorder.says("top: high alarm raised")
    recorder.says("no input with the id or label 'botom' (did you mean 'bottom'?)")
    web.shows("second", value=None, status="no-input")
    oven.channels["temp1"]["label"] = "botom"
    web.shows("second", value=40, unit="degC", status="ok")


@pytest.mark.parametrize("poll, attribute, error, words", [
    ("no", "unit", errno.EIO, "cannot read the unit of temp0"),
    ("no", "scale", errno.EIO, "cannot read temp0 of oven, or its scale: Input/output error"),
    ("yes", "scale", errno.ENOENT, "cannot read temp0 of oven, or its scale: No such file"),
    ("yes", "input", errno.ETIMEDOUT, ""),
])
def test_unreadable_channel_stops_no_other(recorder, iiod, poll, attribute, error, words):
    oven = oven_of(iiod, {attribute: -error}, {})
    web = start(recorder, SECOND, poll)
    web.shows("second", value=40)
    recorder.says(words)
    assert web.channel()["value"] is None
    oven.channels["temp0"][attribute] = (PLAIN | {"input": "300000"})[attribute]
    web.shows(value=300)


def test_channel_that_needs_the_other_way_of_reading_stops_no_other(recorder, iiod):
    oven = oven_of(iiod, {}, {})
    oven.unpolled, oven.unbuffered = ["temp0"], ["temp1"]
    web = start(recorder, SECOND)
    recorder.says("temp0 of oven can be read only through the buffer")
    web.shows("second", value=40)


@BOTH_WAYS
def test_status_is_fetched_only_for_a_fault_and_only_now_and_then(recorder, iiod, poll):
    oven = oven_of(iiod, {"status": "open-lead-c"}, {"status": "ok"})
    web = start(recorder, SECOND, poll)
    web.shows(value=300, status="ok")
    assert "status" not in oven.events

    since = time.monotonic()
    oven.samples = lambda scan: [INVALID, 40000]
    for word, shown in ("open-lead-c",) * 2, ("a-new-word", "no-value"), ("adc-fault",) * 2:
        oven.channels["temp0"]["status"] = word
        web.shows(value=None, status=shown)
    assert oven.events.count("status") <= time.monotonic() - since + 1
    web.shows("second", value=40, status="ok")
    oven.samples = lambda scan: [1000, 40000]
    web.shows(value=1, status="ok")


def test_one_answer_does_for_a_silent_module(recorder, iiod):
    oven = oven_of(iiod, {"status": "no-reply"}, {"status": "no-reply"})
    oven.samples = lambda scan: [INVALID] * 2
    since = time.monotonic()
    web = start(recorder, SECOND)
    web.shows(status="no-reply")
    web.shows("second", status="no-reply")
    assert oven.events.count("status") <= time.monotonic() - since + 1


@pytest.mark.parametrize("attribute", ["status", "sampling_frequency"])
def test_connection_that_fails_in_a_side_question_ends_the_stream(stream, iiod, attribute):
    oven = oven_of(iiod, {"status": HANG_UP}, {})
    stream.start("--rate", 20, "oven")
    stream.goes_on()
    if attribute == "status":
        oven.samples = lambda scan: [INVALID, 40000]
    else:
        oven.attributes[attribute], oven.pace = HANG_UP, 5
    stream.says("has stopped answering")


@pytest.mark.parametrize("accept, way, words", [
    (-errno.EACCES, [], "10 scans a second, not 50: its sampling_frequency cannot be written"),
    (-errno.EINVAL, ["--poll"], "10 scans a second, not 50: its sampling_frequency cannot be"),
    ("40", [], "40 scans a second, not 50: its driver has rounded"),
    ("40", ["--poll"], "40 scans a second, not 50: its driver has rounded"),
    ("64", [], "64 scans a second, not 50: its driver has rounded"),
])
def test_frequency_that_is_not_taken_is_told_once(fieldctl, iiod, accept, way, words):
    iiod.devices[0].accept = lambda text: accept
    result = fieldctl("stream", "--uri", iiod.uri, "--rate", 50, "--count", 3, *way, "oven")
    assert result.stdout.count(",20.000,20.000\n") == 3
    assert result.stderr.count("stream: ") == 1 and f"warning: oven gives {words}" in result.stderr


@pytest.mark.parametrize("way", [[], ["--poll"]], ids=["buffer", "poll"])
def test_frequency_that_another_changes_is_told(stream, iiod, way):
    oven = iiod.devices[0]
    stream.start("--rate", 20, *way, "oven")
    stream.goes_on()
    before, oven.rate = oven.rate, "5"
    stream.says("oven gives 5 scans a second, not 20: another program has changed")
    oven.rate = before
    stream.says("oven works as asked again")


@pytest.mark.parametrize("pace, way, words", [
    (5, [], "fewer than 20 scans a second: its line cannot keep up"),
    (60, [], "more than 20 scans a second"),
    (None, ["--poll"], "fewer than 20 scans a second: polling cannot keep up"),
])
def test_scans_off_their_pace_are_told(stream, iiod, pace, way, words):
    oven_of(iiod, {"scale": lambda: time.sleep(0.1) or "1"}, {}).pace = pace
    stream.start("--rate", 20, *way, "oven")
    stream.says(words)
    stream.goes_on()
    assert stream.err.read_text().count("stream: ") == 1


def test_remote_clock_that_steps_back_misdates_nothing(recorder, iiod):
    oven, taken = iiod.devices[0], {}

    def samples(scan):
        taken[scan] = time.time()
        iiod.clock_offset_ns = -10 ** 10 * (scan >= 10)
        return [1000 * scan, 0]

    oven.samples = samples
    recorder.start(OVEN)
    wait_for(lambda: "40" in recorder.values())
    times = {int(row[1]): datetime.fromisoformat(row[0]).timestamp()
             for row in recorder.rows("export")}
    assert list(times) == sorted(times)
    assert all(times[scan] > taken[scan] - 5 for scan in times)


def test_wider_client_of_the_buffer_is_waited_out_by_polling(stream, iiod):
    oven = oven_of(iiod, {}, {})
    iiod.clock_offset_ns = 3600 * 10 ** 9
    stream.start("--rate", 20, "oven", "temp1")
    stream.goes_on()
    oven.wide = True
    stream.says("oven is polled, as its buffer gives too few scans")
    stream.goes_on()
    oven.wide = False
    stream.says("oven works as asked again")
    assert oven.events.count("open") == 2 and set(stream.values()) == {"40.000"}
    times = [datetime.fromisoformat(line.split(",")[0]).timestamp()
             for line in stream.out.read_text().split("\n")[1:-1]]
    assert max(times) - min(times) < 1800, "polls are on another clock than the buffer's scans"


def test_remote_clock_that_steps_back_during_polls_misdates_nothing(recorder, iiod):
    oven, since = oven_of(iiod, {}, {}), time.time()
    oven.samples = lambda scan: [int(1000 * (time.time() - since)), 0]
    recorder.start(OVEN)
    wait_for(lambda: oven.scans > 5)
    oven.wide = True
    recorder.says("oven is polled")
    oven.wide, before = False, oven.scans
    iiod.clock_offset_ns = -8 * 10 ** 9
    wait_for(lambda: oven.scans > before + 5)
    resumed = time.time() - since
    wait_for(lambda: any(value != "#N/A" and float(value) > resumed for value in recorder.values()))
    assert all(datetime.fromisoformat(row[0]).timestamp() - since > float(row[1]) - 4
               for row in recorder.rows("export") if row[1] != "#N/A")


def test_two_names_of_one_device_share_no_buffer(recorder, iiod):
    iiod.devices[0].samples = lambda scan: [300000, 40000]
    web = start(recorder, "[source alias]\nuri = {uri}\ndevice = iio:device0\nrate = 20\n" +
                SECOND.replace("oven", "alias"))
    web.shows(value=300, status="ok")
    web.shows("second", value=40, status="ok")
    assert iiod.devices[0].buffers == 2


def test_client_with_a_larger_buffer_does_not_thin_the_scans(stream, iiod):
    oven = oven_of(iiod, {}, {})
    stream.start("--rate", 20, "oven", "temp1")
    stream.goes_on()
    oven.block = 30
    stream.says("oven is polled")
    stream.goes_on(20)
    assert oven.events.count("raw") >= 20 and set(stream.values()) == {"40.000"}


def identity(label, bits=32, meaning=0):
    """As the ABI has it, for a fake device with two temperatures."""
    def digest(text, start=0):
        value = 2166136261 + start
        for byte in text.encode() + b"\0":
            value = (value ^ byte) * 16777619 % 2 ** 32
        return value

    layout = digest("fake") + sum(digest(f"temp{n}", (n << 8) + bits) for n in range(2))
    return f"{layout % 2 ** 32:08x} {meaning:08x} {label}"


@pytest.mark.parametrize("first, second, values", [
    (identity("oven"), identity("cellar"), "300.000,40.000"),
    (identity("cellar"), identity("oven"), "20.000,20.000"),
    (identity("cellar"), identity("dryer"), None), (identity("oven", 64), identity("cellar"), None),
    (-errno.ENOENT, identity("cellar"), None), ("oven", identity("cellar"), None),
])
def test_device_is_taken_by_its_live_identity(fieldctl, iiod, first, second, values):
    iiod.devices = oven_of(iiod, {}, {}, identity=first), Device("cellar", identity=second)
    result = fieldctl("stream", "--uri", iiod.uri, "--count", 1, "oven", status=0 if values else 1)
    assert result.stdout.endswith(f",{values}\n") if values else (
        not result.stdout and "restart iiod" in result.stderr)


@pytest.mark.parametrize("later", [identity("cellar"), identity("oven", meaning=1), HANG_UP],
                         ids=["swapped", "relabelled", "hang-up"])
def test_poll_takes_no_value_of_another_device(fieldctl, iiod, later):
    def changed():
        return oven.events.count("raw") > 2

    oven = oven_of(iiod, {}, {}, identity=lambda: later if changed() else identity("oven"))
    oven.samples = lambda scan: [9000 if changed() else 1000] * 2
    result = fieldctl("stream", "--uri", iiod.uri, "--poll", "--count", 5, "oven", "temp0",
                      status=1)
    assert [line.split(",")[1] for line in result.stdout.splitlines()[1:]] == ["1.000"] * 2

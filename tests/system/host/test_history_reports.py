# SPDX-License-Identifier: GPL-2.0-or-later
"""fieldctl history: changes of the clocks, unrecorded time, intervals and a chart's axes."""

import csv
import os
import re
import time
from datetime import datetime
from itertools import groupby
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import pytest

from histories import History, seconds

NOON = seconds("2026-03-09T12:00Z")
AUTUMN = seconds("2026-10-25T01:00Z")
HOUR, DAY = 3600, 86400
LEFT, WIDTH, HEIGHT = 80, 900, 170
# Changes by an hour and by half of one, at night and on either side of midnight.
CHANGES = [("Europe/Berlin", "2026-10-25"), ("Europe/Berlin", "2026-03-29"),
           ("Australia/Lord_Howe", "2026-04-05"), ("Australia/Lord_Howe", "2026-10-04"),
           ("America/Havana", "2025-11-02"), ("America/Havana", "2025-03-09"),
           ("America/Santiago", "2025-04-06"), ("Asia/Kathmandu", "2026-03-09")]


class Reports(History):
    zone = "UTC"

    def run(self, *args, **options):
        return self.fieldctl("history", "--file", self.path, *args, **options,
                             env=os.environ | {"TZ": self.zone})

    def rows(self, *args):
        return list(csv.reader(self.run(*args).stdout.splitlines()))[1:]

    def chart(self, *args):
        return ElementTree.fromstring(self.run("chart", *args).stdout)

    def around(self, zone, day):
        """Records every five minutes for ten days, and returns the local times."""
        self.zone, middle = zone, seconds(day + "T00:00Z")
        times = range(middle - 5 * DAY, middle + 5 * DAY, 300)
        self.record("t", [(time, time) for time in times], gap_s=900)
        return [datetime.fromtimestamp(time, ZoneInfo(zone)) for time in times]


@pytest.fixture
def history(fieldctl, tmp_path):
    history = Reports(tmp_path / "db")
    history.fieldctl = fieldctl
    return history


def steady(start, end, value=1):
    return [(NOON + n, value) for n in range(start, end)]


def printed(moment):
    twice = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
    return (moment if twice else moment.replace(tzinfo=None)).isoformat(" ", "milliseconds")


def texts(chart, condition=""):
    return [text.text for text in chart.findall("{*}text" + condition)]


def points(chart):
    return [(float(x), float(y)) for x, y in
            re.findall(r"[ML]([\d.]+) ([\d.]+)", chart.find("{*}path").get("d"))]


@pytest.mark.parametrize("zone, day", CHANGES)
def test_only_a_time_that_comes_twice_has_its_offset(history, zone, day):
    moments = history.around(zone, day)
    assert [row[0] for row in history.rows("export")] == list(map(printed, moments))


def test_every_action_tells_the_repeated_hour_apart(history):
    history.zone = "Europe/Berlin"
    history.record("t", [(AUTUMN - 1800, 1), (AUTUMN + 1800, 2)], gap_s=2 * HOUR)
    history.sql("INSERT INTO alarms VALUES (1, ?, 0, 't', '', 'high', 1, 2, 1)", AUTUMN * 10**6)
    first, second = "2026-10-25 02:30:00.000+02:00", "2026-10-25 02:30:00.000+01:00"
    assert history.rows("list") == [["t", "", first, second]]
    assert history.rows("alarms")[0][0] == "2026-10-25 02:00:00.000+01:00"
    assert history.rows("export", "--from", second) == [[second, "2"]]
    assert "02:30:00,000+01:00;2" in history.run("export", "--decimal-comma").stdout
    labels = texts(history.chart())
    assert {"02:50+02:00", "02:10+01:00"} < set(labels) and "02:30:00+02:00 to" in labels[0]
    assert "came twice" in history.run("stats", "--from", "2026-10-25 02:30", status=2).stderr
    assert "not exist" in history.run("stats", "--to", "2026-03-29 02:30", status=2).stderr


@pytest.mark.parametrize("zone, day", CHANGES)
def test_chart_dates_stand_where_their_days_begin(history, zone, day):
    moments = history.around(zone, day)
    start, end = moments[0].timestamp(), moments[-1].timestamp()
    days = {str(date): next(group).timestamp() for date, group in groupby(moments, datetime.date)}
    labels = history.chart().findall("{*}text[@text-anchor='middle']")
    assert len(labels) >= 4
    for label in labels:
        assert float(label.get("x")) == pytest.approx(
            LEFT + WIDTH * (days[label.text] - start) / (end - start), abs=0.1)


@pytest.mark.parametrize("zone, day", CHANGES)
def test_intervals_follow_the_local_clock(history, zone, day):
    moments = history.around(zone, day)
    for every, key in [("1day", datetime.date), ("1week", lambda at: at.isocalendar()[:2]),
                       ("6h", lambda at: at.hour // 6),
                       ("1h", lambda at: (at.hour, at.fold and "Howe" not in zone)),
                       ("15min", lambda at: at.minute // 15)]:
        groups = [list(group) for _, group in groupby(moments, key)]
        rows = history.rows("export", "--every", every, "--min-max")
        assert [row[1:3] for row in rows] == [
            [f"{at.timestamp():.0f}" for at in (group[0], group[-1])] for group in groups]
        assert [row[0] for row in rows[1:]] == [printed(group[0]) for group in groups[1:]]
        assert all(row[3] == "100" for row in rows[1:-1])


def test_interval_says_how_much_of_it_was_good(history):
    history.record("a", steady(30, 60, 2) + steady(60, 90, 1) + steady(90, 120, 2) +
                   steady(120, 135, None) + steady(135, 180, 5) + steady(180, 240, None), "V")
    history.record("a", steady(360, 390, 7), "V", loose=5)
    history.record("b", [(NOON + 5 + 10 * n, n) for n in range(12)], gap_s=30)
    assert history.run("export", "--every", "1min").stdout.splitlines() == [
        "time,a (V),b,a (V) % good,b % good",
        "2026-03-09 12:00:00.000,2,2.5,50,91.6", "2026-03-09 12:01:00.000,1.5,8.5,100,100",
        "2026-03-09 12:02:00.000,5,#N/A,75,0", "2026-03-09 12:03:00.000,#N/A,#N/A,0,0",
        "2026-03-09 12:04:00.000,#N/A,#N/A,0,0", "2026-03-09 12:05:00.000,#N/A,#N/A,0,0",
        "2026-03-09 12:06:00.000,7,#N/A,50,0"]
    assert history.run("export", "--every", "1min", "--min-max", "--decimal-comma", "--from",
                       "2026-03-09 12:01:15", "--to", "2026-03-09 12:02", "a").stdout == (
        "time;a (V) min;a (V) max;a (V) % good\n2026-03-09 12:01:00,000;1;2;75\n")


def test_one_fault_in_a_day_shows(history):
    history.record("a", [(NOON + 10 * n, None if n == 9000 else 1) for n in range(20000)], gap_s=30)
    assert history.rows("export", "--every", "1day")[1][1:] == ["1", "99.9"]


def test_intervals_of_many_pages_lose_nothing(history):
    history.record("a", [(NOON + n, n) for n in range(3000)])
    rows = history.rows("export", "--every", "1s", *["a"] * 200)
    assert [(row[200], row[400]) for row in rows] == [(str(n), "100") for n in range(3000)]


def test_time_that_was_recorded_twice_counts_once(history):
    history.record("a", steady(30, 120, 1) + steady(0, 90, 3))
    assert [row[1:] for row in history.rows("export", "--every", "1min", "--min-max")] == [
        ["1", "3", "100"]] * 2
    assert history.rows("stats", "--to", "2026-03-09 12:03")[0][5:] == ["180", "1", "60", "33.34"]


@pytest.mark.parametrize("start, end, figures", [
    (None, None, ["2", "310", "51.76"]), (-100, 700, ["2", "510", "63.75"]),
    (10.5, 20.5, ["0", "0", "0"]), (59.25, 59.75, ["0", "0", "0"]),
    (90, 130, ["0", "30", "75"]), (200, 300, ["0", "100", "100"]),
    (490, 520, ["1", "10", "33.34"])])
def test_stats_say_how_much_was_never_recorded(history, start, end, figures):
    """The second stop is shorter than the source's timeout."""
    history.record("a", steady(0, 100) + steady(400, 500), gap_s=30)
    history.record("a", steady(510, 600), gap_s=30, loose=10)
    span = ["--from", f"@{NOON + start}", "--to", f"@{NOON + end}"] if start else []
    assert history.rows("stats", *span)[0][6:] == figures


def test_stats_up_to_now_show_a_recorder_that_has_stopped(history):
    now = int(time.time())
    history.record("runs", [(now - 60 * n, 1) for n in range(200, 0, -1)], gap_s=HOUR)
    history.record("dead", [(now - 60 * n, None) for n in range(200, 30, -1)], gap_s=180)
    for span in ["--last", "1h"], ["--from", "1h ago"]:
        runs, dead = history.rows("stats", *span)
        assert runs[7:] == ["0", "0"] and 1800 <= float(dead[7]) <= time.time() - now + 1801


@pytest.mark.parametrize("runs, unrecorded_s", [
    pytest.param([steady(0, 5) + steady(5, 10, None), steady(40, 50)], 30, id="killed in a fault"),
    pytest.param([steady(0, 10, None), steady(11, 20, None)], 1, id="restarted in a fault"),
    pytest.param([steady(0, 10) + [(NOON + 9.5, None)] + steady(40, 50)], 30, id="stood still"),
    pytest.param([steady(0, 10, None) + [(NOON + 9.5, None)] + steady(40, 50, None)], 30,
                 id="stood still in a fault"),
    pytest.param([steady(0, 10) + steady(49, 50), steady(80, 90)], 30, id="killed after a pause"),
    pytest.param([steady(0, 10) + steady(49, 50) + [(NOON + 49.5, None)] + steady(80, 90)], 30,
                 id="stood still after a pause"),
    pytest.param([[(NOON + n / 1000, 1) for n in range(1000)], steady(31, 40)], 30, id="at 1 kHz"),
    pytest.param([[(NOON + 60 * n, None) for n in range(9)]], 0, id="slow faults"),
    pytest.param([steady(0, 10, None) + steady(11, 20, None)], 0, id="late fault")])
def test_stop_is_unrecorded_however_long_the_timeout(history, runs, unrecorded_s):
    """A recorder that has stood still, or lost its source, stores one fault half a period on."""
    for samples in runs:
        history.record("a", samples, gap_s=300)
    assert float(history.rows("stats")[0][7]) == unrecorded_s


def test_gap_at_a_high_rate_is_missing_once(history):
    for start in 0, 10:
        history.record("a", [(NOON + start + n / 1000, 1) for n in range(100)])
    assert history.rows("stats", "--to", f"@{NOON + 5}")[0][5:7] == ["100", "0"]


def test_recorder_that_was_just_killed_does_not_cover_the_time_since(history):
    now = int(time.time())
    history.record("a", [(now - n, 1) for n in range(200, 30, -1)], gap_s=HOUR)
    span = "--from", f"@{now - 60}", "--to", f"@{now}"
    assert history.rows("stats", *span)[0][7:] == ["30", "50"]
    assert sum(float(row[2]) for row in history.rows("export", "--every", "10s", *span)) == 300


def test_mean_that_overflows_is_no_value(history):
    history.record("a", steady(0, 1, 20) + steady(1, 3, 1.7e308))
    assert history.rows("stats")[0][2:5] == ["20", "1.7e+308", ""]


def test_list_gives_each_named_channel_its_own_times(history):
    for n, name in enumerate("abc"):
        history.record(name, steady(10 * n, 10 * n + 5), loose=n)
    history.record("none", [])
    assert [(name, first[17:], last[17:]) for name, _, first, last in
            history.rows("list", "c", "none", "a", "c")] == [
        ("c", "20.000", "24.000"), ("none", "", ""), ("a", "00.000", "04.000"),
        ("c", "20.000", "24.000")]


def test_bare_name_is_the_unit_that_was_recorded_last(history):
    for n, unit in enumerate(["degC", "degF", "degC"]):
        history.record("a", steady(10 * n, 10 * n + 5), unit)
    assert [row[1] for row in history.rows("list", "a", "a (degF)")] == ["degC", "degF"]


def test_young_history_fills_the_chart_unless_both_ends_are_given(history):
    history.record("a", steady(0, 300))
    end = "--to", f"@{NOON + 299}"
    chart = history.chart("--last", "24h", *end)
    assert (points(chart)[0][0], points(chart)[-1][0]) == (LEFT + 0.5, LEFT + WIDTH - 0.5)
    assert not chart.findall("{*}rect[@class='gap']")
    assert points(history.chart("--from", "2026-03-09", *end))[0][0] > LEFT + 0.99 * WIDTH


def test_far_limit_is_named_and_leaves_the_curve_its_height(history):
    history.record("a", [(NOON + n, 20 + n / 100) for n in range(100)],
                   high_high=1200, high=1000, low=19.9, low_low=-273.15)
    chart = history.chart()
    assert points(chart)[0][1] - points(chart)[-1][1] > 0.75 * HEIGHT
    assert len(chart.findall("{*}line[@class='limit']")) == 1
    assert len(chart.findall("{*}polygon")) == 3
    names = sorted((float(text.get("y")), text.text)
                   for text in chart.findall("{*}text[@class='limit-name']"))
    assert [name for _, name in names] == ["high-high 1200", "high 1000", "low 19.9",
                                           "low-low -273.15"]
    assert all(below[0] - above[0] >= 12 for above, below in zip(names, names[1:]))


def test_empty_panel_has_no_scale(history):
    history.record("a", steady(0, 100, None), high=5)
    chart = history.chart()
    assert "a: no values in this span" in texts(chart)
    assert not texts(chart, "[@text-anchor='end']") and not chart.findall("*[@class='limit']")
    assert [gap.get("width") for gap in chart.findall("{*}rect[@class='gap']")] == [str(WIDTH)]


def test_chart_loses_no_spike_and_no_fault(history):
    odd = {5000: 100, 7000: None}
    history.record("a", [(NOON + n, odd.get(n, 1)) for n in range(9000)])
    chart = history.chart()
    assert "100" in texts(chart, "[@text-anchor='end']")
    assert min(map(float, re.findall(r"V([\d.]+)", chart.find("{*}path").get("d")))) < (
        points(chart)[0][1] - 0.8 * HEIGHT)
    assert [(gap.get("x"), gap.get("width")) for gap in chart.findall("{*}rect[@class='gap']")] == [
        (str(LEFT + 700), "1")]


@pytest.mark.parametrize("start, end, gaps", [
    (0, 90, [(591, 309)]), (70, 160, [(0, 300)]), (150, 240, [(491, 409)]), (10.5, 19.5, [])])
def test_stop_at_the_edge_of_a_chart_is_grey(history, start, end, gaps):
    history.record("a", steady(0, 60), gap_s=300)
    history.record("a", steady(100, 200), gap_s=300)
    chart = history.chart("--from", f"@{NOON + start}", "--to", f"@{NOON + end}")
    assert [(int(gap.get("x")) - LEFT, int(gap.get("width")))
            for gap in chart.findall("{*}rect[@class='gap']")] == gaps

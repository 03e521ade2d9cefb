# SPDX-License-Identifier: GPL-2.0-or-later
"""What the web server gives of a history."""

import os
import random
import resource

import pytest

from histories import History, seconds
from web import serve

START = seconds("2026-03-09T00:00:00Z")
BREAK = [None] * 3


@pytest.fixture
def history(recorder):
    return History(recorder.file)


def timed(values, step_s=1, from_s=0):
    return [(START + from_s + n * step_s, value) for n, value in enumerate(values)]


def span(from_s, to_s):
    return (START + from_s) * 1000, (START + to_s) * 1000


def curve(web, from_s, to_s, points=1000, channel="a"):
    """The unbroken pieces, each a list of seconds from START, minimum, mean and maximum."""
    series, = web.json("/api/history", channel=channel, span=span(from_s, to_s),
                       points=points)["series"]
    times = [point[0] for point in series["points"]]
    assert times == sorted(set(times))
    pieces = [[]]
    for ms, *values in series["points"]:
        if values == BREAK:
            pieces.append([])
        else:
            pieces[-1].append(((ms - START * 1000) / 1000, *values))
    return [piece for piece in pieces if piece]


def test_series_with_names_units_and_limits(recorder, history):
    history.record("a", timed([1, 2, 6, 0.1]), "degC", high=5.5)
    history.record("b", timed([2 ** 53 - 1]))
    web = serve(recorder)
    assert web.json("/api/history", channel=["b", "a"], points=2,
                    span=("2026-03-09T01:00:00+01:00", "2026-03-09T00:00:05Z")) == {
        "from": "2026-03-09T00:00:00.000Z", "to": "2026-03-09T00:00:05.000Z", "series": [
            {"name": "b", "unit": "", "limits": {}, "points": [[START * 1000] + [2 ** 53 - 1] * 3]},
            {"name": "a", "unit": "degC", "limits": {"high": 5.5},
             "points": [[START * 1000 + 1000, 1, 3, 6], [START * 1000 + 3000, 0.1, 0.1, 0.1]]}]}
    assert curve(web, 100, 200) == curve(web, -START, 1 - START) == []


def test_no_spike_is_lost_and_no_gap_is_bridged_at_any_zoom(recorder, history):
    values = [20] * 6000
    values[1234], values[2001], values[4999] = 900, 900, -900
    values[2000] = values[2002] = values[3000] = None
    history.record("a", timed(values[:4000]))
    history.record("a", timed(values[4001:5000], from_s=4001))
    history.record("a", timed(values[5100:5500], from_s=5100) + timed([20] * 9, from_s=5600),
                   loose=20)
    holes, spikes = (2000, 2002, 3000, 4000, 5050, 5550), (1234, 2001, 4999)
    web = serve(recorder)

    chance = random.Random(1)
    views = [(0, 6000, points) for points in (1, 2, 7, 1000, 4000)] + [
        (at - chance.uniform(0, width), at + chance.uniform(0, width), chance.choice([3, 50, 900]))
        for at in holes + spikes for width in (0.5, 3, 30, 300, 3000, 300000)]
    for from_s, to_s, points in views:
        pieces = curve(web, from_s, to_s, points)
        shown = [value for piece in pieces for point in piece for value in point[1:]]
        assert all(values[at] in shown for at in spikes if from_s <= at <= to_s)
        assert not [at for at in holes for piece in pieces if piece[0][0] < at < piece[-1][0]]
        assert sum(map(len, pieces)) <= points
    assert [(piece[0][0], piece[-1][0]) for piece in curve(web, 1000, 4900, 4000)] == [
        (1000, 1999), (2001, 2001), (2003, 2999), (3001, 3999), (4001, 4900)]


def test_a_slow_channel_at_a_close_zoom_is_one_line(recorder, history):
    history.record("a", timed([1, 2, 3, 4], 600) + timed([5, 6], 600, 9000), gap_s=1800)
    web = serve(recorder)

    def means(*view):
        return [[point[2] for point in piece] for piece in curve(web, *view)]

    assert means(0, 1800) == [[1, 2, 3, 4]]
    assert means(500, 700) == [[1, 2, 3]]
    assert means(700, 710) == [[2, 3]]
    assert means(0, 9600) == [[1, 2, 3, 4], [5, 6]]
    assert means(5000, 5010) == []


def test_samples_outside_the_span_blur_none_inside(recorder, history):
    spiked = [20] * 100
    spiked[1] = 900
    history.record("a", timed([5] * 100, 0.125), gap_s=300)
    history.record("a", timed(spiked, 0.125, 200), gap_s=300)
    history.record("slow", timed([1, 2, 3], 600), gap_s=1800)
    web = serve(recorder)
    assert curve(web, 199.5, 200.5, 300)[-1] == [
        (200 + n / 8, *[spiked[n]] * 3) for n in range(5)]
    assert (600, 2, 2, 2) in curve(web, 550, 700, 2, "slow")[0]
    assert all(len(piece) == 1 for piece in curve(web, 100, 101))


def test_no_line_leaves_the_span_across_a_step_back_of_the_clock(recorder, history):
    history.record("a", timed([1] * 20, from_s=100) + timed([9] * 20, from_s=50), gap_s=300)
    web = serve(recorder)
    for view in (60, 80), (80, 110), (80, 81), (0, 200):
        assert all(len({point[2] for point in piece}) == 1 for piece in curve(web, *view)), view


def test_after_a_step_back_of_the_clock_both_runs_show(recorder, history):
    history.record("a", timed([1] * 20) + timed([9] * 20, from_s=10.5))
    shown = [point[1:] for piece in curve(serve(recorder), 0, 30) for point in piece]
    assert shown.count((1, 1, 1)) == shown.count((9, 9, 9)) == 20


def test_each_channel_has_an_id_that_selects_it(recorder, history):
    history.record("a", timed([1]), "degC")
    history.record("b", [])
    history.record("a", timed([1], from_s=1), "degC", loose=1)
    history.record("a", timed([2], from_s=5), "degF")
    web = serve(recorder)
    old, empty, new = web.json("/api/channels")["channels"][:3]
    assert old == {"name": "a", "unit": "degC", "id": "a (degC)",
                   "first": "2026-03-09T00:00:00.000Z", "last": "2026-03-09T00:00:01.000Z"}
    assert (new["id"], empty["id"], empty["first"], empty["last"]) == ("a", "b", None, None)
    assert new["first"] == new["last"] == "2026-03-09T00:00:05.000Z"
    assert [curve(web, 0, 9, channel=each["id"])[0][0][1] for each in (old, new)] == [1, 2]


def test_alarms_come_newest_first(recorder, history):
    for n in range(5):
        history.sql("INSERT INTO alarms VALUES (NULL, ?, 0, 'a', 'V', 'high', ?, ?, 2.5)",
                    (START + n) * 10 ** 6, n % 2, n)
    web = serve(recorder)

    def alarms(to_s=9, **query):
        answer = web.json("/api/alarms", span=span(0, to_s), **query)
        return [alarm["value"] for alarm in answer["alarms"]], answer["more"]

    assert alarms() == alarms(limit=5) == ([4, 3, 2, 1, 0], False)
    assert alarms(limit=2) == ([4, 3], True)
    assert alarms(1) == ([1, 0], False)
    assert web.json("/api/alarms")["alarms"][-2] == {
        "time": "2026-03-09T00:00:01.000Z", "channel": "a", "alarm": "high", "state": "raised",
        "value": 1, "unit": "V", "limit": 2.5}


def test_changes_at_one_instant_can_all_be_reached(recorder, history):
    for n in range(5):
        history.sql("INSERT INTO alarms VALUES (NULL, ?, 0, 'a', 'V', 'high', 0, ?, 2.5)",
                    START * 10 ** 6, n)
    web = serve(recorder)
    pages = [web.json("/api/alarms", limit=2)]
    while pages[-1]["more"]:
        pages.append(web.json("/api/alarms", limit=2, before=pages[-1]["next"]))
    assert [[alarm["value"] for alarm in page["alarms"]] for page in pages] == [[4, 3], [2, 1], [0]]
    assert pages[-1]["next"] is None


def test_a_download_is_the_export_of_fieldctl(recorder, history, fieldctl, tmp_path):
    history.record("a", timed([1.5, None, 3] * 500), "°C")
    history.record("b", timed([7] * 100, 2.5))
    (tmp_path / "spool").mkdir()
    web = serve(recorder, env=os.environ | {"TMPDIR": str(tmp_path / "spool")})
    answer = web.request("/api/export", channel=["b", "a"], span=span(1, 1400))
    assert answer.body == fieldctl("history", "--file", recorder.file, "export", "--utc", "--from",
                                   f"@{START + 1}", "--to", f"@{START + 1400}", "b", "a",
                                   text=False).stdout
    assert int(answer.headers["Content-Length"]) == len(answer.body) > 40000
    assert answer.headers["Content-Type"] == "text/csv; charset=utf-8"
    assert answer.headers.get_filename() == "fieldiio-20260309T000001Z.csv"
    assert not list((tmp_path / "spool").iterdir())

    (tmp_path / "spool").rmdir()
    assert "cannot prepare the download" in web.error(500, "/api/export", channel="a",
                                                      span=span(0, 1))


def test_a_download_that_cannot_be_whole_is_an_error(recorder, history):
    history.record("a", timed([1] * 50000), per_segment=1000)
    history.record("bad", timed([1] * 1000))
    history.sql("UPDATE samples SET data = x'ff00' WHERE rowid = (SELECT max(rowid) FROM samples)")
    web = serve(recorder, web="export-size = 1 MB\n")
    assert "larger than 1000000 bytes" in web.error(400, "/api/export", channel="a",
                                                    span=span(0, 50000))
    for path in "/api/export", "/api/history":
        answer = web.request(path, channel="bad", span=span(0, 1000))
        assert answer.status == 500 and b"is damaged" in answer.body
        assert "Content-Disposition" not in answer.headers

    resource.prlimit(recorder.process.pid, resource.RLIMIT_FSIZE, (500000, 500000))
    assert "File too large" in web.error(500, "/api/export", channel="a", span=span(0, 30000))


def test_bad_parameters_are_refused_with_their_cause(recorder, history):
    history.record("a", timed([1]))
    web = serve(recorder)
    for query, cause in {
        "from=0&to=1": "'channel' is missing",
        "channel=a&to=1": "'from' is missing",
        "channel=a&from=0": "'to' is missing",
        "channel=a&from=2&to=1": "'from' is later than 'to'",
        "channel=a&from=0&to=1&to=2": "'to' is given twice",
        "channel=a&from=0&to=1&form=2": "no parameter 'form'",
        "channel=a&from=0&to=34560000001": "up to 400 days",
        "channel=a&" * 33 + "from=0&to=1": "up to 32 channels",
        "channel=a&from=-1&to=1": "between 1970 and 2200",
        "channel=a&from=0&to=1e300": "between 1970 and 2200",
        "channel=a&from=0&to=9007199254740992": "between 1970 and 2200",
        "channel=a&from&to=1": "neither milliseconds",
        "channel=a&from=nan&to=1": "neither milliseconds",
        "channel=a&from=2026-03-09T00:00:00&to=1": "neither milliseconds",
        "channel=a&from=2026-03-09T00:00:00+01:00&to=1": "write + as %2B",
        "channel=a%00b&from=0&to=1": "printable UTF-8",
        "channel=%ff&from=0&to=1": "printable UTF-8",
        "channel=" + "a" * 257: "up to 256 bytes",
    }.items():
        for path in "/api/history?", "/api/export?":
            assert cause in web.error(400, path + query)
    for points in "0", "4001", "1.5", "":
        assert web.error(400, "/api/history", channel="a", span=(0, 1),
                         points=points).startswith("points: ")
    assert "1000" in web.error(400, "/api/alarms", limit=1001)
    assert web.error(404, "/api/history", channel="' OR 1", span=(0, 1)) == (
        "the history has no channel '' OR 1'")
    assert len(web.json("/api/history", channel=["a"] * 32, span=(0, 34560000000),
                        points=4000)["series"]) == 32

# SPDX-License-Identifier: GPL-2.0-or-later
"""The recorder's page in Chromium, against the real recorder and a simulated line."""

import contextlib
import csv
import itertools
import re
import signal
import sqlite3
import struct
from datetime import datetime, timedelta

import pytest
from selenium.webdriver.common.keys import Keys

from browser import DESKTOP, HOLD, PHONE, Browser
from harness import TOP, wait_for
from page_plant import DAY, PAST, PLANT, PORT, START, Plant
from plant import bus, channel, module
from simulator import Simulator

pytestmark = pytest.mark.xdist_group("page")

LEVEL, PUMP, OVEN = (f'[data-channel="{name}"]' for name in ("tank/level", "tank/pump", "oven/ch1"))
DASHES = "–––"


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("chromium"))
    yield browser
    browser.driver.quit()


@pytest.fixture
def plant(recorder):
    with Simulator(PLANT, commands=START) as sim:
        yield Plant(recorder, sim)


@pytest.fixture
def page(chromium, plant):
    yield chromium
    complaints = chromium.complaints()
    chromium.reset()
    assert not complaints


def hours_shown(page):
    query = page.query()
    return [(datetime.fromisoformat(query[end][0]) - DAY) / timedelta(hours=1)
            for end in ("from", "to")]


def stretches(ink):
    return len(re.findall("#+", "".join("#" if column else " " for column in ink)))


def past(seconds):
    return (DAY + timedelta(seconds=seconds)).isoformat()


def start_with_kiln(plant, units, alarms=()):
    """Each unit has its samples as {second of DAY: value}. An alarm is (second, unit, value)."""
    def time_us(second):
        return (int(DAY.timestamp()) + second) * 10 ** 6

    with contextlib.closing(sqlite3.connect(plant.recorder.file)) as db:
        db.executescript((TOP / "tests/system/host/history-1.sql").read_text())
        for n, (unit, samples) in enumerate(units.items(), 9):
            db.execute("INSERT INTO channels (id, name, unit) VALUES (?, 'kiln', ?)", (n, unit))
            db.execute("INSERT INTO streams VALUES (?, 1, 1800000000)", (n,))
            db.execute("INSERT INTO members VALUES (?, ?, 0)", (n, n))
            db.executemany("INSERT INTO scans VALUES (NULL, ?, ?, ?)", (
                (n, time_us(second), struct.pack("<Bd", 255, value))
                for second, value in sorted(samples.items())))
        db.executemany("INSERT INTO alarms VALUES (NULL, ?, 3000, 'kiln', ?, 'low', 1, ?, 900)",
                       ((time_us(second), unit, value) for second, unit, value in alarms))
        db.commit()
    return plant.start()


def assert_nothing_looks_live(page):
    assert set(page.texts(".value")) == {DASHES}
    assert page.texts(".pointer") == [] and not any(page.texts("#summary, #clock"))


def test_values_faults_and_alarms_come_and_go(page, plant):
    def pointer():
        return page.find(f"{LEVEL} .pointer").rect["x"]

    page.open(plant.start())
    page.shows(f"{LEVEL} .reading, {PUMP} .reading", "50.0 cm", "running")
    page.shows(f"{OVEN} .unit", "°C")
    page.shows("#summary, .module h2", "No alarms", "oven", "tank")
    assert page.texts(f"{LEVEL} .limits") == ["L 20 H 80 HH 90"]
    assert pointer() < page.find(f"{LEVEL} .high.warning").rect["x"]

    plant.sim.set("tank", "level", 853)
    plant.sim.sensor("oven", 0, "open-lead-c")
    page.shows(f"{LEVEL} :is(.badge, .reading)", "▲ HIGH", "85.3 cm")
    page.shows(OVEN, f"ch1 ✕ FAULT {DASHES} lead C is open")
    assert page.find(f"{LEVEL} .high.warning").rect["x"] < pointer()
    assert pointer() < page.find(f"{LEVEL} .high.alarm").rect["x"]
    page.shows("#summary", "▲ high: tank/level, and 1 more")
    wait_for(lambda: page.driver.title == "2 alarms · Recorder", "the title")
    page.click("#only-alarms")
    page.shows(".label", "ch1", "level")

    page.click("#summary")
    page.shows("#active-alarms td:not(:last-child)", "tank/level", "▲ high", "85.3 cm", "80 cm",
               "oven/ch1", "✕ fault", "lead C is open", "")
    plant.sim.set("tank", "level", 500)
    plant.sim.sensor("oven", 0, "ok")
    page.says("#alarms .empty", "No alarm is active")
    page.says("#past-alarms tr", "tank/level ✓ high cleared 50 cm 80 cm")
    page.says("#past-alarms tr", "tank/level ▲ high raised 85.3 cm 80 cm")
    page.click("#past-alarms a[href*='tank/level']")
    page.shows(".legend li", "tank/level 50 … 85.3 cm")


def test_silent_module_loses_its_values_and_shows_in_the_health(page, plant):
    file = plant.sim.bus_file
    file.write_text(file.read_text().replace("generic\n", "generic\ntimeout-ms = 300\n"))
    page.open(plant.start())
    page.shows(f"{LEVEL} .value", "50.0")
    plant.sim.power("tank", False)
    page.shows(f"{LEVEL} .value, {PUMP} .value", DASHES, DASHES)
    page.says(".module h2", "no answer")
    page.click("nav [data-view=health]")
    page.says("#sources tr", "oven ✓ answers 10 Hz")
    page.says("#sources tr", "tank ✕ no answer")
    page.says("#storage tr", "✓ records")
    assert re.search(r"B of 1 GB \d+ s ago [1-9]", page.texts("#storage tbody tr")[0])
    page.shows("#trouble-count", "1")


def test_recorder_dies_hangs_and_returns_with_other_channels(page, plant):
    page.open(plant.start())
    page.shows(f"{LEVEL} .value", "50.0")

    plant.recorder.process.send_signal(signal.SIGSTOP)
    page.says("#lost", "No live values: the recorder does not answer")
    assert_nothing_looks_live(page)
    plant.sim.set("tank", "level", 600)
    plant.recorder.process.send_signal(signal.SIGCONT)
    page.shows(f"{LEVEL} .value", "60.0")
    page.shows("#lost", "")

    plant.recorder.process.kill()
    page.says("#lost", "the recorder cannot be reached")
    assert_nothing_looks_live(page)
    assert page.driver.title == "Not live · Recorder"
    for view in "alarms", "health":
        page.click(f"nav [data-view={view}]")
        page.says(f"#{view} .empty", "unknown without the recorder")
        assert page.texts(f"#{view} .if-live") == []
    page.click("nav [data-view=overview]")

    plant.start("[channel tank/level]\nrecord = no\n")
    page.shows(".module:last-child .tile", "pump running")


def test_page_that_was_put_away_neither_polls_nor_keeps_values(page, plant):
    page.before_page("""
        window.seen = [];
        const note = what => seen.push([what, document.querySelector(".value")?.textContent]);
        const realFetch = fetch;
        window.fetch = (...request) => {
            if (document.hidden)
                note("polled");
            return realFetch(...request);
        };
        addEventListener("visibilitychange", () => document.hidden || note("back"), true);
        addEventListener("visibilitychange", () => document.hidden &&
            setTimeout(() => localStorage.waited = "yes", 1500));
    """)
    page.open(plant.start())
    page.shows(f"{LEVEL} .value", "50.0")
    first = page.driver.current_window_handle
    page.driver.switch_to.new_window("tab")
    page.driver.get(plant.url)
    wait_for(lambda: page.run("return localStorage.waited"), "a while in another tab")
    page.driver.close()
    page.driver.switch_to.window(first)
    page.shows(f"{LEVEL} .value", "50.0")
    assert page.run("return seen") == [["back", DASHES]]


def test_old_answer_is_not_live_whatever_the_browsers_clock_says(page, plant):
    page.before_page(HOLD + """
        const realNow = Date.now;
        window.skew = -3e9;
        Date.now = () => realNow() + skew;
    """)
    page.open(plant.start(), "curves", channel="tank/level", last="10s")
    page.shows(".readout", "50.0 cm")
    page.ink()
    # The steady clock stands still, as it does while a machine sleeps.
    page.run("window.held = 'api/live'; const now = performance.now(); performance.now = () => now")
    wait_for(lambda: page.run("return waiting.length"))
    page.run("skew += 6e4")
    page.shows(".readout, #link-state", "Not live", DASHES)
    assert page.find("#panels[data-stale]")
    page.run("release(); window.held = 'api/live'")
    page.says("#lost", "its answers come too late")
    page.run("release()")
    page.shows(".readout", "50.0 cm")


def test_reading_that_is_not_new_tells_its_age(page, plant):
    page.open(plant.start(rate=0.01))
    page.waits(f"{LEVEL} :is(.value, .note)",
               lambda texts: re.fullmatch(r"50.0 read \d+ s ago", " ".join(texts)), "an age")


def test_live_curve_grows_by_its_end_and_keeps_its_gap(page, plant):
    page.open(plant.start(), "curves", channel=["oven/ch1", "tank/level", "oven/ch2"], last="1min",
              limits="no")
    page.shows(".panel h2", "°C", "cm")
    assert page.texts(".legend bdi") == ["oven/ch1", "oven/ch2", "tank/level"]
    plant.sim.set("oven", 1, -50)
    wait_for(lambda: sum(map(bool, page.ink())) > 20, "a stretch of curve")
    plant.sim.sensor("oven", 0, "open-lead-c")
    page.says(".readout", "lead C is open")
    count = len(page.requests("history"))
    wait_for(lambda: len(page.requests("history")) > count + 3, "a gap that spans requests")
    plant.sim.sensor("oven", 0, "ok")
    page.says(".readout", "21.5")
    count = len(page.requests("history"))
    wait_for(lambda: len(page.requests("history")) > count + 3, "the gap to be left behind")
    assert stretches(page.ink()) >= 2
    first, *_, last = page.requests("history")
    assert int(last["from"]) > int(first["to"]), "the same time was asked for again and again"


def test_failing_history_behind_a_live_curve_is_told(page, plant):
    page.before_page(HOLD)
    page.open(plant.start(), "curves", channel="tank/level", last="1min")
    page.says("#caption", "Live")
    page.run("window.held = 'api/history'")
    page.says("#curves-error", "The history cannot be read: the recorder is slow to answer")
    page.run("""window.goodFetch = fetch;
        window.fetch = (url, options) => goodFetch(url.replace("tank", "gone"), options);
        release()""")
    page.says("#curves-error", "The history cannot be read: the history has no channel")
    assert page.find("#panels[data-stale]") and "Live" not in page.texts("#caption")[0]
    page.run("window.fetch = goodFetch")
    page.shows("#curves-error, #caption", "", "Live: the last 60 s")


def test_past_day_keeps_its_spike_and_gap_and_zooms_by_dragging(page, plant, tmp_path):
    page.open(plant.start_with_past(), "curves", **PAST, limits="no")
    page.shows(".readout", "20 … 95 °C")
    ink = page.ink()
    assert stretches(ink) == 2
    tall = [x for x, column in enumerate(ink) if column and column[1] - column[0] > 0.7]
    assert 1 <= len(tall) <= 4 and tall[0] / len(ink) == pytest.approx(0.28, abs=0.02)
    page.point(13.5 / 24)
    page.shows(".readout", "no value")
    page.point(18.25 / 24)
    page.shows(".readout", "20 °C")
    page.says(".when", "at 2026-03-01 23:4")

    page.drag(5 / 24, 7 / 24)
    wait_for(lambda: hours_shown(page) == pytest.approx([5, 7], abs=0.1), "the zoom")
    zoomed = page.query()
    page.driver.refresh()
    page.shows(".readout", "20 … 95 °C")
    assert page.query() == zoomed and stretches(page.ink()) == 1

    page.devtools("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(tmp_path))
    page.click("#download")
    file, = wait_for(lambda: list(tmp_path.glob("fieldiio-*.csv")), "the download")
    heading, *rows = csv.reader(file.read_text().splitlines())
    start, end = hours_shown(page)
    assert "kiln" in heading[1] and len(rows) == pytest.approx((end - start) * 360, abs=1.1)
    assert [row[0][:19] for row in rows if row[1] != "20"] == ["2026-03-01T06:00:00"]

    page.driver.back()
    wait_for(lambda: hours_shown(page) == [0, 24], "the whole day")
    page.click("#show-limits")
    page.says(".dygraph-axis-label-y", "200")


def test_fixed_period_has_the_spikes_inside_its_edges_and_no_others(page, plant):
    start, day = 70, 24 * 3600
    samples = dict.fromkeys(range(0, day + 200, 10), 20)
    samples |= {start - 1: -7, start + 1: 95, start + day - 1: 5, start + day + 11: 99}
    page.open(start_with_kiln(plant, {"degC": samples}), "curves", channel="kiln",
              **{"from": past(start), "to": past(start + day)})
    page.shows(".readout", "5 … 95 °C")


def test_live_curve_keeps_the_bucket_across_its_edge(page, plant):
    spike = [[1002, 1, 1, 9], [1003, None, None, None], [1015, 1, 1, 1]]
    page.open(plant.start(), "health")
    assert page.run("""return (async answers => {
        const traces = new (await import("./traces.js")).Traces(["a"], 1000);
        const realFetch = fetch;
        window.fetch = async (url, options) => !url.includes("api/history") ?
            realFetch(url, options) : Response.json({
                series: [{ name: "a", unit: "", points: answers.shift() }] });
        while (answers.length) {
            await traces.refresh([1005, 11005], { now: 11005, storage: {}, channels: [] });
            await new Promise(go => setTimeout(go));
        }
        window.fetch = realFetch;
        return traces.series[0].points;
    })(arguments[0])""", [spike, []]) == spike


def test_cursor_gives_the_time_of_a_slow_channels_sample(page, plant):
    url = start_with_kiln(plant, {"degC": {minute * 60: minute for minute in range(0, 70, 10)}})
    page.open(url, "curves", channel="kiln", **{"from": past(0), "to": past(3600)})
    page.ink()
    page.point(6 / 60)
    page.shows(".readout", "10 °C at 05:40:00")


def test_past_in_another_unit_is_linked_and_told(page, plant):
    url = start_with_kiln(plant, {"degF": {0: 70, 60: 75}, "degC": {7200: 20, 7260: 25}},
                          [(60, "degF", 75)])
    page.open(url, "alarms")
    page.click("#past-alarms a[href*=kiln][href*='T00:06']")
    page.shows(".legend li", "kiln 70 … 75 °F")
    page.open(url, "curves", **PAST)
    page.shows(".legend li", "kiln 20 … 25 °C")
    page.says("#other-units", "kiln also has values in °F, between 2026-03-01 05:30:00 and")
    page.open(url, "curves", **{**PAST, "from": past(3600)})
    page.shows("#other-units", "")
    page.open(url, "curves", **PAST)
    page.says("#other-units", "kiln (degF)")
    page.open(url, "curves", **{**PAST, "channel": ["kiln", "kiln (degF)"]})
    page.shows(".panel h2, #other-units", "", "°C", "°F")


def test_finger_keys_and_dialogs_steer_the_curves(page, plant):
    page.resize(PHONE)
    page.open(plant.start_with_past(web="export-size = 1 kB\n"), "curves", **PAST)
    page.ink()
    page.touch(13.5 / 24)
    page.shows(".readout", "no value")
    page.touch(0.25, 0.4, 0.6, 0.75)
    wait_for(lambda: hours_shown(page) == pytest.approx([6, 18], abs=0.3), "the zoom")
    page.click("#download")
    page.says("#download-error", "larger than 1000 bytes")

    page.click("#set-times")
    page.run("from.value = '2026-03-01T09:30'; to.value = '2026-03-01T07:30'")
    page.click("#times .primary")
    page.says("#times-error", "the end must be")
    page.run("to.value = '2026-03-01T13:30'")
    page.click("#times .primary")
    wait_for(lambda: hours_shown(page) == [4, 8], "the typed times")
    page.shows(".when", "lowest … highest")
    page.find(".plot").send_keys("+")
    wait_for(lambda: hours_shown(page) == [5, 7], "the zoom by key")
    page.find(".plot").send_keys(Keys.LEFT * 50)
    page.shows(".readout, .when", "20 … 95 °C", "at 2026-03-01 11:30:00")

    page.click("#pick")
    page.find("#picker-filter").send_keys("TANK lev")
    page.shows("#choices label", "tank/level cm")
    page.click("#choices [value='tank/level']")
    page.click("#picker-show")
    page.shows(".legend bdi", "kiln", "tank/level")
    page.click("#moves [value=now]")
    page.shows(".readout", "not recorded now", "50.0 cm")
    assert page.query() == {"channel": ["kiln", "tank/level"], "last": ["2h"]}


def test_late_answer_does_not_replace_a_newer_view(page, plant):
    page.before_page(HOLD + "window.held = '&to=';")
    page.open(plant.start_with_past(), "alarms", to="2026-03-01T00:00:01Z")
    wait_for(lambda: page.run("return waiting.length"))
    page.click("#newest-alarms")
    page.says("#past-alarms a", "oven top")
    page.run("""
        const rows = document.querySelector("#past-alarms tbody");
        window.swaps = 0;
        new MutationObserver(() => swaps++).observe(rows, { childList: true });
        release();""")
    count = len(page.requests("alarms"))
    wait_for(lambda: len(page.requests("alarms")) > count)
    assert page.run("return swaps") == 0


def test_pieces_of_a_live_curve_join_without_hiding_a_gap_or_a_spike(page, plant):
    def point(time, highest=1):
        return [time, 1, 1, highest]

    def gap(time):
        return [time, None, None, None]

    # The second request begins at 8000, and samples more than 3 s apart are a gap.
    page.open(plant.start(), "health")
    for first, second, joined in [
            ([point(7000), point(8500)], [point(8500, 2)], [point(7000), point(8500, 2)]),
            ([point(7000)], [point(7000), point(9000)], [point(7000), point(9000)]),
            ([point(2000)], [point(9000)], [point(2000), gap(2000), point(9000)]),
            ([point(7900), gap(8000)], [point(9000)], [point(7900), gap(7900), point(9000)]),
            ([point(8001, 9)], [point(8005)], [point(8001, 9), point(8005)])]:
        assert page.run("""return (async answers => {
            const traces = new (await import("./traces.js")).Traces(["a"], 1000);
            const live = { now: 1e4, storage: {},
                           channels: [{ name: "a", source: { timeout: 3 } }] };
            const realFetch = fetch;
            window.fetch = async (url, options) => !url.includes("api/history") ?
                realFetch(url, options) : Response.json({
                    series: [{ name: "a", unit: "", points: answers.shift() }] });
            while (answers.length) {
                await traces.refresh([0, 1e4], live);
                await new Promise(go => setTimeout(go));
            }
            window.fetch = realFetch;
            return traces.series[0].points;
        })(arguments[0])""", [first, second]) == joined


def test_wrong_address_says_what_is_wrong(page, plant):
    plant.start()
    for query, message in [({"channel": "oven/ch9"}, "no channel 'oven/ch9'"),
                           ({"last": "soon"}, "a time cannot be read"),
                           ({"last": "9999d"}, "at most 366 days"),
                           ({**PAST, "to": "2026-02-01"}, "the end must be"),
                           ({"channel": list("abcdefghi")}, "at most 8 channels")]:
        page.open(plant.url, "curves", **query)
        page.says("#curves-error", message)
        assert page.texts(".panel") == []
    page.open(plant.url, "curves")
    page.waits(".legend bdi", lambda names: len(names) == 4, "the first channels")


def test_overview_works_without_dygraphs_and_with_a_password_in_the_address(page, plant, tmp_path):
    password = tmp_path / "password"
    password.touch(0o600)
    password.write_text("a-long-password\n")
    url = plant.start(web=f"password-file = {password}\ndygraphs = {tmp_path}\n")
    page.open(url.replace("//", "//wall:a-long-password@"))
    page.shows(f"{LEVEL} .value", "50.0")
    page.click(LEVEL)
    page.says("#curves-error", "Install libjs-dygraphs")
    assert all("/dygraph." in complaint for complaint in page.complaints())


def test_past_alarms_are_paged_without_loss(page, plant):
    page.open(plant.start_with_past(), "alarms", to="2026-03-02T00:00:00Z")
    page.says("#past-alarms tr", "kiln low no longer watched 200 °C")
    newest = page.texts("#past-alarms td:nth-child(3)")
    assert newest == ["", *(f"{n} °C" for n in range(149, 50, -1))]
    page.click("#older-alarms")
    page.shows("#past-alarms td:nth-child(3)", *(f"{n} °C" for n in range(50, -1, -1)))
    assert page.texts("#older-alarms") == []


def test_alarms_of_one_instant_are_all_reached(page, plant):
    url = start_with_kiln(plant, {}, [(0, "degC", n) for n in range(300)])
    page.open(url, "alarms", to=past(1))
    page.says("#past-alarms tr", "299 °C")
    for newest in 200, 100, 0:
        page.click("#older-alarms")
        page.driver.refresh()
        page.shows("#past-alarms td:nth-child(3)",
                   *(f"{n} °C" for n in range(newest, max(newest - 100, -1), -1)))
    assert page.texts("#older-alarms") == [] and set(page.query()) == {"to", "before"}


def test_names_stay_text_and_nothing_is_wider_than_a_phone(page, plant):
    names = ["<img src=x onerror=alert(1)>", "a&b=c?d+e%41 \"'", "__proto__", "W" * 60]
    unit = "<i>x</i>"
    plant.sim.set("tank", "level", 65535)
    page.open(plant.start("".join(
        f"[channel {name}]\ninput = tank/level\nunit = {unit}\nk = 1e9\nhigh = 1\n"
        for name in names)))
    for size in PHONE, DESKTOP:
        page.resize(size)
        for view, selector in [("overview", ".label"), ("curves", ".legend bdi"), ("health", None),
                               ("alarms", "#past-alarms a")]:
            page.open(plant.url, view, channel=names)
            if selector:
                page.waits(selector, lambda texts: set(names) <= set(texts), names)
                page.says(f"#{view}", unit)
            assert page.run("return document.querySelectorAll('main img, i').length") == 0
            assert page.run("return document.documentElement.scrollWidth") <= size[0], view
    page.open(plant.url, filter="a&b")
    page.shows(".label", names[1])
    assert page.texts(".value")[0].startswith("6553500000000")
    page.click(".tile:not([hidden])")
    page.shows(".legend bdi", names[1])


def test_of_640_channels_only_what_changes_is_touched(page, recorder):
    def touched_by(value):
        page.run("touched.clear()")
        sim.set("m17", "c30", value)
        page.shows('[data-channel="m17/c30"] .value', str(value))
        return page.run("return [...touched]")

    values = itertools.count(8)
    modules = [module(f"m{address}", "generic", address, *(channel(f"c{n}", n) for n in range(32)))
               for address in range(1, 21)]
    with Simulator(bus(*modules, settings=PORT), "tcp", ["set all all 7"]) as sim:
        page.open(Plant(recorder, sim).start("", rate=2))
        page.shows(".value", *["7"] * 640)
        page.run("""
            window.touched = new Set();
            new MutationObserver(changes => changes.forEach(({ target }) =>
                touched.add(target.closest(".tile")?.dataset.channel ?? "no tile")
            )).observe(modules, { subtree: true, childList: true, attributes: true });""")
        # On a busy machine the page may be right to blank all tiles once.
        wait_for(lambda: touched_by(next(values)) == ["m17/c30"], "a change of one tile alone")
        page.find("#filter").send_keys("m17 c3")
        page.shows(".label", "c3", "c30", "c31")
        assert page.query() == {"filter": ["m17 c3"]}

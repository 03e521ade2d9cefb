# SPDX-License-Identifier: GPL-2.0-or-later
"""The SQLite extension, from the sqlite3 shell and from Python."""

import csv
import random
import re
import shutil
import sqlite3
import subprocess
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest

from harness import DEADLINE_S, TOP, wait_for
from histories import History, seconds
from recording import OVEN, hold

EXTENSION = TOP / "build/lib/fieldiio"
NOON = seconds("2026-03-09T12:00Z")
COLUMNS = "time, channel, value, unit, time_us, pass"


def connect(path, options="mode=ro"):
    database = sqlite3.connect(f"file:{path}?{options}", uri=True)
    database.enable_load_extension(True)
    database.load_extension(str(EXTENSION))
    return closing(database)


def shell(path, sql, *options):
    return subprocess.run(["sqlite3", *options, path, f".load '{EXTENSION}'", sql], text=True,
                          capture_output=True, timeout=DEADLINE_S)


@pytest.fixture
def stored(tmp_path):
    with closing(sqlite3.connect(tmp_path / "db")) as database:
        database.executescript(Path(__file__).with_name("history-1.sql").read_text())
    return tmp_path / "db"


@pytest.fixture
def tangled(tmp_path):
    """Gaps, restarts, steps of the clock, and rows that are alike in every column."""
    def run(start, end, step=1):
        return [(NOON + n * step, None if n % 11 == 5 else n % 3) for n in range(start, end)]

    history = History(tmp_path / "db")
    history.record("a", run(0, 40) + run(60, 80) + run(30, 70) + run(9000, 9001) + run(70, 75),
                   "degC", per_segment=7)
    history.record("a", run(75, 85), "degF", per_segment=5)
    history.record("a", run(85, 100) + run(90, 95), "degC", per_segment=5, loose=8)
    history.record("A", run(0, 30, 1 / 3) + run(20, 25, 1 / 3), per_segment=10)
    history.record("5", run(0, 10, 0.0004))
    history.record("05", run(0, 10))
    with connect(history.path) as database:
        database.execute(f"CREATE TEMP TABLE plain AS SELECT {COLUMNS} FROM readings")
        yield database


def same_as_plain(database, query, *values):
    found, expected = (Counter(database.execute(query.format(table), values))
                       for table in ("readings", "plain"))
    assert found == expected, (query, values)
    return bool(found)


def test_shell_shows_what_an_export_does(stored, fieldctl):
    before = stored.read_bytes()
    export = fieldctl("history", "export", "--file", stored, "--utc", "oven top").stdout
    result = shell(stored, "SELECT * FROM readings WHERE channel = 'oven top'", "-csv", "-header")
    title, *rows = csv.reader(result.stdout.splitlines())
    assert title == ["time", "channel", "value", "unit"]
    assert rows == [[time.replace("T", " ")[:-1], "oven top",
                     "" if value == "#N/A" else str(float(value)), "°C"]
                    for time, value in csv.reader(export.splitlines()[1:])]
    assert stored.read_bytes() == before


def test_time_suits_the_date_functions(stored):
    with connect(stored) as database:
        assert database.execute(
            "SELECT time, time_us, unixepoch(time), datetime(time, '+1 hour') FROM readings "
            "WHERE channel = 'scale' AND time >= '2026-03-09' AND "
            "time > datetime('2026-03-09 15:01:50', '-1 hour')").fetchall() == [
                ("2026-03-09 14:01:50.250", 1773064910250000, 1773064910, "2026-03-09 15:01:50")]


@pytest.mark.parametrize("condition, plan", [
    ("channel = 'a' AND time >= '2026'", "channel=? AND time>=?"),
    ("channel IN ('a', 'b')", "channel IN (?)"), ("time > datetime('now', '-1 hour')", "time>?"),
    ("time_us BETWEEN 1 AND 2", "time_us>=? AND time_us<=?"), ("value > 1", "")])
def test_plan_names_the_conditions_in_use(stored, condition, plan):
    result = shell(stored, f"EXPLAIN QUERY PLAN SELECT * FROM readings WHERE {condition}")
    assert result.stdout.endswith(f"INDEX 0:{plan}\n")


def test_conditions_spare_the_reading_of_other_samples(tmp_path):
    history = History(tmp_path / "db")
    for name in "ab":
        history.record(name, [(NOON + n, 1) for n in range(600)])
    history.sql("UPDATE samples SET data = x'00' WHERE segment NOT BETWEEN 4 AND 6")
    for span in ["time >= '2026-03-09 12:04:10' AND time < '2026-03-09 12:04:20'",
                 f"time_us >= {NOON + 250}e6 AND time_us < {NOON + 260}000000"]:
        for channel in "= 'a'", "IN ('a', 'c')":
            assert shell(history.path, "SELECT count(*) FROM readings WHERE "
                         f"channel {channel} AND {span}").stdout == "10\n"


def test_any_value_compares_as_with_a_plain_table(tangled):
    values = ["2026-03-09", "2026-03-09 12:00:39", "2026-03-09 12:00:39.000", "2026-03-09T12:00",
              "2026-03-09 12:00:39.001", "2026-03-09 12:00:00.0015", "2026-03-09 12:00:39.000\0x",
              "2026-03-09 12:00:00.001", "", "z", "é", "a", "A", "a ", "5", 5, 5.0, 2026, 2027,
              NOON, NOON * 10**6, NOON * 1e6 + 400.5, str(NOON * 10**6), 2**63 - 1, -2**63,
              1e300, float("-inf"), None, b"a", b"2026-03-09 12:00:39"]
    found = sum(same_as_plain(tangled, f"SELECT {COLUMNS} FROM {{}} WHERE {column} {test}", value)
                for column in ("time", "time_us", "channel") for value in values
                for test in ("= ?", "< ?", "<= ?", "> ?", ">= ?", "IN (?, 'A')", "IS ?",
                             "= CAST(? AS NUMERIC)", "> CAST(? AS NUMERIC)",
                             "IN (SELECT CAST(? AS NUMERIC))", "= ? COLLATE NOCASE",
                             "<= ? COLLATE RTRIM", "COLLATE NOCASE IN (?, 'x')"))
    assert found > 300


def test_any_span_has_the_rows_of_a_plain_table(tangled):
    """A gap's row stands even if the sample that ends the gap is outside the span."""
    edges = tangled.execute("SELECT DISTINCT time_us, time FROM plain ORDER BY 1").fetchall()
    choose = random.Random(1)
    for edge in edges:
        column = choose.randrange(2)
        name = ("time_us", "time")[column]
        assert same_as_plain(tangled, f"SELECT {COLUMNS} FROM {{}} WHERE {name} = ?", edge[column])
        same_as_plain(tangled, f"SELECT {COLUMNS} FROM {{}} WHERE {name} BETWEEN ? AND ? OR "
                      f"{name} BETWEEN ? AND ?",
                      *(end[column] for _ in "12" for end in sorted(choose.sample(edges, 2))))


@pytest.mark.parametrize("query", [
    "SELECT time, channel, value FROM {} WHERE channel = 'a' OR time < '2026-03-09 12:00:35'",
    "SELECT a.time, b.value FROM {0} a JOIN {0} b ON a.time = b.time WHERE a.channel = '05'",
    "SELECT b.time, b.channel, n FROM (SELECT '2026-03-09 12:00:35.000' n) RIGHT JOIN {} b "
    "ON b.time = n",
    "SELECT n, value FROM (SELECT 'a' n UNION SELECT 'x') LEFT JOIN {} ON channel = n",
    "SELECT time FROM {} WHERE (channel, unit) IN (VALUES ('a', 'degF'), ('A', ''))",
    "SELECT time FROM {} WHERE channel IN (SELECT 'A' COLLATE NOCASE)",
    "SELECT time FROM {} WHERE (time, channel) > ('2026-03-09 12:00:05.000', 'A')",
    "SELECT time FROM {} WHERE channel = 'a' ORDER BY time DESC LIMIT 5 OFFSET 2"])
def test_joins_and_alternatives_lose_and_repeat_nothing(tangled, query):
    assert same_as_plain(tangled, query)


@pytest.mark.parametrize("change, message", [
    ("UPDATE samples SET data = substr(data, 1, 9) WHERE segment = 3", "is damaged"),
    ("UPDATE samples SET data = CAST(data || x'01' AS BLOB)", "is damaged"),
    ("UPDATE segments SET times = x'' WHERE id = 2", "is damaged"),
    ("DELETE FROM samples WHERE segment = 3", "is damaged"),
    ("UPDATE segments SET count = 99999", "is damaged"),
    ("UPDATE scans SET data = x'7f01'", "is damaged"),
    ("UPDATE scans SET time_us = 9e18", "is damaged"),
    ("DROP TABLE samples", "no such table"), ("PRAGMA user_version = 99", "upgrade"),
    ("PRAGMA application_id = 1", "other program's"),
    ("CREATE TEMP TABLE Scans AS SELECT * FROM main.scans LIMIT 1", "temporary table")])
def test_unsound_file_is_an_error(stored, change, message):
    result = shell(stored, f"{change}; SELECT avg(value) FROM readings")
    assert result.returncode and message in result.stderr and not result.stdout


def test_attached_history_is_not_answered_for_by_the_main_one(stored, tmp_path):
    History(tmp_path / "old").record("oven top", [(NOON, 1)])
    result = shell(stored, f"ATTACH '{tmp_path}/old' AS old; SELECT max(value) FROM old.readings")
    assert result.returncode and "attached" in result.stderr and not result.stdout
    assert shell(stored, "ATTACH ':memory:' AS lab; CREATE TABLE lab.samples (x); "
                 "SELECT max(value) FROM readings WHERE channel = 'oven top'").stdout == "210.5\n"


def test_empty_database_is_an_error():
    assert "nothing has been recorded" in shell(":memory:", "SELECT * FROM readings").stderr


def test_live_history_and_its_copies(recorder, iiod, fieldctl, tmp_path):
    query = ("SELECT count(*), min(value), max(value) FROM readings "
             "WHERE channel = 'top' AND time > datetime('now', '-1 hour')")
    hold(iiod, 21500)
    recorder.start(OVEN)
    expected = float(wait_for(recorder.values)[0])
    with connect(recorder.file) as live:
        count, *extremes = live.execute(query).fetchone()
        assert extremes == [expected] * 2
        wait_for(lambda: live.execute(query).fetchone()[0] > count)

        # One statement sees one state, also when the scans become a segment under it.
        rows = live.execute("SELECT (SELECT count(*) FROM readings WHERE channel = r.channel) "
                            "FROM readings r")
        first = rows.fetchone()
        wait_for(lambda: len(recorder.values()) > first[0])
        fieldctl("history", "backup", "--file", recorder.file, tmp_path / "copy")
        recorder.stop()
        assert rows.fetchall() == [first] * (first[0] - 1)

    with connect(tmp_path / "copy", "immutable=1") as copy, connect("m", "mode=memory") as memory:
        copy.backup(memory)
        assert memory.execute(query).fetchone() == copy.execute(query).fetchone() > (count,)


def test_only_the_entry_point_is_exported_and_no_sqlite_is_linked():
    symbols = subprocess.check_output(["nm", "-D", f"{EXTENSION}.so"], text=True)
    assert re.findall(r"^\w+ \w (.*)", symbols, re.M) == ["sqlite3_fieldiio_init"]
    assert symbols.count("sqlite") == 1


def test_examples_of_the_manual(stored, tmp_path):
    page = (TOP / "docs/sql.md").read_text().replace("build/lib/fieldiio", str(EXTENSION))
    shutil.copy(stored, tmp_path / "history.db")
    examples = re.findall(r"^```(sh|python)\n(.*?)^```\n\n```\n(.*?)^```", page, re.M | re.S)
    assert len(examples) == 4
    for language, code, output in examples:
        command = {"sh": "sh", "python": "/usr/bin/python3"}[language]
        assert subprocess.check_output([command, "-c", code], cwd=tmp_path, text=True) == output

# SPDX-License-Identifier: GPL-2.0-or-later
"""fieldctl history, on a stored history in format 1."""

import csv
import os
import sqlite3
from pathlib import Path
from xml.etree import ElementTree

import pytest

ODD = "=1+1 <b>&\"'; DROP TABLE scans"
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture
def history(fieldctl, tmp_path):
    """It begins at 15:00 local time, and its last five scans are not yet in a segment."""
    database = sqlite3.connect(tmp_path / "db")
    database.executescript(Path(__file__).with_name("history-1.sql").read_text())
    database.close()

    def run(*args, **options):
        return fieldctl("history", "--file", tmp_path / "db", *args, **options,
                        env=os.environ | {"TZ": "CET-1"})
    return run


def rows(result, **options):
    return list(csv.reader(result.stdout.splitlines(), **options))


def test_every_sample_is_there(history):
    assert [row[1] for row in rows(history("export", "oven top"))[1:]] == [
        "210.5" if n == 50 else "#N/A" if 70 <= n < 80 else f"{100 + n / 2:g}" for n in range(120)
    ] + ["#N/A"] + ["90"] * 5
    assert rows(history("list", "scale", "--utc"))[1] == [
        "scale", "kg", "2026-03-09T14:00:00.250Z", "2026-03-09T14:01:50.250Z"]


def test_export_suits_spreadsheets(history):
    span = "--from", "2026-03-09 15:00", "--to", "2026-03-09T14:00:01Z"
    assert rows(history("export", *span)) == [
        ["\ufefftime", "oven top (°C)", "'" + ODD, "scale (kg)"],
        ["2026-03-09 15:00:00.000", "100", "0", ""], ["2026-03-09 15:00:00.250", "", "", "0"],
        ["2026-03-09 15:00:01.000", "100.5", "-1", ""]]
    assert rows(history("export", "--decimal-comma", *span, "oven top"), delimiter=";")[2] == [
        "2026-03-09 15:00:01,000", "100,5"]


def test_minimum_maximum_and_mean_over_a_span(history):
    assert rows(history("stats", "--to", "2026-03-09 15:01:11", "--last", "3 s", "oven top",
                        "scale"))[1:] == [
        ["oven top", "°C", "134", "134.5", "134.25", "2", "2", "0", "0"],
        ["scale", "kg", "17.5", "17.5", "17.5", "1", "0", "0", "0"]]
    later = rows(history("stats", "--from", "2026-03-10", "--to", "2026-03-11", "scale"))
    assert later[1][2:] == ["", "", "", "0", "0", "86400", "100"]


def test_alarm_list(history):
    assert rows(history("alarms", "--from", "2026-03-09 15:00:51"))[1:] == [
        ["2026-03-09 15:00:51.000", "oven top", "°C", "high", "cleared", "125.5", "180"],
        ["2026-03-09 15:01:10.000", "oven top", "°C", "fault", "raised", "", ""]]
    assert len(rows(history("alarms", "scale"))) == 1


def test_chart_has_limits_gaps_and_names_as_text(history):
    chart = ElementTree.fromstring(history("chart", "oven top", ODD).stdout)
    texts = [text.text for text in chart.iter(SVG + "text")]
    assert {"oven top (°C)", ODD, "high 180", "high-high 200", "15:01:00"} <= set(texts)
    assert len(chart.findall(f"{SVG}rect[@class='gap']")) == 3
    assert chart.find(SVG + "path").get("d").count("M") == 3


def test_backup_holds_the_same(history, tmp_path):
    history("backup", tmp_path / "copy")
    assert history("export", "--file", tmp_path / "copy").stdout == history("export").stdout
    assert "name of the copy" in history("backup", status=2).stderr
    assert "itself" in history("backup", tmp_path / "db", status=2).stderr


@pytest.mark.parametrize("args, status, message", [
    (["export", "oven"], 2, "no channel 'oven'"),
    (["stats", "--from", "03/09/2026"], 2, "year first"),
    (["stats", "--from", "now", "--to", "1h ago"], 2, "span"), (["plot"], 2, "chart"),
    (["chart", "--from", "2100-01-01"], 1, "nothing was recorded"),
    (["stats", "--every", "1min"], 2, "for export"), (["export", "--min-max"], 2, "needs --every"),
    (["export", "--every", "0"], 2, "from 1 ms"), (["export", "--every", "5"], 2, "with a unit"),
    (["export", "--every", "1s", "--from", "2020-01-01"], 2, "over 10000000 rows"),
    (["backup", "copy"], 2, "only --file"),
    (["list", "--file", __file__], 2, "not a database")])
def test_mistake_is_named_and_no_file_is_left(history, tmp_path, args, status, message):
    assert message in history(*args, "--output", tmp_path / "out", status=status).stderr
    assert not (tmp_path / "out").exists()

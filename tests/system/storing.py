# SPDX-License-Identifier: GPL-2.0-or-later
"""Makes, spoils and inspects history files."""

import contextlib
import sqlite3
import struct
from pathlib import Path

from recording import OVEN

MB = 1000000
HOT = OVEN + "high = 100\n"


def connect(path):
    return contextlib.closing(sqlite3.connect(path, isolation_level=None))


def leb128(number):
    return bytes([number & 127 | 128]) + leb128(number >> 7) if number > 127 else bytes([number])


def make_history(path, megabytes, auto_vacuum="NONE", journal="WAL"):
    """Format 1 as released, with a channel 'old' whose nth sample is n. Gives their count."""
    segments = megabytes * MB // 9300
    with connect(path) as database:
        database.executescript(
            f"PRAGMA synchronous = OFF; PRAGMA auto_vacuum = {auto_vacuum};" +
            (Path(__file__).parent / "host/history-1.sql").read_text() +
            f"""; PRAGMA journal_mode = {journal}; BEGIN; DELETE FROM scans; DELETE FROM alarms;
            INSERT INTO channels (id, name, unit) VALUES (50, 'old', '');
            INSERT INTO streams VALUES (50, 1, 5000); INSERT INTO members VALUES (50, 50, 0)""")
        for first in range(0, segments * 1024, 1024):
            start_us = 1700000000 * MB + first * 1000
            segment = database.execute(
                "INSERT INTO segments VALUES (NULL, 50, ?, ?, ?, 1024, ?)",
                (start_us, start_us + 1023000, 10 ** 10 + first * 1000,
                 leb128(2 * start_us) + leb128(2000) + bytes(1022))).lastrowid
            database.execute("INSERT INTO samples VALUES (?, 0, ?)", (
                segment, b"\xff" + struct.pack("<1024d", *range(first, first + 1024))))
        database.execute("COMMIT")
    return segments * 1024


def overwrite(path, offset, data):
    with open(path, "r+b") as file:
        file.seek(offset)
        file.write(data)


def set_aside(recorder):
    return sorted(path for path in recorder.directory.glob("history.db.damaged-*")
                  if not path.name.endswith("-wal"))


def count_up(iiod):
    iiod.devices[0].samples = lambda scan: [1000 * scan, 0]


def is_unbroken(values):
    numbers = [int(value) for value in values]
    return numbers == list(range(numbers[0], numbers[-1] + 1))

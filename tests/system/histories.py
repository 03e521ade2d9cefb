# SPDX-License-Identifier: GPL-2.0-or-later
"""Histories in format 1 with the times and values that a test needs."""

import sqlite3
import struct
from contextlib import closing
from datetime import datetime

from harness import TOP

TABLES = "channels", "streams", "members", "scans", "segments", "samples", "alarms"
LIMITS = "high_high", "high", "low", "low_low"


def seconds(text):
    return int(datetime.fromisoformat(text).timestamp())


def pack_values(values):
    return b"\xff" + b"".join(struct.pack("<d", float("nan") if value is None else value)
                              for value in values)


def pack_times(times):
    blob, last, step = bytearray(), 0, 0
    for n, time in enumerate(times):
        change = time - last - step
        code = 2 * change if change >= 0 else -2 * change - 1
        while code > 127:
            blob.append(code & 127 | 128)
            code >>= 7
        blob.append(code)
        last, step = time, time - last if n else 0
    return bytes(blob)


class History:
    def __init__(self, path):
        self.path = path
        with closing(sqlite3.connect(path)) as database:
            database.executescript("PRAGMA synchronous = OFF;" +
                                   (TOP / "tests/system/host/history-1.sql").read_text() +
                                   "".join(f"DELETE FROM {table};" for table in TABLES))

    def connect(self):
        database = sqlite3.connect(self.path, isolation_level=None)
        database.execute("PRAGMA synchronous = OFF")
        return closing(database)

    def sql(self, statement, *parameters):
        with self.connect() as database:
            database.execute(statement, parameters)

    def record(self, name, samples, unit="", gap_s=3, per_segment=60, loose=0, **limits):
        """One run of a recorder. A sample is seconds and a value; the last few stay scans."""
        samples = [(round(time * 1e6), value) for time, value in samples]
        packed = samples[:len(samples) - loose]
        with self.connect() as database:
            def insert(table, *row):
                return database.execute(
                    f"INSERT OR IGNORE INTO {table} VALUES ({','.join('?' * len(row))})",
                    row).lastrowid

            database.execute("BEGIN")
            insert("channels", None, name, unit, *map(limits.get, LIMITS))
            channel, = database.execute("SELECT id FROM channels WHERE name = ? AND unit = ?",
                                        (name, unit)).fetchone()
            stream = insert("streams", None, 1, round(gap_s * 1e6))
            insert("members", channel, stream, 0)
            for at in range(0, len(packed), per_segment):
                times, values = zip(*packed[at:at + per_segment])
                segment = insert("segments", None, stream, min(times), max(times), 0, len(times),
                                 pack_times(times))
                insert("samples", segment, 0, pack_values(values))
            for time, value in samples[len(packed):]:
                insert("scans", None, stream, time, pack_values([value]))
            database.execute("COMMIT")

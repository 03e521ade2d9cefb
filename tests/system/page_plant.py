# SPDX-License-Identifier: GPL-2.0-or-later
"""The plant, and the past, that the page's tests look at."""

import contextlib
import sqlite3
import struct
from datetime import datetime, timedelta, timezone

from harness import TOP
from plant import bus, channel, module
from web import Web

PORT = "port = {port}\nbaud = 115200\n"
PLANT = bus(module("oven", "is9101", 1),
            module("tank", "generic", 2, channel("level", 0, scale=0.1, unit="cm"),
                   channel("pump", 1, states="stopped, running")), settings=PORT)
START = ["set oven all 21.5", "set tank level 500", "set tank pump 1"]
LIMITS = "[channel tank/level]\nhigh-high = 90\nhigh = 80\nlow = 20\n"

# A past day has 20 every 10 s, but for one sample of 95 at 06:00, and none from 12:00 to 15:00.
DAY = datetime(2026, 3, 1, tzinfo=timezone.utc)
PAST = {"channel": "kiln", "from": DAY.isoformat(), "to": (DAY + timedelta(days=1)).isoformat()}


class Plant:
    def __init__(self, recorder, sim):
        self.recorder, self.sim, self.port, self.starts = recorder, sim, 0, 0

    def start(self, text=LIMITS, web="", rate=10):
        """A second start takes the same port."""
        self.recorder.start(f"[source plant]\nbus = {self.sim.bus_file}\nrate = {rate}\n{text}"
                            f"[web]\nlisten = 127.0.0.1:{self.port}\n{web}")
        self.starts += 1
        web = Web(self.recorder, self.starts)
        self.url, self.port = web.url, web.address[1]
        return self.url

    def start_with_past(self, **options):
        with contextlib.closing(sqlite3.connect(self.recorder.file)) as db:
            db.executescript((TOP / "tests/system/host/history-1.sql").read_text() + """
                INSERT INTO channels VALUES (9, 'kiln', 'degC', NULL, 200, NULL, NULL);
                INSERT INTO streams VALUES (9, 1, 30000000);
                INSERT INTO members VALUES (9, 9, 0);""")
            db.executemany("INSERT INTO scans VALUES (NULL, 9, ?, ?)", (
                ((int(DAY.timestamp()) + second) * 10 ** 6,
                 struct.pack("<Bd", 255, 95 if second == 6 * 3600 else 20))
                for second in range(0, 24 * 3600, 10) if not 12 <= second / 3600 < 15))
            db.executemany(
                "INSERT INTO alarms VALUES (NULL, ?, 3000, 'kiln', 'degC', 'low', 1, ?, 200)",
                (((int(DAY.timestamp()) + n // 4) * 10 ** 6, n) for n in range(150)))
            db.commit()
        return self.start(**options)

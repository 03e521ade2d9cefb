# SPDX-License-Identifier: GPL-2.0-or-later
"""The web server's files and live values."""

import time

from harness import wait_for
from web import serve


def test_what_is_recorded_can_be_fetched_while_it_runs(recorder):
    web = serve(recorder)
    web.shows(value=20)
    span = (time.time() * 1000 - 60000, time.time() * 1000 + 60000)
    wait_for(lambda: recorder.values())
    assert [channel["id"] for channel in web.json("/api/channels")["channels"]] == ["top"]
    points = web.json("/api/history", channel="top", span=span)["series"][0]["points"]
    assert {tuple(point[1:]) for point in points} == {(20, 20, 20)}
    assert web.request("/api/export", channel="top", span=span).body.endswith(b"Z,20\n")
    assert web.json("/api/alarms") == {"alarms": [], "more": False}
    assert b"Dygraph" in web.request("/dygraph.js").body
    recorder.stop()

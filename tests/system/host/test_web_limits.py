# SPDX-License-Identifier: GPL-2.0-or-later
"""Clients that are slow, stuck or many, and queries that are long."""

import contextlib
import http.client
import signal
import sqlite3

import pytest

from harness import wait_for
from histories import History
from recording import OVEN, hold
from web import Web, answered, free_port, rest, serve

START = 1773014400
SPAN = START * 1000, (START + 86400) * 1000
PATIENT = "timeout = 10 min\n"
# Each answer is more than the kernel keeps for a socket.
LARGE = {"channel": ["wide"] * 32, "span": SPAN}
LONG = {"channel": ["long"] * 32, "span": SPAN}


@pytest.fixture
def history(recorder):
    history = History(recorder.file)
    history.record("wide", [(START + 20 * n, -1e-100 / 3) for n in range(4000)], gap_s=60,
                   per_segment=1000)
    return history


@pytest.fixture
def long_history(history):
    """A channel with one segment so often that a query of it is still running when a test ends."""
    history.record("long", [(START + n, 0) for n in range(1024)], per_segment=1024)
    history.sql("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 16000) "
                "INSERT INTO segments SELECT NULL, stream, min_us, max_us, run_us, count, times "
                "FROM n, (SELECT * FROM segments ORDER BY id DESC LIMIT 1)")
    history.sql("INSERT OR IGNORE INTO samples SELECT id, 0, ? FROM segments", b"\0" + b"\1" * 1024)


@pytest.fixture
def keep():
    """Closes connections when the test ends."""
    with contextlib.ExitStack() as stack:
        yield stack.enter_context


def begun(connection):
    """Reads no more than the head of its answer."""
    response = http.client.HTTPResponse(connection)
    response.begin()
    return response


def test_an_oversized_or_garbled_request_is_refused(recorder):
    web = serve(recorder, web="timeout = 1 s\n")
    for request in (b"GET /" + b"a" * 40000 + b" HTTP/1.1\r\n\r\n", b"\0\xff\r\n\r\n",
                    b"GET /metrics HTTP/1.1\r\n" + b"A: bcdefgh\r\n" * 4000 + b"\r\n",
                    b"GET /metrics HTTP/9.9\r\n\r\n"):
        assert b" 200 " not in rest(web.socket(request))
    web.shows(value=20)


def test_a_client_that_is_silent_or_drips_is_dropped(recorder, keep):
    web = serve(recorder, web="timeout = 2 s\n")
    silent, served = web.socket(), web.ask("/nothing")
    dripping = keep(web.socket(b"GET /metrics HTTP/1.1\r\nA: "))

    def drip():
        with contextlib.suppress(ConnectionError):
            dripping.send(b"a")
        return answered([dripping])

    wait_for(drip, interval_s=0.1)
    assert rest(dripping) == rest(silent) == b""
    assert rest(served).startswith(b"HTTP/1.1 404")


def test_idle_connections_make_room_for_new_ones(recorder, keep):
    web = serve(recorder, web=PATIENT)
    idle = []
    for n in range(150):
        idle.append(keep(web.socket(b"GET")))
        wait_for(lambda: len(answered(idle)) >= n + 1 - 64, interval_s=0.001)
    assert answered(idle) == idle[:-64]
    web.shows(value=20)


def test_stuck_clients_hold_up_nothing(recorder, history, iiod, keep):
    def log_can_be_emptied():
        with contextlib.closing(sqlite3.connect(recorder.file, timeout=0.2)) as database:
            return database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone() == (0, 0, 0)

    history.record("wide", [(START + 80000 + n, -1e-100 / 3) for n in range(6000)])
    text = OVEN + f"high = 100\n[web]\nlisten = 127.0.0.1:{free_port()}\n" + PATIENT
    recorder.start(text)
    web = Web(recorder)
    stuck = [keep(begun(keep(web.ask("/api/export", **LARGE)))) for _ in range(2)]
    stuck.append(keep(begun(keep(web.ask("/api/history", points=4000, **LARGE)))))
    assert [response.status for response in stuck] == [200] * 3
    assert "2 downloads are under way" in web.error(503, "/api/export", **LARGE)

    hold(iiod, 101000)
    wait_for(lambda: "101" in recorder.values() and recorder.rows("alarms"))
    wait_for(log_can_be_emptied)
    assert web.json("/api/alarms")["alarms"][0]["value"] == web.shows(value=101)["value"]

    recorder.configure(text + "hosts = new\n")
    recorder.process.send_signal(signal.SIGHUP)
    web = Web(recorder, 2)
    for response in stuck:
        with pytest.raises((http.client.IncompleteRead, ConnectionResetError)):
            response.read()
    assert keep(begun(keep(web.ask("/api/export", **LARGE)))).status == 200
    recorder.stop()


def test_a_download_that_is_not_taken_is_given_up(recorder, history, keep):
    history.record("wide", [(START + 80000 + n, -1e-100 / 3) for n in range(6000)])
    web = serve(recorder, web="timeout = 1 s\n")
    stuck = [keep(begun(keep(web.ask("/api/export", **LARGE)))) for _ in range(2)]
    assert [response.status for response in stuck] == [200] * 2
    wait_for(lambda: web.request("/api/export", channel="wide", span=(0, 1)).status == 200)


def test_answers_that_are_not_taken_use_bounded_memory(recorder, history, keep):
    web = serve(recorder, web=PATIENT)
    stuck = [keep(begun(keep(web.ask("/api/history", points=4000, **LARGE)))) for _ in range(3)]
    assert [response.status for response in stuck] == [200, 200, 503]
    assert b"have not taken their answers" in stuck[2].read()
    web.shows(value=20)
    stuck[0].read()
    wait_for(lambda: web.request("/api/history", channel="wide", span=SPAN).status == 200)


def test_long_queries_starve_no_live_value_and_end_with_their_clients(recorder, long_history, keep):
    web = serve(recorder, web=PATIENT)
    web.shows(value=20)
    asking = []
    while not answered(asking):
        asking.append(keep(web.ask("/api/history", **LONG)))
        assert web.request("/metrics").status == 200
    refused = answered(asking)
    wait_for(lambda: 16 < len(asking) - len(answered(asking)) <= 3 + 16)
    assert b"16 queries wait for the history" in keep(begun(refused[0])).read()
    assert web.channel()["value"] == 20
    assert answered(asking[:3]) == []

    for connection in asking[1:]:
        connection.close()
    wait_for(lambda: web.request("/api/alarms").status == 200)
    assert answered(asking[:1]) == []
    recorder.stop()
    assert b" 200 " not in rest(asking[0])


def test_a_query_waits_for_its_turn_only_so_long(recorder, long_history, keep):
    web = serve(recorder, web="timeout = 1 s\n")
    for _ in range(3):
        keep(web.ask("/api/history", **LONG))
    wait_for(lambda: b"keep the history busy" in web.request("/api/alarms").body)

# SPDX-License-Identifier: GPL-2.0-or-later
"""The web server's files, its live values and its life in the recorder."""

import contextlib
import csv
import io
import os
import shutil
import signal
import socket
import time
from datetime import datetime

import pytest

import plant
from fake_iiod import INVALID
from harness import BIN, wait_for
from recording import OVEN, hold
from simulator import Simulator
from web import WEB, Web, free_port, serve


def test_live_values_with_their_limits_alarms_and_faults(recorder, iiod):
    web = serve(recorder, OVEN + "high = 100\nlow-low = -5.5\n")
    channel = web.shows(value=20)
    assert abs(datetime.fromisoformat(channel.pop("time")).timestamp() - time.time()) < 60
    assert channel == {"name": "top", "label": "top", "value": 20, "decimals": 3, "unit": "degC",
                       "status": "ok", "limits": {"high": 100, "low-low": -5.5}, "alarms": []}

    hold(iiod, 100100)
    high, = web.shows(value=100.1)["alarms"]
    assert high["alarm"] == "high" and high["since"].endswith("Z")

    hold(iiod, INVALID)
    channel = web.shows(value=None)
    assert channel["status"] != "ok" and channel["fault"]
    assert [alarm["alarm"] for alarm in channel["alarms"]] == ["high", "fault"]
    assert channel["alarms"][0] == high


def test_live_health_of_sources_outputs_and_storage(recorder, iiod):
    web = serve(recorder, OVEN.replace("rate = 20", "rate = 20\ntimeout = 1.5 s"))
    web.shows(value=20)
    live = web.json("/api/live")
    source, = live["sources"]
    assert live.keys() == {"time", "started", "generation", "sources", "outputs", "storage",
                           "outlets"}
    assert live["started"] <= live["time"] and live["outputs"] == []
    assert (source["name"], source["rate"], source["timeout"]) == ("oven", 20, 1.5)
    assert source["up"] is True and source["trouble"] is None and source["scans"] > 0
    assert live["storage"].keys() == {"trouble", "notice", "committed", "bytes", "max_bytes",
                                      "waiting_bytes", "stored", "dropped", "failures"}

    web.error(404, "/nothing")
    wait_for(lambda: web.json("/api/live")["outlets"][0]["unsent"] == 1)
    iiod.down()
    assert web.shows(value=None, status="lost")["fault"] == "its source is lost"
    source, = web.json("/api/live")["sources"]
    assert source["up"] is False and source["failures"] > 0


def test_a_bus_with_named_values_faults_in_words_and_an_output(recorder):
    text = plant.bus(
        plant.module("oven", "is9101", 1),
        plant.module("io", "generic", 2, plant.channel("door", 0, states="shut,open"),
                     plant.channel("horn", 0, table="coil", output="yes")),
        settings="port = {port}\nbaud = 115200\n")
    with Simulator(text, commands=["set io door 1", "sensor oven 0 open-lead-c"]) as sim:
        web = serve(recorder, f"[source plant]\nbus = {sim.bus_file}\nrate = 10\n"
                    "[channel io/door]\nhigh = 5\noutput = horn\n"
                    "[output horn]\nchannel = io/horn\n")
        web.shows("oven/ch1", label="ch1", value=None, status="open-lead-c", fault="lead C is open")
        web.shows("io/door", value=1, state="open")
        sim.set("io", "door", 7)
        assert "state" not in web.shows("io/door", value=7)
        wait_for(lambda: web.json("/api/live")["outputs"] == [
            {"name": "horn", "on": True, "trouble": None}])
        assert b'fieldiio_output_on{output="horn"} 1\n' in web.request("/metrics").body


def test_a_stuck_recorder_gives_no_old_values(recorder):
    web = serve(recorder)
    web.shows(value=20)
    text = recorder.config.read_text()
    recorder.config.unlink()
    os.mkfifo(recorder.config)
    recorder.process.send_signal(signal.SIGHUP)
    with open(recorder.config, "w") as config:
        wait_for(lambda: web.request("/api/live").status == 503)
        assert web.error(503, "/metrics") == "the recorder has no current values"
        config.write(text)
    wait_for(lambda: web.request("/api/live").status == 200)


def test_hostile_names_and_units_stay_text(recorder):
    name, unit = '=1+1,"a"\\<script>&b=c%41é', '"\\</b>°'
    web = serve(recorder, OVEN.replace("top", name) + f"high = 1\nunit = x{unit}\n")
    assert web.shows(name, value=20)["unit"] == "x" + unit
    wait_for(lambda: recorder.rows("alarms"))
    span = (time.time() * 1000 - 3600000, time.time() * 1000 + 3600000)

    listed, = web.json("/api/channels")["channels"]
    series, = web.json("/api/history", channel=listed["id"], span=span)["series"]
    alarm, = web.json("/api/alarms")["alarms"]
    assert listed["name"] == series["name"] == alarm["channel"] == name
    assert listed["unit"] == series["unit"] == alarm["unit"] == "x" + unit
    text = web.request("/api/export", channel=name, span=span).body.decode("utf-8-sig")
    assert next(csv.reader(io.StringIO(text))) == ["time", f"'{name} (x{unit})"]


@pytest.fixture
def page(recorder, tmp_path):
    """A prefix with the recorder in it, and the directory of its page."""
    directory = tmp_path / "share/fieldiio/page"
    directory.mkdir(parents=True)
    (tmp_path / "bin").mkdir()
    program, spawn = shutil.copy(BIN / "fieldlogd", tmp_path / "bin"), recorder.spawn
    recorder.spawn = lambda _, *args, **options: spawn(program, *args, **options)
    return directory


def test_the_page_comes_from_beside_the_program(recorder, page):
    types = {"index.html": "text/html", "a.css": "text/css", "a-b.js": "text/javascript",
             "a.svg": "image/svg+xml"}
    web = serve(recorder)
    assert "the page is not installed" in web.error(404, "/")
    for name, kind in types.items():
        (page / name).write_text(name)
        answer = web.request("/" + name)
        assert answer.body == name.encode() and answer.headers.get_content_type() == kind
    assert web.request("/?view=history").body == b"index.html"
    assert b"Dygraph" in web.request("/dygraph.js").body
    assert b".dygraph-legend" in web.request("/dygraph.css").body


def test_no_other_file_is_served(recorder, page):
    (page / "folder.js").mkdir()
    for path in "../above.js", "folder.js/inner.js", ".hidden.js", "notes.txt":
        (page / path).write_text("private")
    web = serve(recorder)
    for path in ("/../above.js", "/%2e%2e/above.js", "/..%2fabove.js", f"/{page}/../above.js",
                 "/folder.js", "/folder.js/inner.js", "/.hidden.js", "/notes.txt", "/%ff.js",
                 "/notes.txt%00.js", "/" + "a" * 5000 + ".js", "/api", "/api/live/"):
        assert web.error(404, path) == "there is nothing at this path"


def test_dygraphs_can_be_elsewhere(recorder, tmp_path):
    web = serve(recorder, web="dygraphs = .\n")
    assert "install libjs-dygraphs" in web.error(404, "/dygraph.js")
    (tmp_path / "dygraph.min.js").write_text("mine")
    assert web.request("/dygraph.js").body == b"mine"


def test_every_answer_has_the_protective_headers_and_head_has_no_body(recorder):
    web = serve(recorder)
    with contextlib.closing(web.connection()) as connection:
        for method in "HEAD", "GET":
            for path in "/api/live", "/metrics", "/dygraph.css", "/nothing":
                connection.request(method, path)
                response = connection.getresponse()
                headers = response.headers
                assert not response.will_close
                assert len(response.read()) == int(headers["Content-Length"]) * (method == "GET")
                assert headers["Cache-Control"] == "no-store"
                assert headers["X-Content-Type-Options"] == "nosniff"
                assert headers["Content-Security-Policy"].startswith(
                    "default-src 'none'; script-src 'self';")


def test_a_reload_keeps_moves_or_ends_the_server(recorder):
    def reload(text, times):
        recorder.configure(text)
        recorder.process.send_signal(signal.SIGHUP)
        recorder.says("reloaded", times)

    web = serve(recorder)
    reload(OVEN + "high = 5\n" + WEB, 1)
    web.shows(limits={"high": 5})
    assert web.json("/api/live")["generation"] == 1 and recorder.log().count("serving") == 1

    reload(OVEN + "[web]\nlisten = [::1]:0\n", 2)
    moved = Web(recorder, 2)
    assert moved.url.startswith("http://[::1]:") and moved.shows(value=20)
    reload(OVEN, 3)
    for server in web, moved:
        with pytest.raises(ConnectionRefusedError):
            server.request("/")
    recorder.stop()


def test_a_port_that_is_taken_stops_no_recording(recorder):
    port = free_port()
    with socket.create_server(("127.0.0.1", port)):
        recorder.start(OVEN + f"[web]\nlisten = localhost:{port}\n")
        recorder.says(f"cannot listen on 127.0.0.1:{port}: Address already in use")
        wait_for(recorder.values)
    assert Web(recorder).url == f"http://127.0.0.1:{port}/"

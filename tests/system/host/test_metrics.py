# SPDX-License-Identifier: GPL-2.0-or-later
"""/metrics, as promtool and a real Prometheus read it."""

import contextlib
import json
import subprocess
import urllib.parse
import urllib.request

from fake_iiod import INVALID
from harness import DEADLINE_S, wait_for
from recording import OVEN, hold
from web import free_port, serve

NAME, UNIT = 'a"} 1 \\n{é,b="\\', 'x"\\°'
HOSTILE = f"[channel {NAME}]\nsource = oven\ninput = temp1\nunit = {UNIT}\nb = 0.1\n"
VALUE = 'fieldiio_value{channel="top",unit="degC"}'


def metrics(web):
    """Each line's number by the text before it, once promtool has passed them."""
    answer = web.request("/metrics")
    assert answer.headers["Content-Type"] == "text/plain; version=0.0.4; charset=utf-8"
    result = subprocess.run(["promtool", "check", "metrics"], input=answer.body,
                            capture_output=True, timeout=DEADLINE_S)
    assert (result.returncode, result.stdout + result.stderr) == (0, b"")
    lines = [line.rsplit(" ", 1) for line in answer.body.decode().splitlines() if line[0] != "#"]
    assert len(dict(lines)) == len(lines)
    return dict(lines)


def test_values_alarms_and_counters(recorder, iiod):
    hold(iiod, 123500)
    web = serve(recorder, OVEN + "high = 100.5\nlow = 0\n" + HOSTILE)
    web.shows(value=123.5)
    found = metrics(web)
    assert {
        VALUE: "123.5",
        'fieldiio_alarm{channel="top",alarm="high"}': "1",
        'fieldiio_alarm{channel="top",alarm="low"}': "0",
        'fieldiio_alarm{channel="top",alarm="fault"}': "0",
        'fieldiio_limit{channel="top",alarm="high"}': "100.5",
        'fieldiio_limit{channel="top",alarm="low"}': "0",
    } == {key: value for key, value in found.items() if '"top"' in key}
    assert found['fieldiio_source_up{source="oven"}'] == found["fieldiio_storage_up"] == "1"
    assert found['fieldiio_outlet_up{outlet="web"}'] == "1"
    assert int(found['fieldiio_source_scans_total{source="oven"}']) > 0
    assert found["fieldiio_storage_dropped_total"] == "0"


def test_a_faulty_or_lost_channel_has_no_value(recorder, iiod):
    hold(iiod, INVALID)
    web = serve(recorder, OVEN + HOSTILE)
    web.shows(NAME, value=0.1)
    found = metrics(web)
    assert VALUE not in found and sum("fieldiio_value" in key for key in found) == 1
    assert found[f'fieldiio_fault{{channel="top",status="{web.channel()["status"]}"}}'] == "1"
    assert found['fieldiio_alarm{channel="top",alarm="fault"}'] == "1"

    iiod.down()
    web.shows(NAME, status="lost")
    found = metrics(web)
    assert not [key for key in found if "fieldiio_value" in key]
    assert found['fieldiio_source_up{source="oven"}'] == "0"


def test_prometheus_scrapes_it_with_a_password(recorder, iiod, spawn, tmp_path):
    def values():
        query = urllib.parse.urlencode({"query": "fieldiio_value"})
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with contextlib.suppress(OSError), opener.open(f"http://{address}/api/v1/query?{query}",
                                                       timeout=DEADLINE_S) as answer:
            return {(row["metric"]["channel"], row["metric"]["unit"]): row["value"][1]
                    for row in json.load(answer)["data"]["result"]}

    hold(iiod, 20000)
    (tmp_path / "secret").write_text("word\n")
    web = serve(recorder, OVEN + HOSTILE, "password-file = secret\n")
    address = f"127.0.0.1:{free_port()}"
    (tmp_path / "prometheus.yml").write_text(json.dumps({"scrape_configs": [{
        "job_name": "fieldiio", "scrape_interval": "1s",
        "basic_auth": {"username": "prometheus", "password_file": "secret"},
        "static_configs": [{"targets": [f"127.0.0.1:{web.address[1]}"]}]}]}))
    spawn("prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data",
          f"--web.listen-address={address}", "--log.level=error", cwd=tmp_path)

    wait_for(lambda: values() == {("top", "degC"): "20", (NAME, UNIT): "0.1"}, interval_s=0.2)
    hold(iiod, INVALID)
    wait_for(lambda: values() == {(NAME, UNIT): "0.1"}, interval_s=0.2)

# SPDX-License-Identifier: GPL-2.0-or-later
"""Who may read from the web server, and that nobody may do more."""

import base64
import os
import signal
import ssl
import subprocess
from pathlib import Path

import pytest

from harness import BIN, DEADLINE_S, wait_for
from recording import OVEN
from web import Web, rest, serve

ROUTES = ("/", "/dygraph.js", "/metrics", "/api/live", "/api/channels", "/api/history",
          "/api/export", "/api/alarms", "/nothing")
TLS = "certificate-file = {0}.crt\nkey-file = {0}.key\n"


def check(recorder, web, *options):
    """What --check says, which opens no socket; or None if it is content."""
    recorder.configure(OVEN + web)
    result = subprocess.run([BIN / "fieldlogd", "--check", "--config", recorder.config, *options],
                            capture_output=True, text=True, timeout=DEADLINE_S)
    assert result.returncode == (2 if result.stderr else 0)
    return result.stderr or None


def login(password, user="anyone"):
    return {"Authorization": "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()}


def certify(directory, name):
    """Makes NAME.crt and NAME.key, and returns a client's context that trusts only those."""
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                    "ec_paramgen_curve:prime256v1", "-nodes", "-subj", "/CN=recorder", "-addext",
                    "subjectAltName=IP:127.0.0.1", "-keyout", f"{name}.key", "-out", f"{name}.crt"],
                   cwd=directory, check=True, capture_output=True)
    return ssl.create_default_context(cafile=directory / f"{name}.crt")


def listening(process):
    sockets = {os.path.realpath(fd).rpartition("/")[2]
               for fd in Path(f"/proc/{process.pid}/fd").iterdir()}
    rows = [line.split() for table in Path("/proc/net").glob("tcp*")
            for line in table.read_text().splitlines()]
    return [row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in sockets]


def test_nothing_listens_unless_it_is_asked_to(recorder):
    recorder.start(OVEN)
    wait_for(recorder.values)
    assert listening(recorder.process) == []
    recorder.stop()
    web = serve(recorder)
    assert listening(recorder.process) == [f"0100007F:{web.address[1]:04X}"]


@pytest.mark.parametrize("host", ["0.0.0.0", "0", "[::]", "192.0.2.1", "128.0.0.1",
                                  "[::ffff:192.0.2.1]"])
def test_beyond_loopback_it_needs_a_password_or_to_be_public(recorder, tmp_path, host):
    (tmp_path / "secret").write_text("word\n")
    web = f"[web]\nlisten = {host}:8080\n"
    assert "log.conf:10: other machines can reach" in check(recorder, web)
    assert "other machines can reach" in check(recorder, web + "public = no\n")
    assert "--listen" in check(recorder, "", "--listen", f"{host}:8080")
    assert not check(recorder, web + "public = yes\n")
    assert not check(recorder, web, "--public")
    assert not check(recorder, web + "password-file = secret\n")
    assert not check(recorder, web, "--password-file", tmp_path / "secret")


@pytest.mark.parametrize("host", ["127.0.0.1", "127.8.9.10", "[::1]", "LocalHost"])
def test_loopback_needs_neither(recorder, host):
    assert not check(recorder, f"[web]\nlisten = {host}:8080\n")


@pytest.mark.parametrize("settings, cause", [
    ("", "listen"),
    ("listen = 8080", "needs a port number"),
    ("listen = :8080", "is not HOST:PORT"),
    ("listen = 127.0.0.1:65536", "is not a TCP port"),
    ("listen = 127.0.0.1:80:0", "is not HOST:PORT"),
    ("listen = 127.0.0.1.example:80", "neither localhost nor an IP address"),
    ("{}pasword-file = secret", "password-file"),
    ("{}password-file = absent", "No such file"),
    ("{}password-file = empty", "must hold one line"),
    ("{}password-file = secret\npublic = yes", "only one of public and password-file"),
    ("{}hosts = https://plant.example", "without a scheme or a port"),
    ("{}timeout = 0", "from 1 s to 600 s"),
    ("{}export-size = lots", "export-size"),
    ("{}certificate-file = secret", "key-file"),
    ("{}key-file = secret", "certificate-file"),
    ("{}certificate-file = secret\nkey-file = secret", "a certificate and its own key"),
    ("{}certificate-file = empty\nkey-file = empty", "a certificate and its own key"),
])
def test_a_bad_setting_is_refused_with_its_cause(recorder, tmp_path, settings, cause):
    (tmp_path / "secret").write_text("word\n")
    (tmp_path / "empty").write_text("")
    assert cause in check(recorder, "[web]\n" + settings.format("listen = 127.0.0.1:0\n") + "\n")


def test_only_get_and_head_without_a_body(recorder):
    web = serve(recorder)
    for method in "POST", "PUT", "DELETE", "PATCH", "OPTIONS", "TRACE", "get":
        for path in ROUTES:
            answer = web.request(path, method)
            assert (answer.status, answer.headers["Allow"]) == (405, "GET, HEAD")
    for header in b"Content-Length: 1000000000", b"Transfer-Encoding: chunked":
        answer = rest(web.socket(b"GET / HTTP/1.1\r\nHost: localhost\r\n%s\r\n\r\n" % header))
        assert answer.startswith(b"HTTP/1.1 413") and b"may have no body" in answer


def test_a_foreign_host_is_refused_on_loopback(recorder):
    web = serve(recorder, web="hosts = plant.example, boiler\n")
    for host in ("other.example", "other.example:80", "localhost.other.example", "plant", "",
                 "127.0.0.1.other.example", "plant.example.other.example", "192.0.2.1", "[::2]",
                 "localhost:80@other.example", "plant.example, boiler"):
        for path in ROUTES:
            assert "'hosts'" in web.error(403, path, headers={"Host": host})
    for host in ("localhost", "LOCALHOST:8080", "127.0.0.1:1", "[::1]:80", "Plant.Example:443",
                 "boiler"):
        assert web.request("/metrics", headers={"Host": host}).status == 200


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_route_needs_the_password(recorder, tmp_path, encoding):
    password = "ä b:c"
    (tmp_path / "secret").write_bytes(f"{password}\r\n".encode(encoding))
    web = serve(recorder, web="password-file = secret\n")
    wrong = [login(text) for text in ("", password[:-1], password + "x", password * 2, "ä b:C")]
    for headers in [{}, login("", password), {"Authorization": "Basic !"}, *wrong]:
        for path in ROUTES:
            answer = web.request(path, headers=headers)
            assert answer.status == 401 and answer.headers["WWW-Authenticate"].startswith("Basic ")
    for user in "anyone", "":
        assert web.request("/metrics", headers=login(password, user)).status == 200
    assert password not in recorder.log()


def test_a_reload_takes_a_new_password(recorder, tmp_path):
    (tmp_path / "secret").write_text("old")
    serve(recorder, web="password-file = secret\n")
    (tmp_path / "secret").write_text("new")
    recorder.process.send_signal(signal.SIGHUP)
    web = Web(recorder, 2)
    assert [web.request("/metrics", headers=login(word)).status
            for word in ("old", "new")] == [401, 200]


def test_tls_with_a_certificate_that_a_reload_renews(recorder, tmp_path):
    context = certify(tmp_path, "own")
    web = serve(recorder, web=TLS.format("own") + "timeout = 2 s\n")
    assert web.url.startswith("https://")
    assert b"HTTP" not in rest(web.ask("/metrics"))
    assert b"HTTP" not in rest(web.socket(b"\x16\x03\x01")), "half a handshake is dropped"
    web.tls = context
    web.shows(value=20)
    assert b"Dygraph" in web.request("/dygraph.js").body

    context = certify(tmp_path, "own")
    recorder.process.send_signal(signal.SIGHUP)
    Web(recorder, 2, context).shows(value=20)
    recorder.stop()


def test_a_key_of_another_certificate_is_refused(recorder, tmp_path):
    certify(tmp_path, "own")
    certify(tmp_path, "other")
    web = "[web]\nlisten = 127.0.0.1:0\n" + TLS.format("own")
    assert not check(recorder, web)
    assert "its own key" in check(recorder, web.replace("own.key", "other.key"))

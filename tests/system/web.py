# SPDX-License-Identifier: GPL-2.0-or-later
"""The recorder's web server under test."""

import collections
import contextlib
import http.client
import json
import re
import select
import socket
import urllib.parse

from harness import DEADLINE_S, wait_for
from recording import OVEN

WEB = "[web]\nlisten = 127.0.0.1:0\n"
Answer = collections.namedtuple("Answer", "status headers body")


class Web:
    """The server that a Recorder has announced for the given time."""

    def __init__(self, recorder, times=1, tls=None):
        recorder.says("serving http", times)
        self.url = re.findall(r"serving (\S+)", recorder.log())[times - 1]
        parts = urllib.parse.urlsplit(self.url)
        self.address, self.tls = (parts.hostname, parts.port), tls

    def connection(self):
        if self.tls:
            return http.client.HTTPSConnection(*self.address, timeout=DEADLINE_S, context=self.tls)
        return http.client.HTTPConnection(*self.address, timeout=DEADLINE_S)

    def request(self, path, method="GET", headers=None, **query):
        with contextlib.closing(self.connection()) as connection:
            connection.request(method, target(path, **query), headers=headers or {})
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())

    def json(self, path, status=200, **options):
        answer = self.request(path, **options)
        assert answer.status == status, answer.body
        assert answer.headers["Content-Type"] == "application/json"
        return json.loads(answer.body)

    def error(self, status, path, **options):
        return self.json(path, status, **options)["error"]

    def channel(self, name="top"):
        return next(channel for source in self.json("/api/live")["sources"]
                    for channel in source["channels"] if channel["name"] == name)

    def shows(self, name="top", **wanted):
        """Waits until a live channel has these members, and returns it."""
        def look():
            channel = self.channel(name)
            return wanted.items() <= channel.items() and channel
        return wait_for(look, f"{name} to show {wanted}")

    def socket(self, sent=b""):
        """A connection that has sent these bytes, and that takes few until it is read."""
        connection = socket.socket()
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        connection.settimeout(DEADLINE_S)
        connection.connect(self.address)
        connection.sendall(sent)
        return connection

    def ask(self, path, **query):
        """Sends a request, and leaves its answer unread."""
        return self.socket(f"GET {target(path, **query)} HTTP/1.1\r\n"
                           "Host: localhost\r\n\r\n".encode())


def target(path, **query):
    """span is a pair for from and to."""
    query.update(zip(("from", "to"), query.pop("span", ())))
    return path + "?" * bool(query) + urllib.parse.urlencode(query, doseq=True)


def serve(recorder, text=OVEN, web="", **options):
    recorder.start(text + WEB + web, **options)
    return Web(recorder)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def rest(connection):
    """All that comes until the server ends the connection."""
    data = b""
    with connection, contextlib.suppress(ConnectionError):
        while part := connection.recv(1 << 16):
            data += part
    return data


def answered(connections):
    """Those that have something to read, or have been ended."""
    return select.select(connections, [], [], 0)[0]

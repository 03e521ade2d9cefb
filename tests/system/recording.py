# SPDX-License-Identifier: GPL-2.0-or-later
"""fieldlogd under test, and what it has logged and stored."""

import csv
import signal
import subprocess

from harness import BIN, DEADLINE_S, wait_for

OVEN = "[source oven]\nuri = {uri}\nrate = 20\n[channel top]\nsource = oven\ninput = temp0\n"


class Recorder:
    def __init__(self, directory, spawn, uri):
        self.directory, self.spawn, self.uri = directory, spawn, uri
        self.config, self.file = directory / "log.conf", directory / "history.db"

    def configure(self, text, history=""):
        self.config.write_text(f"[history]\npath = {self.file}\n{history}" +
                               text.replace("{uri}", self.uri))

    def start(self, text, history="", **options):
        self.configure(text, history)
        self.run("--config", self.config, **options)

    def run(self, *arguments, **options):
        with open(self.directory / "log", "a") as log:
            self.process = self.spawn(BIN / "fieldlogd", *arguments, stderr=log, **options)

    def reload(self, text, history=""):
        before = self.log().count("reloaded")
        self.configure(text, history)
        self.process.send_signal(signal.SIGHUP)
        self.says("reloaded", before + 1)

    def log(self):
        return (self.directory / "log").read_text()

    def says(self, text, times=1):
        wait_for(lambda: self.log().count(text) >= times, repr(text))

    def rows(self, *args):
        result = subprocess.run([BIN / "fieldctl", "history", "--file", self.file, *args],
                                capture_output=True, text=True)
        return list(csv.reader(result.stdout.splitlines()))[1:]

    def values(self, channel="top"):
        return [row[1] for row in self.rows("export", channel)]

    def runs(self, channel="top"):
        values = self.values(channel)
        return [value for n, value in enumerate(values) if not n or value != values[n - 1]]

    def stop(self):
        self.process.terminate()
        assert self.process.wait(DEADLINE_S) == 0


def hold(iiod, sample):
    iiod.devices[0].samples = lambda scan: [sample, 0]

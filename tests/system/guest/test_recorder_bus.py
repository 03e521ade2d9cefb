# SPDX-License-Identifier: GPL-2.0-or-later
"""fieldlogd --bus beside the kernel: which way it reads a line, and that the values are alike."""

import csv
import signal

import pytest

from attaching import attach, detach, serve
from guests import Line
from harness import wait_for
from plant import bus, channel, module

MODULES = (module("oven", "is9101", 1) + module("isolator", "nhr-x33", 3) +
           module("meter", "generic", 4, channel("level", 0, scale=0.1, unit="degF"),
                  channel("voltage1", 1, unit="V"), channel("voltage2", 2, unit="V")) +
           module("relays", "waveshare-relay-8ch", 5))
START = ("set oven all 21.5", "set isolator all 12", "set meter level 987",
         "set meter voltage1 1", "set meter voltage2 2")
UART = bus(module("kiln", "is9101", 1))

pytestmark = pytest.mark.guest(
    Line(UART, commands=("set kiln all 55",)),
    Line(bus(MODULES, settings="port = /dev/line1\nbaud = 115200\n"), "tty", START))


class Recorder:
    def __init__(self, guest, *arguments):
        self.guest = guest
        guest.sh("rm -f /tmp/history.db*")
        self.job = guest.start("fieldlogd", "--history", "/tmp/history.db", *arguments)

    def says(self, text, times=1):
        assert self.job.wait_until(lambda: self.job.stderr.count(text.encode()) >= times), \
            self.job.stderr

    def maxima(self):
        result = self.guest.run("fieldctl", "history", "stats", "--file", "/tmp/history.db",
                                status=None)
        return {row["channel"]: (row["unit"], row["max"])
                for row in csv.DictReader(result.stdout.splitlines())}

    def reaches(self, name, value):
        wait_for(lambda: self.maxima().get(name, ("", ""))[1] == value, f"{name} = {value}")

    def stop(self):
        self.job.kill(signal.SIGTERM)
        assert self.job.wait() == 0, self.job.stderr
        return self.maxima()


def streams(guest, label):
    return guest.device(label)["buffer/enable"] == "1"


def record_all(guest, file):
    recorder = Recorder(guest, "--bus", file)
    wait_for(lambda: len(maxima := recorder.maxima()) > 17 and
             len({name.split("/")[0] for name in maxima}) == 4)
    return recorder


def test_iio_devices_and_direct_polling_record_the_same(guest):
    file = guest.ports[1].bus
    direct = record_all(guest, file).stop()
    job = attach(guest, file)
    recorder = record_all(guest, file)
    assert streams(guest, "oven") and streams(guest, "meter")
    assert recorder.stop() == direct
    assert direct["meter/voltage1"] == ("V", "1") and direct["relays/relay8"] == ("", "0")
    detach(guest, job)


def test_recorder_follows_attach_and_drives_a_relay_either_way(guest):
    file, sim = guest.ports[1].bus, guest.sims[1]
    job = attach(guest, file)
    recorder = Recorder(guest, "--bus", file, "--config", guest.put(
        "log.conf", "[channel oven/ch1]\nhigh = 100\nhigh-output = horn\n"
                    "[output horn]\nchannel = relays/relay2\n"))
    sim.set("oven", 0, 150)
    wait_for(lambda: sim.register("relays", "coil", 1))

    detach(guest, job)
    recorder.says("waiting a moment for the kernel")
    job = attach(guest, file)
    sim.set("oven", 0, 160)
    recorder.reaches("oven/ch1", "160")
    assert streams(guest, "oven")

    detach(guest, job)
    sim.set("oven", 0, 21.5)
    wait_for(lambda: not sim.register("relays", "coil", 1))
    recorder.stop()


@pytest.mark.parametrize("port", ["", "port = /dev/ttyAMA0\n", "port = /dev/modbus0\n"])
def test_bus_of_the_device_tree_is_found(guest, port):
    recorder = Recorder(guest, "--bus", guest.put("uart.ini", UART.replace("\n", "\n" + port, 1)))
    recorder.reaches("kiln/ch6", "55")
    assert streams(guest, "kiln")
    recorder.stop()


def test_line_with_the_same_names_is_not_taken_for_another(guest):
    unplugged = Recorder(guest, "--bus", guest.put("uart.ini", UART), "--port", "/dev/ttyUSB7")
    unplugged.says("cannot open /dev/ttyUSB7")
    assert not unplugged.stop()

    files = [guest.put(f"{port}.ini", bus(module("twin", "is9101", 1),
                                          settings=f"port = tcp://127.0.0.1:{port}\n"))
             for port in (1502, 1503)]
    for port, file in zip((1502, 1503), files):
        serve(guest, "--tcp", f"127.0.0.1:{port}", "--do", f"set twin all {port - 1500}", file)
    job = attach(guest, files[0])
    for file, value, in_kernel in zip(files, "23", (True, False)):
        recorder = Recorder(guest, "--bus", file)
        wait_for(recorder.maxima)
        assert streams(guest, "twin") == in_kernel
        assert recorder.stop()["twin/ch1"] == ("degC", value)
    detach(guest, job)

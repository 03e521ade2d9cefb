# SPDX-License-Identifier: GPL-2.0-or-later
"""fieldctl lidar, against fieldsim's room and against servers that follow the manual alone."""

import csv
import json
import math
import re
import signal
import socket
import struct
import subprocess
import threading
import time
from xml.etree import ElementTree

import pytest

from harness import BIN, DEADLINE_S
from servers import pymodbus_crc

START = bytes.fromhex("52 41 75 74 6F 01 87 80")
STOP = bytes.fromhex("52 41 75 74 6F 00 46 40")
BOUNDS = [20, *range(40, 329, 24), 340]
PATIENT = ("--timeout", 60000)
SVG = "{http://www.w3.org/2000/svg}"


def frames(mm):
    """One turn at a step of 0.5 degrees, with every point at the same distance."""
    return [b"HISN" + struct.pack(">6H", start, end, *[2 * (end - start)] * 3, 0x5819)
            + struct.pack("<2H", mm, 77) * 2 * (end - start)
            for start, end in zip(BOUNDS, BOUNDS[1:])]


def turn(mm):
    return b"".join(frames(mm))


def status(zone_set, length=23):
    body = b"WSimu" + struct.pack(">4BHh4H", zone_set, 0, 6, 0, 9, -5, 601, 1234, 25000, 5500)
    return body[:length - 2] + struct.pack(">H", pymodbus_crc(body[:length - 2]))


def lines(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def counters(stderr):
    summary = re.search(r"lidar: (turns \d.*)", stderr).group(1)
    return {name: int(count) for name, count in re.findall(r"(\w[a-z ]+) (\d+)", summary)}


class Server:
    """Serves each connection with the next script, once it has been told to start."""

    def __init__(self, *scripts):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.listener.settimeout(DEADLINE_S)
        self.host = ("--host", f"127.0.0.1:{self.listener.getsockname()[1]}")
        self.received = []
        self.thread = threading.Thread(target=self.serve, args=(scripts,), daemon=True)
        self.thread.start()

    def serve(self, scripts):
        for script in scripts:
            with self.listener.accept()[0] as client:
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                received = client.recv(len(START), socket.MSG_WAITALL)
                script(client)
                while data := client.recv(4096):
                    received += data
                self.received.append(received)

    def heard(self):
        self.thread.join(DEADLINE_S)
        self.listener.close()
        return self.received


def send(data, piece=65536, hang_up=False):
    def script(client):
        for at in range(0, len(data), piece):
            client.sendall(data[at:at + piece])
        if hang_up:
            client.shutdown(socket.SHUT_WR)
    return script


@pytest.fixture
def scanner(spawn):
    def start(*options):
        process = spawn(BIN / "fieldsim", "lidar", "--tcp", "127.0.0.1:0", *options,
                        stdout=subprocess.PIPE, text=True)
        return ("--host", process.stdout.readline().split()[1], *PATIENT)
    return start


def surface(x, y):
    """What stands at a place in the simulator's room, within the 1 mm of a reading."""
    gaps = {"front": x - 4, "back": x + 2, "left": y - 2.5, "right": y + 1.5,
            "pillar": math.hypot(x - 2, y + 0.75) - 0.25}
    return next((name for name, gap in gaps.items() if abs(gap) < 0.001), None)


def test_walls_come_out_where_they_are(fieldctl, scanner):
    before = time.time()
    scans = lines(fieldctl("lidar", *scanner(), "--turns", 3, "--format", "json"))
    assert [scan["header"]["seq"] for scan in scans] == [0, 1, 2]
    scan = scans[-1]
    assert before < scan["header"]["stamp"]["sec"] + scan["header"]["stamp"]["nanosec"] / 1e9
    assert scan["header"]["stamp"]["sec"] < time.time()
    assert (scan["complete"], scan["missing"], scan["header"]["frame_id"]) == (True, [], "laser")
    assert len(scan["ranges"]) == len(scan["intensities"]) == 12800
    assert math.degrees(scan["angle_min"]) == pytest.approx(-160)
    assert math.degrees(scan["angle_max"]) == pytest.approx(159.975)
    assert scan["time_increment"] == pytest.approx(1 / 144000)
    assert (scan["scan_time"], scan["range_max"]) == (0.1, 50)

    seen = set()
    for index, metres in enumerate(scan["ranges"]):
        angle = scan["angle_min"] + index * scan["angle_increment"]
        if metres is None:
            assert abs(angle) < 1 and 0.5 < 4 * math.tan(angle) < 1.5
            seen.add("door")
        else:
            seen.add(surface(metres * math.cos(angle), metres * math.sin(angle)))
    assert seen == {"front", "back", "left", "right", "pillar", "door"}


def test_csv_marks_what_is_not_a_reading(fieldctl, scanner):
    result = fieldctl("lidar", *scanner("--step", 0.5, "--drop", 14), "--turns", 1,
                      "--max-range", 4)
    rows = {row["angle_deg"]: row for row in csv.DictReader(result.stdout.splitlines())}
    assert len(rows) == 640 and {row["complete"] for row in rows.values()} == {"0"}
    for angle, *expected in [("0.0000", "4.000", "1000", "ok"),
                             ("90.0000", "2.500", "1000", "ok"),
                             ("-90.0000", "1.500", "1000", "ok"),
                             ("-5.5000", "", "1000", "no-return"),
                             ("15.0000", "", "0", "no-return"),
                             ("159.5000", "", "", "missing")]:
        assert [rows[angle][name] for name in ("range_m", "intensity", "status")] == expected
    assert counters(result.stderr)["missing points"] == 24


@pytest.mark.parametrize("piece", [1, 7, 65536])
def test_joins_in_mid_frame_and_stops_the_stream(fieldctl, piece):
    server = Server(send(turn(5)[50:] + turn(1234) + frames(9)[0][:16], piece))
    result = fieldctl("lidar", *server.host, *PATIENT, "--turns", 2, "--format", "json",
                      "--frame-id", 'a"\n')
    first, second = lines(result)
    assert (first["complete"], first["missing"]) == (False, [[0, 39]])
    assert first["ranges"] == [None] * 40 + [0.005] * 600
    assert first["intensities"] == [None] * 40 + [77] * 600
    assert second["ranges"] == [1.234] * 640 and second["header"]["frame_id"] == 'a"\n'
    assert counters(result.stderr)["dropped bytes"] == 126
    assert server.heard() == [START + STOP]


@pytest.mark.parametrize("hang_up", [True, False], ids=["drop", "silence"])
def test_reconnects_and_replays_alike(fieldctl, tmp_path, hang_up):
    """The second connection starts just where the first ended, but in another turn."""
    server = Server(send(b"".join(frames(1000)[:5]), hang_up=hang_up),
                    send(b"".join(frames(2000)[5:]) + turn(3000) + b"HISN"))
    live = fieldctl("lidar", *server.host, "--turns", 3, "--format", "json", "--timeout", 3000,
                    "--save", tmp_path / "raw")
    expected = [[1] * 232 + [None] * 408, [None] * 232 + [2] * 408, [3] * 640]
    assert [scan["ranges"] for scan in lines(live)] == expected
    lost = counters(live.stderr)
    assert (lost["reconnects"], lost["incomplete"], lost["missing points"]) == (1, 2, 640)
    assert lost["lost turns"] >= (1 if hang_up else 30)
    assert [received[:8] for received in server.heard()] == [START, START]

    replay = ("lidar", "--replay", tmp_path / "raw", "--format", "json")
    assert [scan["ranges"] for scan in lines(fieldctl(*replay))] == expected
    assert [scan["header"]["seq"] for scan in lines(fieldctl(*replay, "--complete"))] == [2]


def test_saves_the_bytes_as_they_came(fieldctl, tmp_path):
    data = b"junk" + turn(1) + status(1) + turn(2)
    server = Server(send(data, hang_up=True))
    fieldctl("lidar", *server.host, *PATIENT, "--turns", 2, "--save", tmp_path / "raw")
    assert (tmp_path / "raw").read_bytes() == data
    result = fieldctl("lidar", "--replay", "-", "--status", input=data, text=False)
    assert result.stdout.decode().splitlines() == [
        "zone_set,out1,out2,out3,fault,temperature_c,speed_rpm,laser_v,bias_v,supply_v",
        "1,0,1,1,9,-0.05,601,12.34,250.00,55.00"]


@pytest.mark.parametrize("length", [23, 13])
def test_zone_request_is_the_manuals(fieldctl, length):
    server = Server(send(turn(1)[:384] + status(24, length) + turn(1)[384:]))
    [reply] = lines(fieldctl("lidar", *server.host, *PATIENT, "--format", "json",
                             "--zone-angle", -90, "--zone-speed", 100, "--zone-group", 2))
    rest = {"temperature_c": -0.05, "speed_rpm": 601, "laser_v": 12.34, "bias_v": 250,
            "supply_v": 55}
    assert reply == {"zone_set": 24, "out1": 0, "out2": 1, "out3": 1, "fault": 9,
                     **(rest if length == 23 else dict.fromkeys(rest))}
    request = bytes.fromhex("57 53 69 6D 75 02 00 FF A6 00 64 00 02 00 00 00 A8 B6")
    assert server.heard() == [START + request + STOP]


def test_zone_with_the_simulator(fieldctl, scanner):
    host = scanner("--fault", 3)
    [reply] = lines(fieldctl("lidar", *host, "--zone", 63, "--format", "json"))
    assert (reply["zone_set"], reply["fault"], reply["speed_rpm"]) == (63, 3, 600)
    result = fieldctl("lidar", *host, "--zone", 7, "--turns", 1, "--format", "json")
    assert '"zone_set":7' in result.stderr and lines(result)[0]["complete"]


@pytest.mark.parametrize("answer, exit_status, message", [
    (status(4), 4, "zone set 4 is active, not 5"),
    (status(5)[:-1] + b"?", 3, "the zone is not confirmed"),
])
def test_zone_that_is_not_taken(fieldctl, answer, exit_status, message):
    server = Server(send(answer + turn(1), hang_up=True))
    assert message in fieldctl("lidar", *server.host, *PATIENT, "--zone", 5,
                               status=exit_status).stderr
    assert server.heard()[0].count(b"WSimu") == 1


def test_picture(fieldctl, scanner, tmp_path):
    assert not fieldctl("lidar", *scanner(), "--svg", tmp_path / "room.svg").stdout
    root = ElementTree.parse(tmp_path / "room.svg").getroot()
    rings = root.findall(f"{SVG}circle[@class='ring']")
    labels = [text.text for text in root.iter(f"{SVG}text") if text.text.endswith(" m")]
    assert len(rings) == 5 and labels == ["1 m", "2 m", "3 m", "4 m", "5 m"]

    cx, cy, metre = (float(rings[0].get(name)) for name in ("cx", "cy", "r"))
    dots = {(round((cy - float(y)) / metre, 1), round((cx - float(x)) / metre, 1))
            for path in root.find(f"{SVG}g[@class='returns']")
            for x, y in re.findall(r"M([\d.]+) ([\d.]+)", path.get("d"))}
    assert {(4, 2.5), (4, 0), (-2, 2.5), (-2, -1.5)} <= dots and (4, 1) not in dots
    assert root.find(f"{SVG}path[@class='missing']") is None

    fieldctl("lidar", *scanner("--drop", 15), "--turns", 1, "--svg", tmp_path / "room.svg")
    root = ElementTree.parse(tmp_path / "room.svg").getroot()
    assert len(root.findall(f"{SVG}path[@class='missing']")) == 2
    assert "incomplete" in "".join(root.itertext())


@pytest.mark.parametrize("end", ["interrupt", "closed pipe"])
def test_ends_cleanly(spawn, scanner, end):
    process = spawn(BIN / "fieldctl", "lidar", *scanner("--step", 1), "--format", "json",
                    stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    assert json.loads(process.stdout.readline())["complete"]
    if end == "interrupt":
        process.send_signal(signal.SIGINT)
        assert all(json.loads(line)["complete"] for line in process.stdout)
    process.stdout.close()
    assert counters(process.stderr.read())["incomplete"] == 0
    assert process.wait(DEADLINE_S) == 0


def test_gives_up_on_what_is_no_scanner(fieldctl):
    server = Server(*[send(b"HTTP/1.1 400 Bad Request\r\n")] * 3)
    result = fieldctl("lidar", *server.host, "--timeout", 500, status=3)
    assert "sent no scan frame" in result.stderr and not result.stdout
    assert len(server.heard()) == 3


def test_failures_overwrite_nothing(fieldctl, tmp_path):
    old = tmp_path / "old"
    old.write_text("precious")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for option in "--save", "--svg":
            result = fieldctl("lidar", "--host", f"127.0.0.1:{closed.getsockname()[1]}",
                              option, old, status=1)
            assert "refused" in result.stderr
    assert "nothing that a laser" in fieldctl("lidar", "--replay", old, status=3).stderr
    assert "overwrite" in fieldctl("lidar", "--replay", old, "--svg", old, status=2).stderr
    assert list(tmp_path.iterdir()) == [old] and old.read_text() == "precious"


def test_full_disk(fieldctl, scanner):
    assert "No space" in fieldctl("lidar", *scanner(), "--save", "/dev/full", status=1).stderr


@pytest.mark.parametrize("options, message", [
    ("", "--host or --replay"),
    ("--replay x --zone 64", "0 to 63"),
    ("--replay x --zone 1", "need --host"),
    ("--replay x --zone-angle 5", "--zone-speed"),
    ("--replay x --zone-angle 181 --zone-speed 0", "--zone-angle"),
    ("--replay x --max-range 66", "65.535"),
])
def test_usage(fieldctl, options, message):
    assert message in fieldctl("lidar", *options.split(), status=2).stderr

# SPDX-License-Identifier: GPL-2.0-or-later
"""The drivers against modules that are not fieldsim: a manual's bytes, libmodbus and pymodbus."""

import os
import select
import socket
import struct
from concurrent.futures import ThreadPoolExecutor

import pytest

from plant import BY_HAND, PEER, PLANT
from servers import Server, pymodbus_crc

pytestmark = PLANT


def answer(guest, request, reply):
    wire = guest.wires[BY_HAND]
    heard = b""
    while len(heard) < len(request):
        heard += wire.recv(len(request) - len(heard))
    assert heard == request
    wire.sendall(reply)


def with_crc(frame):
    return frame + pymodbus_crc(frame).to_bytes(2, "big")


def test_recorders_manual(guest):
    stream = guest.device("manual").stream(*(f"temp{n}" for n in range(4)), count=1, rate=0.01)
    answer(guest, bytes.fromhex("01 03 00 00 00 08 44 0C"), bytes.fromhex(
        "01 03 10 42 C8 00 00 41 A3 0A 3D 42 20 00 00 41 F7 AE 14 3C 1F"))
    assert stream.job.wait() == 0
    assert stream.scans[0][:4] == (100000, 20380, 40000, 30960)


def test_is9101_status_bytes_as_the_sheet_lays_them_out(guest):
    device = guest.device("handmade")
    device["sampling_frequency"] = 0.01
    reader = guest.start("sh", "-c", "cat in_temp*_status in_temp5_raw", cwd=device.path)
    answer(guest, with_crc(bytes.fromhex("02 04 00 00 00 0F")),
           with_crc(struct.pack(">3B6f6B", 2, 4, 30, 1, 2, 3, 4, 5, -12.3, 0, 1, 2, 4, 8, 16)))
    assert reader.wait() == 0
    assert reader.stdout.decode().split() == [
        "channel-fault", "open-lead-c", "open-lead-ab", "fault-5", "fault-6", "ok", "-12300"]


def relay(port, wire, stop):
    while stop not in (ready := select.select([port, wire, stop], [], [])[0]):
        if port in ready:
            wire.sendall(os.read(port, 4096))
        if wire in ready:
            os.write(port, wire.recv(4096))


@pytest.fixture(params=["libmodbus", "pymodbus"])
def server(request, guest):
    with Server(request.param, "rtu") as peer, ThreadPoolExecutor(1) as pool:
        port = os.open(peer.port, os.O_RDWR | os.O_NOCTTY)
        stopper, stop = socket.socketpair()
        with stopper:
            running = pool.submit(relay, port, guest.wires[PEER], stop)
            yield peer
        running.result()
        stop.close()
        os.close(port)


def test_independent_server_is_read_and_written(guest, server):
    device, holding = guest.device("peer").uncached(), server.tables()["holding"]
    expected = (holding[3], holding[4] << 16 | holding[5], holding[7] << 16 | holding[6], -3,
                0, 1, 1)
    channels = [f"count{n}" for n in range(len(expected))]
    assert tuple(map(device.raw, channels)) == expected
    assert device.capture(*channels, count=1, rate=0.01)[0][:-1] == expected

    device["out_count7_raw"] = 54321
    device["out_count8_raw"] = -2500
    device["out_count9_raw"] = 1
    tables = server.tables()
    assert (tables["holding"][20], tables["holding"][22:24], tables["coil"][1]) == (
        54321, [0xc020, 0], 1)

# SPDX-License-Identifier: GPL-2.0-or-later
"""fieldlogd and a broker that is away, stuck, or particular about its clients."""

import os
import re
import signal
import socket
import subprocess
from pathlib import Path

import pytest

from broker import HIGH, STATUS, TOP_VALUE, Broker, certify, section
from harness import DEADLINE_S, wait_for
from recording import OVEN, Recorder, hold


@pytest.fixture
def broker(tmp_path, spawn):
    return Broker(tmp_path, spawn)


def unsent(recorder):
    return sum(map(int, re.findall(r"messages that were not sent: (\d+)", recorder.log())))


def cpu_s(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def test_subscribers_end_up_with_the_truth_after_an_outage(recorder, broker, iiod):
    hold(iiod, 60000)
    recorder.start(section(broker, "qos = 1\n") + OVEN + "high = 50\n")
    recorder.says(f"mqtt: cannot connect to {broker.address}: Connection refused")
    recorder.says("high alarm raised")
    heard = broker.up(persistent=True).subscribe()
    heard.awaits(HIGH, state="raised")
    recorder.says("mqtt works again")

    broker.down()
    recorder.says("Connection refused", 2)
    for times, sample in enumerate([30000, 70000, 40000], 2):
        hold(iiod, sample)
        recorder.says("high alarm", times)
    wait_for(lambda: recorder.runs() == ["60", "30", "70", "40"])
    # The recorder is held, so that the subscriber hears all that it then has to say.
    recorder.process.send_signal(signal.SIGSTOP)
    heard = broker.up(persistent=True).subscribe()
    assert heard.on(HIGH)[0]["state"] == "raised"
    recorder.process.send_signal(signal.SIGCONT)
    recorder.says("mqtt works again", 2)
    heard.awaits(STATUS, "online")
    assert heard.on(HIGH)[-1]["state"] != "raised"
    heard.awaits(HIGH, state="cleared")
    heard.awaits(TOP_VALUE, value=40)
    assert {message["value"] for message in heard.on(TOP_VALUE)} <= {40, None}
    assert [(event["state"], event["value"]) for event in heard.on("fieldiio/_event")
            if event["alarm"] == "high"] == [("cleared", 30), ("raised", 70), ("cleared", 40)]
    wait_for(lambda: unsent(recorder))


def test_stuck_broker_gets_no_backlog_at_any_qos(tmp_path, spawn, broker, iiod):
    channels = "".join(f"[channel c{n}]\nsource = oven\ninput = temp1\n" for n in range(300))
    broker.up()
    heard = broker.subscribe("+/top")
    recorders = []
    for qos in range(3):
        (tmp_path / str(qos)).mkdir()
        recorders.append(Recorder(tmp_path / str(qos), spawn, iiod.uri))
        recorders[-1].start(section(broker, f"qos = {qos}\nprefix = {qos}\n", "500 ms") +
                            OVEN.replace("20", "5") + "high = 50\n" + channels)
        heard.awaits(f"{qos}/top", value=20)

    broker.process.send_signal(signal.SIGSTOP)
    hold(iiod, 60000)
    for recorder in recorders:
        recorder.says("top: high alarm raised")
        recorder.says(f"mqtt: {broker.address} has not answered for 10 s")
    hold(iiod, 30000)
    for recorder in recorders:
        wait_for(lambda: recorder.runs() == ["20", "60", "30"], interval_s=0.3)
    broker.process.send_signal(signal.SIGCONT)

    for qos, recorder in enumerate(recorders):
        heard.awaits(f"{qos}/top", value=30)
        # Twenty rounds have gone by, and one batch was under way.
        assert [message["value"] for message in heard.on(f"{qos}/top")].count(60) <= 1
        wait_for(lambda: unsent(recorder) > 15 * 300)
    broker.process.send_signal(signal.SIGSTOP)
    for recorder in recorders:
        recorder.stop()


def test_broker_that_cannot_be_reached_holds_up_nothing(recorder, broker, iiod):
    # With its backlog full, the port drops every attempt to connect.
    with socket.create_server(("127.0.0.1", broker.port), backlog=0), socket.create_connection(
            ("127.0.0.1", broker.port)):
        recorder.start(section(broker) + OVEN + "high = 10\n")
        recorder.says("high alarm raised")
        recorder.configure(section(broker, "qos = 1\n") + OVEN)
        recorder.process.send_signal(signal.SIGHUP)
        recorder.says("reloaded")
        recorder.says(f"mqtt: cannot find or reach {broker.address} within 10 s")
        recorder.process.terminate()
        # The kernel would go on trying for two minutes.
        assert recorder.process.wait(DEADLINE_S / 4) == 0
    assert unsent(recorder) >= 50


def test_oldest_changes_of_alarms_make_room_and_are_counted(recorder, broker, iiod):
    iiod.devices[0].samples = lambda scan: [60000 * (scan < 100 and scan % 2), 0]
    recorder.start(section(broker, interval="1 h") + OVEN.replace("20", "100") + "".join(
        f"[channel c{n}]\nsource = oven\ninput = temp0\nhigh = 50\n" for n in range(50)))
    recorder.says("high alarm", 5000)
    recorder.process.send_signal(signal.SIGSTOP)
    heard = broker.up().subscribe("fieldiio/_event")
    recorder.process.send_signal(signal.SIGCONT)
    wait_for(lambda: len(heard.messages()) >= 4096, interval_s=0.3)
    recorder.stop()
    assert len(heard.messages()) + unsent(recorder) == recorder.log().count(" alarm ")
    assert unsent(recorder) >= 5000 - 4096


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_password_is_read_from_its_file_again_at_a_reload(recorder, broker, tmp_path, protocol):
    subprocess.run(["mosquitto_passwd", "-b", "-c", tmp_path / "users", "plant", "sé cret"],
                   check=True)
    heard = broker.up(f"password_file {tmp_path}/users\n").subscribe()
    (tmp_path / "password").write_text("wrong\n")
    login = f"user = plant\npassword-file = password\nprotocol = {protocol}\n"
    recorder.start(section(broker, login) + OVEN)
    recorder.says(f"mqtt: {broker.address} refuses the login: ")
    assert "not authori" in recorder.log().lower()
    (tmp_path / "password").write_text("sé cret\r\n", "utf-16")
    recorder.process.send_signal(signal.SIGHUP)
    heard.awaits(TOP_VALUE, value=20)
    assert "cret" not in recorder.log()


def test_messages_that_the_broker_refuses_are_counted(recorder, broker, tmp_path):
    (tmp_path / "rights").write_text("topic readwrite fieldiio/_status\n")
    broker.up(f"allow_anonymous true\nacl_file {tmp_path}/rights\n")
    recorder.start(section(broker) + OVEN)
    recorder.says("refuses messages: Not authorized")
    recorder.stop()
    assert unsent(recorder)


def test_huge_message_in_the_broker_is_not_taken_in(recorder, broker):
    heard = broker.up().subscribe(STATUS)
    subprocess.run(["mosquitto_pub", *broker.side_door, "-q", "1", "-r", "-s", "-t", HIGH],
                   input=bytes(64 << 20), check=True, timeout=DEADLINE_S)
    recorder.start(section(broker) + OVEN)
    heard.awaits(STATUS, "online")
    status = Path(f"/proc/{recorder.process.pid}/status").read_text()
    assert int(status.partition("VmHWM:")[2].split()[0]) < 64 << 10


def test_old_broker_is_spoken_to_in_its_version_and_retains_no_value(recorder, broker):
    with socket.create_server(("127.0.0.1", broker.port)) as old:
        recorder.start(section(broker, "retain = yes\n") + OVEN)
        old.settimeout(DEADLINE_S)
        with old.accept()[0] as connection:
            assert b"MQTT\x05" in connection.recv(1024)
            connection.sendall(b"\x20\x02\x00\x01")
    broker.up().subscribe().awaits(TOP_VALUE, value=20)
    assert re.search(r"as fieldlogd[0-9a-f]{14} \(p2,", broker.log())
    assert TOP_VALUE not in broker.retained()


@pytest.mark.parametrize("keys, cause", [
    ("client-id = twin\n", "Does another client use the client-id twin?"),
    ("", "another recorder uses the prefix fieldiio"),
])
def test_two_recorders_that_clash_say_so(recorder, broker, tmp_path, spawn, iiod, keys, cause):
    (tmp_path / "twin").mkdir()
    twin = Recorder(tmp_path / "twin", spawn, iiod.uri)
    heard = broker.up().subscribe()
    recorder.start(section(broker, keys) + OVEN)
    heard.awaits(STATUS, "online")
    twin.start(section(broker, keys) + OVEN.replace("top", "other"))
    recorder.says(cause)
    assert "" not in heard.on("fieldiio/_alarm/top/fault")
    assert keys or "closed" not in recorder.log() + twin.log()


@pytest.mark.parametrize("host, keys, system, cause", [
    ("localhost", "ca-file = ca.crt\n", "stranger", None),
    ("localhost", "tls = yes\n", "ca", None),
    ("localhost", "certificate-file = client.crt\nkey-file = client.key\n", "ca", None),
    ("localhost", "tls = yes\n", "stranger", "certificate verify failed"),
    ("localhost", "ca-file = stranger.crt\n", "ca", "certificate verify failed"),
    ("127.0.0.1", "ca-file = ca.crt\n", "ca", "host name verification failed"),
    ("localhost", "", "ca", "Check the port, tls and protocol"),
])
def test_tls_checks_the_broker(recorder, broker, tmp_path, host, keys, system, cause):
    for name, issuer in ("ca", None), ("stranger", None), ("broker", "ca"), ("client", "ca"):
        certify(tmp_path, name, issuer)
    heard = broker.up(f"allow_anonymous true\ncafile {tmp_path}/ca.crt\n"
                      f"certfile {tmp_path}/broker.crt\nkeyfile {tmp_path}/broker.key\n"
                      f"require_certificate {str('client' in keys).lower()}\n").subscribe()
    recorder.start(f"[mqtt]\nbroker = {host}:{broker.port}\n{keys}{OVEN}",
                   env=os.environ | {"SSL_CERT_FILE": f"{tmp_path}/{system}.crt"})
    if cause:
        recorder.says(cause)
        assert heard.messages() == []
    else:
        heard.awaits(TOP_VALUE, value=20)


def test_handshake_that_is_broken_off_is_named_and_costs_no_cpu(recorder, broker):
    with socket.create_server(("127.0.0.1", broker.port)) as server:
        recorder.start(section(broker, "tls = yes\n") + OVEN)
        server.settimeout(DEADLINE_S)
        with server.accept()[0] as connection:
            connection.recv(1)
            before = cpu_s(recorder.process)
            wait_for(lambda: len(recorder.values()) > 60, interval_s=0.5)
            assert cpu_s(recorder.process) - before < 0.5
        wait_for(lambda: re.search("mqtt: TLS with .* failed|broke off before", recorder.log()))

# SPDX-License-Identifier: GPL-2.0-or-later
"""What fieldlogd tells a real mosquitto. test_mqtt_trouble.py has brokers that fail it."""

import os
import re
import signal
import subprocess
from datetime import datetime, timezone
from urllib.parse import unquote

import pytest

from broker import HIGH, SENSOR, STATUS, TOP_VALUE, Broker, channel, section
from fake_iiod import INVALID
from harness import BIN, wait_for
from recording import OVEN, hold


@pytest.fixture
def broker(tmp_path, spawn):
    return Broker(tmp_path, spawn).up()


def test_flag_alone_publishes_the_fixed_form_until_a_clean_stop(recorder, broker, spawn):
    heard = broker.subscribe()
    recorder.configure(OVEN + channel("oven/ch1"))
    recorder.process = spawn(BIN / "fieldlogd", "--config", recorder.config, "--mqtt",
                             broker.address)
    message = heard.awaits("fieldiio/oven/ch1", status="ok")
    age = datetime.now(timezone.utc) - datetime.fromisoformat(message.pop("time"))
    assert message == {"value": 20, "unit": "degC", "status": "ok"}
    assert abs(age.total_seconds()) < 120
    heard.awaits(STATUS, "online")
    assert set(broker.retained()) == {STATUS, "fieldiio/_alarm/top/fault",
                                      "fieldiio/_alarm/oven/ch1/fault"}
    recorder.stop()
    heard.awaits("fieldiio/oven/ch1", value=None, unit="degC", status="stopped")
    assert heard.on(STATUS) == ["online", "offline"] and broker.retained()[STATUS] == "offline"


@pytest.mark.parametrize("qos", [0, 1, 2])
def test_faults_and_alarms_do_not_wait_for_the_interval(recorder, broker, iiod, qos):
    heard = broker.subscribe()
    recorder.start(section(broker, f"qos = {qos}\n", "1 h") + OVEN + "high = 50\n")
    heard.awaits(HIGH, state="cleared", since=None)
    heard.awaits(TOP_VALUE, value=20)
    hold(iiod, INVALID)
    assert heard.awaits(TOP_VALUE, value=None)["status"] != "ok"
    heard.awaits(HIGH, state="unknown")
    heard.awaits("fieldiio/_alarm/top/fault", state="raised")
    hold(iiod, 60500)
    heard.awaits(TOP_VALUE, value=60.5, status="ok")
    raised = heard.awaits(HIGH, state="raised", channel="top", alarm="high")
    wait_for(lambda: len(heard.on("fieldiio/_event")) == 3)
    assert heard.on("fieldiio/_event")[1] == {
        "time": raised["since"], "channel": "top", "alarm": "high", "state": "raised",
        "value": 60.5, "unit": "degC", "limit": 50}
    iiod.down()
    heard.awaits(TOP_VALUE, value=None, status="lost")
    assert broker.retained()[HIGH]["state"] == "raised"
    assert {(message.topic == TOP_VALUE, message.qos) for message in heard.messages()} == {
        (True, qos), (False, qos or 1)}


def test_retained_value_does_not_outlive_a_killed_recorder(recorder, broker):
    heard = broker.subscribe()
    recorder.start(section(broker, "retain = yes\n") + OVEN)
    heard.awaits(STATUS, "online")
    heard.awaits(TOP_VALUE, value=20)
    assert broker.retained()[TOP_VALUE]["value"] == 20
    recorder.process.kill()
    heard.awaits(STATUS, "offline")
    wait_for(lambda: TOP_VALUE not in broker.retained(), "the value to expire", interval_s=1)


def test_stuck_recorder_goes_offline_and_repeats_no_value(recorder, broker):
    heard = broker.subscribe()
    recorder.start(section(broker) + OVEN)
    heard.awaits(TOP_VALUE, value=20)
    # The main thread waits for a configuration that comes through a pipe.
    text = recorder.config.read_text()
    recorder.config.unlink()
    os.mkfifo(recorder.config)
    recorder.process.send_signal(signal.SIGHUP)
    heard.awaits(TOP_VALUE, value=None, status="stuck")
    assert heard.on(STATUS)[-1] == "offline"
    recorder.says("mqtt: the recorder is stuck")
    recorder.config.write_text(text)
    heard.awaits(STATUS, "online")
    heard.awaits(TOP_VALUE, value=20)


def test_names_stay_text_and_apart(recorder, broker):
    topics = {"a+b": "a%2Bb", "a%2Bb": "a%252Bb", "a#": "a%23", "a b": "a b", "a_b": "a_b",
              "a/b": "a/b", "a_2Fb": "a_2Fb", "$SYS/x": "$SYS/x", "/a//": "/a//",
              "Öl 温度": "Öl 温度", "é\ufdd0": "%C3%A9%EF%B7%90", '{{ "\\ }}': '{{ "\\ }}',
              "_status": "%5Fstatus", "_event": "%5Fevent", "top__fault": "top__fault",
              "_alarm/top/fault": "%5Falarm/top/fault", "top/fault": "top/fault",
              "#" * 127: "%23" * 127, "top": "top"}
    prefix = "hall 2/süd"
    heard = broker.subscribe()
    recorder.start(section(broker, f"prefix = {prefix}\nhome-assistant = yes\n", "1 h") +
                   OVEN.partition("[channel")[0] +
                   "".join(channel(name, f"b = {n}\n") for n, name in enumerate(topics)))
    for n, (name, topic) in enumerate(topics.items()):
        assert unquote(topic) == name
        heard.awaits(f"{prefix}/{topic}", value=20 + n)
        heard.awaits(f"{prefix}/_alarm/{topic}/fault", channel=name, state="cleared")
    entities = {topic: payload for topic, payload in broker.retained().items()
                if re.fullmatch(r"homeassistant/\w+/[\w-]+/[\w-]+/config", topic, re.ASCII)}
    for key in "unique_id", "state_topic":
        assert len({entity[key] for entity in entities.values()}) == 2 * len(topics)
    assert {entity["name"] for entity in entities.values()} >= set(topics)
    assert "mqtt" not in recorder.log()


def test_home_assistant_is_told_units_that_it_knows(recorder, broker):
    units = {"degF": ("°F", "temperature", "measurement"), "KWH": ("kWh", "energy", "total"),
             "℃": ("°C", "temperature", "measurement"), "%RH": ("%", "humidity", "measurement"),
             "%": ("%", None, "measurement"), "pA": ("pA", None, "measurement"),
             "MW": ("MW", None, "measurement"), "kvarh": ("kvarh", None, "total"),
             "V mV": ("V mV", None, "measurement"), "": (None, None, "measurement")}
    heard = broker.subscribe()
    recorder.start(section(broker, "home-assistant = yes\n", "10 s") + OVEN + "high = 50\n" +
                   "".join(channel(f"c{n}", f"unit = {unit}\n") for n, unit in enumerate(units)))
    for n, expected in enumerate(units.values()):
        entity = heard.awaits(f"homeassistant/sensor/fieldiio/c{n}/config")
        assert expected == tuple(
            entity.get(key) for key in ["unit_of_measurement", "device_class", "state_class"])
    assert heard.awaits(SENSOR).items() >= {
        "name": "top", "unique_id": "fieldiio__top", "state_topic": TOP_VALUE,
        "value_template": '{{ value_json.value if value_json.unit == "degC" else None }}',
        "availability_topic": STATUS, "expire_after": 25,
        "device": {"identifiers": ["fieldiio#oven"], "name": "oven"}}.items()
    heard.awaits("homeassistant/binary_sensor/fieldiio/top__high/config", state_topic=HIGH,
                 name="top high alarm", payload_on="raised", payload_off="cleared")


def test_discovery_follows_births_restarts_and_units(recorder, broker, iiod):
    mqtt = section(broker, "home-assistant = yes\n", "1 h")
    heard = broker.subscribe()
    recorder.start(mqtt + OVEN)
    heard.awaits(SENSOR, unit_of_measurement="°C")
    heard.awaits(TOP_VALUE, value=20)
    broker.publish("homeassistant/status", "online")
    wait_for(lambda: [message.topic for message in heard.messages()
                      if message.topic in (SENSOR, TOP_VALUE)][-2:] == [SENSOR, TOP_VALUE] and
             len(heard.on(SENSOR)) == 2, "the description, and a value after it")

    broker.down()
    heard = broker.up().subscribe()
    heard.awaits(SENSOR, unit_of_measurement="°C")
    heard.awaits(STATUS, "online")
    recorder.reload(mqtt + OVEN + "unit = degF\nk = 1.8\nb = 32\n")
    heard.awaits(TOP_VALUE, value=68)
    iiod.down()
    heard.awaits(TOP_VALUE, status="lost")
    iiod.devices[0].channels["temp0"]["unit"] = "K"
    recorder.reload(mqtt + OVEN)
    iiod.up()
    heard.awaits(TOP_VALUE, unit="K", status="ok")

    shown, unit, value = set(), None, None
    for message in heard.messages():
        unit = message.payload["unit_of_measurement"] if message.topic == SENSOR else unit
        value = message.payload["value"] if message.topic == TOP_VALUE else value
        shown |= {(value, unit)} if value else set()
    assert shown - {(20, "°C")} == {(68, "°F"), (293.15, "K")}


def test_what_the_configuration_no_longer_has_is_withdrawn(recorder, broker):
    def has(count):
        wait_for(lambda: len(broker.retained()) == count, f"{count} topics", interval_s=0.3)
        return " ".join(broker.retained())

    foreign = "homeassistant/sensor/fieldiio/other/config"
    broker.publish(foreign, '{"recorder": "another"}', "--retain")
    mqtt = section(broker, "home-assistant = yes\n")
    recorder.start(mqtt + OVEN + "high = 10\n" + channel("second") + channel("third"))
    has(2 + 3 * 3 + 2)
    recorder.reload(mqtt + OVEN + channel("second"))
    assert not re.search("third|high", has(2 + 2 * 3))
    recorder.stop()
    recorder.start(mqtt + OVEN)
    assert "second" not in has(2 + 3)
    recorder.reload(section(broker) + OVEN)
    assert set(has(3).split()) == {foreign, STATUS, "fieldiio/_alarm/top/fault"}


@pytest.mark.parametrize("keys, cause", [
    ("", "broker"),
    ("broker = localhost", "port"),
    ("broker = localhost:0", "broker"),
    ("broker = mqtt://localhost:1", "write it as HOST:PORT"),
    ("{broker}qos = 3", "qos"),
    ("{broker}interval = 10 ms", "from 200 ms to 1 h"),
    ("{broker}prefix = a/+", "may not hold"),
    ("{broker}prefix = $SYS", "may not hold"),
    ("{broker}prefix =", "1 to 64 bytes"),
    ("{broker}prefix = homeassistant\nhome-assistant = yes", "also that of the values"),
    ("{broker}password = secret", "password"),
    ("{broker}password-file = log.conf", "password-file needs user"),
    ("{broker}user = me\npassword-file = absent", "No such file"),
    ("{broker}ca-file = log.conf", "in PEM format"),
    ("{broker}retain = yes\nprotocol = 3.1.1", "only protocol 5"),
])
def test_bad_settings_are_refused(recorder, keys, cause):
    recorder.configure(OVEN + "[mqtt]\n" + keys.format(broker="broker = 127.0.0.1:1\n") + "\n")
    result = subprocess.run([BIN / "fieldlogd", "--check", "--config", recorder.config],
                            capture_output=True, text=True)
    assert result.returncode == 2
    assert cause.lower() in re.split(r"log.conf:\d+: ", result.stderr)[1].lower()

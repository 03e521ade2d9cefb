# SPDX-License-Identifier: GPL-2.0-or-later
"""What is left in a broker or a subscriber, and must not pass for the present."""

import signal
import subprocess

import pytest

from broker import HIGH, SENSOR, STATUS, TOP_VALUE, Broker, channel, section
from harness import DEADLINE_S, wait_for
from recording import OVEN


@pytest.fixture
def broker(tmp_path, spawn):
    return Broker(tmp_path, spawn).up()


def test_renamed_channel_ends_with_a_null(recorder, broker):
    heard = broker.subscribe()
    recorder.start(section(broker) + OVEN + channel("kept"))
    heard.awaits(TOP_VALUE, value=20)
    recorder.reload(section(broker) + OVEN.replace("top", "lid") + channel("kept"))
    heard.awaits("fieldiio/lid", value=20)
    assert heard.on(TOP_VALUE)[-1].items() >= {"value": None, "status": "removed"}.items()
    assert "removed" not in {message["status"] for message in heard.on("fieldiio/kept")}


@pytest.mark.parametrize("keys, name", [("retain = yes\n", "lid"), ("", "top")])
def test_value_retained_before_a_crash_is_gone_before_online(recorder, broker, keys, name):
    neighbour = "fieldiio/hall2/top"
    broker.publish(neighbour, '{"value": 1}', "--retain")
    heard = broker.subscribe()
    recorder.start(section(broker, "retain = yes\n", "1 h") + OVEN)
    heard.awaits(TOP_VALUE, value=20)
    heard.awaits(STATUS, "online")
    recorder.process.kill()
    recorder.process.wait(DEADLINE_S)
    heard.awaits(STATUS, "offline")
    recorder.start(section(broker, keys, "1 h") + OVEN.replace("top", name))
    heard.awaits(STATUS, "online")
    assert broker.retained().keys() & {TOP_VALUE, neighbour} == {neighbour}


def test_alarm_states_expire_unless_they_are_repeated(recorder, broker):
    heard = broker.subscribe()
    recorder.start(section(broker, "home-assistant = yes\n", "1 h") + OVEN + "high = 50\n" +
                   "".join(channel(f"c{n}") for n in range(40)))
    heard.awaits(STATUS, "online")
    for topic in STATUS, HIGH:
        life = subprocess.run(["mosquitto_sub", *broker.side_door, "-V", "5", "-t", topic, "-C",
                               "1", "-F", "%E"], capture_output=True, timeout=DEADLINE_S).stdout
        assert 0 < int(life.strip() or 0) <= 60
    heard.awaits("homeassistant/binary_sensor/fieldiio/top__high/config", expire_after=60)

    def repeated():
        cleared = [message.topic for message in heard.messages()
                   if "/_alarm/" in message.topic and message.payload["state"] == "cleared"]
        return len(cleared) > len(set(cleared))

    wait_for(repeated, "a state to be repeated")


def test_old_number_is_not_shown_in_a_new_unit_when_no_will_was_sent(recorder, broker):
    mqtt = section(broker, "home-assistant = yes\n")
    recorder.start(mqtt + OVEN)
    broker.subscribe().awaits(TOP_VALUE, value=20)
    broker.process.kill()
    broker.down()
    recorder.says("mqtt: ")
    recorder.reload(mqtt + OVEN + "unit = degF\nk = 1.8\nb = 32\n")
    recorder.process.send_signal(signal.SIGSTOP)
    heard = broker.up().subscribe()
    recorder.process.send_signal(signal.SIGCONT)
    heard.awaits(SENSOR, unit_of_measurement="°F")
    first = next(message for message in heard.messages() if message.topic in (SENSOR, TOP_VALUE))
    assert (first.topic, first.payload.get("value")) == (TOP_VALUE, None)


def test_description_that_is_left_behind_takes_no_value_in_another_unit(recorder, broker):
    recorder.start(section(broker, "home-assistant = yes\n") + OVEN + 'unit = µ"}}\\\n')
    assert broker.subscribe().awaits(SENSOR)["value_template"] == (
        r'{{ value_json.value if value_json.unit == "µ\"}}\\" else None }}')


def test_online_comes_after_every_state_and_value_on_each_connection(recorder, broker):
    names = [f"c{n}" for n in range(600)]
    recorder.start(section(broker, interval="1 h") + OVEN + "".join(map(channel, names)))
    broker.subscribe("fieldiio/_alarm/c599/fault").awaits("fieldiio/_alarm/c599/fault",
                                                          state="cleared")
    broker.subscribe(STATUS).awaits(STATUS, "online")
    recorder.process.send_signal(signal.SIGSTOP)
    broker.down()
    heard = broker.up().subscribe()
    recorder.process.send_signal(signal.SIGCONT)
    heard.awaits(STATUS, "online")
    topics = [message.topic for message in heard.messages()]
    assert set(topics[:topics.index(STATUS)]) >= {
        topic for name in names for topic in (f"fieldiio/{name}", f"fieldiio/_alarm/{name}/fault")}

# SPDX-License-Identifier: GPL-2.0-or-later
"""A real mosquitto on loopback, its subscribers, and certificates for it."""

import getpass
import json
import socket
import subprocess
import uuid
from typing import NamedTuple

from harness import DEADLINE_S, wait_for

# The topics of recording.OVEN
STATUS = "fieldiio/_status"
TOP_VALUE = "fieldiio/top"
HIGH = "fieldiio/_alarm/top/high"
SENSOR = "homeassistant/sensor/fieldiio/top/config"


def section(broker, keys="", interval="200 ms"):
    return f"[mqtt]\nbroker = {broker.address}\ninterval = {interval}\n{keys}"


def channel(name, keys=""):
    return f"[channel {name}]\nsource = oven\ninput = temp0\n{keys}"


class Message(NamedTuple):
    """A payload in JSON is decoded."""

    topic: str
    payload: object
    retained: bool
    qos: int


class Subscriber:
    def __init__(self, broker, topic):
        self.broker, self.mark = broker, f"mark/{uuid.uuid4().hex}"
        self.file = broker.directory / self.mark.replace("/", "-")
        with open(self.file, "w") as output:
            self.process = broker.spawn("mosquitto_sub", *broker.side_door, "-q", 2, "-t", topic,
                                        "-t", self.mark, "-F", r"%r\t%q\t%t\t%p", stdout=output)

        def marked():
            broker.publish(self.mark, "here")
            return self.mark.encode() in self.file.read_bytes()

        wait_for(marked, "the subscription")

    def messages(self):
        lines = [line.decode().split("\t") for line in self.file.read_bytes().split(b"\n")[:-1]]
        return [Message(topic, json.loads(text) if text.startswith("{") else text, retained == "1",
                        int(qos))
                for retained, qos, topic, text in lines if not topic.startswith("mark/")]

    def on(self, topic):
        return [message.payload for message in self.messages() if message.topic == topic]

    def awaits(self, topic, text=None, **fields):
        """Waits until the topic's newest message is that text, or has those fields."""
        def newest():
            return [payload for payload in self.on(topic)[-1:] if payload == text or (
                text is None and payload and fields.items() <= payload.items())]

        return wait_for(newest, f"{text or fields} on {topic}")[0]


class Broker:
    """`options` are for the recorder's port, which is kept between down() and up().

    The test's own clients come in by a second port, with no password and no TLS.
    """

    def __init__(self, directory, spawn):
        self.directory, self.spawn = directory, spawn
        with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(
                ("127.0.0.1", 0)) as b:
            self.port, self.side_port = a.getsockname()[1], b.getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"
        self.side_door = ["-h", "127.0.0.1", "-p", str(self.side_port)]
        self.subscribers = []

    def up(self, options="allow_anonymous true\n", persistent=False):
        config = self.directory / "mosquitto.conf"
        config.write_text(
            f"per_listener_settings true\nuser {getpass.getuser()}\nmax_queued_messages 0\n"
            f"persistence {str(persistent).lower()}\npersistence_location {self.directory}/\n"
            f"listener {self.side_port} 127.0.0.1\nallow_anonymous true\n"
            f"listener {self.port} 127.0.0.1\n{options}")
        with open(self.directory / "mosquitto.log", "w") as log:
            self.process = self.spawn("mosquitto", "-c", config, stderr=log)
        wait_for(lambda: " running" in self.log() or self.process.poll() is not None, "mosquitto")
        assert self.process.poll() is None, self.log()
        return self

    def down(self):
        for subscriber in self.subscribers:
            subscriber.process.kill()
        self.process.terminate()
        self.process.wait(DEADLINE_S)

    def log(self):
        return (self.directory / "mosquitto.log").read_text()

    def publish(self, topic, text, *options):
        subprocess.run(["mosquitto_pub", *self.side_door, "-q", "1", "-t", topic, "-m", text,
                        *options], check=True, timeout=DEADLINE_S)

    def subscribe(self, topic="#"):
        self.subscribers.append(Subscriber(self, topic))
        return self.subscribers[-1]

    def retained(self):
        """What a new subscriber is told."""
        subscriber = self.subscribe()
        subscriber.process.kill()
        return {message.topic: message.payload for message in subscriber.messages()
                if message.retained}


def certify(directory, name, issuer=None, host="DNS:localhost"):
    """Makes NAME.crt and NAME.key. Without an issuer it is an authority."""
    signing = ["-CA", f"{issuer}.crt", "-CAkey", f"{issuer}.key", "-addext",
               f"subjectAltName={host}", "-addext", "basicConstraints=CA:FALSE"] if issuer else []
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                    "ec_paramgen_curve:prime256v1", "-nodes", "-days", "2", "-subj", f"/CN={name}",
                    "-keyout", f"{name}.key", "-out", f"{name}.crt", *signing],
                   cwd=directory, check=True, capture_output=True)

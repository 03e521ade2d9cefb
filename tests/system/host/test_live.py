# SPDX-License-Identifier: GPL-2.0-or-later
"""tools/live, which "make live" runs."""

import contextlib
import http.client
import json
import os
import re
import signal
import socket
import subprocess

import pytest

from harness import DEADLINE_S, TOP, wait_for


@pytest.fixture
def live(tmp_path):
    """Starts it in a process group of its own, as a shell would. It must leave nothing behind."""
    with contextlib.ExitStack() as stack:
        def end(process):
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
                pytest.fail("it left a process behind")
            assert not list(tmp_path.iterdir())

        def start(*arguments):
            process = stack.enter_context(subprocess.Popen(
                [TOP / "tools/live", *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                text=True, env=os.environ | {"TMPDIR": str(tmp_path)}, start_new_session=True))
            stack.callback(end, process)
            return process

        yield start


def test_plant_moves_and_ctrl_c_ends_it(live):
    def channels():
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
            connection.request("GET", "/api/live")
            return {channel["name"]: channel
                    for source in json.load(connection.getresponse())["sources"]
                    for channel in source["channels"]}

    process = live()
    port = int(re.fullmatch(r"The page is at http://127.0.0.1:(\d+)/\n",
                            process.stdout.readline())[1])
    wait_for(lambda: [channel["fault"] for channel in channels().values()
                      if channel["value"] is None] == ["lead C is open"], "every module")
    first = channels()["oven/ch1"]["value"]
    wait_for(lambda: channels()["oven/ch1"]["value"] != first, "a value to move")

    process.stdout.readline()
    subprocess.run(process.stdout.readline().split(), check=True)
    wait_for(lambda: len(channels()["oven/ch2"]["alarms"]) == 2, "the printed command's alarms")
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(DEADLINE_S) == 0


def test_port_in_use_ends_it(live):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        process = live(str(taken.getsockname()[1]))
        assert "in use" in process.communicate(timeout=DEADLINE_S)[1]
    assert process.returncode != 0

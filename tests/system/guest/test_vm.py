# SPDX-License-Identifier: GPL-2.0-or-later
"""tools/vm and the demo, as a user runs them."""

import os
import random
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from harness import TOP, wait_for

VM = TOP / "tools/vm"
BUS = TOP / "tools/demo.ini"
TIMEOUT_S = 3600  # the first run may have to build the debug kernel


def vm(*args, **options):
    options.setdefault("input", b"")
    return subprocess.run([VM, *args], capture_output=True, timeout=TIMEOUT_S, **options)


@pytest.mark.parametrize("kernel", ["stock", "debug"])
def test_six_values_through_a_serdev_uart(kernel):
    result = vm("--kernel", kernel, "--bus", BUS, "--sim=--do 'set oven all 21.5'", "--",
                "sh", "-c", "cat /sys/bus/iio/devices/iio:device0/in_temp*_raw")
    assert (result.stdout, result.returncode) == (b"21500\n" * 6, 0), result.stderr


def test_arguments_streams_status_and_files(tmp_path):
    data = random.Random(1).randbytes(300000)
    (tmp_path / "shared, too").mkdir()
    (tmp_path / "seen").write_text("seen")
    result = vm("--share", "shared, too", "--", "sh", "-c",
                'tee kept-inside "shared, too/copy"; printf "[%s]" "$@" $(cat seen) >&2;'
                "exit 42", "sh", "a  b", "", "'$x\"", input=data, cwd=tmp_path)
    assert (result.stdout, result.returncode) == (data, 42)
    assert result.stderr.endswith(b"[a  b][]['$x\"][seen]")
    assert (tmp_path / "shared, too/copy").read_bytes() == data
    assert not (tmp_path / "kept-inside").exists()


@pytest.mark.parametrize("script, options, status, message", [
    ("echo 'WARNING: CPU: 0 PID: 1 at a test' >/dev/kmsg", [], 125, b"WARNING: CPU"),
    ("dmesg -n 1; echo 512 >/proc/sys/kernel/tainted", [], 125, b"tainted by a warning"),
    ("echo c >/proc/sysrq-trigger", [], 125, b"Kernel panic"),
    ("sleep 1000", ["--timeout", "1"], 124, b"did not end"),
], ids=["warning", "unlogged-warning", "panic", "hang"])
def test_trouble_fails_the_run(script, options, status, message):
    result = vm(*options, "--", "sh", "-c", script)
    assert result.returncode == status and message in result.stderr


def test_bad_bus_file_is_named(tmp_path):
    (tmp_path / "bad.ini").write_text("[bus]\n[module x]\nmodel = is9102\naddress = 1\n")
    result = vm("--bus", tmp_path / "bad.ini", "--", "true")
    assert result.returncode == 125 and b"bad.ini:3" in result.stderr


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_nothing_outlives_it(spawn, number):
    process = spawn(VM, "--bus", BUS, "--", "sh", "-c", "echo up; sleep 1000",
                    stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
    assert process.stdout.readline() == b"up\n"
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    assert len(children) == 2
    directory = Path(os.readlink(f"/proc/{children[0]}/fd/1")).parent
    process.send_signal(number)
    process.wait()
    wait_for(lambda: not any(os.path.exists(f"/proc/{pid}/exe") for pid in children))
    if number == signal.SIGKILL:
        shutil.rmtree(directory)
    assert not directory.exists()


def test_demo_shows_values_a_fault_a_stream_and_a_chart(tmp_path):
    output = subprocess.check_output([TOP / "tools/demo", tmp_path], text=True, timeout=TIMEOUT_S)
    assert "in_temp4_raw:21500" in output and "No data available\nopen-lead-c" in output
    assert len(re.findall(r"-2147483648 +21500 +-18000\n", output)) == 10
    assert "top: high alarm raised" in output
    assert ">high 185<" in (tmp_path / "chart.svg").read_text()

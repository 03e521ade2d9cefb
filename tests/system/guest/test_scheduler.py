# SPDX-License-Identifier: GPL-2.0-or-later
"""Rates, fairness and back-off, judged by the order of requests and not by this machine's speed."""

import re
import statistics
from collections import Counter

import pytest

from guests import Line
from harness import wait_for
from iio_device import INVALID
from plant import bus, module

EIGHT, MANY = range(2)
LABELS = [f"m{n}" for n in range(1, 9)]

pytestmark = pytest.mark.guest(
    Line(bus(*(module(label, "is9101", n, timeout_ms=300) for n, label in enumerate(LABELS, 1)),
             settings="baud = 9600\n"), commands=("set all all 20",)),
    Line(bus(*(module(f"n{n}", "is9101", n) for n in range(1, 248)))))


@pytest.fixture
def poll(guest):
    """Has modules polled at these rates, into buffers that nobody reads."""
    devices = []

    def start(**rates):
        paths = guest.labels()
        devices.extend(paths[label] for label in rates)
        for label, rate in rates.items():
            guest.write(f"{paths[label]}/sampling_frequency", rate)
            guest.write(f"{paths[label]}/scan_elements/in_temp0_en", 1)
            guest.write(f"{paths[label]}/buffer/enable", 1)
        guest.sim.reset()

    yield start
    for path in devices:
        guest.write(f"{path}/buffer/enable", 0)


def take_log(sim, count):
    wait_for(lambda: sim.stats()["requests"] >= count, f"{count} requests", interval_s=0.5)
    return sim.log()


def test_scans_stay_on_their_grid(guest):
    """Drift would add up. Lateness only ever adds, so the earliest scans show the grid."""
    times_ms = [scan[-1] / 1e6 for scan in guest.device("m1").capture("temp0", count=40, rate=5)]
    phases = [(time - times_ms[0] + 100) % 200 for time in times_ms]
    assert abs(min(phases[-10:]) - min(phases[:10])) < 10


def test_slow_modules_keep_their_rate_and_fast_ones_share_the_rest(guest, poll):
    before = {n: guest.counter(f"modbus0.{n}", "missed_periods") for n in (1, 4)}
    poll(m1=1, m2=100, m3=500, m4=1000)
    log = take_log(guest.sim, 150)
    counts = Counter(entry["address"] for entry in log)
    assert counts[1] == pytest.approx((log[-1]["time_us"] - log[0]["time_us"]) / 1e6, abs=1.5)
    assert max(counts[n] for n in (2, 3, 4)) - min(counts[n] for n in (2, 3, 4)) <= 1
    assert guest.counter("modbus0.1", "missed_periods") == before[1]
    assert guest.counter("modbus0.4", "missed_periods") > before[4] + 1000
    assert guest.counter("modbus0", "load_percent") > 80
    assert guest.sim.stats()["short_gaps"] == 0


@pytest.mark.parametrize("syscall, command", [
    ("read", ["cat", "{path}/in_temp0_raw"]),
    ("ioctl", ["fieldctl", "raw", "--port", "/dev/modbus0", "--address", "8", "--table", "input",
               "read", "0"])])
def test_others_wait_for_one_exchange_not_for_a_round(guest, poll, syscall, command):
    """In the trace: how many polls began between the caller's last call and its own request."""
    device = guest.device("m8").uncached()
    poll(**dict.fromkeys(LABELS[:7], 1000))
    tracing = "/sys/kernel/tracing"
    events = [f"{tracing}/events/{name}/enable"
              for name in ("modbus/modbus_request", f"syscalls/sys_enter_{syscall}")]
    guest.write(f"{tracing}/trace", "\n")
    for event in events:
        guest.write(event, 1)
    for _ in range(5):
        guest.run(*(word.format(path=device.path) for word in command))
    for event in events:
        guest.write(event, 0)

    waits, polls = [], 0
    for line in guest.sh(f"cat {tracing}/trace >/tmp/trace; cat /tmp/trace").splitlines():
        if re.match(rf"\s*{command[0]}-\d+ .* sys_{syscall}\(", line):
            polls = 0
        elif "modbus_request: modbus0 08 04" in line:
            waits.append(polls)
        elif "modbus_request" in line:
            polls += 1
    assert len(waits) == 5 and statistics.median(waits) <= 1


def test_dead_module_is_backed_off_and_found_again(guest, poll):
    stream = guest.device("m8").stream("temp0")
    poll(m1=1000, m2=1000)
    guest.sim.power("m8", False)
    stream.wait_for(lambda scan: scan[0] == INVALID)
    guest.sim.reset()
    probes = [entry["time_us"] for entry in take_log(guest.sim, 200) if entry["address"] == 8]
    pauses = [later - earlier for earlier, later in zip(probes, probes[1:])]
    assert 3 <= len(probes) <= 8 and pauses[-1] > 2 * pauses[0]
    guest.sim.power("m8", True)
    assert stream.wait_for(lambda scan: scan[0] != INVALID)[0] == 20000


def test_timestamp_is_the_end_of_the_request_not_the_reply(guest):
    device = guest.device("m1")
    stream = device.stream("temp0", rate=2)
    stream.take(2)
    guest.sim.fault("m1", "late", 200, chance=0.5)
    times_ms = [scan[-1] / 1e6 for scan in stream.take(12)]
    assert 2 <= guest.sim.stats("m1")["faults"]
    assert statistics.mean(abs(b - a - 500) for a, b in zip(times_ms, times_ms[1:])) < 30
    assert guest.counter("modbus0.1", "reply_time_max_us") >= 200000


def test_tracepoints_show_frames_and_outcomes(guest):
    device, tracing = guest.device("m1").uncached(), "/sys/kernel/tracing"
    guest.write(f"{tracing}/trace", "\n")
    guest.write(f"{tracing}/events/modbus/enable", 1)
    device.raw("temp0")
    guest.write(f"{tracing}/events/modbus/enable", 0)
    trace = guest.sh(f"cat {tracing}/trace")
    assert "modbus_request: modbus0 01 04 00 00 00 0f b0 0e" in trace
    received = "".join(re.findall(r"modbus_receive: modbus0 (.*)", trace)).replace(" ", "")
    assert received == guest.sim.log()[-1]["reply"]
    assert "modbus_result: modbus0 address=1 function=0x04 result=0 dropped=0" in trace


def test_247_modules_register_and_work(guest):
    for n in range(1, 248):
        guest.sims[MANY].set(n, 0, n)
    lines = guest.sh("grep -H . /sys/bus/modbus/devices/modbus1.*/iio:device*/in_temp0_raw")
    assert sorted((int(address), int(raw)) for address, raw in
                  re.findall(r"modbus1\.(\d+)/.*:(\d+)$", lines, re.M)) == [
        (n, 1000 * n) for n in range(1, 248)]

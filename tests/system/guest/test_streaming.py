# SPDX-License-Identifier: GPL-2.0-or-later
"""Buffers, triggers, and libiio's own tools."""

import re
import shutil
import statistics
import struct

import pytest

from guest_modules import build_modules
from harness import TOP, wait_for
from iio_device import IIO_DEVICES, INVALID, error_of
from plant import ALL_MODELS, LINES, PLANT, QUIET
from vmlib.host import tool

pytestmark = PLANT

TEMPERATURES = [f"temp{n}" for n in range(6)]
SAMPLES = (10000, 20500, -30000, 40000, 50000, 600000)
TRIGGER_SOURCES = ["industrialio-configfs", "industrialio-sw-trigger", "trigger/iio-trig-hrtimer",
                   "trigger/iio-trig-sysfs"]


@pytest.fixture
def oven(guest):
    for channel, sample in enumerate(SAMPLES):
        guest.sim.set("oven", channel, sample / 1000)
    device = guest.device("oven")
    device["sampling_frequency"] = 10
    yield device
    device["buffer/enable"] = 0
    device["trigger/current_trigger"] = ""


@pytest.fixture(scope="session")
def trigger_modules(tmp_path_factory):
    """Debian's kernel has no software triggers, so those of the 6.12 sources are built for it."""
    source = tool(TOP / "tools/kernel", "source")
    return build_modules(tmp_path_factory.mktemp("triggers"), "stock",
                         [f"{source}/drivers/iio/{name}.c" for name in TRIGGER_SOURCES],
                         "-DCONFIG_CONFIGFS_FS_MODULE")


@pytest.fixture
def triggers(guest, request):
    if not guest.glob(f"{IIO_DEVICES}/iio_sysfs_trigger"):
        for module in request.getfixturevalue("trigger_modules"):
            guest.run("insmod", shutil.copy(module, guest.share))


def periods_ms(scans):
    return [(later[-1] - earlier[-1]) / 1e6 for earlier, later in zip(scans, scans[1:])]


# iio_info reads every attribute, and would sit out the timeouts of the lines that nobody serves.
@pytest.mark.guest(LINES[ALL_MODELS])
def test_iio_info_lists_devices_and_values(guest, oven):
    guest.sim.sensor("oven", 3, "open-lead-c")
    devices = guest.run("iio_info").stdout.split("\tiio:device")
    (text,) = [device for device in devices if "(label: oven)" in device.splitlines()[0]]
    assert "is9101 (label: oven) (buffer capable)" in text
    assert len(re.findall(r"temp\d:  \(input, index: \d, format: le:S32/32>>0\)", text)) == 6
    assert "raw value: 20500" in text
    assert "raw ERROR: No data available" in text and "status value: open-lead-c" in text


def test_iio_attr_reads_and_writes(guest, oven):
    assert guest.run("iio_attr", "-c", "oven", "temp1", "raw").stdout.strip() == "20500"
    guest.run("iio_attr", "-d", "oven", "sampling_frequency", 2.5)
    assert oven["sampling_frequency"] == "2.500000"


def test_iiod_serves_attributes_and_scans(guest, oven):
    guest.start("iiod")
    uri = "ip:127.0.0.1"
    wait_for(lambda: guest.run("iio_attr", "-u", uri, "-c", "oven", "temp2", "raw",
                               status=None).stdout.strip() == "-30000", "iiod")
    scans = oven.capture(*TEMPERATURES, count=5, options=("-u", uri))
    assert {scan[:6] for scan in scans} == {SAMPLES}


@pytest.mark.parametrize("options", [("-b", 1), ("-T", 0, "-b", 16)])
def test_plain_iio_readdev_takes_every_channel(guest, oven, options):
    data = guest.run("iio_readdev", *options, "-s", 16, "oven", text=False).stdout
    assert [scan[:6] for scan in struct.iter_unpack("<6iq", data)] == [SAMPLES] * 16


@pytest.mark.parametrize("channels", [(4,), (0, 5), (1, 2, 3)])
def test_any_set_of_channels(oven, channels):
    scans = oven.capture(*(f"temp{n}" for n in channels), count=3)
    assert {scan[:-1] for scan in scans} == {tuple(SAMPLES[n] for n in channels)}


def test_sampling_frequency_paces_scans_also_when_changed(oven):
    stream = oven.stream("temp0", rate=5)
    assert statistics.median(periods_ms(stream.take(9))) == pytest.approx(200, rel=0.25)
    oven["sampling_frequency"] = 2
    assert statistics.median(periods_ms(stream.take(6)[1:])) == pytest.approx(500, rel=0.25)


def test_sampling_frequency_has_limits(oven):
    for text in "0", "-1", "-0.5", "0.0009", "1000.1", "fast":
        assert error_of(oven.write, "sampling_frequency", text) == "EINVAL", text
    assert oven["sampling_frequency"] == "10.000000"


def test_timestamps_follow_the_chosen_clock(guest, oven):
    def uptime_ns():
        return float(guest.read("/proc/uptime").split()[0]) * 1e9

    for clock, now_ns in [("boottime", uptime_ns),
                          ("realtime", lambda: int(guest.sh("date +%s%N")))]:
        oven["current_timestamp_clock"] = clock
        start_ns = now_ns()
        times_ns = [scan[-1] for scan in oven.capture("temp0", count=3)]
        assert start_ns < times_ns[0] < times_ns[1] < times_ns[2] < now_ns() + 1e7


def test_fault_is_invalid_in_a_stream_and_sysfs_still_works(guest, oven):
    stream = oven.stream("temp0", "temp1")
    stream.take(1)
    guest.sim.sensor("oven", 1, "open-lead-ab")
    assert stream.wait_for(lambda scan: scan[1] != SAMPLES[1])[:2] == (SAMPLES[0], INVALID)
    assert oven.fault("temp1") == ("open-lead-ab", "ENODATA")
    assert (oven.raw("temp0"), oven.raw("temp5")) == (SAMPLES[0], SAMPLES[5])
    guest.sim.sensor("oven", 1, "ok")
    stream.wait_for(lambda scan: scan[:2] == SAMPLES[:2])


@pytest.mark.sanitised
def test_each_firing_of_a_trigger_gives_one_scan(guest, oven, triggers):
    guest.write(f"{IIO_DEVICES}/iio_sysfs_trigger/add_trigger", 0)
    (fire,) = guest.glob(f"{IIO_DEVICES}/trigger*/trigger_now")
    oven["trigger/current_trigger"] = "sysfstrig0"
    stream = oven.stream("temp0", rate=1000)
    wait_for(lambda: oven["buffer/enable"] == "1")
    for count in 1, 2, 3:
        guest.sim.set("oven", 0, count)
        guest.write(fire, 1)
        stream.job.wait_until(lambda: len(stream.scans) >= count)
        # Returns once the trigger's handler has let go of the device.
        oven.raw("temp0")
    assert [scan[0] for scan in stream.stop()] == [1000, 2000, 3000]
    oven["trigger/current_trigger"] = ""
    guest.write(f"{IIO_DEVICES}/iio_sysfs_trigger/remove_trigger", 0)


@pytest.mark.sanitised
def test_slow_bus_survives_the_100_hz_of_iio_readdev(guest, triggers):
    timer = "/sys/kernel/config/iio/triggers/hrtimer/tick"
    guest.sims[QUIET].set("kiln", 0, 77)
    guest.run("mkdir", timer)
    kiln = guest.device("kiln")
    scans = kiln.capture("temp0", count=10, rate=0.001, options=("-t", "tick"))
    assert {scan[0] for scan in scans} == {77000}
    assert guest.sims[QUIET].stats()["short_gaps"] == 0
    kiln["trigger/current_trigger"] = ""
    # The trigger stays: IIO's own trigger_drop_group() uses it after freeing it, as KASAN shows.
    assert kiln.capture("temp0", count=2)[0][0] == 77000


@pytest.mark.sanitised
def test_all_five_models_stream_at_once(guest, oven):
    sim = guest.sim
    sim.set_param("isolator", 35, 1)
    sim.set("isolator", 0, 12.4)
    sim.set("recorder", 63, 30.96)
    sim.set("scale", 7, -2500.5)
    sim.set("meter", "L1", 230.25)
    expected = {"oven": ("temp1", 20500), "isolator": ("count0", 124),
                "recorder": ("temp63", 30960), "scale": ("count7", -2500500),
                "meter": ("voltage0", 230250)}
    devices = {label: guest.device(label) for label in expected}
    wait_for(lambda: devices["isolator"]["in_count0_scale"] == "0.100000000")

    streams = {label: devices[label].stream(channel, rate=5)
               for label, (channel, _) in expected.items()}
    for _ in range(3):
        for label, (channel, sample) in expected.items():
            streams[label].take(1)
            assert devices[label].raw(channel) == sample
    for label, (_, sample) in expected.items():
        assert streams[label].job.returncode is None
        assert {scan[0] for scan in streams[label].stop()} == {sample}

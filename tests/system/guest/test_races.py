# SPDX-License-Identifier: GPL-2.0-or-later
"""Everything that can end a device's life, raced against its users, under KASAN and lockdep."""

import contextlib
import os
import random
import signal
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from guests import Line
from harness import wait_for
from iio_device import IIO_DEVICES
from plant import channel, module

SEED = int(os.environ.get("FIELDIIO_RACE_SEED", "1"))
RACE_S = float(os.environ.get("FIELDIIO_RACE_S", "40"))
LIMIT_S = RACE_S + 600
START_S = 30
SUCCESSES_MIN = 2
VALUE = 42
SERDEV, UART, USB = range(3)
TRANSPORT = "/sys/bus/serial/drivers/modbus-rtu"
MODULES = [("is9101", "is9101", "temp0"), ("nhr-x31", "nhr-x3x", "count0"),
           ("generic", "modbus-generic", "count0")]
GOOD = {str(VALUE), str(VALUE * 1000)}


def line(name, kind, port=""):
    return Line(f"[bus]\n{port}baud = 115200\ntimeout-ms = 300\n" + "".join(
        module(f"{name}{address}", model, address, channel("only", 0) * (model == "generic"))
        for address, (model, _, _) in enumerate(MODULES, 1)), kind, (f"set all all {VALUE}",))


pytestmark = pytest.mark.guest(
    line("serdev", "serdev"), line("uart", "tty", f"port = /dev/line{UART}\n"),
    line("usb", "usb", "port = /dev/ttyUSB0\n"), kernels=("debug",), cpus=2)


class Actors:
    """Each public method is one thread's step; it returns whether it got its way."""

    def __init__(self, guest, caller):
        self._guest = guest
        self._caller = caller
        self._usb = guest.start("fieldctl", "attach", "--wait", guest.ports[USB].bus)
        self._usb_buses = 0

    @staticmethod
    def _some_device(dice):
        return f"{IIO_DEVICES}/iio:device{dice.randrange(3 * len(MODULES))}"

    def _cycle(self, dice, driver, device):
        self._guest.write(f"{driver}/unbind", device)
        time.sleep(dice.uniform(0, 0.1))
        self._guest.write(f"{driver}/bind", device)
        return True

    def _interrupt(self, dice, job, started):
        with contextlib.suppress(TimeoutError):
            job.wait_until(started, START_S)
        time.sleep(dice.uniform(0, 1))
        job.kill(dice.choice([signal.SIGKILL, signal.SIGTERM]))
        job.wait()
        return bool(started())

    def rebind_module(self, dice):
        address = dice.randrange(len(MODULES))
        return self._cycle(dice, f"/sys/bus/modbus/drivers/{MODULES[address][1]}",
                           f"modbus{dice.randrange(3)}.{address + 1}")

    def rebind_bus(self, dice):
        time.sleep(dice.uniform(1, 4))
        return self._cycle(dice, TRANSPORT, "serial0-0")

    def attach(self, dice):
        job = self._guest.start("fieldctl", "attach", "--wait", self._guest.ports[UART].bus)
        time.sleep(dice.uniform(0, 4))
        return self._interrupt(dice, job, lambda: b"modbus" in job.stdout + job.stderr)

    def hang_up(self, dice):
        time.sleep(dice.uniform(3, 15))
        return not self._guest.run(self._caller, f"/dev/line{UART}", "rw", "hang-up",
                                   status=None).returncode

    def replug(self, dice):
        with contextlib.suppress(TimeoutError):
            self._usb.wait_until(lambda: self._usb.stdout.count(b"/dev/modbus") > self._usb_buses,
                                 START_S)
        time.sleep(dice.uniform(0, 4))
        self._usb_buses = self._usb.stdout.count(b"/dev/modbus")
        self._guest.unplug(USB)
        time.sleep(0.5)
        self._guest.plug(USB)
        return True

    def switch_buffer(self, dice):
        device = self._some_device(dice)
        with contextlib.suppress(OSError):
            self._guest.write(f"{device}/scan_elements/in_{dice.choice(MODULES)[2]}_en", 1)
        self._guest.write(f"{device}/buffer/enable", 1)
        self._guest.write(f"{device}/sampling_frequency", dice.choice([1, 50, 1000]))
        self._guest.write(f"{device}/buffer/enable", 0)
        return True

    def read(self, dice):
        value = self._guest.read(f"{self._some_device(dice)}/in_{dice.choice(MODULES)[2]}_raw")
        assert value in GOOD
        return True

    def kill_sysfs_reader(self, dice):
        job = self._guest.start("sh", "-c", "while read -r value <$0; do echo $value; done",
                                f"{self._some_device(dice)}/in_{dice.choice(MODULES)[2]}_raw")
        started = self._interrupt(dice, job, lambda: job.stdout)
        assert set(job.stdout.decode().split()) <= GOOD
        return started

    def kill_stream_reader(self, dice):
        device = self._some_device(dice)
        self._guest.write(f"{device}/scan_elements/in_{dice.choice(MODULES)[2]}_en", 1)
        self._guest.write(f"{device}/sampling_frequency", 10)
        self._guest.write(f"{device}/buffer/enable", 1)
        job = self._guest.start("cat", device.replace(IIO_DEVICES, "/dev"))
        return self._interrupt(dice, job, lambda: job.stdout)

    def kill_tool(self, dice):
        job = self._guest.start("sh", "-c", "while fieldctl raw --port $0 --address 3 read 0; do :;"
                                " done", f"/dev/modbus{dice.randrange(3)}")
        return self._interrupt(dice, job, lambda: job.stdout)


def test_races(guest, callers):
    actors = Actors(guest, callers[64])
    names = [name for name in vars(Actors) if not name.startswith("_")]
    successes = Counter(dict.fromkeys(names, 0))
    failed = []
    start = time.monotonic()

    def racing():
        elapsed = time.monotonic() - start
        return not failed and elapsed < LIMIT_S and (
            elapsed < RACE_S or min(successes.values()) < SUCCESSES_MIN)

    def act(name):
        dice = random.Random(f"{SEED} {name}")
        while racing():
            try:
                successes[name] += getattr(actors, name)(dice)
            except Exception as error:
                # A device may be gone or busy at any moment, but no call may hang.
                if not getattr(error, "errno", None):
                    failed.append(name)
                    raise
            # Those who have had their way leave more of the guest to those who have not.
            sated = time.monotonic() - start > RACE_S and successes[name] >= SUCCESSES_MIN
            time.sleep(dice.uniform(0, 6 if sated else 0.3))
    with ThreadPoolExecutor(len(names)) as pool:
        list(pool.map(act, names))
    print(f"seed {SEED}: {dict(successes)}")
    assert min(successes.values()) >= SUCCESSES_MIN

    guest.tidy()
    guest.sh("rmmod modbus_serdev; modprobe modbus_serdev")
    wait_for(lambda: sorted(guest.labels()) == ["serdev1", "serdev2", "serdev3"])
    assert guest.device("serdev1").capture("temp0", count=2)[1][0] == VALUE * 1000
    guest.sh("rmmod modbus_serdev modbus_tty modbus_is9101 modbus_nhr_x3x modbus_generic "
             "modbus_iio modbus_core")

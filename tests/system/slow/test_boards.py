# SPDX-License-Identifier: GPL-2.0-or-later
"""The drivers for ARM, and a Raspberry Pi 2 that reads a module through its UART."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from boards import overlaid
from harness import TOP, wait_for
from simulator import Simulator
from vmlib.host import tool
from vmlib.machine import KERNEL_REPORT

MODULES = [f"modbus_{name}.ko" for name in ("core", "iio", "is9101", "serdev")]


def drivers(architecture):
    """Built with W=1, sparse and -Werror, and linked against a whole kernel."""
    return Path(tool(TOP / "tools/modules", "--check", architecture))


@pytest.mark.parametrize("architecture, machine", [("arm", "ARM"), ("arm64", "AArch64")])
def test_drivers_cross_build_without_a_warning(architecture, machine):
    out = drivers(architecture)
    modules = list(out.glob("kernel/*.ko"))
    assert len(modules) == 9 and "WARNING" not in (out / "log").read_text()
    assert set(re.findall(r"Machine: +(\S+)", tool("readelf", "-h", *modules))) == {machine}


def test_raspberry_pi_reads_a_module_with_the_shipped_overlay(tmp_path, spawn):
    tree = overlaid(tmp_path, "arm/boot/dts/broadcom/bcm2836-rpi-2-b", "raspberry-pi")
    # The console moves to the mini UART, as it must on a real board.
    tool("fdtput", "-ts", tree, "/soc/serial@7e215040", "status", "okay")
    tool("fdtput", "-ts", tree, "/chosen", "stdout-path", "serial1")

    root = tmp_path / "root"
    (root / "sys").mkdir(parents=True)
    tool("arm-linux-gnueabihf-gcc", "-Wall", "-Wextra", "-Werror", "-static", "-o", root / "init",
         Path(__file__).with_name("arm-init.c"))
    for name in MODULES:
        shutil.copy(drivers("arm") / "kernel" / name, root)
    tool("sh", "-c", "find . | cpio --quiet -o -H newc >../initrd", cwd=root)

    console = tmp_path / "console"
    commands = [f"set oven {n} {10.5 * n - 20}" for n in range(5)] + ["sensor oven 5 open-lead-c"]
    with Simulator(TOP / "dts/examples/oven.ini", "socket", commands) as sim:
        spawn("qemu-system-arm", "-M", "raspi2b", "-display", "none", "-dtb", tree,
              "-kernel", tool(TOP / "tools/kernel", "arm") + "/vmlinuz",
              "-initrd", tmp_path / "initrd", "-append", f"console=ttyS1 -- {' '.join(MODULES)}",
              "-serial", f"unix:{sim.port}", "-serial", f"file:{console}", stdin=subprocess.DEVNULL)
        try:
            wait_for(lambda: console.exists() and "finished" in console.read_text())
        finally:
            print(text := console.read_text())
    assert re.findall(r"^(?:label|in_temp\d_raw)[=:] ?(.*)$", text, re.M) == [
        "oven", "-20000", "-9500", "1000", "11500", "22000", "No data available"]
    assert not KERNEL_REPORT.search(text)

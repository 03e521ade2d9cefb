# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the KUnit tests in a guest, and returns their report."""

import tempfile
from pathlib import Path

from . import initramfs
from .host import TOP, VmError, make, tool
from .machine import KERNEL_REPORT, QEMU, VIRTUAL_TIME, Machine

TIMEOUT_S = 900
LOAD = "modprobe modbus_kunit"


def in_small_kernel() -> str:
    """This kernel has no way to the host but its console, so the tests are all that it runs."""
    make("guest-programs")
    drivers = Path(tool(TOP / "tools/modules", "kunit"))
    kernel = Path(tool(TOP / "tools/kernel", "kunit"))
    with tempfile.TemporaryDirectory() as directory:
        console = tool("timeout", str(TIMEOUT_S), *QEMU, *VIRTUAL_TIME, "-serial", "stdio",
                       "-kernel", kernel / "vmlinuz",
                       "-initrd", initramfs.build(Path(directory), kernel, drivers, {}),
                       "-append", "console=ttyS0 panic=-1 reboot=triple rdinit=/bin/busybox -- "
                       f'sh -c "busybox {LOAD} && echo finished; busybox reboot -f"',
                       name="qemu", errors="replace")
    if KERNEL_REPORT.search(console) or "finished" not in console.splitlines():
        raise VmError(f"the kernel reported trouble:\n{console}")
    return console


def in_debug_kernel() -> str:
    with Machine("debug") as machine:
        job = machine.start("sh", "-ec", f"{LOAD}; cat /sys/kernel/debug/kunit/*/results")
        if machine.watch(job, TIMEOUT_S):
            raise VmError(job.stderr.decode())
        machine.check()
        machine.check_leaks()
    return job.stdout.decode()

# SPDX-License-Identifier: GPL-2.0-or-later
"""The packages, built from a fresh clone, in a clean Debian guest with systemd. It needs root."""

import platform
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import TOP
from simulator import Simulator
from vmlib.host import tool
from vmlib.machine import KERNEL_REPORT

BOOT_TIMEOUT_S = 3600
SYSTEM = ("systemd-sysv,udev,dbus,linux-image-amd64,linux-headers-amd64,dkms,libiio-utils,"
          "curl,mosquitto,mosquitto-clients,openssl,sqlite3")
UNIT = """[Unit]
After=multi-user.target
[Service]
ExecStart=/root/installation
StandardOutput=tty
TTYPath=/dev/ttyS0
[Install]
WantedBy=multi-user.target
"""


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    directory = tmp_path_factory.mktemp("clone")
    tool("git", "clone", "-q", f"file://{TOP}", directory)
    return directory


@pytest.fixture(scope="module")
def packages(clone):
    tool("make", "-s", "deb", cwd=clone)
    return sorted(clone.glob("build/deb/*.deb"))


def make_root(root, packages):
    """The guest has no network, so it comes with what the packages depend on."""
    (tools,) = [package for package in packages if package.name.startswith("fieldiio_")]
    needed = [item.split()[0] for item in tool("dpkg-deb", "-f", tools, "Depends").split(",")]
    release = platform.freedesktop_os_release()["VERSION_CODENAME"]
    tool(TOP / "tools/bootstrap", release, root, f"--include={SYSTEM},{','.join(needed)}")
    for file in *packages, Path(__file__).with_name("installation"):
        shutil.copy(file, root / "root")
    (root / "etc/systemd/system/installation.service").write_text(UNIT)
    tool("systemctl", "--quiet", f"--root={root}", "enable", "installation.service")
    tool("systemctl", "--quiet", f"--root={root}", "mask", "serial-getty@ttyS0.service")


def test_install_reboot_use_and_remove(packages, tmp_path):
    root, disk = tmp_path / "root", tmp_path / "disk"
    make_root(root, packages)
    tool("mke2fs", "-q", "-t", "ext4", "-d", root, disk, "4G")
    with Simulator(TOP / "dts/examples/oven.ini", "socket", ["set oven all 185.5"]) as sim:
        for boot in "first", "second":
            subprocess.run(
                ["qemu-system-x86_64", "-nodefaults", "-display", "none", "-no-reboot", "-m", "2G",
                 "-smp", "2", "-kernel", root / "vmlinuz", "-initrd", root / "initrd.img",
                 "-append", "root=/dev/vda rw console=ttyS0 quiet panic=-1 mitigations=off",
                 "-drive", f"file={disk},format=raw,if=virtio,cache=unsafe",
                 "-serial", f"file:{tmp_path / boot}", "-serial", f"unix:{sim.port}"],
                check=True, timeout=BOOT_TIMEOUT_S, stdin=subprocess.DEVNULL)
            console = (tmp_path / boot).read_text(errors="replace")
            print(console)
            assert "\ninstallation: passed" in console
            assert not KERNEL_REPORT.search("\n".join(re.findall(r"\[ *\d+\.\d+\] .*", console)))
    shutil.rmtree(root)
    disk.unlink()

# SPDX-License-Identifier: GPL-2.0-or-later
"""The packages, built and installed in minimal systems of each Debian release."""

import re
import shutil

import pytest


@pytest.fixture(scope="module", params=["bookworm", "trixie"])
def builder(request, debian):
    with debian(request.param) as system:
        system.sh("make deb")
        yield system


@pytest.fixture
def target(builder, debian):
    """A system that has the package files, and nothing that building them needed."""
    with debian(builder.release) as system:
        for package in builder.clone.glob("build/deb/*.deb"):
            shutil.copy(package, system.root / "tmp")
        yield system


def test_lintian_finds_no_error(builder):
    builder.install("lintian")
    builder.sh("lintian --allow-root --fail-on error build/deb/*.deb")


def test_libiio_is_bounded_on_both_sides(builder):
    depends = builder.sh("dpkg-deb -f build/deb/fieldiio_*.deb Depends")
    assert sorted(re.findall(r"libiio0 \((\S+)", depends)) == ["<<", ">="]


def test_what_the_units_and_rules_run_is_installed(target):
    target.install("/tmp/fieldiio_*.deb")
    text = target.sh(r"dpkg -L fieldiio | grep -E '\.(service|rules)$' | xargs cat")
    programs = set(re.findall(r'(?:^Exec\w+=|RUN\+=")(/\S+)', text, re.M))
    assert {"/usr/bin/fieldctl", "/usr/bin/fieldlogd", "/bin/chgrp"} < programs
    # fieldctl attach runs modprobe.
    target.sh(f"ls -L /sbin/modprobe {' '.join(programs)}")


def test_dkms_skips_a_kernel_without_iio_and_builds_for_one_with_it(target):
    """Debian's cloud kernel has no IIO. It is there before the package, and is installed after."""
    cloud = "linux-image-cloud-amd64", "linux-headers-cloud-amd64"
    # Nothing boots here, so no initramfs is made.
    target.sh("dpkg-divert --no-rename /usr/sbin/update-initramfs;"
              "ln -s /bin/true /usr/sbin/update-initramfs")
    target.install(*cloud)
    (config,) = target.root.glob("boot/config-*")
    assert "# CONFIG_IIO is not set" in config.read_text()
    release = config.name.removeprefix("config-")

    target.install("/tmp/fieldiio-dkms_*.deb")
    target.install("--reinstall", f"linux-image-{release}", f"linux-headers-{release}")
    assert re.fullmatch(r"fieldiio/\S+: added\n", target.sh("dkms status"))

    target.install("linux-headers-amd64")
    (status,) = target.sh("dkms status").splitlines()
    assert status.endswith(": installed") and "cloud" not in status
    # DKMS reads its configuration in another way once the drivers are built for some kernel.
    target.sh(f"/etc/kernel/postinst.d/dkms {release}")

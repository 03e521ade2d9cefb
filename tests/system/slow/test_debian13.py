# SPDX-License-Identifier: GPL-2.0-or-later
"""The README's commands on Debian 13, and the drivers on the kernel of its backports."""

import re

import pytest

READ_AND_STREAM = """tools/vm --bus tools/demo.ini --sim='--do "set oven all 21.5"' -- sh -ec '
    uname -r
    cat /sys/bus/iio/devices/iio:device0/in_temp0_raw
    iio_readdev -T 0 -b 1 -s 3 oven temp0 | od -An -v -td4' 2>errors || { cat errors; false; }"""


@pytest.fixture
def trixie(debian):
    with debian("trixie") as system:
        yield system


def test_make_demo_and_make_test(trixie):
    assert "21500" in trixie.sh("make demo")
    assert re.search(r"\n[1-9]\d* passed, 0 failed\n$", trixie.sh("make test"))


def test_backports_kernel_builds_without_a_warning_reads_and_streams(trixie):
    """The stock guest boots the kernel whose headers linux-headers-amd64 stands for."""
    trixie.sh('echo "deb $(tools/setup --mirror) trixie-backports main" >>/etc/apt/sources.list;'
              "apt-get -qq update")
    trixie.install("-t", "trixie-backports", "linux-headers-amd64")
    trixie.sh("tools/setup demo")
    trixie.sh("KBUILD_EXTRA_WARN=1 tools/modules stock")
    (log,) = trixie.clone.glob("build/modules/*/log")
    assert log.read_text() == ""

    release, *values = trixie.sh(READ_AND_STREAM).split()
    assert tuple(map(int, release.split(".")[:2])) > (6, 12)
    assert values == ["21500"] * 4

# SPDX-License-Identifier: GPL-2.0-or-later
"""Minimal systems of a Debian release, for the tests that need one. They need root."""

import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from harness import TOP


class Debian:
    """A system that tools/in-debian makes, with a fresh clone of HEAD."""

    def __init__(self, release, root):
        self.release = release
        self.root = root
        self.clone = root / "root/fieldiio"
        self.sh("apt-get -qq update")

    def sh(self, script):
        """Runs a script in the clone, and returns all that it printed."""
        result = subprocess.run(
            [TOP / "tools/in-debian", "--keep", self.root, self.release, "sh", "-ec", script],
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        print(result.stdout)
        assert result.returncode == 0, script
        return result.stdout

    def install(self, *arguments):
        return self.sh("DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends "
                       + " ".join(arguments))


@pytest.fixture(scope="session")
def debian():
    """debian(release) is a context that gives a new system, and removes it."""
    @contextmanager
    def system(release):
        # /tmp may be in memory, and may not allow devices.
        directory = Path(tempfile.mkdtemp(prefix="fieldiio-root-", dir="/var/tmp"))
        try:
            yield Debian(release, directory / "root")
        finally:
            shutil.rmtree(directory)
    return system

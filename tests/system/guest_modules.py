# SPDX-License-Identifier: GPL-2.0-or-later
"""Kernel modules that a test needs in its guest, besides the drivers."""

import shutil
import subprocess
from pathlib import Path

from harness import TOP
from vmlib.host import tool


def build_modules(directory, kernel, sources, flags=""):
    """Makes a module of each C file, and returns them in the same order."""
    names = [Path(shutil.copy(source, directory)).stem for source in sources]
    (directory / "Kbuild").write_text(f"ccflags-y := {flags}\n" +
                                      "".join(f"obj-m += {name}.o\n" for name in names))
    subprocess.run(["make", "-s", "-j2", "-C", tool(TOP / "tools/kernel", kernel) + "/build",
                    f"M={directory}"], check=True)
    return [directory / f"{name}.ko" for name in names]

# SPDX-License-Identifier: GPL-2.0-or-later
"""The kernel's own board trees, with one of our overlays applied."""

import subprocess

from harness import TOP
from vmlib.host import tool


def overlaid(directory, board, overlay):
    """board is a path below arch/, without its suffix."""
    source = tool(TOP / "tools/kernel", "source")
    text = subprocess.check_output(
        ["cpp", "-nostdinc", "-undef", "-D__DTS__", "-x", "assembler-with-cpp",
         f"-I{source}/scripts/dtc/include-prefixes", f"{source}/arch/{board}.dts"])
    base, compiled, result = (directory / name for name in ("base.dtb", "ours.dtbo", "board.dtb"))
    subprocess.run(["dtc", "-q", "-@", "-i", f"{source}/arch/{board.rpartition('/')[0]}", "-o",
                    base], input=text, check=True)
    assert not subprocess.run(["dtc", "-@", "-o", compiled, TOP / f"dts/overlays/{overlay}.dts"],
                              check=True, capture_output=True).stderr
    subprocess.run(["fdtoverlay", "-i", base, "-o", result, compiled], check=True)
    return result

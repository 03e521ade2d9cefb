# SPDX-License-Identifier: GPL-2.0-or-later
"""Running the host's programs."""

import os
import subprocess
from pathlib import Path
from typing import Any

TOP = Path(__file__).resolve().parents[2]
BIN = TOP / "build" / "bin"


class VmError(Exception):
    """The machine itself failed, as opposed to a command in it."""


def tool(*command: str | Path, name: str = "", **options: Any) -> str:
    """Runs a program and returns its output. Its messages go to our stderr."""
    if "input" not in options:
        options["stdin"] = subprocess.DEVNULL
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True, **options)
    if result.returncode:
        raise VmError(f"{name or Path(command[0]).name} failed\n{result.stdout}".strip())
    return str(result.stdout).strip()


def make(*targets: str) -> None:
    """Takes turns with others who build in this checkout."""
    (TOP / "build").mkdir(exist_ok=True)
    tool("env", "-u", "MAKEFLAGS", "-u", "MAKELEVEL", "flock", "build/make.lock", "make", "-s",
         f"-j{os.cpu_count()}", *targets, cwd=TOP, name="make")


def start_child(*command: str | Path, **options: Any) -> "subprocess.Popen[bytes]":
    """Starts a program that dies with the calling thread, and that Ctrl-C does not reach."""
    return subprocess.Popen(["setpriv", "--pdeathsig", "KILL", *command],
                            stdin=subprocess.DEVNULL, start_new_session=True, **options)

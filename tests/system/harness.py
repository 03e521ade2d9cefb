# SPDX-License-Identifier: GPL-2.0-or-later
"""Paths and waiting, for every system test."""

import time
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
BIN = TOP / "build" / "bin"
DEADLINE_S = 120


def wait_for(condition, what="the condition", timeout_s=DEADLINE_S, interval_s=0.05):
    """Calls condition until it returns something true, and returns that."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {timeout_s} s for {what}"
        time.sleep(interval_s)
    return result

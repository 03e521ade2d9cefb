# SPDX-License-Identifier: GPL-2.0-or-later
"""The guest's own account of its one CPU."""

import re
import time
from pathlib import Path


def thread_of(bus: Path) -> int:
    """The process id of a bus's kernel thread."""
    children = Path("/proc/2/task/2/children").read_text().split()
    return next(int(pid) for pid in children
                if Path(f"/proc/{pid}/comm").read_text().strip() == bus.name)


def used_s(*pids: int) -> float:
    return sum(int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) for pid in pids) / 1e9


def wake_ups(pid: int) -> int:
    return int(Path(f"/proc/{pid}/schedstat").read_text().split()[2])


def busy_s() -> float:
    """All the time that was neither idle nor this script's, so interrupts and workers too."""
    idle_ns = re.findall(r"\.idle_sleeptime *: (\d+)", Path("/proc/timer_list").read_text())[0]
    return time.monotonic() - int(idle_ns) / 1e9 - time.process_time()

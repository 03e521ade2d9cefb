# SPDX-License-Identifier: GPL-2.0-or-later
"""What a change of the history's file must carry over, and what must not cause one."""

import subprocess
from pathlib import Path

import pytest

from harness import BIN, DEADLINE_S, wait_for
from recording import OVEN, hold
from storing import HOT, connect, count_up, is_unbroken, make_history, overwrite, set_aside


@pytest.mark.parametrize("mishap", [Path.unlink, lambda path: overwrite(path, 0, bytes(100))],
                         ids=["deleted", "damaged"])
def test_raised_alarm_is_carried_into_a_new_file(recorder, iiod, mishap):
    hold(iiod, 300000)
    recorder.start(HOT + "high-high = 200\n")
    wait_for(lambda: len(recorder.rows("alarms")) == 2)
    hold(iiod, 150000)
    wait_for(lambda: len(recorder.rows("alarms")) == 3)
    raised, = [row for row in recorder.rows("alarms") if "high" in row]
    mishap(recorder.file)
    wait_for(lambda: recorder.runs() == ["150"])
    assert recorder.rows("alarms") == [raised]
    recorder.stop()
    assert len(recorder.rows("alarms")) == 2


def test_file_that_is_moved_during_a_transaction_takes_its_log_along(recorder, iiod):
    count_up(iiod)
    recorder.start(OVEN)
    wait_for(recorder.values)
    with connect(recorder.file) as reader:
        reader.execute("BEGIN").execute("SELECT * FROM channels").fetchall()
        known = recorder.values()
        wait_for(lambda: len(recorder.values()) > len(known))
        moved = recorder.file.rename(recorder.directory / "moved.db")
        recorder.says("deleted, moved or replaced")
    later = wait_for(recorder.values)
    recorder.file = moved
    assert recorder.values()[:len(known)] == known and is_unbroken(recorder.values() + later)


def test_unreadable_database_of_another_program_is_left_alone(recorder):
    with connect(recorder.file) as database:
        database.executescript("""PRAGMA journal_mode = WAL; CREATE TABLE orders (id);
            PRAGMA writable_schema = ON; UPDATE sqlite_master SET sql = sql || ' NEWER SYNTAX'""")
    content = recorder.file.read_bytes()
    recorder.start(OVEN)
    assert recorder.process.wait(DEADLINE_S) == 2
    assert recorder.file.read_bytes() == content and not set_aside(recorder)


def test_copy_that_a_kill_left_unfinished_is_deleted(recorder):
    make_history(recorder.file, 1)
    unfinished = Path(f"{recorder.file}.rebuilding")
    unfinished.write_bytes(recorder.file.read_bytes()[:50000])
    recorder.start(OVEN)
    wait_for(recorder.values)
    assert not unfinished.exists()


@pytest.mark.parametrize("target, status", [("real.db", 0), ("unmounted/real.db", 2)])
def test_check_tries_the_place_that_a_link_names_and_leaves_nothing(recorder, target, status):
    recorder.file.symlink_to(target)
    recorder.configure(OVEN)
    before = set(recorder.directory.iterdir())
    assert subprocess.run([BIN / "fieldlogd", "--check", "--config", recorder.config],
                          timeout=DEADLINE_S).returncode == status
    assert set(recorder.directory.iterdir()) == before


def test_successor_of_a_damaged_history_is_as_private(recorder):
    recorder.file.write_bytes(bytes(4096))
    recorder.file.chmod(0o640)
    recorder.start(OVEN)
    wait_for(recorder.values)
    assert {path.stat().st_mode & 0o777 for path in recorder.directory.glob("history*")} == {0o640}

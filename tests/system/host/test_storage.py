# SPDX-License-Identifier: GPL-2.0-or-later
"""The history under damage, on a full disk, and with readers who pause or may not write."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

from fake_iiod import Device
from harness import BIN, DEADLINE_S, wait_for
from recording import OVEN, hold
from storing import HOT, MB, connect, count_up, is_unbroken, make_history, overwrite, set_aside
from web import serve

PAGE = 4096
WIDTH = 200
WIDE = "[source oven]\nuri = {uri}\nrate = 200\n" + "".join(
    f"[channel c{n}]\nsource = oven\ninput = temp{n}\n" for n in range(WIDTH))
# Without root's power over files, whoever runs the tests.
POWERLESS = "unshare", "--user"


def spoil_table(path, table):
    with connect(path) as database:
        root, = database.execute("SELECT rootpage FROM sqlite_master WHERE name = ?",
                                 (table,)).fetchone()
    overwrite(path, (root - 1) * PAGE, b"\xaa" * PAGE)


def spoil_link(path):
    """A blob goes on in a page of erased flash, for which SQLite says that the disk is full."""
    with connect(path) as database:
        page, = database.execute("SELECT max(pageno) FROM dbstat WHERE pagetype = 'leaf' "
                                 "AND name = 'samples'").fetchone()
    overwrite(path, page * PAGE - 4, b"\xff" * 4)


@pytest.mark.parametrize("spoil", [
    lambda path: overwrite(path, 0, b"\x55" * 100),
    lambda path: overwrite(path, 0, bytes(PAGE)),
    lambda path: os.truncate(path, MB // 2),
    lambda path: os.truncate(path, 50),
    lambda path: spoil_table(path, "alarms"),
    lambda path: spoil_table(path, "scans"),
    lambda path: spoil_table(path, "samples"),
], ids=["header", "first page", "half", "stump", "alarms", "scans", "samples"])
def test_damaged_history_is_set_aside_and_watching_goes_on(recorder, iiod, spoil):
    make_history(recorder.file, 2)
    spoil(recorder.file)
    damaged = recorder.file.read_bytes()
    hold(iiod, 300000)
    recorder.start(HOT, "max-size = 1 MB\n")
    recorder.says("high alarm raised")
    recorder.says("the history is damaged")
    wait_for(lambda: "300" in recorder.values())
    aside, = set_aside(recorder)
    assert aside.read_bytes() == damaged and str(aside) in recorder.log()
    recorder.stop()


def test_wild_page_number_is_not_taken_for_a_full_disk(recorder):
    make_history(recorder.file, 2)
    spoil_link(recorder.file)
    recorder.start(OVEN, "max-size = 1 MB\n")
    recorder.says("the history is damaged")
    wait_for(recorder.values)
    assert "full" not in recorder.log().replace(str(recorder.directory), "")


def test_damage_after_a_kill_keeps_the_log_and_earlier_files(recorder):
    kept = []
    for _ in range(2):
        recorder.start(OVEN)
        wait_for(lambda: len(set_aside(recorder)) == len(kept) and recorder.values())
        recorder.process.kill()
        recorder.process.wait()
        os.truncate(recorder.file, 0)
        kept.append(Path(f"{recorder.file}-wal").read_bytes())
    recorder.start(OVEN)
    recorder.says("the history is damaged", 2)
    assert [Path(f"{path}-wal").read_bytes() for path in set_aside(recorder)] == kept


def test_damaged_files_do_not_pile_up(recorder, iiod):
    earlier = [Path(f"{recorder.file}.damaged-{n}") for n in range(10)]
    for path in earlier:
        path.touch()
    recorder.file.write_bytes(bytes(PAGE))
    hold(iiod, 300000)
    recorder.start(HOT)
    recorder.says("no more is set aside")
    recorder.says("high alarm raised")
    assert set_aside(recorder) == earlier
    earlier[0].unlink()
    wait_for(lambda: [row[4] for row in recorder.rows("alarms")] == ["raised"])


@pytest.mark.parametrize("content", [b"notes\n", b"time,value\n" * 9000, b"\x89PNG\0" * 9000],
                         ids=["note", "table", "picture"])
def test_file_that_never_was_a_history_is_left_alone(recorder, content):
    recorder.file.write_bytes(content)
    recorder.start(OVEN)
    assert recorder.process.wait(DEADLINE_S) == 2 and "not a database" in recorder.log()
    assert recorder.file.read_bytes() == content
    assert list(recorder.directory.glob("history*")) == [recorder.file]


def test_file_that_is_moved_away_is_whole_and_the_next_goes_on_from_it(recorder, iiod):
    count_up(iiod)
    recorder.start(OVEN)
    wait_for(recorder.values)
    moved = recorder.file.rename(recorder.directory / "moved.db")
    recorder.says("deleted, moved or replaced")
    later = wait_for(recorder.values)
    recorder.file = moved
    assert is_unbroken(recorder.values() + later)


@pytest.mark.parametrize("mishap", ["deleted", "log deleted", "replaced", "overwritten"])
def test_recording_goes_on_when_the_file_is_taken(recorder, iiod, mishap):
    other = recorder.directory / "other.db"
    count = make_history(other, 1, journal="DELETE")
    recorder.start(OVEN)
    wait_for(recorder.values)
    {"deleted": recorder.file.unlink, "log deleted": Path(f"{recorder.file}-wal").unlink,
     "replaced": lambda: other.rename(recorder.file),
     "overwritten": lambda: shutil.copy(other, recorder.file)}[mishap]()
    recorder.says(mishap.split()[-1])
    hold(iiod, 77000)
    wait_for(lambda: "77" in recorder.values())
    recorder.stop()
    assert "#N/A" not in recorder.values()
    if mishap == "replaced":
        assert recorder.rows("stats", "old")[0][5:7] == [str(count), "0"]
    with connect(recorder.file) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


class Disk:
    """A small tmpfs in a mount namespace of its own, for a recorder and its readers."""

    def __init__(self, recorder, spawn, megabytes):
        self.recorder, inside = recorder, recorder.directory / "disk"
        inside.mkdir()
        holder = spawn("unshare", "--map-root-user", "--mount", "sh", "-c",
                       f'mount -t tmpfs -o size={megabytes}m disk "$0" && echo && exec cat', inside,
                       stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert holder.stdout.readline()
        self.enter = ["nsenter", f"--target={holder.pid}", "--user", "--mount",
                      "--preserve-credentials"]
        self.path = Path(f"/proc/{holder.pid}/root{inside}")
        self.file = self.path / "history.db"
        recorder.file = inside / "history.db"
        recorder.spawn = lambda *args, **options: spawn(*self.enter, *args, **options)

    def fill(self):
        with open(self.path / "filler", "ab", buffering=0) as filler, pytest.raises(OSError):
            while True:
                filler.write(bytes(16 * PAGE))

    def free(self):
        return shutil.disk_usage(self.path).free

    def stats(self, channel):
        """The minimum, the maximum, and the numbers of good and of missing samples."""
        lines = subprocess.run([*self.enter, BIN / "fieldctl", "history", "stats", "--file",
                                self.recorder.file, channel], capture_output=True).stdout.split()
        return lines and [float(lines[1].split(b",")[n] or "nan") for n in (2, 3, 5, 6)]

    def check(self, count):
        """The newest samples are all there, and recording goes on."""
        wait_for(lambda: (stats := self.stats("top")) and stats[1] == 77)
        self.recorder.stop()
        first, last, good, missing = self.stats("old")
        assert 0 < first and (last, good, missing) == (count - 1, count - first, 0)
        copy = shutil.copy(self.file, self.recorder.directory / "copy.db")
        with connect(copy) as database:
            assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert "damaged" not in self.recorder.log()


@pytest.mark.parametrize("auto_vacuum", ["NONE", "INCREMENTAL"])
@pytest.mark.parametrize("limit", ["max-size = 2 MB\n", "keep = 200 s\n"])
def test_lower_limit_frees_a_disk_that_filled_while_recording(recorder, spawn, iiod, auto_vacuum,
                                                              limit):
    disk = Disk(recorder, spawn, 16)
    count = make_history(recorder.directory / "made.db", 10, auto_vacuum)
    shutil.copy(recorder.directory / "made.db", disk.file)
    recorder.start(OVEN.replace("rate = 20", "rate = 400"))
    wait_for(lambda: disk.stats("top"))
    disk.fill()
    recorder.says("disk is full")
    hold(iiod, 77000)
    recorder.configure(OVEN, limit)
    recorder.process.send_signal(signal.SIGHUP)
    wait_for(lambda: disk.file.stat().st_size < 2.3 * MB and disk.free() > 5 * MB)
    disk.check(count)


@pytest.mark.parametrize("auto_vacuum, journal, log", [
    ("NONE", "WAL", False), ("NONE", "WAL", True), ("NONE", "DELETE", False),
    ("INCREMENTAL", "WAL", False), ("INCREMENTAL", "WAL", True)])
def test_lower_limit_frees_a_disk_that_is_full_at_the_start(recorder, spawn, iiod, auto_vacuum,
                                                            journal, log):
    disk, made = Disk(recorder, spawn, 16), recorder.directory / "made.db"
    count = make_history(made, 10, auto_vacuum, journal)
    with connect(made) as database:
        if log:  # It holds pages for which the file has no room.
            database.execute("CREATE TABLE notes AS SELECT randomblob(300000)")
        for part in recorder.directory.glob("made.db*"):
            shutil.copy(part, disk.path / part.name.replace("made", "history"))
    disk.fill()
    hold(iiod, 77000)
    recorder.start(OVEN, "max-size = 2 MB\n")
    wait_for(lambda: disk.file.stat().st_size < 2.3 * MB and disk.free() > 5 * MB)
    disk.check(count)


def test_old_file_gives_room_back_even_without_room_for_a_copy(recorder, spawn, iiod):
    disk = Disk(recorder, spawn, 12)
    count = make_history(recorder.directory / "made.db", 10)
    shutil.copy(recorder.directory / "made.db", disk.file)
    disk.fill()
    hold(iiod, 77000)
    recorder.start(OVEN, "max-size = 7 MB\n")
    wait_for(lambda: disk.file.stat().st_blocks * 512 < 7.7 * MB)
    disk.check(count)


def log_size(recorder):
    return Path(f"{recorder.file}-wal").stat().st_size


def start_wide(recorder, iiod):
    oven = Device("oven", {f"temp{n}": {"scale": "1"} for n in range(WIDTH)})
    noise = [n % 2 * 10 ** 9 for n in range(1, WIDTH)]
    oven.samples = lambda scan: [1000 * scan, *noise]
    iiod.devices = oven, iiod.devices[1]
    recorder.start(WIDE, "max-size = 1 MB\n")
    wait_for(lambda: recorder.values("c0"))
    return oven


def test_paused_export_does_not_hold_the_log(recorder, spawn):
    count = make_history(recorder.file, 1)
    recorder.start(OVEN)
    wait_for(recorder.values)
    export = spawn(BIN / "fieldctl", "history", "export", "--file", recorder.file, "old",
                   stdout=subprocess.PIPE, text=True)
    export.stdout.readline()
    known = len(recorder.values())
    wait_for(lambda: len(recorder.values()) > known)
    with connect(recorder.file) as database:
        assert database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone() == (0, 0, 0)
    assert [int(line.split(",")[1]) for line in export.stdout] == list(range(count))


def test_foreign_transaction_stops_the_log_at_its_limit(recorder, iiod):
    oven = start_wide(recorder, iiod)
    with connect(recorder.file) as reader, connect(recorder.file) as writer:
        reader.execute("BEGIN").execute("SELECT * FROM channels").fetchall()
        # Most of the way at once, to spare the wait.
        while log_size(recorder) < 3.7 * MB:
            writer.execute("UPDATE streams SET gap_us = gap_us + 1")
        recorder.says("another program holds a transaction open")
        size, scans = log_size(recorder), oven.scans
        wait_for(lambda: oven.scans > scans + 200)
        assert log_size(recorder) == size < 5 * MB
    recorder.says("recording works again")
    values = recorder.values("c0")
    assert is_unbroken(values) and int(values[0]) < scans and log_size(recorder) < 3 * MB


def test_backup_of_a_live_history_is_read_where_nothing_can_be_written(recorder, fieldctl, iiod):
    count = make_history(recorder.file, 20)
    count_up(iiod)
    recorder.start(OVEN)
    known = wait_for(recorder.values)
    shelf = recorder.directory / "shelf"
    shelf.mkdir()
    fieldctl("history", "backup", "--file", recorder.file, shelf / "copy.db")
    shelf.chmod(0o555)
    assert subprocess.check_output([*POWERLESS, "sqlite3", shelf / "copy.db",
                                    "PRAGMA integrity_check"]) == b"ok\n"
    shelf.chmod(0o755)
    recorder.file, = shelf.iterdir()
    assert recorder.values()[:len(known)] == known and is_unbroken(recorder.values())
    assert recorder.rows("stats", "old")[0][5] == str(count)


def test_backup_that_does_not_fit_leaves_the_earlier_copy(recorder, spawn):
    make_history(source := recorder.directory / "made.db", 3)
    disk = Disk(recorder, spawn, 2)
    disk.file.write_text("earlier")
    result = subprocess.run([*disk.enter, BIN / "fieldctl", "history", "backup", "--file", source,
                             recorder.file], capture_output=True, text=True)
    assert result.returncode == 1 and "disk is full" in result.stderr
    assert [path.read_text() for path in disk.path.iterdir()] == ["earlier"]


def test_reader_who_may_write_nothing(recorder, iiod):
    def values():
        files = [*recorder.directory.glob("history.db*"), recorder.directory]
        for path in files:
            path.chmod(0o555)
        result = subprocess.run([*POWERLESS, BIN / "fieldctl", "history", "export", "--file",
                                 recorder.file], capture_output=True, text=True)
        for path in files:
            path.chmod(0o755)
        assert not result.stderr
        return [line.split(",")[1] for line in result.stdout.splitlines()[1:]]

    recorder.start(OVEN)
    wait_for(recorder.values)
    assert "20" in values()
    recorder.process.kill()
    recorder.process.wait()
    assert values() == recorder.values()
    hold(iiod, 77000)
    recorder.start(OVEN)
    wait_for(lambda: "77" in recorder.values())
    recorder.stop()
    stored = recorder.values()
    assert values() == stored
    # Any other program that opens the file takes the log's files away as it ends.
    with connect(recorder.file) as database:
        database.execute("SELECT * FROM channels").fetchall()
    assert list(recorder.directory.glob("history.db-*")) == [] and values() == stored


def test_health_tells_of_damage_and_of_a_full_disk(recorder, spawn):
    def health(condition):
        return wait_for(lambda: condition(now := web.json("/api/live")["storage"]) and now)

    disk = Disk(recorder, spawn, 4)
    disk.file.write_bytes(bytes(PAGE))
    web = serve(recorder)
    well = health(lambda now: now["stored"])
    assert "1 damaged history" in well["notice"] and well["committed"] and well["bytes"] > PAGE
    assert (well["trouble"], well["failures"], well["dropped"]) == (None, 0, 0)

    disk.fill()
    full = health(lambda now: now["trouble"])
    later = health(lambda now: now["failures"] > full["failures"] > 0)
    assert "disk is full" in later["trouble"] and later["waiting_bytes"] > full["waiting_bytes"]
    assert (later["stored"], later["committed"]) == (full["stored"], full["committed"])

    for path in disk.path / "filler", *disk.path.glob("*.damaged-*"):
        path.unlink()
    well = health(lambda now: not now["trouble"] and not now["notice"])
    assert well["stored"] > full["stored"] and well["committed"] > full["committed"]


def stored_alarms(recorder):
    with connect(recorder.file) as database:
        return database.execute("SELECT active, value, threshold, time_us FROM alarms").fetchall()


def test_raised_alarm_gets_an_end_without_a_value(recorder, iiod):
    hold(iiod, 300000)
    recorder.start(HOT)
    wait_for(lambda: recorder.rows("alarms"))
    before_us = time.time() * MB
    recorder.stop()
    assert before_us < stored_alarms(recorder)[1][3] < time.time() * MB

    recorder.start(HOT)
    wait_for(lambda: len(recorder.rows("alarms")) == 3)
    known = len(recorder.values())
    wait_for(lambda: len(recorder.values()) > known)
    recorder.process.kill()
    recorder.process.wait()
    last_sample = recorder.rows("export")[-1][0]
    hold(iiod, 20000)
    recorder.start(HOT)
    wait_for(lambda: "20" in recorder.values())
    recorder.stop()
    assert [row[:3] for row in stored_alarms(recorder)] == [(1, 300, 100), (0, None, 100)] * 2
    assert recorder.rows("alarms")[3][0] == last_sample

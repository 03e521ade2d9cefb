# SPDX-License-Identifier: GPL-2.0-or-later
"""What real lines do to a master. The kernel path and the direct path each run all of these.

A subclass gives the fixture `path`, which has
    sim                 the simulator of BUS
    read(label)         each channel's value in its everyday unit, or its status if it has none
    write(label, value) sets the first channel; returns whether that was reported as done
    tool(*args, slow=)  runs fieldctl on the line, or on that of SLOW_BUS
    counted(name)       a counter since the test began
"""

import pytest

from harness import wait_for
from plant import ORDERS, bus, channel, module

BUS = bus(
    module("oven", "is9101", 1),
    module("quick", "is9101", 2, timeout_ms=400),
    module("touchy", "is9101", 3, timeout_ms=400, gap_us=40000),
    module("relay", "generic", 4, channel("setpoint", 0, output="yes"), timeout_ms=400),
    module("coil", "generic", 5, channel("lamp", 0, table="coil", output="yes"), timeout_ms=400),
    module("holes", "generic", 6, *(channel(f"r{n}", n) for n in (0, 1, 2, 3, 4, 5, 7)),
           max_registers=4),
    module("marks", "generic", 7, channel("float", 0, format="float"),
           channel("long", 2, format="s32", no_value="0x80000000"),
           channel("short", 4, format="s16", no_value="0x7fff")),
    module("orders", "generic", 8, *(channel(order, 2 * n, format="s32", word_order=order)
                                     for n, order in enumerate(ORDERS))),
    module("split", "generic", 9, channel("a", 0), channel("b", 2), timeout_ms=400),
    module("wide", "generic", 10, channel("setpoint", 0, format="u32", output="yes"),
           timeout_ms=400, retries=0),
    settings="baud = 19200\n")
SLOW_BUS = bus(module("recorder", "fst500-602", 1, timeout_ms=300), settings="baud = 2400\n")
COMMANDS = ("set all all 1", "set oven all 21.5", "set quick all 21.5", "set touchy all 21.5")
GOOD = [21.5] * 6


def requests(path, label):
    return path.sim.stats(label)["requests"]


def recovers(path, label):
    path.sim.clear_faults()
    wait_for(lambda: path.read(label) == GOOD, f"{label} to answer again")


def unsent_to(sockets, port):
    """From the text of /proc/net/tcp: the bytes that TCP is still trying to get to a port."""
    rows = [line.split() for line in sockets.splitlines()[1:]]
    return sum(int(row[4].partition(":")[0], 16) for row in rows
               if row[2].endswith(f":{port:04X}"))


class WireCases:
    @pytest.mark.parametrize("fault, counter, count", [
        ("echo", "echoes", 1), ("noise", "dropped_bytes", 1), ("batch", "dropped_bytes", 0),
        ("foreign", "dropped_bytes", 35)])
    def test_value_is_read_at_the_first_try(self, path, fault, counter, count):
        path.sim.fault("oven", fault)
        assert path.read("oven") == GOOD
        assert (requests(path, "oven"), path.counted(counter)) == (1, count)

    def test_all_of_those_at_once(self, path):
        for fault in "echo", "noise", "batch", "foreign", "trailing":
            path.sim.fault("oven", fault)
        assert path.read("oven") == GOOD
        assert requests(path, "oven") == 1

    @pytest.mark.parametrize("label", ["relay", "coil"])
    def test_echo_is_not_taken_for_a_dead_modules_answer(self, path, label):
        path.sim.fault("line", "echo")
        assert path.write(label, 0)
        assert path.sim.get(label, 0) == 0
        path.sim.power(label, False)
        assert not path.write(label, 1)

    def test_bytes_after_the_reply_leave_the_next_exchange_unharmed(self, path):
        path.sim.fault("holes", "trailing")
        assert path.read("holes") == [1] * 7
        assert path.sim.stats("holes")["replies"] == 3

    @pytest.mark.parametrize("fault", ["clip", "corrupt", "byte-count", "swap-crc"])
    def test_bad_reply_is_rejected_counted_and_retried(self, path, fault):
        path.sim.fault("quick", fault, count=1)
        assert path.read("quick") == GOOD
        assert (requests(path, "quick"), path.counted("bad"), path.counted("retries")) == (2, 1, 1)

        path.sim.fault("quick", fault)
        assert path.read("quick") == ["bad-reply"] * 6
        recovers(path, "quick")

    def test_tool_says_that_the_crc_looks_swapped(self, path):
        path.sim.fault("quick", "swap-crc")
        result = path.tool("read", "--model", "is9101", "--address", 2, "--timeout", 400, status=3)
        assert "swapped" in result.stderr and "low byte first" in result.stderr

    def test_late_reply_is_not_taken_for_the_next_requests(self, path):
        """Both requests have the same shape, so only letting the line settle tells them apart."""
        path.sim.set("split", "a", 11)
        path.sim.set("split", "b", 22)
        path.sim.fault("split", "late", 550, count=1)
        assert path.read("split") == [11, 22]
        log = path.sim.log()
        assert [(entry["start"], entry["outcome"]) for entry in log] == [
            (0, "reply"), (0, "reply"), (2, "reply")]
        # The retry may have had the first try's reply, so its own is given four timeouts.
        assert log[2]["time_us"] - log[1]["time_us"] > 3 * 400000

    def test_timeout_counts_from_the_end_and_allows_for_the_reply(self, path):
        """The request takes 540 ms and the reply 1020 ms, against a timeout of 300 ms."""
        options = "--address", 1, "--timeout", 300
        path.tool("raw", *options, "write", 0xab, *range(60), slow=True)
        assert len(path.tool("raw", *options, "read", 0, 120, slow=True).stdout.splitlines()) == 120

    def test_slow_module_needs_only_its_own_timeout(self, path):
        path.sim.fault("oven", "late", 600)
        assert path.read("oven") == GOOD
        assert requests(path, "oven") == 1

    def test_touchy_module_gets_its_own_gap(self, path):
        path.sim.fault("touchy", "touchy", 35)
        path.sim.fault("touchy", "corrupt", count=1)
        assert path.read("touchy") == GOOD
        assert [entry["outcome"] for entry in path.sim.log()] == ["reply", "reply"]

    def test_dead_module_spoils_only_itself_and_returns(self, path):
        path.sim.power("quick", False)
        assert path.read("quick") == ["no-reply"] * 6
        assert path.read("oven") == GOOD
        path.sim.power("quick", True)
        recovers(path, "quick")

    @pytest.mark.parametrize("register, expected", [(0, ["no-reply", 1]), (2, [1, "no-reply"])])
    def test_ignored_request_spoils_only_its_own_channels(self, path, register, expected):
        path.sim.fault("split", "ignore", register)
        assert path.read("split") == expected
        path.sim.clear_faults()
        wait_for(lambda: path.read("split") == [1, 1], "the request to be answered again")

    def test_late_acknowledgement_is_not_taken_for_the_next_writes(self, path):
        path.sim.fault("wide", "late", 1000, count=1)
        assert not path.write("wide", 111)
        path.sim.fault("wide", "silent", count=1)
        assert not path.write("wide", 222)
        assert path.sim.get("wide", 0) == 111
        assert path.write("wide", 333)
        assert path.sim.get("wide", 0) == 333

    def test_babbling_line_gives_an_error_and_recovers(self, path):
        path.sim.fault("line", "babble")
        assert path.read("quick") == ["bad-reply"] * 6
        recovers(path, "quick")

    def test_busy_module_is_asked_again_but_not_for_ever(self, path):
        path.sim.fault("oven", "busy", count=3)
        assert path.read("oven") == GOOD
        path.sim.fault("oven", "busy")
        assert path.read("oven") == ["refused"] * 6
        assert requests(path, "oven") == 4 + 5

    def test_reads_avoid_holes_and_keep_to_the_limit(self, path):
        path.sim.fault("holes", "hole", 6)
        path.sim.fault("holes", "read-limit", 4)
        assert path.read("holes") == [1] * 7
        assert path.sim.stats("holes")["exceptions"] == 0

    def test_answer_to_a_broadcast_is_drained(self, path):
        path.sim.fault("relay", "answer-broadcast")
        path.tool("raw", "--address", 0, "write", 0, 77)
        assert path.sim.get("relay", 0) == 77
        assert path.read("oven") == GOOD
        assert requests(path, "oven") == 2

    @pytest.mark.parametrize("index, bits, status", [
        (0, 0x7fc00000, "nan"), (0, 0xffffffff, "nan"), (0, 0x7f800001, "nan"),
        (0, 0xff800000, "infinite"), (1, 0x80000000, "no-value"), (2, 0x7fff, "no-value")])
    def test_marker_spoils_its_channel_alone(self, path, index, bits, status):
        path.sim.bits("marks", index, bits)
        assert path.read("marks") == [status if n == index else 1 for n in range(3)]

    def test_word_orders(self, path):
        path.sim.set("orders", "all", 0x01020304)
        assert path.read("orders") == [0x01020304] * 4
        assert path.sim.log()[0]["reply"][6:-4] == "01020304" "03040102" "02010403" "04030201"

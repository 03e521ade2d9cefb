# SPDX-License-Identifier: GPL-2.0-or-later
"""A million exchanges, a fifth of them with faults; and a smaller number on the debug kernel."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from guests import Guest
from soak import soak

GUESTS = 2
SEEDS_PER_GUEST = 1000


def soak_a_guest(kernel, exchanges, number):
    with Guest(kernel, virtual_time=True) as guest:
        tally = soak(guest, exchanges, 1 + number * SEEDS_PER_GUEST)
        guest.check()
        guest.check_leaks()
    return tally


@pytest.mark.parametrize("kernel, exchanges", [("stock", 1000000), ("debug", 20000)])
def test_no_wrong_value_write_leak_or_warning(capsys, kernel, exchanges):
    with ThreadPoolExecutor(GUESTS) as pool:
        tally = sum(pool.map(lambda number: soak_a_guest(kernel, exchanges // GUESTS, number),
                             range(GUESTS)), Counter())
    with capsys.disabled():
        print(f"\nsoak, {kernel}: {dict(tally)}")

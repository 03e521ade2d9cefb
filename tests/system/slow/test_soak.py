# SPDX-License-Identifier: GPL-2.0-or-later
"""100,000 exchanges on the debug kernel, a fifth of them with faults."""

from guests import Guest
from soak import LINE, soak


def test_no_wrong_value_leak_or_warning(capsys):
    with Guest("debug", [LINE] * 8) as guest:
        tally = soak(guest, 100000)
        guest.check()
        guest.tidy()
        guest.check_leaks()
    with capsys.disabled():
        print(f"\nsoak: {dict(tally)}")

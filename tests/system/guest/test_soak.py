# SPDX-License-Identifier: GPL-2.0-or-later
"""A short soak; make soak runs the long one."""

import pytest

from soak import soak


@pytest.mark.sanitised
@pytest.mark.guest(virtual_time=True)
def test_no_wrong_value_or_write_under_mixed_faults(guest):
    print(soak(guest, 3000))

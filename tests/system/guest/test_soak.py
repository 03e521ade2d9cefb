# SPDX-License-Identifier: GPL-2.0-or-later
"""A short soak; make soak runs the long one."""

import pytest

from soak import LINE, soak


@pytest.mark.guest(*[LINE] * 4, kernels=("debug",))
def test_no_wrong_value_under_mixed_faults(guest):
    print(soak(guest, 3000))

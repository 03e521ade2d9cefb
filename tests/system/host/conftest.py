# SPDX-License-Identifier: GPL-2.0-or-later
"""Fixtures for the recorder's tests."""

import pytest

from fake_iiod import Device, FakeIiod
from recording import Recorder


@pytest.fixture
def iiod():
    with FakeIiod(Device("oven"), Device("cellar")) as server:
        yield server


@pytest.fixture
def recorder(tmp_path, spawn, iiod):
    return Recorder(tmp_path, spawn, iiod.uri)

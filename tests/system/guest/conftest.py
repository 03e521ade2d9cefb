# SPDX-License-Identifier: GPL-2.0-or-later
"""The guest fixture. Tests that ask for the same machine run one after another, in one boot."""

from contextlib import ExitStack
from typing import NamedTuple

import pytest

from guests import Guest
from harness import TOP
from plant import GPIO
from vmlib.host import make


class Spec(NamedTuple):
    kernel: str
    lines: tuple
    options: tuple


class Pool:
    """Holds the one guest that is running."""

    def __init__(self):
        self.guest = None
        self.next_spec = None
        self._stack = ExitStack()

    def get(self, spec):
        if not self.guest:
            self.guest = self._stack.enter_context(
                Guest(spec.kernel, spec.lines, **dict(spec.options)))
        return self.guest

    def close(self):
        self.guest = None
        self._stack.close()


POOL = Pool()


def spec_of(item):
    return getattr(item, "callspec", None) and item.callspec.params.get("guest")


def pytest_generate_tests(metafunc):
    if "guest" in metafunc.fixturenames:
        mark = metafunc.definition.get_closest_marker("guest", pytest.mark.guest.mark)
        options = dict(mark.kwargs)
        sanitised = metafunc.definition.get_closest_marker("sanitised")
        kernels = options.pop("kernels", ("stock", "debug") if sanitised else ("stock",))
        specs = [Spec(kernel, mark.args, tuple(sorted(options.items()))) for kernel in kernels]
        # A worker takes a file's tests together, and keeps its guest if the next file's is equal.
        group = pytest.mark.xdist_group(metafunc.definition.path.stem)
        metafunc.parametrize("guest", [pytest.param(spec, marks=group) for spec in specs],
                             ids=kernels, indirect=True)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    order = {spec: place for place, spec in enumerate(dict.fromkeys(map(spec_of, items)))}
    items.sort(key=lambda item: order[spec_of(item)])


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_teardown(nextitem):
    POOL.next_spec = spec_of(nextitem)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    if (yield).get_result().failed:
        item.has_failed = True


def pytest_sessionfinish():
    POOL.close()


@pytest.fixture
def guest(request):
    """A kernel warning fails the test in which it appears; a leak, the boot's last test."""
    machine = POOL.get(request.param)
    yield machine
    keep = False
    try:
        machine.check()
        print(machine.log())
        machine.tidy()
        machine.check()
        if POOL.next_spec != request.param:
            machine.check_leaks()
        # A failed test may have left anything behind.
        keep = POOL.next_spec == request.param and not hasattr(request.node, "has_failed")
    finally:
        if not keep:
            POOL.close()


@pytest.fixture(scope="session")
def callers():
    """caller.c's programs, by their number of bits."""
    make("callers")
    return {bits: TOP / f"build/guest/caller{bits}" for bits in (32, 64)}


@pytest.fixture
def level(guest):
    """Makes a GPIO chip labelled "relays", and tells a line's level."""
    guest.sh(f"mkdir -p {GPIO}/bank; cd {GPIO}; echo 8 >bank/num_lines; echo relays >bank/label;"
             "echo 1 >live")
    chip = guest.read(f"{GPIO}/bank/chip_name")
    yield lambda line: int(guest.read(f"/sys/bus/gpio/devices/{chip}/sim_gpio{line}/value"))
    guest.sh(f"echo 0 >{GPIO}/live; rmdir {GPIO}/bank {GPIO}")

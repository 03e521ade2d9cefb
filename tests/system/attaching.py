# SPDX-License-Identifier: GPL-2.0-or-later
"""fieldctl attach, and a simulator for it, as jobs in a guest."""

import signal


def attach(guest, file):
    nodes = sorted(guest.glob("/dev/modbus* /dev/iio:*"))
    job = guest.start("fieldctl", "attach", file)
    job.nodes_before = nodes
    assert job.wait_until(lambda: b"iio:device" in job.stdout), job.stderr
    return job


def detach(guest, job):
    job.kill(signal.SIGTERM)
    assert job.wait() == 0, job.stderr
    assert sorted(guest.glob("/dev/modbus* /dev/iio:*")) == job.nodes_before


def serve(guest, *arguments):
    server = guest.start("fieldsim", *arguments)
    assert server.wait_until(lambda: server.stdout), server.stderr
    return server

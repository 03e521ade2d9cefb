# SPDX-License-Identifier: GPL-2.0-or-later
"""Devices for the fake iiod that the tests of stream and of the recorder share."""

from fake_iiod import Device

DEGF = {"scale": "55.5555555555555555", "offset": "-320", "unit": "degF"}
WH = {"scale": "3600", "unit": "Wh"}


def serve(iiod, channel, samples, bits=32, device=None, **attributes):
    """Makes the oven a device of one channel, which gives the samples and then repeats the last."""
    oven = Device("oven", {channel: attributes}, bits, **device or {})
    oven.samples = lambda scan: [samples[min(scan, len(samples) - 1)]]
    iiod.devices = oven, iiod.devices[1]
    return oven


class Display:
    """Shows 12.345 to `decimals`, and holds its scale as the drivers do."""

    def __init__(self, iiod):
        self.decimals = self.held = 0
        self.device = serve(iiod, "count0", [], device={"rescaled": self.rescaled},
                            scale=self.scale, unit="")
        self.device.samples = lambda scan: [int(12.345 * 10 ** self.held)]

    def scale(self):
        if not self.device.buffers:
            self.held = self.decimals
        return f"{10 ** -self.held:.9f}"

    def rescaled(self):
        return str(int(self.device.buffers and self.held != self.decimals))

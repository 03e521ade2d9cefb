# SPDX-License-Identifier: GPL-2.0-or-later
"""Prints a benchmark's figures beside their targets, and remembers those that are missed."""


class Targets:
    def __init__(self) -> None:
        self.missed = False

    def show(self, what: str, figure: str, target: str = "", met: bool = True) -> None:
        verdict = f"{'meets' if met else 'MISSES'} {target}" if target else ""
        print(f"{what:46}{figure:>24}  {verdict}".rstrip(), flush=True)
        self.missed |= not met

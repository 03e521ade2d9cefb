# SPDX-License-Identifier: GPL-2.0-or-later
"""The test machine behind tools/vm, the guest tests and the benchmarks."""

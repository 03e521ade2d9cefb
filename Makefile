# SPDX-License-Identifier: GPL-2.0-or-later

VERSION := 0.1.0
BUILD ?= build

.PHONY: all bench clean deb demo lint live slow soak test test-debug
.DELETE_ON_ERROR:
all:

include userspace/build.mk
include userspace/sqlite/build.mk
include userspace/install.mk
include tools/benchmarks/build.mk
include tools/guest/build.mk
include tests/unit/build.mk
include tests/fuzz/build.mk

# These install what they need first, so none depends on "all". The kernels that they build
# are kept outside the checkout.
demo:
	@tools/setup demo
	@tools/demo

live:
	@tools/setup build
	@$(MAKE) -s all
	@tools/live $(PORT)

test:
	@tools/setup test
	@tools/test

test-debug:
	@tools/setup test
	@tools/test debug

bench:
	@tools/setup bench
	@tools/bench

deb:
	@tools/setup deb
	@tools/deb

# Too slow for every run: the installation, the boards and the long soak.
slow:
	@tools/setup slow
	@tools/test tests/system/slow

soak:
	@tools/test tests/system/slow/test_soak.py

lint:
	@tools/setup lint
	@tools/lint

clean:
	rm -rf $(BUILD)

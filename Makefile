# SPDX-License-Identifier: GPL-2.0-or-later

VERSION := 0.1.0
BUILD ?= build

.PHONY: all bench clean demo lint test
.DELETE_ON_ERROR:
all:

include userspace/build.mk
-include userspace/install.mk
-include tools/benchmarks/build.mk
include tools/guest/build.mk
include tests/unit/build.mk
-include tests/fuzz/build.mk

# These install what they need first, so none depends on "all". The debug kernel that lint and
# test build is kept outside the checkout.
demo:
	@tools/setup demo
	@tools/demo

test:
	@tools/setup test
	@tools/test

bench:
	@tools/setup bench
	@$(MAKE) -s all
	@tools/bench

lint:
	@tools/setup lint
	@tools/lint

clean:
	rm -rf $(BUILD)

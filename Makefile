# SPDX-License-Identifier: GPL-2.0-or-later

VERSION := 0.1.0
BUILD ?= build

.PHONY: all bench clean lint
.DELETE_ON_ERROR:
all:

include userspace/build.mk
-include userspace/install.mk
-include tools/guest/build.mk
-include tests/unit/build.mk
-include tests/fuzz/build.mk

bench: all
	@tools/bench

lint:
	@tools/lint

clean:
	rm -rf $(BUILD)

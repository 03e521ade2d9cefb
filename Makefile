# SPDX-License-Identifier: GPL-2.0-or-later

VERSION := 0.1.0
BUILD ?= build

.PHONY: all clean
all:

include userspace/build.mk

clean:
	rm -rf $(BUILD)

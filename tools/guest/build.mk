# SPDX-License-Identifier: GPL-2.0-or-later
# The guest's own programs. Static: they start before the host's files are mounted.

GUEST_PROGRAMS := $(BUILD)/guest/agent $(BUILD)/guest/hotplug

$(GUEST_PROGRAMS): $(BUILD)/guest/%: tools/guest/%.c
	@mkdir -p $(@D)
	$(CC) -std=gnu11 -Wall -Wextra $(WERROR) -D_GNU_SOURCE -O2 -static -o $@ $<

.PHONY: guest-programs
guest-programs: all $(GUEST_PROGRAMS)

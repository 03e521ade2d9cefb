# SPDX-License-Identifier: GPL-2.0-or-later
# The guest's own programs. Static: they start before the host's files are mounted.

GUEST_PROGRAMS := $(BUILD)/guest/agent $(BUILD)/guest/hotplug

$(GUEST_PROGRAMS): $(BUILD)/guest/%: tools/guest/%.c
	@mkdir -p $(@D)
	$(CC) -std=gnu11 -Wall -Wextra $(WERROR) -D_GNU_SOURCE -O2 -static -o $@ $<

.PHONY: guest-programs
guest-programs: all $(GUEST_PROGRAMS)

# gcc-multilib would supply <asm/> for -m32, but it conflicts with the cross compilers.
$(BUILD)/guest/caller%: tests/system/guest/caller.c kernel/include/uapi/modbus.h
	@mkdir -p $(@D)
	$(CC) -m$* -std=gnu11 -Wall -Wextra $(WERROR) -O2 -static -iquote kernel/include \
		-idirafter /usr/include/x86_64-linux-gnu -o $@ $<

.PHONY: callers
callers: $(BUILD)/guest/caller32 $(BUILD)/guest/caller64

# SPDX-License-Identifier: GPL-2.0-or-later
# The SQLite extension. It takes what it calls from a second build of the history's code.

EXTENSION := $(BUILD)/lib/fieldiio.so
EXTENSION_LIB := $(BUILD)/obj/extension/libhistory.a
EXTENSION_LIB_SOURCES := $(call sources,userspace/lib/history) \
	$(addprefix userspace/lib/,error.c text/timestamp.c text/zone.c)
EXTENSION_CFLAGS := -fPIC -fvisibility=hidden -ffunction-sections -fdata-sections \
	-include userspace/sqlite/api.h
extension_objects = $(patsubst %.c,$(BUILD)/obj/extension/%.o,$(1))

all: $(EXTENSION)

$(BUILD)/obj/extension/%.o: %.c | libraries
	@mkdir -p $(@D)
	$(CC) $(USER_CFLAGS) $(CPPFLAGS) $(CFLAGS) $(EXTENSION_CFLAGS) -MMD -MP -c -o $@ $<

$(EXTENSION_LIB): $(call extension_objects,$(EXTENSION_LIB_SOURCES))
	rm -f $@
	$(AR) rcs $@ $^

# With -z defs, a direct call of SQLite fails the build.
$(EXTENSION): $(call extension_objects,$(call sources,userspace/sqlite)) $(EXTENSION_LIB)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,--gc-sections,-z,defs,--as-needed -o $@ $^ -lm

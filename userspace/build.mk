# SPDX-License-Identifier: GPL-2.0-or-later
# The library and the programs. Each directory's C files are found by name.

PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2 -g
WERROR ?= -Werror

# The recorder's outlets, which a small board can do without: make WEB=no MQTT=no.
WEB ?= yes
MQTT ?= yes
$(foreach part,WEB MQTT,$(if $(filter yes no,$($(part))),,$(error $(part) is yes or no)))
OUTLETS := $(foreach part,WEB MQTT,$(if $(filter yes,$($(part))),$(part)))
LEFT_OUT := $(if $(filter no,$(WEB)),userspace/fieldlogd/web/%) \
	$(if $(filter no,$(MQTT)),userspace/fieldlogd/mqtt/%)
WEB_PACKAGES := libmicrohttpd
MQTT_PACKAGES := libmosquitto

PACKAGES := inih jansson libgpiod libiio libserialport libsystemd sqlite3 \
	$(foreach part,$(OUTLETS),$($(part)_PACKAGES))
USER_CFLAGS = -std=gnu11 -Wall -Wextra $(WERROR) -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 \
	-DFIELDIIO_VERSION='"$(VERSION)"' -iquote userspace -iquote kernel/include \
	$(OUTLETS:%=-DWITH_%) $(shell $(PKG_CONFIG) --cflags $(PACKAGES))
USER_LIBS = -Wl,--as-needed $(shell $(PKG_CONFIG) --libs $(PACKAGES)) -lm -pthread

sources = $(filter-out $(LEFT_OUT),$(sort $(shell find $(1) -name '*.c' 2>/dev/null)))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))

# The tools know every model that has a file in kernel/common/models/.
MODEL_FILES := $(subst -,_,$(basename $(notdir $(call sources,kernel/common/models))))
USER_CFLAGS += '-DMODEL_DECLARATIONS=$(patsubst %,MODBUS_DECLARE_MODELS(%);,$(MODEL_FILES))' \
	'-DMODEL_TABLES=$(foreach file,$(MODEL_FILES),modbus_$(file)_models,)'
$(call objects,userspace/lib/models/model.c): kernel/common/models

# This file changes when the choice of outlets does.
$(BUILD)/outlets: FORCE
	@mkdir -p $(@D)
	@echo $(OUTLETS) | cmp -s - $@ || echo $(OUTLETS) >$@
$(call objects,userspace/fieldlogd/outlet/outlets.c): $(BUILD)/outlets

LIB_SOURCES := $(call sources,userspace/lib kernel/common)
LIB := $(BUILD)/libfieldiio.a
PROGRAMS := $(patsubst userspace/%/main.c,$(BUILD)/bin/%,$(wildcard userspace/field*/main.c))

# The programs look for the catalog and the web page here, as they do under any prefix.
CATALOG := $(BUILD)/share/fieldiio/devices
PAGE := $(BUILD)/share/fieldiio/page

all: $(PROGRAMS)

$(CATALOG) $(PAGE):
	@mkdir -p $(@D)
	ln -sfnr userspace/$(@F) $@

.PHONY: libraries
libraries:
	@command -v $(firstword $(CC)) >/dev/null || \
		{ echo "$(CC) is missing; on Debian, run tools/setup build" >&2; exit 1; }
	@$(PKG_CONFIG) --print-errors --short-errors --exists $(PACKAGES) || \
		{ echo "Libraries are missing; on Debian, run tools/setup build" >&2; exit 1; }

$(BUILD)/obj/%.o: %.c | libraries
	@mkdir -p $(@D)
	$(CC) $(USER_CFLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(LIB): $(call objects,$(LIB_SOURCES))
	rm -f $@
	$(AR) rcs $@ $^

.SECONDEXPANSION:
$(PROGRAMS): $(BUILD)/bin/%: $$(call objects,$$(call sources,userspace/$$*)) $(LIB) | $(CATALOG) $(PAGE)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(USER_LIBS)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)

.PHONY: print-cflags
print-cflags:
	$(info $(USER_CFLAGS))
	@:

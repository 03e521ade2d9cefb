# SPDX-License-Identifier: GPL-2.0-or-later
# make install and make uninstall, for everything but the drivers.

PREFIX ?= /usr/local
UNITDIR ?= $(PREFIX)/lib/systemd/system
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d
SYSUSERSDIR ?= $(PREFIX)/lib/sysusers.d
LIBDIR ?= $(PREFIX)/lib
MANDIR ?= $(PREFIX)/share/man
DOCDIR ?= $(PREFIX)/share/doc/fieldiio
COMPLETIONDIR ?= $(PREFIX)/share/bash-completion/completions
# A cross build cannot run the programs, from whose --help the pages are made: give MANUALS=no.
MANUALS ?= yes

# The programs find it from where they are, so it cannot be chosen.
override CATALOGDIR := $(PREFIX)/share/fieldiio/devices

PAGES := $(if $(filter yes,$(MANUALS)),man1/fieldctl.1 man1/fieldsim.1 man8/fieldlogd.8)
EXAMPLES := userspace/fieldlogd/fieldlogd.conf $(wildcard dts/examples/* dts/overlays/*)

# Each is MODE:SOURCE:DESTINATION.
INSTALLED = \
	$(foreach file,$(PROGRAMS),755:$(file):$(PREFIX)/bin/$(notdir $(file))) \
	$(foreach file,$(notdir $(wildcard userspace/systemd/*.service)), \
		644:$(BUILD)/units/$(file):$(UNITDIR)/$(file)) \
	644:$(EXTENSION):$(LIBDIR)/$(notdir $(EXTENSION)) \
	644:userspace/systemd/60-fieldiio.rules:$(UDEVDIR)/60-fieldiio.rules \
	644:userspace/systemd/fieldiio.sysusers:$(SYSUSERSDIR)/fieldiio.conf \
	644:userspace/fieldctl/completion.bash:$(COMPLETIONDIR)/fieldctl \
	$(foreach file,$(wildcard userspace/devices/*.ini), \
		644:$(file):$(CATALOGDIR)/$(notdir $(file))) \
	$(foreach file,$(if $(filter yes,$(WEB)),$(wildcard userspace/page/*.*)), \
		644:$(file):$(PREFIX)/share/fieldiio/page/$(notdir $(file))) \
	$(foreach page,$(PAGES),644:$(BUILD)/man/$(notdir $(page)):$(MANDIR)/$(page)) \
	$(foreach file,$(EXAMPLES),644:$(file):$(DOCDIR)/examples/$(notdir $(file))) \
	$(foreach file,README.md $(shell find docs -type f),644:$(file):$(DOCDIR)/$(file))

part = $(word $(1),$(subst :, ,$(2)))
define newline


endef

.PHONY: install uninstall FORCE
install: $(foreach entry,$(INSTALLED),$(call part,2,$(entry)))
	@$(foreach entry,$(INSTALLED),install -D -m $(call part,1,$(entry)) \
		$(call part,2,$(entry)) "$(DESTDIR)$(call part,3,$(entry))"$(newline))

uninstall:
	@$(foreach entry,$(INSTALLED),rm -f "$(DESTDIR)$(call part,3,$(entry))"$(newline))
	@[ ! -d "$(DESTDIR)$(DOCDIR)" ] || find "$(DESTDIR)$(DOCDIR)" -type d -empty -delete
	@[ ! -d "$(DESTDIR)$(CATALOGDIR)" ] || \
		find "$(DESTDIR)$(dir $(CATALOGDIR))" -type d -empty -delete

$(BUILD)/units/%: userspace/systemd/% FORCE
	@mkdir -p $(@D)
	@sed 's|/usr/bin/field|$(PREFIX)/bin/field|' $< >$@

$(addprefix $(BUILD)/man/,$(notdir $(PAGES))): $(BUILD)/man/%: $(PROGRAMS) tools/man-page
	@mkdir -p $(@D)
	tools/man-page $(BUILD)/bin/$(basename $*) $(subst .,,$(suffix $*)) >$@

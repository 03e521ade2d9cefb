# SPDX-License-Identifier: GPL-2.0-or-later
# The benchmarks' own programs.

$(BUILD)/benchmarks/poll: tools/benchmarks/poll.c
	@mkdir -p $(@D)
	$(CC) $(USER_CFLAGS) $(CFLAGS) -o $@ $< -lmodbus

$(BUILD)/benchmarks/spin: tools/benchmarks/spin.c
	@mkdir -p $(@D)
	$(CC) $(USER_CFLAGS) $(CFLAGS) -o $@ $<

$(BUILD)/benchmarks/fill-history: tools/benchmarks/fill-history.c $(LIB)
	@mkdir -p $(@D)
	$(CC) $(USER_CFLAGS) $(CFLAGS) -o $@ $^ $(USER_LIBS)

.PHONY: benchmark-programs
benchmark-programs: all $(addprefix $(BUILD)/benchmarks/,poll spin fill-history)

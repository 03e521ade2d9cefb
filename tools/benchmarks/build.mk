# SPDX-License-Identifier: GPL-2.0-or-later
# The benchmarks' own programs.

$(BUILD)/benchmarks/poll: tools/benchmarks/poll.c
	@mkdir -p $(@D)
	$(CC) $(USER_CFLAGS) $(CFLAGS) -o $@ $< -lmodbus

$(BUILD)/benchmarks/fill-history: tools/benchmarks/fill-history.c $(LIB)
	@mkdir -p $(@D)
	$(CC) $(USER_CFLAGS) $(CFLAGS) -o $@ $^ $(USER_LIBS)

.PHONY: benchmark-programs
benchmark-programs: all $(BUILD)/benchmarks/poll $(BUILD)/benchmarks/fill-history

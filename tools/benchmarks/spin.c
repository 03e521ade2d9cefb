// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A busy loop that costs the host next to nothing. In virtual time each instruction takes the
 * guest a nanosecond, and QEMU translates a nop into no code at all.
 */
int main(void)
{
	for (;;)
		__asm__ volatile(".rept 4000; nop; .endr");
}

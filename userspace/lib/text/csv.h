/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fields of RFC 4180 files that are safe to open in a spreadsheet. */
#ifndef FIELDIIO_CSV_H
#define FIELDIIO_CSV_H

#include <stdio.h>

/*
 * Writes one field of text, quoted if it needs to be. Text that a spreadsheet would run as a
 * formula (it starts with =, +, - or @) gets an apostrophe first: so print numbers with printf().
 */
void csv_put_text(FILE *out, const char *text);

#endif

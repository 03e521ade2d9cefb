/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What read and watch share: opening the port, and lining the values up. */
#ifndef FIELDCTL_SAMPLE_H
#define FIELDCTL_SAMPLE_H

#include "fieldctl/cli/instrument.h"
#include "lib/poll/poller.h"

/* Refuses modules that have nothing to read, then opens the port. Returns an exit status. */
int sample_open(struct instrument *instrument);

/* The widths that align the channels of all the picked modules, headings included. */
struct sample_columns {
	int id;
	int label;
	int unit;
};

struct sample_columns sample_columns(const struct instrument *instrument);
/* Writes @text, and spaces up to @width columns. */
void put_padded(FILE *out, const char *text, int width);

#endif

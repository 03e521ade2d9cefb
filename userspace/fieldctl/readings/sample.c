// SPDX-License-Identifier: GPL-2.0-or-later
#include <sys/param.h>

#include "fieldctl/readings/sample.h"
#include "lib/text/text.h"

int sample_open(struct instrument *instrument)
{
	for (unsigned int i = 0; i < instrument->module_count; i++) {
		if (!instrument->module[i].spec.channel_count)
			return usage_error(
				"a generic module's channels come from a bus file: give --bus FILE, or try 'fieldctl raw'");
	}
	return instrument_open(instrument);
}

struct sample_columns sample_columns(const struct instrument *instrument)
{
	struct sample_columns columns = { strlen("CHANNEL"), strlen("LABEL"), strlen("UNIT") };

	for (unsigned int m = 0; m < instrument->module_count; m++) {
		const struct module *module = &instrument->module[m];

		for (unsigned int i = 0; i < module->spec.channel_count; i++) {
			const struct modbus_channel *channel = &module->spec.channels[i];
			int id = strlen(channel->id), label = text_width(channel->label);
			int unit = text_width(modbus_channel_unit(channel));

			columns.id = MAX(columns.id, id);
			columns.label = MAX(columns.label, label);
			columns.unit = MAX(columns.unit, unit);
		}
	}
	return columns;
}

void put_padded(FILE *out, const char *text, int width)
{
	int spaces = width - text_width(text);

	fprintf(out, "%s%*s", text, MAX(spaces, 0), "");
}

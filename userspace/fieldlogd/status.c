// SPDX-License-Identifier: GPL-2.0-or-later
#include "fieldlogd/status.h"
#include "lib/models/reading.h"

static const struct {
	const char *name;
	const char *words;
} own[] = {
	[STATUS_WAITING - MODBUS_STATUSES] = { "waiting", "waiting for its first reading" },
	[STATUS_LOST - MODBUS_STATUSES] = { "lost", "its source is lost" },
	[STATUS_NO_INPUT -
		MODBUS_STATUSES] = { "no-input", "its input is missing or cannot be read" },
};

const char *status_name(unsigned int status)
{
	return status < MODBUS_STATUSES ? modbus_status_names[status] :
					  own[status - MODBUS_STATUSES].name;
}

const char *status_words(unsigned int status)
{
	return status < MODBUS_STATUSES ? status_explain(status) :
					  own[status - MODBUS_STATUSES].words;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Why a recorded channel has no value: an enum modbus_status, or one of the recorder's own. */
#ifndef FIELDLOGD_STATUS_H
#define FIELDLOGD_STATUS_H

#include "modbus-value.h"

enum {
	STATUS_WAITING = MODBUS_STATUSES,
	STATUS_LOST,
	STATUS_NO_INPUT,
};

/* What a scan says of a value besides the number. @decimals: the places that show it. */
struct value_note {
	u8 status;
	u8 decimals;
};

/* For programs: "open-lead-c". */
const char *status_name(unsigned int status);
/* For people: "lead C is open". */
const char *status_words(unsigned int status);

#endif

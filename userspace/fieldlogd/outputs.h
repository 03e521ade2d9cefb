/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What alarms drive. An output is on while any of its alarms is raised. GPIO lines are set here,
 * and modules' channels by their line's thread. One that fails is reported, and tried again.
 */
#ifndef FIELDLOGD_OUTPUTS_H
#define FIELDLOGD_OUTPUTS_H

#include "fieldlogd/config/config.h"

/* Those that @old, which may be NULL, has too are taken over without a glitch; it closes the rest. */
void outputs_open(struct config *config, struct config *old);
/* After a change of an alarm. */
void outputs_update(struct config *config);
/* Call it several times a second. */
void outputs_tick(struct config *config);
/* Sets each as its when-stopped says, and releases it. */
void outputs_close(struct config *config);

#endif

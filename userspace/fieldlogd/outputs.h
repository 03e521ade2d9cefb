/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The GPIO lines that alarms drive. A line is on while any of its alarms is raised. */
#ifndef FIELDLOGD_OUTPUTS_H
#define FIELDLOGD_OUTPUTS_H

#include "fieldlogd/config.h"

/*
 * Takes the lines, all or none. Those that @old, which may be NULL, holds alike are taken over
 * without a glitch, and its others are released.
 */
int outputs_open(struct config *config, struct config *old, struct error *err);
void outputs_update(struct config *config);
/* Sets each line as its when-stopped says, and releases it. */
void outputs_close(struct config *config);

#endif

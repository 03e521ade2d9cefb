/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Loading a configuration with its warnings, and --check. */
#ifndef FIELDLOGD_CHECK_H
#define FIELDLOGD_CHECK_H

#include "fieldlogd/config/config.h"

/* As config_load(), and gives the warnings about its bus files to the journal. */
int load_config(struct config **out, const struct config_origin *origin, struct error *err);
/* Fails if the recorder would refuse it, or could not write its history. Changes nothing. */
int check_config(const struct config_origin *origin, struct error *err);

#endif

// SPDX-License-Identifier: GPL-2.0-or-later
/* The [source] sections: what all have in common, and those that name an IIO device. */
#include <math.h>

#include "fieldlogd/config/sections.h"
#include "lib/iio/reader.h"
#include "lib/link/clock.h"

#define TIMEOUT_MIN_US (3 * US_PER_S)
#define TIMEOUT_PERIODS 3

int config_read_pace(const struct inifile_section *section, struct source_pace *pace,
		     struct error *err)
{
	const struct inifile_entry *timeout = inifile_find(section, "timeout");

	*pace = (struct source_pace){ .rate_hz = 1 };
	if (inifile_get_double(section, "rate", &pace->rate_hz, err) ||
	    inifile_get_duration(section, "timeout", &pace->timeout_us, err) ||
	    inifile_get_bool(section, "poll", &pace->poll, err))
		return -EINVAL;
	if (pace->rate_hz < READER_RATE_MIN_HZ || pace->rate_hz > READER_RATE_MAX_HZ)
		return inifile_error(err, section, inifile_find(section, "rate"),
				     "the rate is from %g to %g scans a second", READER_RATE_MIN_HZ,
				     READER_RATE_MAX_HZ);
	if (timeout && (double)pace->timeout_us < 2 * US_PER_S / pace->rate_hz)
		return inifile_error(err, section, timeout,
				     "the timeout is at least two periods of the rate");

	pace->patience_us = pace->timeout_us ?:
					       (int64_t)fmax(TIMEOUT_MIN_US,
							     TIMEOUT_PERIODS * US_PER_S / pace->rate_hz);
	return 0;
}

struct source *config_find_source(struct config *config, const char *name)
{
	for_each_source(source, config) {
		if (!strcmp(source->name, name))
			return source;
	}
	return NULL;
}

struct source *config_new_source(struct config *config, const char *name,
				 const struct inifile_section *section, struct error *err)
{
	struct source *source = &config->sources[config->source_count];

	if (config->source_count == CONFIG_SOURCES_MAX) {
		inifile_error(err, section, NULL, "more than %d devices and modules",
			      CONFIG_SOURCES_MAX);
	} else if (strlen(name) >= sizeof(source->name)) {
		inifile_error(err, section, NULL, "a name has under %d bytes", HISTORY_NAME_SIZE);
	} else if (config_find_source(config, name)) {
		inifile_error(err, section, NULL,
			      "'%s' is also a module or a source elsewhere; rename one of them",
			      name);
	} else {
		source->config = config;
		snprintf(source->name, sizeof(source->name), "%s", name);
		config->source_count++;
		return source;
	}
	return NULL;
}

static bool same_device(const struct source *a, const struct source *b)
{
	return a->device && !strcmp(a->device, b->device) && !strcmp(a->uri ?: "", b->uri ?: "");
}

static int add_device(struct config *config, const struct inifile_section *section,
		      struct error *err)
{
	/* The last two are here to be suggested for a slip. */
	static const char *const keys[] = { "rate",   "timeout", "poll",    "uri",
					    "device", "bus",	 "protocol" };
	struct source *source = config_new_source(config, section->name, section, err);

	if (!source || inifile_check_keys(section, keys, ARRAY_SIZE(keys), err))
		return -EINVAL;

	source->uri = inifile_get(section, "uri", NULL);
	source->device = inifile_get(section, "device", section->name);
	if (source->uri && context_check_uri(source->uri, err))
		return inifile_blame(err, section, inifile_find(section, "uri"));
	if (config_read_pace(section, &source->pace, err))
		return -EINVAL;
	source->pace.timeout_us = source->pace.patience_us;

	for (const struct source *other = config->sources; other < source; other++) {
		if (same_device(other, source))
			return inifile_error(
				err, section, NULL,
				"source '%s' reads the same device; give it these channels too",
				other->name);
	}
	return 0;
}

int config_add_source(struct config *config, const struct inifile_section *section,
		      struct error *err)
{
	if (inifile_find(section, "bus"))
		return config_add_line(config, section, err);
	if (!section->line)
		return inifile_error(err, section, section->entries, "it goes with --bus");
	if (!*section->name)
		return inifile_error(err, section, NULL, "[source] needs a name");
	return (inifile_find(section, "protocol") ? config_add_line : add_device)(config, section,
										  err);
}

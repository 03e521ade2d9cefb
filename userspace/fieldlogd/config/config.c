// SPDX-License-Identifier: GPL-2.0-or-later
/* A configuration's life, the order of its sections, and the small ones among them. */
#include <stdlib.h>
#include <unistd.h>

#include "fieldlogd/config/sections.h"
#include "lib/link/clock.h"
#include "lib/text/when.h"

#define KEEP_DEFAULT_US (US_PER_S * 86400 * 90)
#define MAX_BYTES_DEFAULT 1000000000
#define MAX_BYTES_MIN 1000000
#define HOLD_OFF_DEFAULT_US (US_PER_S * 600)

typedef int (*read_fn)(struct config *config, const struct inifile_section *section,
		       struct error *err);

static int read_history(struct config *config, const struct inifile_section *section,
			struct error *err)
{
	static const char *const keys[] = { "path", "keep", "max-size" };
	const struct inifile_entry *size = inifile_find(section, "max-size");

	if (inifile_check_keys(section, keys, ARRAY_SIZE(keys), err) ||
	    inifile_get_duration(section, "keep", &config->keep_us, err))
		return -EINVAL;
	if (size && parse_size(size->value, &config->max_bytes, err))
		return inifile_blame(err, section, size);
	if (config->max_bytes < MAX_BYTES_MIN || config->keep_us < US_PER_S)
		return inifile_error(err, section, NULL,
				     "keep is at least 1 s, and max-size at least 1 MB");

	config->history_path = inifile_get(section, "path", config->history_path);
	return *config->history_path ? 0 : inifile_error(err, section, NULL, "path is empty");
}

static int read_program(struct config *config, const struct inifile_section *section,
			struct error *err)
{
	static const char *const keys[] = { "path", "hold-off" };

	if (inifile_check_keys(section, keys, ARRAY_SIZE(keys), err) ||
	    inifile_require(section, "path", err))
		return -EINVAL;

	config->program = inifile_get(section, "path", "");
	if (*config->program != '/' || access(config->program, X_OK))
		return inifile_error(
			err, section, inifile_find(section, "path"),
			"'%s' is not the full path of a program; no shell is used, so it takes no arguments",
			config->program);
	return inifile_get_duration(section, "hold-off", &config->hold_off_us, err);
}

static int read_web(struct config *config, const struct inifile_section *section, struct error *err)
{
	return outlet_load(config->outlets, OUTLET_WEB, section, err);
}

static int read_mqtt(struct config *config, const struct inifile_section *section,
		     struct error *err)
{
	return outlet_load(config->outlets, OUTLET_MQTT, section, err);
}

static const char *const kinds[] = { "history", "program", "web",    "mqtt",
				     "source",	"output",  "channel" };
static const read_fn readers[] = { read_history,      read_program,	 read_web,
				   read_mqtt,	      config_add_source, config_add_output,
				   config_add_channel };
/* Those before this kind take no name, and those after it need one. */
#define KIND_SOURCE 4

/* Kind by kind, so that a section may name what stands below it. */
static int read_sections(struct config *config, struct error *err)
{
	const struct inifile *file = &config->file;
	int ret = inifile_check_unique(file, err);

	for (int pass = 0; pass < (int)ARRAY_SIZE(kinds); pass++) {
		for (const struct inifile_section *section = file->sections;
		     section < file->sections + file->count && !ret; section++) {
			int kind = inifile_kind(section, kinds, ARRAY_SIZE(kinds), err);

			if (kind < 0)
				return kind;
			if (*section->name ? kind < KIND_SOURCE : kind > KIND_SOURCE)
				return inifile_error(err, section, NULL, "[%s] %s", section->kind,
						     *section->name ? "takes no name" :
								      "needs a name");
			if (kind == pass)
				ret = readers[kind](config, section, err);
		}
	}
	return ret;
}

static int check_used(const struct config *config, struct error *err)
{
	const char *idle = NULL;

	for_each_source(source, config) {
		if (!source->count)
			idle = source->name;
	}
	for (size_t i = 0; i < config->line_count; i++) {
		if (!config->lines[i]->bus.module_count)
			idle = config->lines[i]->name;
	}
	return idle ? error_set(err, -EINVAL, "%s: no [channel] has the source '%s'",
				config->file.path, idle) :
		      0;
}

/* A source goes with its last channel. */
static void drop_left_out(struct config *config)
{
	size_t sources = 0;

	for_each_source(source, config) {
		size_t kept = 0;

		for_each_channel(channel, source) {
			if (!channel->left_out)
				source->channels[kept++] = *channel;
		}
		source->count = kept;
		config->channel_count += kept;
		if (kept)
			memmove(&config->sources[sources++], source, sizeof(*source));
		else
			free(source->channels);
	}
	config->source_count = sources;
}

static int by_text(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static int check_names(const struct config *config, struct error *err)
{
	const char **names = calloc(config->channel_count, sizeof(*names));
	size_t count = 0;
	int ret = 0;

	if (!names)
		return error_set(err, -ENOMEM, "out of memory");

	for_each_source(source, config) {
		for_each_channel(channel, source)
			names[count++] = channel->record.name;
	}
	qsort(names, count, sizeof(*names), by_text);
	for (size_t i = 1; i < count && !ret; i++) {
		if (!strcmp(names[i - 1], names[i]))
			ret = error_set(err, -EINVAL, "%s: two channels have the name '%s'",
					config->file.path, names[i]);
	}
	free(names);
	return ret;
}

static int finish(struct config *config, struct error *err)
{
	if (check_used(config, err))
		return -EINVAL;

	drop_left_out(config);
	if (!config->channel_count || config->channel_count > CONFIG_CHANNELS_MAX)
		return error_set(err, -EINVAL, "%s: it has %zu channels, and needs 1 to %d",
				 config->file.path, config->channel_count, CONFIG_CHANNELS_MAX);
	for (size_t i = 0; i < config->line_count; i++)
		config_finish_line(config->lines[i]);
	return check_names(config, err);
}

static int read_origin(struct inifile *file, const struct config_origin *origin, struct error *err)
{
	int ret = origin->path ? inifile_load(file, origin->path, err) :
				 inifile_parse(file, "the command line", "", 0, err);

	for (size_t i = 0; i < origin->count && !ret; i++)
		ret = inifile_override(file, origin->options[i].kind, origin->options[i].entry,
				       err);
	return ret;
}

static void source_free(struct source *source)
{
	while (source->unit_sets) {
		struct unit_set *set = source->unit_sets;

		source->unit_sets = set->older;
		free(set);
	}
	free(source->channels);
}

static void config_free(struct config *config)
{
	for (size_t i = 0; i < config->source_count; i++)
		source_free(&config->sources[i]);
	for (size_t i = 0; i < config->line_count; i++)
		config_free_line(config->lines[i]);
	outlets_release(config->outlets);
	inifile_free(&config->file);
	free(config);
}

int config_load(struct config **out, const struct config_origin *origin, struct error *err)
{
	struct config *config = calloc(1, sizeof(*config));
	int ret;

	if (!config)
		return error_set(err, -ENOMEM, "out of memory");

	config->users = 1;
	config->history_path = HISTORY_PATH_DEFAULT;
	config->keep_us = KEEP_DEFAULT_US;
	config->max_bytes = MAX_BYTES_DEFAULT;
	config->hold_off_us = HOLD_OFF_DEFAULT_US;
	ret = read_origin(&config->file, origin, err) ?: read_sections(config, err);
	ret = ret ?: finish(config, err);
	if (ret)
		config_free(config);
	else
		*out = config;
	return ret;
}

struct config *config_get(struct config *config)
{
	config->users++;
	return config;
}

void config_put(struct config *config)
{
	if (config && !--config->users)
		config_free(config);
}

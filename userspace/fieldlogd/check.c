// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>
#include <unistd.h>

#include "fieldlogd/check.h"
#include "fieldlogd/journal.h"

/* The one directory that the service's sandbox lets it write. systemd makes it at the first start. */
#define STATE_DIRECTORY "/var/lib/fieldiio/"

static void warn_of_line(const struct log_line *line)
{
	const struct bus *bus = &line->bus;

	for (const char *text = bus->warnings; text && *text; text = strchr(text, '\n') + 1)
		journal(LOG_WARNING, "warning: %.*s", (int)strcspn(text, "\n"), text);
	if (bus->protocol == BUS_TC_ASCII && !bus->checksum && bus->module_count > 1)
		journal(LOG_WARNING,
			"warning: source %s: without checksums a reply does not say whose it is, so a very late one can pass for another indicator's",
			line->name);
}

int load_config(struct config **out, const struct config_origin *origin, struct error *err)
{
	int ret = config_load(out, origin, err);

	for (size_t i = 0; !ret && i < (*out)->line_count; i++)
		warn_of_line((*out)->lines[i]);
	return ret;
}

/* The service's own check, at a reload, runs as its user and in its sandbox. One by hand does not. */
static int check_history(const struct config_origin *origin, const char *path, struct error *err)
{
	bool by_hand = !getenv("STATE_DIRECTORY");
	size_t prefix = strlen(STATE_DIRECTORY);
	bool inside = !strncmp(path, STATE_DIRECTORY, prefix);
	struct history history;
	int ret;

	if (by_hand && origin->path && inside && !strchr(path + prefix, '/') &&
	    access(STATE_DIRECTORY, W_OK)) {
		ret = history_open(&history, path, false, err);
		history_close(&history);
		return ret == -EINVAL ? ret : 0;
	}

	if (history_check_writable(path, err))
		return by_hand || inside ?
			       -EINVAL :
			       error_prefix(err, -EINVAL,
					    "outside " STATE_DIRECTORY
					    ", the service needs ReadWritePaths= for its history");
	if (by_hand && !inside && !strcmp(origin->path ?: "", CONFIG_PATH_DEFAULT))
		journal(LOG_WARNING, "warning: the service can write outside " STATE_DIRECTORY
				     " only with ReadWritePaths=, and only where its user may");
	return 0;
}

int check_config(const struct config_origin *origin, struct error *err)
{
	struct config *config;
	int ret = load_config(&config, origin, err);

	if (ret)
		return ret;

	ret = check_history(origin, config->history_path, err);
	if (!ret)
		printf("%s is good. Sources: %zu, channels: %zu, outputs: %zu\n",
		       origin->path ?: config->lines[0]->name, config->source_count,
		       config->channel_count, config->output_count);
	config_put(config);
	return ret;
}

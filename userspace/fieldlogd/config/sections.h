/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Between the files that read the configuration. Sources come first, then outputs, then channels. */
#ifndef FIELDLOGD_SECTIONS_H
#define FIELDLOGD_SECTIONS_H

#include "fieldlogd/config/config.h"

/* source.c */

int config_add_source(struct config *config, const struct inifile_section *section,
		      struct error *err);
/* Takes the keys that every source has. Without the key, @pace->timeout_us is left at 0. */
int config_read_pace(const struct inifile_section *section, struct source_pace *pace,
		     struct error *err);
/* A new source with no channels; or NULL, with a message about @section. */
struct source *config_new_source(struct config *config, const char *name,
				 const struct inifile_section *section, struct error *err);
/* Or NULL. */
struct source *config_find_source(struct config *config, const char *name);

/* line.c */

int config_add_line(struct config *config, const struct inifile_section *section,
		    struct error *err);
/* Or NULL. */
struct log_line *config_find_line(const struct config *config, const char *name);
/* Gives the line's sources their pace, once all its modules are known. */
void config_finish_line(struct log_line *line);
void config_free_line(struct log_line *line);

/* Channel @index of a source on a line. */
struct line_input {
	struct source *source;
	unsigned int index;
};

/* By MODULE/LABEL, in any bus file. A failure's message is for inifile_blame(). */
int config_find_input(struct config *config, const char *name, struct line_input *input,
		      struct error *err);

/* indicator.c: what a [channel] names on a line that has no bus file. */
int config_indicator_input(struct log_line *line, const struct inifile_section *section,
			   struct line_input *input, struct error *err);

/* output.c */

int config_add_output(struct config *config, const struct inifile_section *section,
		      struct error *err);

/* channel.c */

int config_add_channel(struct config *config, const struct inifile_section *section,
		       struct error *err);
/* One more channel, with the defaults; or NULL, with a message. Its source's others may move. */
struct log_channel *config_new_channel(struct source *source, struct error *err);

#endif

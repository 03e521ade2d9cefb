// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <glob.h>
#include <gpiod.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/gpio.h"

/* libgpiod has no version macro, but only its first API has this one. */
#ifdef GPIOD_LINE_BULK_MAX_LINES

#define gpio_handle gpiod_line

static bool chip_has_label(struct gpiod_chip *chip, const char *label)
{
	return !strcmp(gpiod_chip_label(chip), label);
}

static struct gpio_handle *line_request(struct gpiod_chip *chip, unsigned int offset,
					bool active_low, bool active, const char *consumer)
{
	struct gpiod_line *line = gpiod_chip_get_line(chip, offset);
	int flags = active_low ? GPIOD_LINE_REQUEST_FLAG_ACTIVE_LOW : 0;

	if (!line || gpiod_line_request_output_flags(line, consumer, flags, active))
		return NULL;
	return line;
}

static int line_set(struct gpio_handle *line, unsigned int offset __attribute__((unused)),
		    bool active)
{
	return gpiod_line_set_value(line, active);
}

static int line_get(struct gpio_handle *line, unsigned int offset __attribute__((unused)))
{
	return gpiod_line_get_value(line);
}

static void line_release(struct gpio_handle *line)
{
	gpiod_line_release(line);
}

#else

#define gpio_handle gpiod_line_request

static bool chip_has_label(struct gpiod_chip *chip, const char *label)
{
	struct gpiod_chip_info *info = gpiod_chip_get_info(chip);
	bool same = info && !strcmp(gpiod_chip_info_get_label(info), label);

	gpiod_chip_info_free(info);
	return same;
}

static enum gpiod_line_value line_value(bool active)
{
	return active ? GPIOD_LINE_VALUE_ACTIVE : GPIOD_LINE_VALUE_INACTIVE;
}

static struct gpio_handle *line_request(struct gpiod_chip *chip, unsigned int offset,
					bool active_low, bool active, const char *consumer)
{
	struct gpiod_line_settings *settings = gpiod_line_settings_new();
	struct gpiod_request_config *request = gpiod_request_config_new();
	struct gpiod_line_config *config = gpiod_line_config_new();
	struct gpio_handle *line = NULL;
	int saved;

	if (settings && request && config) {
		gpiod_line_settings_set_direction(settings, GPIOD_LINE_DIRECTION_OUTPUT);
		gpiod_line_settings_set_active_low(settings, active_low);
		gpiod_line_settings_set_output_value(settings, line_value(active));
		gpiod_request_config_set_consumer(request, consumer);
		if (!gpiod_line_config_add_line_settings(config, &offset, 1, settings))
			line = gpiod_chip_request_lines(chip, request, config);
	}
	saved = errno;
	gpiod_line_config_free(config);
	gpiod_request_config_free(request);
	gpiod_line_settings_free(settings);
	errno = saved;
	return line;
}

static int line_set(struct gpio_handle *line, unsigned int offset, bool active)
{
	return gpiod_line_request_set_value(line, offset, line_value(active));
}

static int line_get(struct gpio_handle *line, unsigned int offset)
{
	return gpiod_line_request_get_value(line, offset);
}

static void line_release(struct gpio_handle *line)
{
	gpiod_line_request_release(line);
}

#endif

struct gpio {
	struct gpiod_chip *chip;
	struct gpio_handle *line;
	unsigned int offset;
};

static struct gpiod_chip *chip_by_label(const char *label)
{
	struct gpiod_chip *chip = NULL;
	int cause = ENOENT;
	glob_t paths = {};

	glob("/dev/gpiochip*", 0, NULL, &paths);
	for (size_t i = 0; i < paths.gl_pathc && !chip; i++) {
		chip = gpiod_chip_open(paths.gl_pathv[i]);
		if (!chip) {
			cause = errno;
		} else if (!chip_has_label(chip, label)) {
			gpiod_chip_close(chip);
			chip = NULL;
		}
	}
	globfree(&paths);
	errno = cause;
	return chip;
}

static struct gpiod_chip *chip_open(const char *name)
{
	bool number = !name[strspn(name, "0123456789")];
	struct gpiod_chip *chip;
	char path[PATH_MAX];

	if (strchr(name, '/'))
		return gpiod_chip_open(name);

	snprintf(path, sizeof(path), "/dev/%s%s", number ? "gpiochip" : "", name);
	chip = gpiod_chip_open(path);
	return chip || errno != ENOENT ? chip : chip_by_label(name);
}

int gpio_open_output(struct gpio **out, const char *chip, unsigned int line, bool active_low,
		     bool active, const char *consumer, struct error *err)
{
	struct gpio *gpio = calloc(1, sizeof(*gpio));
	int cause;

	if (!gpio)
		return error_set(err, -ENOMEM, "out of memory");

	gpio->offset = line;
	gpio->chip = chip_open(chip);
	if (gpio->chip)
		gpio->line = line_request(gpio->chip, line, active_low, active, consumer);
	if (gpio->line) {
		*out = gpio;
		return 0;
	}

	cause = errno;
	if (!gpio->chip)
		error_set(err, 0, "cannot open GPIO chip %s: %s; gpiodetect lists the chips", chip,
			  strerror(cause));
	else
		error_set(err, 0, "cannot drive line %u of %s: %s; gpioinfo lists the lines", line,
			  chip, cause == EINVAL ? "No such line" : strerror(cause));
	gpio_close(gpio);
	return -cause;
}

int gpio_set(struct gpio *gpio, bool active, struct error *err)
{
	if (line_set(gpio->line, gpio->offset, active))
		return error_set(err, errno == ENODEV ? -ENODEV : -EIO,
				 "cannot set GPIO line %u: %m", gpio->offset);
	return 0;
}

int gpio_get(struct gpio *gpio)
{
	return line_get(gpio->line, gpio->offset);
}

void gpio_close(struct gpio *gpio)
{
	if (!gpio)
		return;
	if (gpio->line)
		line_release(gpio->line);
	if (gpio->chip)
		gpiod_chip_close(gpio->chip);
	free(gpio);
}

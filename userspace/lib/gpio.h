/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One GPIO output, through either major version of libgpiod. */
#ifndef FIELDIIO_GPIO_H
#define FIELDIIO_GPIO_H

#include <stdbool.h>

#include "lib/error.h"

struct gpio;

/*
 * @chip is a path, a name such as gpiochip0, a number or a chip's label. The
 * line starts at @active, and gpioinfo shows @consumer as its user.
 */
int gpio_open_output(struct gpio **out, const char *chip, unsigned int line, bool active_low,
		     bool active, const char *consumer, struct error *err);
/* -ENODEV if its chip has gone. */
int gpio_set(struct gpio *gpio, bool active, struct error *err);
/* 1 if the line is active, 0 if not, and -1 if its chip does not tell. */
int gpio_get(struct gpio *gpio);
/* Takes NULL. What a released line does is up to its chip's driver. */
void gpio_close(struct gpio *gpio);

#endif

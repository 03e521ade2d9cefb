// SPDX-License-Identifier: GPL-2.0-or-later
/* A channel's value, from its attributes. */
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "lib/iio/channel.h"
#include "lib/models/reading.h"

#define PROCESSED_DECIMALS 6
/* Of the nine decimals that an input attribute has at least, those that rounding leaves right. */
#define INPUT_DECIMALS 8
/* How many more decimals than its scale an input may show. */
#define INPUT_DECIMALS_EXTRA 6
#define STEP_TOLERANCE 1e-9

static int poll_raw(struct reader_channel *channel)
{
	char text[CHANNEL_NUMBER_SIZE], *end;
	int ret = channel_read_number(channel, "raw", text) ?: channel_read_scaling(channel);
	s64 whole;

	if (ret)
		return ret;

	errno = 0;
	whole = strtoll(text, &end, 10);
	ret = errno;
	channel_take_raw(channel, strtod(text, NULL), ret || *end ? NULL : &whole);
	return 0;
}

static int poll_processed(struct reader_channel *channel)
{
	char text[CHANNEL_NUMBER_SIZE];
	int ret = channel_read_number(channel, "input", text);

	if (ret)
		return ret;

	channel->value = strtod(text, NULL) / unit_size(channel->conversion) -
			 channel->conversion->zero / 100.0;
	channel->decimals = PROCESSED_DECIMALS;
	return 0;
}

static bool step_is_round(const struct reader_channel *channel)
{
	double steps = fabs(channel->step) * pow(10, channel->decimals);

	return fabs(steps - round(steps)) <= steps * STEP_TOLERANCE;
}

/* The scale gives only the decimals. -ERANGE if the value is too large or too fine for this way. */
static int poll_input(struct reader_channel *channel, bool rescales)
{
	int finest = INPUT_DECIMALS + (int)floor(log10(unit_size(channel->conversion)));
	char text[CHANNEL_NUMBER_SIZE];
	int ret = channel_read_number(channel, "input", text) ?: channel_read_scaling(channel);
	int decimals = channel->decimals;
	size_t len;

	if (ret)
		return ret;
	if (decimals > finest)
		return -ERANGE;

	/* The scale may have changed since, or another's buffer may hold a coarser one. */
	if (rescales && step_is_round(channel))
		decimals = MIN(decimals + INPUT_DECIMALS_EXTRA, finest);
	if (!digits_of_input(text, channel->conversion, decimals, channel->digits))
		return -ERANGE;

	len = strlen(channel->digits);
	for (; decimals > channel->decimals && channel->digits[len - 1] == '0'; decimals--)
		len--;
	channel->digits[len - (channel->digits[len - 1] == '.')] = '\0';
	channel->decimals = decimals;
	channel->value = digits_value(channel->digits);
	return 0;
}

/* The device may have gone and come back, described anew, with no poll in between to fail. */
static int check_unit(struct reader_channel *channel)
{
	char text[CHANNEL_TEXT_SIZE];
	int ret = channel_read_text(channel, "unit", text, sizeof(text));

	if (!ret && strcmp(text, channel->unit))
		ret = -ESTALE;
	if (ret)
		channel_clear(channel);
	return ret;
}

/* Nothing holds a scale still here, so it is read with every value. */
int channel_poll(struct reader_channel *channel, bool rescales)
{
	int ret = -ERANGE;

	channel_clear(channel);
	if (!channel_has(channel, "raw"))
		ret = poll_processed(channel);
	else if (channel->described && channel_has(channel, "input"))
		ret = poll_input(channel, rescales);
	if (ret == -ERANGE && channel_has(channel, "raw"))
		ret = poll_raw(channel);
	if (!ret && channel->unit_is_text)
		ret = check_unit(channel);
	if (!ret)
		channel_settle(channel);
	return ret;
}

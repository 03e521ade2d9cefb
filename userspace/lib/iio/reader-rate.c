// SPDX-License-Identifier: GPL-2.0-or-later
/* Sets a device's sampling frequency, and watches whether scans come as they were asked for. */
#include <math.h>
#include <sys/param.h>

#include "lib/iio/reader.h"
#include "lib/link/clock.h"

#define RATE "sampling_frequency"
#define RATE_DEFAULT_HZ 10
/* Frequencies that differ by less than this part count as one. */
#define RATE_TOLERANCE 0.01
/* While scans keep their pace, the frequency is read only in case it has changed a little. */
#define REREAD_US (30 * US_PER_S)
#define WINDOW_MIN_US (2 * US_PER_S)
/* Scans are off their pace by the larger part, and back on it within the smaller. */
#define PACE_OFF 0.1
#define PACE_ON 0.05
/* So many windows in a row must agree, so that neither a stall nor its backlog counts. */
#define WINDOWS_TO_AGREE 3

static double read_rate(const struct reader *reader)
{
	double hz = 0;
	int ret = CONTEXT_CALL(reader->context,
			       iio_device_attr_read_double(reader->device, RATE, &hz));

	return !ret && hz > 0 && isfinite(hz) ? hz : 0;
}

static int write_rate(const struct reader *reader, double hz)
{
	return CONTEXT_CALL(reader->context,
			    iio_device_attr_write_double(reader->device, RATE, hz));
}

void reader_read_rate(struct reader *reader)
{
	struct reader_rate *rate = &reader->rate;

	rate->device_hz = read_rate(reader);
	rate->cause = "another program has set its " RATE;
	if (rate->wanted_hz == 0)
		rate->wanted_hz = reader->config.rate_hz > 0 ? reader->config.rate_hz :
				  rate->device_hz > 0	     ? rate->device_hz :
							       RATE_DEFAULT_HZ;
}

bool reader_set_rate(struct reader *reader, double hz)
{
	struct reader_rate *rate = &reader->rate;

	if (rate->device_hz == hz)
		return true;

	rate->cause = "its " RATE " cannot be written";
	if (write_rate(reader, hz))
		return false;

	if (rate->before_hz == 0)
		rate->before_hz = rate->device_hz;
	rate->cause = "its driver has rounded " RATE;
	rate->device_hz = read_rate(reader) ?: hz;
	return true;
}

void reader_restore_rate(struct reader *reader)
{
	if (reader->rate.before_hz > 0)
		write_rate(reader, reader->rate.before_hz);
}

/* A device may keep a reading for its own period, and a poll must not take one twice. */
static double expected_hz(const struct reader *reader)
{
	const struct reader_rate *rate = &reader->rate;

	if (reader->buffer)
		return rate->device_hz;
	return rate->device_hz > 0 ? fmin(rate->wanted_hz, rate->device_hz) : rate->wanted_hz;
}

void reader_take_rate(struct reader *reader)
{
	reader->period_us = MAX((int64_t)(US_PER_S / fmax(expected_hz(reader), READER_RATE_MIN_HZ)),
				1);
	reader->rate.window_us = 0;
}

static bool is_as_wanted(const struct reader *reader)
{
	return fabs(expected_hz(reader) / reader->rate.wanted_hz - 1) <= RATE_TOLERANCE;
}

bool reader_rate_changed(struct reader *reader)
{
	struct reader_rate *rate = &reader->rate;
	double hz = rate->device_hz > 0 ? read_rate(reader) : 0;

	rate->reread_due_us = clock_us() + REREAD_US;
	if (hz == 0 || hz == rate->device_hz)
		return false;

	rate->device_hz = hz;
	rate->cause = "another program has changed its " RATE;
	if (reader->config.rate_hz == 0 && reader->buffer)
		rate->wanted_hz = hz;
	rate->pace = PACE_KEPT;
	rate->agreeing = 0;
	reader_take_rate(reader);
	return true;
}

static enum reader_pace judge(const struct reader_rate *rate, double share)
{
	if (share < 1 - (rate->pace == PACE_SLOW ? PACE_ON : PACE_OFF))
		return PACE_SLOW;
	return share > 1 + (rate->pace == PACE_FAST ? PACE_ON : PACE_OFF) ? PACE_FAST : PACE_KEPT;
}

static void close_window(struct reader *reader, int64_t now_us)
{
	struct reader_rate *rate = &reader->rate;
	enum reader_pace pace = judge(rate, (double)rate->scans * (double)reader->period_us /
						    (double)(now_us - rate->window_us));
	bool suspect = pace != PACE_KEPT || !reader->buffer || !is_as_wanted(reader);

	if ((suspect || now_us >= rate->reread_due_us) && !context_busy(reader->context) &&
	    reader_rate_changed(reader))
		return;

	/* A silent module's scans wait for its timeouts, and its channels say so. */
	if (rate->silent)
		return;

	rate->agreeing = pace == rate->lately ? MIN(rate->agreeing + 1, WINDOWS_TO_AGREE) : 1;
	rate->lately = pace;
	if (rate->agreeing == WINDOWS_TO_AGREE)
		rate->pace = pace;
	if (reader->buffer && (pace == PACE_KEPT || rate->agreeing == WINDOWS_TO_AGREE))
		reader->crowded_delay_us = 0;
}

bool reader_watch_rate(struct reader *reader, int64_t now_us)
{
	struct reader_rate *rate = &reader->rate;
	bool closes = rate->window_us && now_us - rate->window_us >= WINDOW_MIN_US;

	rate->scans++;
	rate->silent |= !reader->good;
	if (closes)
		close_window(reader, now_us);
	if (closes || !rate->window_us) {
		rate->window_us = now_us;
		rate->scans = 0;
		rate->silent = false;
	}
	return closes;
}

void reader_word_rate(const struct reader *reader, struct remarks *remarks)
{
	const struct reader_rate *rate = &reader->rate;
	const char *device = reader->config.device;

	if (!is_as_wanted(reader))
		remarks_add(remarks, "%s gives %g scans a second, not %g: %s", device,
			    expected_hz(reader), rate->wanted_hz, rate->cause);
	if (reader->crowded_delay_us)
		remarks_add(
			remarks,
			"%s is polled, as its buffer gives too few scans: another client of iiod may have it with more channels or a larger buffer",
			device);
	if (rate->pace == PACE_FAST)
		remarks_add(remarks,
			    "%s gives more than %g scans a second: it does not follow its " RATE,
			    device, expected_hz(reader));
	else if (rate->pace == PACE_SLOW)
		remarks_add(
			remarks, "%s gives fewer than %g scans a second: %s", device,
			expected_hz(reader),
			!reader->buffer ?
				"polling cannot keep up" :
			reader->config.uri ?
				"its line cannot keep up, or another client of iiod has a larger buffer" :
				"its line cannot keep up");
}

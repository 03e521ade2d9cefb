// SPDX-License-Identifier: GPL-2.0-or-later
/* fieldctl stream: scans of an IIO device, as CSV or JSON lines. */
#include <limits.h>
#include <math.h>
#include <stdio.h>

#include "fieldctl/cli/options.h"
#include "lib/iio/reader.h"
#include "lib/link/clock.h"
#include "lib/text/csv.h"
#include "lib/text/parse.h"
#include "lib/text/timestamp.h"

#define TIME_DECIMALS 6

static const char *const format_names[] = { "csv", "json", NULL };

static void print_heading(const struct reader *reader)
{
	fputs("time", stdout);
	for (const struct reader_channel *channel = reader->channels;
	     channel < reader->channels + reader->count; channel++) {
		char title[NAME_MAX + MODBUS_UNIT_SIZE + sizeof(" ()")];

		snprintf(title, sizeof(title), *channel->unit ? "%s (%s)" : "%s%s", channel->id,
			 channel->unit);
		putchar(',');
		csv_put_text(stdout, title);
	}
	putchar('\n');
}

static void print_scan(const struct reader *reader, bool json)
{
	char time[TIMESTAMP_SIZE];

	timestamp_format(time, reader->time_ns, TIMESTAMP_UTC, TIME_DECIMALS);
	printf(json ? "{\"time\":\"%s\"" : "%s", time);
	for (const struct reader_channel *channel = reader->channels;
	     channel < reader->channels + reader->count; channel++) {
		putchar(',');
		if (json)
			printf("\"%s\":", channel->id);
		if (*channel->digits)
			fputs(channel->digits, stdout);
		else if (isfinite(channel->value))
			printf("%.*f", channel->decimals, channel->value);
		else if (json)
			fputs("null", stdout);
	}
	puts(json ? "}" : "");
}

static void warn_of_news(const struct reader *reader, struct error *said)
{
	if (!strcmp(said->text, reader->trouble.text))
		return;

	*said = reader->trouble;
	if (*said->text)
		note("warning: %s", said->text);
	else
		note("%s works as asked again", reader->config.device);
}

static int stream(const struct reader_config *config, unsigned int count, bool json)
{
	struct reader reader;
	struct error err, said = {};
	int ret;

	interrupt_catch();
	ret = reader_open(&reader, config, &err);
	if (!ret && !json)
		print_heading(&reader);

	for (unsigned int done = 0; !ret && (!count || done < count) && !interrupted(); done++) {
		ret = reader_next(&reader, &err);
		if (ret)
			break;

		warn_of_news(&reader, &said);
		print_scan(&reader, json);
		if (fflush(stdout))
			break;
	}
	reader_close(&reader);
	return ret && ret != -EINTR ? fail(ret, &err) : EXIT_OK;
}

static int stream_run(int argc, char **argv)
{
	struct reader_config config = {};
	unsigned int json = 0, count = 0;
	const char *rate = NULL;
	const struct verb_option options[] = {
		OPTION_TEXT("uri", &config.uri),
		OPTION_TEXT("rate", &rate),
		OPTION_NUMBER("count", &count, 1, INT_MAX),
		OPTION_CHOICE("format", &json, format_names),
		OPTION_FLAG("poll", &config.poll),
		{},
	};
	struct error err;

	if (options_parse(&argc, argv, options, NULL))
		return EXIT_USAGE;
	if (!argc)
		return usage_error("give an IIO device's label");
	if (rate && (parse_double(rate, &config.rate_hz, &err) ||
		     config.rate_hz < READER_RATE_MIN_HZ || config.rate_hz > READER_RATE_MAX_HZ))
		return usage_error("--rate must be from %g to %g, not '%s'", READER_RATE_MIN_HZ,
				   READER_RATE_MAX_HZ, rate);

	config.device = argv[0];
	config.inputs = (const char *const *)argv + 1;
	config.count = argc - 1;
	return stream(&config, count, json);
}

static const struct verb stream_verb = {
	.name = "stream",
	.summary = "print an IIO device's scans, scaled and timestamped",
	.help = "Usage: fieldctl stream [OPTION]... DEVICE [CHANNEL]...\n"
		"Print scans until Ctrl-C. DEVICE is a label; a CHANNEL is an id such as temp0, or a\n"
		"label. A sample without a good value is empty, or null.\n\n"
		"Options:\n"
		"  --uri URI            read from iiod, as in ip:HOST\n"
		"  --rate HZ            0.001 to 1000 scans a second (default: the device's own)\n"
		"  --count N            end after N scans\n"
		"  --format FORMAT      csv (default) or json\n"
		"  --poll               read attributes, and leave the buffer to others\n\n"
		"Example:\n"
		"  fieldctl stream --rate 2 oven temp0 temp1\n",
	.run = stream_run,
};
FIELDCTL_VERB(stream_verb);

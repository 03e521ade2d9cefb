// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdio.h>
#include <time.h>

#include "lib/lidar/recording.h"
#include "lib/lidar/session.h"

#define READ_SIZE 16384
#define RETRIES_UNHEARD 2
#define RETRY_DELAY_MIN_US (100 * US_PER_MS)
#define RETRY_DELAY_MAX_US (2 * US_PER_S)
#define STOP_QUIET_US (20 * US_PER_MS)
#define STOP_WAIT_US (200 * US_PER_MS)
#define NS_PER_US 1000

/**
 * struct run - a session while it runs
 * @session: its settings and counters
 * @decoder: where the bytes go
 * @err: why the last connection, or the run, ended
 * @link: the connection, or NULL
 * @recording: open from the first byte on, so that a wrong host overwrites nothing
 * @heard_us: when the last frame came
 * @failures: the connections that failed since then
 * @result: what ends the run, once it is not 0
 */
struct run {
	struct lidar_session *session;
	struct lidar_decoder *decoder;
	struct error *err;
	struct link *link;
	FILE *recording;
	int64_t heard_us;
	int failures;
	int result;
};

static s64 wall_clock_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * US_PER_S * NS_PER_US + now.tv_nsec;
}

static int record(struct run *run, const void *data, size_t len)
{
	const char *path = run->session->recording;

	if (!path)
		return 0;
	if (!run->recording)
		run->recording = fopen(path, "we");
	if (!run->recording || fwrite(data, 1, len, run->recording) != len ||
	    fflush(run->recording))
		return error_set(run->err, -EIO, "cannot write %s: %m", path);
	return 0;
}

static int send_stream(struct run *run, bool start, struct error *err)
{
	u8 command[LIDAR_STREAM_COMMAND_LEN];

	return link_write(run->link, command, lidar_stream_encode(command, start), err);
}

static bool zone_unanswered(const struct run *run)
{
	return run->session->zone && !run->decoder->counters.statuses;
}

static void heard(struct run *run)
{
	int64_t now_us = clock_us();

	if (run->failures && run->heard_us)
		run->session->lost_turns +=
			(u64)((now_us - run->heard_us) * NS_PER_US / run->decoder->turn.period_ns);
	if (run->failures)
		run->session->report("the stream is back");
	run->failures = 0;
	run->heard_us = now_us;
}

/* Returns when the run has its result, or has been told why the connection is of no use. */
static void receive(struct run *run)
{
	int64_t timeout_us = run->session->timeout_ms * US_PER_MS;
	int64_t deadline_us = clock_us() + timeout_us;
	bool first = true, noise = false;
	u8 data[READ_SIZE];

	do {
		ssize_t len = link_read(run->link, data, sizeof(data), deadline_us, run->err);
		u64 frames = run->decoder->counters.frames;
		s64 now_ns = wall_clock_ns();

		if (len < 0)
			return;
		if (!len)
			break;
		if (first && run->recording)
			run->result = record(run, LIDAR_RECORDING_BREAK,
					     strlen(LIDAR_RECORDING_BREAK));
		first = false;
		if (!run->result)
			run->result = record(run, data, (size_t)len);
		if (!run->result)
			run->result = lidar_decoder_feed(run->decoder, data, (size_t)len, now_ns);

		noise = frames == run->decoder->counters.frames;
		if (!noise)
			heard(run);
		if (!noise && !zone_unanswered(run))
			deadline_us = clock_us() + timeout_us;
		if (run->result)
			return;
	} while (clock_us() < deadline_us && !interrupted());

	error_set(run->err, -ETIMEDOUT, "%s sent no %s for %u ms%s", link_name(run->link),
		  zone_unanswered(run) ? "status" : "scan frame", run->session->timeout_ms,
		  noise && !run->heard_us ? ", only other data; is it the scanner?" : "");
}

static void hang_up(struct run *run, bool drain)
{
	struct error ignored;

	/* Closing on unread data resets the connection, which could lose the command. */
	interrupt_shield(true);
	if (!send_stream(run, false, &ignored) && drain)
		link_drain(run->link, STOP_QUIET_US, clock_us() + STOP_WAIT_US, &ignored);
	interrupt_shield(false);
	link_close(run->link);
	run->link = NULL;
}

static void serve(struct run *run)
{
	u8 command[LIDAR_ZONE_COMMAND_LEN];
	int ret = send_stream(run, true, run->err);

	if (!ret && zone_unanswered(run))
		ret = link_write(run->link, command, lidar_zone_encode(command, run->session->zone),
				 run->err);
	if (!ret)
		receive(run);
	hang_up(run, run->result || interrupted());
	if (!run->result && !interrupted())
		run->result = lidar_decoder_break(run->decoder);
}

static int connect_to_scanner(struct run *run)
{
	const struct lidar_session *session = run->session;

	return link_connect(&run->link, session->address.host, session->address.service,
			    session->timeout_ms, run->err);
}

static bool may_retry(const struct run *run)
{
	if (run->session->retries != LIDAR_RETRIES_AUTO)
		return run->failures < run->session->retries;
	return run->heard_us || run->failures < RETRIES_UNHEARD;
}

static void wait_to_retry(struct run *run)
{
	int64_t delay_us = RETRY_DELAY_MIN_US;
	char text[sizeof(run->err->text) + 32];

	if (!run->failures) {
		snprintf(text, sizeof(text), "%s; reconnecting", run->err->text);
		run->session->report(text);
	}
	for (int i = 0; i < run->failures && delay_us < RETRY_DELAY_MAX_US; i++)
		delay_us *= 2;
	run->failures++;
	clock_sleep_until(clock_us() +
			  (delay_us < RETRY_DELAY_MAX_US ? delay_us : RETRY_DELAY_MAX_US));
}

int lidar_session_run(struct lidar_session *session, struct lidar_decoder *decoder,
		      struct error *err)
{
	struct run run = { .session = session, .decoder = decoder, .err = err };
	int ret = connect_to_scanner(&run);

	if (ret)
		return ret;

	for (;;) {
		if (run.link)
			serve(&run);
		if (run.result || interrupted())
			break;
		if (zone_unanswered(&run)) {
			run.result = error_prefix(err, -ETIMEDOUT, "the zone is not confirmed");
			break;
		}
		if (!may_retry(&run)) {
			run.result = -ETIMEDOUT;
			break;
		}
		wait_to_retry(&run);
		if (!interrupted() && !connect_to_scanner(&run))
			session->reconnects++;
	}

	if (run.recording && fclose(run.recording) && run.result >= 0)
		return error_set(err, -EIO, "cannot write %s: %m", session->recording);
	return run.result;
}

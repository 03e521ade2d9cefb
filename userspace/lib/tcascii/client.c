// SPDX-License-Identifier: GPL-2.0-or-later
/* TC-ASCII on a link: timing, retries, and failures put into words. */
#include <stdio.h>

#include "lib/modbus/master.h"
#include "lib/tcascii/client.h"

/* Enough to take all that waited while we were not scheduled. */
#define READ_SIZE 4096
/* The longest reply of one value, or a version. A row of values gets a whole line's time. */
#define SHORT_REPLY_CHARS 32

struct tcascii_client tcascii_client(struct link *link, const struct bus *bus,
				     const struct module *module)
{
	return (struct tcascii_client){
		.link = link,
		.station = { module->address, bus->hex_address, bus->checksum },
		.timeout_ms = module->timeout_ms,
		.retries = module->retries,
		.gap_us = module->gap_us,
	};
}

static int64_t timeout_us(const struct tcascii_client *client)
{
	return (client->timeout_ms ?: MODBUS_TIMEOUT_DEFAULT_MS) * US_PER_MS;
}

/* Only its checksum tells whose a reply is, so without one a late reply is waited for longer. */
static int64_t settle_us(const struct tcascii_client *client)
{
	return timeout_us(client) * (client->station.checksum ? 1 : MODBUS_DEBT_TIMEOUTS - 1);
}

static int wait_for_quiet(const struct tcascii_client *client, enum tcascii_op op,
			  struct error *err)
{
	const struct line_settings *line = link_line(client->link);
	int64_t quiet_us = line->baud ? modbus_rtu_gap_us(line->baud, line_char_bits(line)) : 0;
	ssize_t ret;

	if (quiet_us < client->gap_us)
		quiet_us = client->gap_us;
	ret = link_drain(client->link, quiet_us, clock_us() + quiet_us + timeout_us(client), err);

	/* Active send is ended by a command too: send it, if no unasked value can pass for its reply. */
	if (ret == -ECOMM && (client->station.checksum || tcascii_reply_delimiter(op) != '='))
		return 0;
	return ret < 0 ? (int)ret : 0;
}

static int receive(struct link *link, struct tcascii_exchange *ex, int64_t deadline_us,
		   struct error *err)
{
	u8 bytes[READ_SIZE];
	bool last = false;

	while (!ex->done && !last) {
		ssize_t len;

		last = clock_us() >= deadline_us;
		len = link_read(link, bytes, sizeof(bytes), deadline_us, err);
		if (len <= 0)
			return (int)len;

		tcascii_exchange_feed(ex, bytes, len);
	}
	return 0;
}

static size_t reply_chars(const struct tcascii_command *command)
{
	bool row = command->op == TCASCII_READ_GROSS ||
		   (command->op == TCASCII_READ_VALUE && command->number == TCASCII_ALL_CHANNELS);

	return row ? TCASCII_LINE_MAX : SHORT_REPLY_CHARS;
}

static int exchange(const struct tcascii_client *client, const struct tcascii_command *command,
		    struct tcascii_exchange *ex, struct error *err)
{
	struct link *link = client->link;
	int ret;

	if (tcascii_exchange_init(ex, &client->station, command)) {
		if (!tcascii_put_address(ex->request, &client->station))
			return error_set(
				err, -EINVAL,
				"TC-ASCII has no decimal address %u: above %u, turn the indicator's hex option on and give --hex-address",
				client->station.address, TCASCII_DECIMAL_ADDRESS_MAX);
		return error_set(err, -ERANGE, "a number does not fit the TC-ASCII command");
	}

	ret = link_alive(link) ? 0 : link_reopen(link, err);
	if (ret)
		return ret == -EINTR ? ret : -ENOLINK;

	ret = wait_for_quiet(client, command->op, err) ?:
		      link_write(link, ex->request, ex->request_len, err);
	if (ret)
		return ret;

	ret = receive(link, ex,
		      link_sent_us(link) + timeout_us(client) +
			      link_time_us(link, reply_chars(command)),
		      err);
	link_trace_flush(link);
	if (!ex->done)
		link_withdraw(link, command->op >= TCASCII_WRITE_PARAM);
	return ret ?: tcascii_exchange_finish(ex);
}

static int explain(const struct tcascii_client *client, const struct tcascii_exchange *ex, int ret,
		   struct error *err)
{
	const char *problem = "no answer from";
	const char *advice =
		"Check the address and --hex-address, the baud rate, the power, and that the indicator is set to TC-ASCII; try A and B swapped";
	char line[LINE_TEXT_SIZE] = "";

	if (ret == -EREMOTEIO)
		return error_set(
			err, ret,
			"address %u refused %.*s with ?%.2s: it lacks that function or parameter, or does not allow it now",
			client->station.address, (int)ex->request_len - 1, ex->request,
			ex->request + 1);
	if (!modbus_line_failed(ret))
		return ret;

	if (ret == -ECOMM) {
		problem = "the line is never quiet, so nothing could be sent to";
		advice =
			"If the indicator sends unasked, use 'fieldctl listen'; else look for noise or a second master";
	} else if (ex->unchecked) {
		problem = "only values without a checksum from";
		advice =
			"If the indicator sends unasked, use 'fieldctl listen'; else try --no-checksum";
	} else if (ret != -ETIMEDOUT) {
		problem = ret == -EILSEQ ? "a bad checksum from" : "noise or a damaged reply from";
		advice =
			"Check the baud rate, termination and bias, and that no two instruments share the address";
	} else if (ex->echoed) {
		problem = "only the command's own echo, and no answer from";
	}

	if (link_is_tty(client->link))
		line_text(link_line(client->link), line);
	return error_set(err, ret, "%s address %u on %s%s%s. %s", problem, client->station.address,
			 link_name(client->link), *line ? " at " : "", line, advice);
}

int tcascii_request(const struct tcascii_client *client, const struct tcascii_command *command,
		    char content[TCASCII_TEXT_SIZE], struct error *err)
{
	int retries = client->retries < 0 ? MODBUS_RETRIES_DEFAULT : client->retries;
	struct tcascii_exchange ex;
	int64_t unanswered_us = 0;
	int ret;

	/*
	 * A reply does not say what it answers, so none may still be on its way when
	 * this returns: it would pass for the next channel's value.
	 */
	do {
		int64_t settled_us = 0;

		ret = exchange(client, command, &ex, err);
		if (modbus_line_failed(ret) && ret != -ECOMM) {
			settled_us = clock_us() + settle_us(client);
			unanswered_us = unanswered_us ?: link_sent_us(client->link);
		} else if (ex.done && unanswered_us) {
			/* If that answered the first try, this try's answer is as long in coming. */
			settled_us = link_sent_us(client->link) + (clock_us() - unanswered_us) +
				     timeout_us(client);
		}
		if (settled_us && clock_sleep_until(settled_us))
			return error_wait(err, -EINTR);
	} while (modbus_line_failed(ret) && ret != -ECOMM && retries-- > 0);

	if (!ret && content)
		memcpy(content, ex.content, sizeof(ex.content));
	return explain(client, &ex, ret, err);
}

int tcascii_probe(const struct tcascii_client *client, struct error *err)
{
	const struct tcascii_command command = { .op = TCASCII_READ_VALUE, .number = 1 };
	struct tcascii_exchange ex;

	return explain(client, &ex, exchange(client, &command, &ex, err), err);
}

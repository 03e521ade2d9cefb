// SPDX-License-Identifier: GPL-2.0-or-later
#include <inttypes.h>
#include <stdlib.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/storage.h"
#include "lib/text/timestamp.h"

#define MEGABYTE 1000000

/* @err holds the sign of damage. */
static int set_aside(struct storage *storage, struct error *err)
{
	struct error cause = *err, outcome;
	int ret = history_set_aside(storage->path, storage->limits.max_bytes, &outcome);

	error_set(err, 0, "the history is damaged (%s), and %s", cause.text, outcome.text);
	if (ret)
		return -EUCLEAN;
	journal(LOG_CRIT, "%s; a new one is begun", err->text);
	storage->known = false;
	return 0;
}

int storage_open(struct storage *storage, struct error *err)
{
	struct history *history = &storage->history;
	int ret;

	if (history->db)
		return 0;
	ret = history_open(history, storage->path, true, err);
	if (ret == -EUCLEAN)
		ret = set_aside(storage, err) ?: history_open(history, storage->path, true, err);
	if (ret)
		return ret;

	/* A new file can get a deleted one's inode. */
	if (history->created || (storage->inode && storage->inode != history->inodes[PART_FILE]))
		storage->known = false;
	if (storage->known)
		history->run_base_us = storage->run_base_us;
	storage->run_base_us = history->run_base_us;
	storage->inode = history->inodes[PART_FILE];
	return 0;
}

void storage_close(struct storage *storage)
{
	history_close(&storage->history);
	while (storage->raised) {
		struct item *item = storage->raised;

		storage->raised = item->next;
		item_free(item);
	}
}

/* Closes a history that is of no more use after the failure @ret. Returns 0 if another can follow. */
static int recover(struct storage *storage, int ret, struct error *err)
{
	if (ret < 0 && storage->history.damaged) {
		history_close(&storage->history);
		return set_aside(storage, err);
	}
	if (ret != -ESTALE)
		return ret;

	journal(LOG_ERR, "%s; recording goes on at that path", err->text);
	storage->mishap = *err;
	history_close(&storage->history);
	return 0;
}

/*
 * Makes a file this run's own. The alarms that are raised in it were left by another run, and it
 * lacks those that this run has raised in an earlier file.
 */
static int adopt(struct storage *storage, struct error *err)
{
	struct history *history = &storage->history;
	int ret;

	if (storage->known)
		return 0;
	ret = history_begin(history, err) ?: history_end_alarms(history, 0, err);
	for (const struct item *item = storage->raised; item && !ret; item = item->next)
		ret = history_add_alarm(history, item->alarm, err);
	ret = history_finish(history, ret, err);
	if (!ret) {
		storage->stream_base = storage->stream_top;
		storage->known = true;
	}
	return ret;
}

/* Takes over a change of an alarm that has been stored. */
static void note_alarm(struct storage *storage, struct item *change)
{
	struct item **link = &storage->raised;

	while (*link) {
		struct item *item = *link;

		if (item->alarm->kind == change->alarm->kind &&
		    !strcmp(item->alarm->channel, change->alarm->channel)) {
			*link = item->next;
			item_free(item);
		} else {
			link = &item->next;
		}
	}
	change->next = NULL;
	if (change->alarm->active)
		*link = change;
	else
		item_free(change);
}

/* In a transaction of its own, so that a stream's id is never taken back. */
static int add_stream(struct storage *storage, const struct item *scan, struct error *err)
{
	const struct source *source = scan->source;
	struct history_channel *records = calloc(source->count, sizeof(*records));
	struct history *history = &storage->history;
	int64_t stream;
	int ret;

	if (!records)
		return error_set(err, -ENOMEM, "out of memory");
	for (size_t i = 0; i < source->count; i++) {
		const struct history_channel *record = &source->channels[i].record;

		memcpy(records[i].name, record->name, sizeof(record->name));
		memcpy(records[i].unit, scan->units->units[i], sizeof(record->unit));
		memcpy(records[i].limits, record->limits, sizeof(record->limits));
	}

	stream = history_begin(history, err) ?:
					       history_add_stream(history, records, source->count,
								  source->pace.timeout_us, err);
	ret = history_finish(history, stream < 0 ? (int)stream : 0, err);
	if (!ret) {
		storage->stream_top = storage->stream_base + stream;
		scan->units->stream = storage->stream_top;
	}
	free(records);
	return ret;
}

static int add_item(struct storage *storage, const struct item *item, struct error *err)
{
	if (!item->source)
		return history_add_alarm(&storage->history, item->alarm, err);
	return history_add_scan(&storage->history, item->units->stream - storage->stream_base,
				item->time_us, item->values, item->source->count, err);
}

static int commit(struct storage *storage, struct queue *queue, struct error *err)
{
	struct history *history = &storage->history;
	struct item *item = NULL;
	size_t count = 0;
	int ret = adopt(storage, err);

	for (; !ret && (item = queue_peek(queue, item)); count++) {
		if (item->source && item->units->stream <= storage->stream_base)
			ret = add_stream(storage, item, err);
	}
	if (ret || !count)
		return ret;

	ret = history_begin(history, err);
	for (size_t i = 0; i < count && !ret; i++) {
		item = queue_peek(queue, item);
		ret = add_item(storage, item, err);
	}
	ret = history_finish(history, ret, err);

	while (!ret && count--) {
		item = queue_pop(queue);
		storage->limits.turnover_bytes += (int64_t)item->size;
		storage->stored++;
		if (item->alarm)
			note_alarm(storage, item);
		else
			item_free(item);
	}
	return ret;
}

static int try_writing(struct storage *storage, struct queue *queue, bool last, struct error *err)
{
	struct history *history = &storage->history;
	int ret = storage_open(storage, err) ?: history_check_place(history, err);

	if (!ret && !last)
		ret = history_bound_log(history, storage->limits.max_bytes, err);
	if (ret)
		return ret;

	/* Once the log has been copied into the file, its room is used again from the start. */
	ret = commit(storage, queue, err);
	if (ret == -ENOSPC && !sqlite3_wal_checkpoint(history->db, NULL))
		ret = commit(storage, queue, err);
	return ret;
}

int storage_write(struct storage *storage, struct queue *queue, bool last, struct error *err)
{
	int ret = try_writing(storage, queue, last, err);

	if (!ret)
		return 0;
	return recover(storage, ret, err) ?: try_writing(storage, queue, last, err);
}

/* Pruning is tried even if compacting fails, since it may make the room. */
static int tidy(struct storage *storage, bool compact, struct error *err)
{
	struct history *history = &storage->history;
	int ret = storage_open(storage, err) ?: history_check_place(history, err);
	int compacted = 0;

	ret = ret ?: history_bound_log(history, storage->limits.max_bytes, err);
	if (ret && (ret != -ENOSPC || !history->db))
		return ret;
	if (compact)
		compacted = history_finish(
			history, history_begin(history, err) ?: history_compact(history, err), err);
	if (compacted && history->damaged)
		return compacted;
	return history_make_room(history, &storage->limits, err) ?: compacted ? -EIO : 0;
}

int storage_tidy(struct storage *storage, bool compact, struct error *err)
{
	int ret = tidy(storage, compact, err);

	if (ret == -ERESTART) {
		history_close(&storage->history);
		storage->inode = 0;
		return storage_open(storage, err);
	}
	if (ret == -ENOSPC) {
		struct error ignored;

		history_close(&storage->history);
		ret = history_rescue(storage->path, &storage->limits, err) ?: 1;
		storage_open(storage, &ignored);
		return ret;
	}
	return ret < 0 ? recover(storage, ret, err) ?: storage_open(storage, err) : ret;
}

int storage_end_alarms(struct storage *storage, struct error *err)
{
	int64_t now_us = timestamp_wall_us();
	struct history *history = &storage->history;
	int ret;

	if (!history->db || !storage->known)
		return 0;
	ret = history_begin(history, err) ?: history_end_alarms(history, now_us, err);
	return history_finish(history, ret, err);
}

void storage_notice(const struct storage *storage, struct error *notice)
{
	int64_t bytes;
	int count = history_count_aside(storage->path, &bytes);

	*notice = storage->mishap;
	if (count)
		error_set(notice, 0, "%d damaged %s set aside as %s.damaged-*", count,
			  count == 1 ? "history was" : "histories were", storage->path);
	else if (storage->history.room_wanted)
		error_set(notice, 0,
			  "%s gets shorter only when its disk has %" PRId64 " MB free for a copy",
			  storage->path, storage->history.room_wanted / MEGABYTE + 1);
}

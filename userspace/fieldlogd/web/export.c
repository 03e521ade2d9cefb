// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * /api/export: CSV, by way of a file that has no name. A failure is then an error instead of half a
 * download, and the length in the header gives away one that is cut on its way.
 */
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "fieldlogd/web/query.h"
#include "lib/link/clock.h"

/* Not /tmp, which is often memory. */
#define SPOOL_DIRECTORY "/var/tmp"
/* The history may be on the same disk, so a download takes only this part of what is free. */
#define FREE_SHARE 4

/* @failure: the errno that ended the writing, which is EFBIG beyond @room_bytes. */
struct spool {
	int fd;
	int64_t room_bytes;
	int failure;
};

static ssize_t write_spool(void *cookie, const char *data, size_t size)
{
	struct spool *spool = cookie;

	spool->room_bytes -= (int64_t)size;
	if (spool->room_bytes < 0)
		spool->failure = EFBIG;
	for (size_t done = 0; done < size && !spool->failure;) {
		ssize_t written = write(spool->fd, data + done, size - done);

		if (written < 0)
			spool->failure = errno;
		else
			done += written;
	}
	return spool->failure ? 0 : (ssize_t)size;
}

static int open_spool(struct request *request, int64_t *share_bytes, struct error *err)
{
	const char *directory = secure_getenv("TMPDIR") ?: SPOOL_DIRECTORY;
	struct statvfs disk;
	char path[PATH_MAX];

	/* Not every file system has O_TMPFILE. */
	snprintf(path, sizeof(path), "%s/fieldlogd-XXXXXX", directory);
	request->fd = mkostemp(path, O_CLOEXEC);
	if (request->fd < 0 || unlink(path) || fstatvfs(request->fd, &disk))
		return error_set(err, -EIO, "cannot prepare the download in %s: %m", directory);
	*share_bytes = (int64_t)(disk.f_bavail * disk.f_frsize / FREE_SHARE);
	return 0;
}

static void describe(struct request *request, int64_t from_us)
{
	time_t from = from_us / US_PER_S;
	struct tm tm = {};

	gmtime_r(&from, &tm);
	strftime(request->filename, sizeof(request->filename), "fieldiio-%Y%m%dT%H%M%SZ.csv", &tm);
	request->type = "text/csv; charset=utf-8";
}

static int put_export(struct request *request, const struct history_query *query,
		      const struct parameters *parameters __attribute__((unused)),
		      struct error *err)
{
	int64_t max_bytes = request->web->settings.export_bytes, share_bytes = 0;
	int ret = open_spool(request, &share_bytes, err);
	struct spool spool = { request->fd, .room_bytes = MIN(max_bytes, share_bytes) };
	FILE *out;

	if (ret)
		return ret;
	out = fopencookie(&spool, "w", (cookie_io_functions_t){ .write = write_spool });
	if (!out)
		return error_set(err, -ENOMEM, "out of memory");

	describe(request, query->span.from_us);
	ret = history_export(query, out, err);
	fclose(out);
	if (spool.room_bytes < 0)
		return error_set(err, -EINVAL,
				 "the download would be larger than %" PRId64
				 " bytes, %s; ask for fewer channels or a shorter span",
				 MIN(max_bytes, share_bytes),
				 share_bytes < max_bytes ? "which is all that the disk can spare" :
							   "which is the export-size");
	if (spool.failure)
		return error_set(err, -EIO, "cannot prepare the download: %s",
				 strerror(spool.failure));
	return ret;
}

int web_get_export(struct request *request, struct error *err)
{
	static const struct query_type type = {
		.channels = true,
		.span = true,
		.exporting = true,
		.run = put_export,
	};

	return query_run(request, &type, err);
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Makes up for two habits of SQLite that would cost a writer its history. */
#include <fcntl.h>

#include "lib/history/file.h"

#define READ_CALL "pread64"
#define READ_TRIES 5
#define READ_PAUSE_MS 250
/* The bytes that SQLite locks while it has a file open, as its file format lays down. */
#define SHARED_LOCK_START 0x40000002
#define SHARED_LOCK_BYTES 510

static ssize_t (*plain_read)(int fd, void *data, size_t size, off_t offset);

/* SQLite reports EIO as damage. That is right for a bad sector, but not for a disk's hiccup. */
static ssize_t patient_read(int fd, void *data, size_t size, off_t offset)
{
	ssize_t len = plain_read(fd, data, size, offset);

	for (int i = 1; len < 0 && errno == EIO && i < READ_TRIES; i++) {
		sqlite3_sleep(READ_PAUSE_MS);
		len = plain_read(fd, data, size, offset);
	}
	return len;
}

void file_retry_reads(void)
{
	sqlite3_vfs *vfs = sqlite3_vfs_find(NULL);
	sqlite3_syscall_ptr call = vfs->xGetSystemCall(vfs, READ_CALL);

	if (!call || call == (sqlite3_syscall_ptr)patient_read)
		return;
	plain_read = (typeof(plain_read))call;
	vfs->xSetSystemCall(vfs, READ_CALL, (sqlite3_syscall_ptr)patient_read);
}

/*
 * SQLite's lock is the process's, and goes when any descriptor of the file is closed. While another
 * thread reads, SQLite does not take it again, and the next program to close the file would delete
 * the log. This lock belongs to one descriptor.
 */
int file_mark_in_use(struct history *history, bool in_use)
{
	struct flock lock = { .l_type = in_use ? F_RDLCK : F_UNLCK,
			      .l_start = SHARED_LOCK_START,
			      .l_len = SHARED_LOCK_BYTES };

	return fcntl(history->lock_fd, F_OFD_SETLK, &lock) ? -errno : 0;
}

// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/text/atomic-file.h"

#define NAME_TRIES 100

static int cannot_write(const char *path, int code, struct error *err)
{
	return error_set(err, code, "cannot write %s: %s", path ? path : "the output",
			 strerror(-code));
}

/* Not mkstemp(), whose mode 0600 can only be mended by changing the process's umask. */
static int create_temporary(struct atomic_file *file)
{
	int fd = -EEXIST;

	for (int i = 0; i < NAME_TRIES && fd == -EEXIST; i++) {
		char *name;

		if (asprintf(&name, "%s.%d-%d.tmp", file->path, getpid(), i) < 0)
			return -ENOMEM;
		fd = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
		if (fd >= 0) {
			file->temporary = name;
		} else {
			fd = -errno;
			free(name);
		}
	}
	return fd;
}

static int open_stream(struct atomic_file *file, const char *path)
{
	struct stat old;
	bool exists = !stat(path, &old);
	bool direct = exists && !S_ISREG(old.st_mode);
	int fd;

	file->path = exists && !direct ? realpath(path, NULL) : strdup(path);
	if (!file->path)
		return -errno;
	if (direct) {
		file->stream = fopen(path, "we");
		return file->stream ? 0 : -errno;
	}
	/* A rename would get round the file's being read-only. */
	if (exists && access(path, W_OK))
		return -errno;

	fd = create_temporary(file);
	if (fd < 0)
		return fd;
	if (exists) {
		/* Only root may give a file away, and some file systems have no modes. */
		(void)!fchown(fd, old.st_uid, old.st_gid);
		(void)fchmod(fd, old.st_mode & ACCESSPERMS);
	}
	file->stream = fdopen(fd, "w");
	if (file->stream)
		return 0;
	close(fd);
	return -ENOMEM;
}

int atomic_file_open(struct atomic_file *file, const char *path, struct error *err)
{
	int ret;

	*file = (struct atomic_file){ 0 };
	if (!path || !strcmp(path, "-")) {
		file->stream = stdout;
		return 0;
	}
	ret = *path ? open_stream(file, path) : -ENOENT;
	if (!ret)
		return 0;
	atomic_file_abort(file);
	return cannot_write(path, ret, err);
}

/* Makes the rename survive a power cut, where the file system can. Spoils @path. */
static void sync_directory(char *path)
{
	int fd = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd >= 0) {
		fsync(fd);
		close(fd);
	}
}

static int finish(struct atomic_file *file)
{
	if (fflush(file->stream))
		return -errno;
	if (ferror(file->stream))
		return -EIO;
	if (!file->temporary)
		return 0;
	if (fsync(fileno(file->stream)) || rename(file->temporary, file->path))
		return -errno;
	sync_directory(file->temporary);
	free(file->temporary);
	file->temporary = NULL;
	return 0;
}

int atomic_file_commit(struct atomic_file *file, struct error *err)
{
	int ret = finish(file);

	if (ret)
		cannot_write(file->path, ret, err);
	atomic_file_abort(file);
	return ret;
}

void atomic_file_abort(struct atomic_file *file)
{
	if (file->stream && file->stream != stdout)
		fclose(file->stream);
	if (file->temporary)
		unlink(file->temporary);
	free(file->temporary);
	free(file->path);
	*file = (struct atomic_file){ 0 };
}

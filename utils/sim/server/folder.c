// SPDX-License-Identifier: LGPL-2.1-or-later

#include "server/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "kernel/util.h"
#include "protocol.h"

#define NAME_PREFIX "ipu3cam-sim."

static char root[ROOT_BYTES];
static int root_fd = -1;
static bool failed;

const char *folder_root(void)
{
	return root;
}

int folder_fd(void)
{
	return root_fd;
}

bool folder_is_whole(void)
{
	return !failed;
}

static void note_failure(const char *path)
{
	if (!failed)
		complain("cannot make %s/%s: %s", root, path, strerror(errno));
	failed = true;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
	remove(path);

	return 0;
}

static void remove_tree(const char *path)
{
	nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}

void folder_remove(void)
{
	if (*root)
		remove_tree(root);
	*root = '\0';
}

/* A server locks its folder before it makes the table, and holds the lock for life. */
static bool is_abandoned(const char *path)
{
	int fd = open(path, O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
	struct stat status;
	bool abandoned;

	if (fd < 0)
		return false;

	abandoned = !fstat(fd, &status) && status.st_uid == geteuid() &&
		    !faccessat(fd, TABLE_NAME, F_OK, 0) && !flock(fd, LOCK_EX | LOCK_NB);
	close(fd);

	return abandoned;
}

static void remove_abandoned(const char *parent)
{
	DIR *folder = opendir(parent);
	const struct dirent *entry;
	char path[ROOT_BYTES];

	while (folder && (entry = readdir(folder))) {
		if (!strncmp(entry->d_name, NAME_PREFIX, strlen(NAME_PREFIX)) &&
		    PRINT(path, "%s/%s", parent, entry->d_name) && is_abandoned(path))
			remove_tree(path);
	}

	if (folder)
		closedir(folder);
}

static bool create_in(const char *parent)
{
	char real[PATH_MAX], path[ROOT_BYTES];

	if (!parent || !realpath(parent, real) || !PRINT(path, "%s/" NAME_PREFIX "XXXXXX", real) ||
	    !mkdtemp(path))
		return false;

	memcpy(root, path, sizeof(root));
	remove_abandoned(real);

	return true;
}

bool folder_create(void)
{
	/* Hundreds of small files are quickest to make in memory. */
	if (!create_in(getenv("TMPDIR")) && !create_in("/dev/shm") && !create_in("/tmp"))
		return complain("cannot make a temporary folder: %s", strerror(errno));

	atexit(folder_remove);
	root_fd = open(root, O_DIRECTORY | O_CLOEXEC);
	if (root_fd < 0 || flock(root_fd, LOCK_EX))
		return complain("cannot lock %s: %s", root, strerror(errno));

	return true;
}

void folder_make(const char *path)
{
	char partial[FOLDER_PATH_BYTES];

	if (!mkdirat(root_fd, path, 0755) || errno == EEXIST)
		return;

	PRINT(partial, "%s/", path);
	for (char *slash = strchr(partial, '/'); slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		if (mkdirat(root_fd, partial, 0755) && errno != EEXIST)
			note_failure(partial);
		*slash = '/';
	}
}

void folder_write(const char *folder, const char *name, const char *format, ...)
{
	char path[FOLDER_PATH_BYTES];
	va_list arguments;
	int fd;

	folder_make(folder);
	PRINT(path, "%s/%s", folder, name);
	unlinkat(root_fd, path, 0);
	fd = openat(root_fd, path, O_WRONLY | O_CREAT | O_CLOEXEC, 0444);

	va_start(arguments, format);
	if (fd < 0 || vdprintf(fd, format, arguments) < 0)
		note_failure(path);
	va_end(arguments);

	if (fd >= 0)
		close(fd);
}

/* The link is relative, as in sysfs, and so holds on both sides of the overlay. */
void folder_link(const char *folder, const char *name, const char *target)
{
	char path[FOLDER_PATH_BYTES], relative[2 * FOLDER_PATH_BYTES] = "", *end = relative;
	size_t shared = 0;

	folder_make(folder);
	PRINT(path, "%s/%s", folder, name);

	for (size_t i = 0; path[i] && path[i] == target[i]; i++) {
		if (path[i] == '/')
			shared = i + 1;
	}
	for (const char *slash = strchr(path + shared, '/'); slash; slash = strchr(slash + 1, '/'))
		end = stpcpy(end, "../");
	snprintf(end, sizeof(relative) - (end - relative), "%s", target + shared);

	if (symlinkat(relative, root_fd, path) && errno != EEXIST)
		note_failure(path);
}

void folder_delete(const char *folder, const char *name)
{
	char path[ROOT_BYTES + FOLDER_PATH_BYTES];

	if (PRINT(path, "%s/%s/%s", root, folder, name))
		remove_tree(path);
}

void folder_mirror(const char *path, bool (*hidden)(const char *name))
{
	char host[FOLDER_PATH_BYTES];
	const struct dirent *entry;
	DIR *folder;

	folder_make(path);
	PRINT(host, "/%s", path);
	folder = opendir(host);
	if (!folder)
		return;

	while ((entry = readdir(folder))) {
		if (*entry->d_name != '.' && !hidden(entry->d_name) &&
		    PRINT(host, "/%s/%s", path, entry->d_name) &&
		    symlinkat(host, root_fd, host + 1) && errno != EEXIST)
			note_failure(host + 1);
	}
	closedir(folder);
}

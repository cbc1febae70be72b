// SPDX-License-Identifier: LGPL-2.1-or-later

#include "files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <ipu3cam/ipa_session.h>

#include "common/paths.h"
#include "common/write_all.h"
#include "common/yaml/reader.h"

#define MODULE_NAME "ipa_ipu3cam.so"
#define GENERIC_TUNING "tuning/generic.yaml"
#define MAX_MODEL_BYTES sizeof(((struct ipu3cam_ipa_sensor *)0)->model)

static const char *variable(const char *name)
{
	const char *value = secure_getenv(name);

	return value && *value ? value : NULL;
}

static int copy_path(char *to, size_t size, const char *from)
{
	return (size_t)snprintf(to, size, "%s", from) < size ? 0 : -ENAMETOOLONG;
}

int find_module(bool shipped_only, char path[PATH_MAX])
{
	const char *chosen = shipped_only ? NULL : variable("IPU3CAM_IPA_MODULE");

	return chosen ? copy_path(path, PATH_MAX, chosen)
		      : path_of(PATH_IPA_MODULES, MODULE_NAME, path);
}

/* libcamera's folders are separated by colons, and each has a subfolder for each IPA. */
static bool find_in_libcamera_path(const char *stem, char path[PATH_MAX])
{
	const char *folder = variable("LIBCAMERA_IPA_CONFIG_PATH");

	while (folder && *folder) {
		int length = strcspn(folder, ":");

		if (length &&
		    snprintf(path, PATH_MAX, "%.*s/ipu3/%s.yaml", length, folder, stem) <
			    PATH_MAX &&
		    !access(path, F_OK))
			return true;
		folder += length + (folder[length] == ':');
	}

	return false;
}

static int find_shipped(const char *name, char path[PATH_MAX])
{
	return path_of(PATH_DATA, name, path) || access(path, F_OK) ? -ENOENT : 0;
}

static int find_for_model(const char *model, bool shipped_only, char path[PATH_MAX])
{
	int (*find)(const char *name, char path[PATH_MAX]) =
		shipped_only ? find_shipped : path_find_config;
	char stem[MAX_MODEL_BYTES + 1], name[sizeof("tuning/.yaml") + MAX_MODEL_BYTES];
	const char *chosen = variable("IPU3CAM_TUNING_FILE");

	if (!chosen)
		chosen = variable("LIBCAMERA_IPU3_TUNING_FILE");
	if (chosen && !shipped_only)
		return copy_path(path, PATH_MAX, chosen);

	/* The model may come from a recording, and must not lead out of the folder. */
	snprintf(stem, sizeof(stem), "%.*s", (int)MAX_MODEL_BYTES, model);
	for (char *slash = stem; (slash = strchr(slash, '/'));)
		*slash = '_';

	if (!shipped_only &&
	    (find_in_libcamera_path(stem, path) || find_in_libcamera_path("uncalibrated", path)))
		return 0;

	snprintf(name, sizeof(name), "tuning/%s.yaml", stem);
	return find(name, path) ? find(GENERIC_TUNING, path) : 0;
}

int find_tuning(const struct ipu3cam_ipa_sensor *sensor, bool shipped_only, char path[PATH_MAX])
{
	return find_for_model(sensor->model, shipped_only, path);
}

int ipu3cam_ipa_find_tuning(const char *model, char *path, size_t size)
{
	char found[PATH_MAX];
	int error;

	if (!model || !path)
		return -EINVAL;

	error = find_for_model(model, false, found);
	return error ? error : copy_path(path, size, found);
}

void close_if_open(int *fd)
{
	if (*fd >= 0)
		close(*fd);
	*fd = -1;
}

int open_regular_file(const char *path)
{
	/* Opening a named pipe would otherwise wait for a writer. */
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	struct stat status;

	if (fd < 0)
		return -errno;
	if (!fstat(fd, &status) && S_ISREG(status.st_mode))
		return fd;

	close(fd);
	return -EINVAL;
}

static int seal_unless(int error, int fd)
{
	if (!error &&
	    fcntl(fd, F_ADD_SEALS, F_SEAL_WRITE | F_SEAL_GROW | F_SEAL_SHRINK | F_SEAL_SEAL))
		error = -errno;
	if (!error)
		return fd;

	close(fd);
	return error;
}

int seal_bytes(const char *name, const void *bytes, size_t size)
{
	int fd = memfd_create(name, MFD_CLOEXEC | MFD_ALLOW_SEALING);

	return fd < 0 ? -errno : seal_unless(write_all(fd, bytes, size), fd);
}

/* Stops just past the reader's limit, which is enough for it to refuse the file. */
static int append_tuning(int to, int from)
{
	char chunk[4096];
	ssize_t got = 0;
	int error = 0;

	for (size_t total = 0; !error && total <= YAML_MAX_BYTES; total += got) {
		got = TEMP_FAILURE_RETRY(read(from, chunk, sizeof(chunk)));
		if (got <= 0)
			return got ? -errno : 0;
		error = write_all(to, chunk, got);
	}

	return error;
}

int seal_tuning_file(const char *path)
{
	int file = open_regular_file(path);
	int fd;

	if (file < 0)
		return file;

	fd = memfd_create("ipu3cam-tuning", MFD_CLOEXEC | MFD_ALLOW_SEALING);
	fd = fd < 0 ? -errno : seal_unless(append_tuning(fd, file), fd);
	close(file);

	return fd;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "data_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/paths.h"

#define MAX_SENSOR_SIDE 16384

struct loader {
	data_file_reader read;
	void *data;
	void *backup;
	size_t bytes;
	const struct logger *log;
};

static int amend(const struct loader *loader, const char *path)
{
	struct yaml_file *file = yaml_open_path(path);
	struct yaml_error error;
	int ret;

	memcpy(loader->backup, loader->data, loader->bytes);
	loader->read(file, loader->data);
	ret = yaml_close(file, &error);
	if (ret) {
		memcpy(loader->data, loader->backup, loader->bytes);
		log_error(loader->log, "%s; the file is ignored", error.text);
	}
	return ret;
}

static int amend_locally(const struct loader *loader, const char *name, const char *override)
{
	static const enum path_base bases[] = { PATH_SYSTEM_CONFIG, PATH_USER_CONFIG };
	char path[PATH_MAX];

	if (override)
		return amend(loader, override) == -ENOMEM ? -ENOMEM : 0;

	for (size_t i = 0; i < ARRAY_SIZE(bases); i++) {
		if (path_of(bases[i], name, path) || access(path, F_OK))
			continue;

		log_info(loader->log, "reading %s", path);
		if (amend(loader, path) == -ENOMEM)
			return -ENOMEM;
	}
	return 0;
}

int data_file_load(const char *name, const char *override, data_file_reader read, void *data,
		   size_t data_bytes, const struct logger *log)
{
	struct loader loader = { read, data, NULL, data_bytes, log };
	char path[PATH_MAX];
	int ret = path_of(PATH_DATA, name, path);

	if (ret)
		return fail(log, ret, "cannot find the shipped %s", name);

	loader.backup = malloc(data_bytes);
	if (!loader.backup)
		return fail(log, -ENOMEM, "no memory to read %s", name);

	ret = amend(&loader, path);
	if (!ret)
		ret = amend_locally(&loader, name, override);
	free(loader.backup);
	return ret;
}

bool data_file_size_key(struct yaml_value *value, const char *key, struct ipu3cam_size *size)
{
	char *end;
	unsigned long width = strtoul(key, &end, 10);
	unsigned long height = *end == 'x' || *end == 'X' ? strtoul(end + 1, &end, 10) : 0;

	if (*end || !width || !height || width > MAX_SENSOR_SIDE || height > MAX_SENSOR_SIDE)
		return yaml_fail(value, "expected a size such as 1296x972");

	*size = (struct ipu3cam_size){ width, height };
	return true;
}

bool data_file_model_key(struct yaml_value *value, const char *key)
{
	if (!key[0] || strlen(key) >= MODEL_NAME_BYTES || strchr(key, ' '))
		return yaml_fail(value, "expected a sensor's model, such as ov5693");
	return true;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
/* Opens and closes a file, and owns the memory of its values. */

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tree.h"

#define ARENA_BLOCK_BYTES 16384

struct arena_block {
	struct arena_block *next;
	size_t used;
	size_t size;
	char bytes[];
};

void *yaml_allocate(struct yaml_file *file, size_t size)
{
	struct arena_block *block = file->arena;

	size = ROUND_UP(size, sizeof(void *));
	if (!block || block->size - block->used < size) {
		size_t capacity = MAX(size, ARENA_BLOCK_BYTES);

		block = calloc(1, sizeof(*block) + capacity);
		if (!block) {
			yaml_fail_file(file, -ENOMEM, 0, "out of memory");
			return NULL;
		}
		block->size = capacity;
		block->next = file->arena;
		file->arena = block;
	}

	block->used += size;
	return block->bytes + block->used - size;
}

char *yaml_copy_text(struct yaml_file *file, const char *text)
{
	size_t size = strlen(text) + 1;
	char *copy = yaml_allocate(file, size);

	return copy ? memcpy(copy, text, size) : NULL;
}

static struct yaml_file *create_file(const char *name)
{
	size_t name_size = strlen(name) + 1;
	struct yaml_file *file = calloc(1, sizeof(*file) + name_size);

	if (!file)
		return NULL;

	file->name = memcpy(file + 1, name, name_size);
	file->c_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
	if (!file->c_locale) {
		free(file);
		return NULL;
	}

	return file;
}

static void read_bytes(struct yaml_file *file, const void *bytes, size_t size)
{
	char *text;

	if (size > YAML_MAX_BYTES) {
		yaml_fail_file(file, -EINVAL, 0, "larger than the limit of %d bytes",
			       YAML_MAX_BYTES);
		return;
	}

	text = yaml_decode(file, bytes, size);
	if (text)
		yaml_parse(file, text);
	free(text);
}

struct yaml_file *yaml_open_bytes(const char *name, const void *bytes, size_t size)
{
	struct yaml_file *file = create_file(name);

	if (file)
		read_bytes(file, bytes, size);

	return file;
}

static bool fail_errno(struct yaml_file *file, int error)
{
	return yaml_fail_file(file, -error, 0, "%s", strerror_l(error, file->c_locale));
}

static bool read_descriptor(struct yaml_file *file, int fd)
{
	size_t size, done = 0;
	struct stat status;
	ssize_t got = 1;
	char *bytes;

	if (fstat(fd, &status))
		return fail_errno(file, errno);
	if (!S_ISREG(status.st_mode))
		return yaml_fail_file(file, -EINVAL, 0, "not a regular file");

	size = MIN(status.st_size, YAML_MAX_BYTES) + 1;
	bytes = malloc(size);
	if (!bytes)
		return fail_errno(file, ENOMEM);

	while (got > 0 && done < size) {
		got = TEMP_FAILURE_RETRY(read(fd, bytes + done, size - done));
		done += MAX(got, 0);
	}

	if (got < 0)
		fail_errno(file, errno);
	else
		read_bytes(file, bytes, done);
	free(bytes);

	return !file->status;
}

struct yaml_file *yaml_open_path(const char *path)
{
	struct yaml_file *file = create_file(path);
	int fd;

	if (!file)
		return NULL;

	/* Opening a named pipe would otherwise wait for a writer. */
	fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	if (fd < 0) {
		fail_errno(file, errno);
		return file;
	}

	read_descriptor(file, fd);
	close(fd);

	return file;
}

int yaml_close(struct yaml_file *file, struct yaml_error *error)
{
	int status;

	if (!file) {
		if (error)
			snprintf(error->text, sizeof(error->text), "out of memory");
		return -ENOMEM;
	}

	yaml_check_unknown_keys(file);
	status = file->status;
	if (error)
		*error = file->error;

	while (file->arena) {
		struct arena_block *block = file->arena;

		file->arena = block->next;
		free(block);
	}
	freelocale(file->c_locale);
	free(file);

	return status;
}

struct yaml_value *yaml_root(struct yaml_file *file)
{
	return file ? file->root : NULL;
}

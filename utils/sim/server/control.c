// SPDX-License-Identifier: LGPL-2.1-or-later

#include "server/control.h"

#include <errno.h>
#include <fcntl.h>
#include <json.h>
#include <limits.h>
#include <sys/mman.h>
#include <unistd.h>

#include "kernel/trace.h"
#include "kernel/util.h"
#include "server/faults.h"
#include "server/folder.h"
#include "server/sysfs.h"

#define CONTROL_PATH CONTROL_FOLDER "/control"

static int control_fd = -1;

int control_open(void)
{
	/* Being a writer too, we see no hang-up when the last client closes. */
	if (!mkfifoat(folder_fd(), CONTROL_PATH, 0600))
		control_fd = openat(folder_fd(), CONTROL_PATH, O_RDWR | O_NONBLOCK | O_CLOEXEC);

	return control_fd;
}

static bool set_world(struct sim *sim, char *setting)
{
	const char *key = strsep(&setting, "=");
	struct model_error error;

	if (!setting)
		return complain("write 'set %s=VALUE'", key);

	engine_wait(&sim->cio2->engine);

	return world_set(sim->system.world, key, setting, &error) || complain("%s", error.text);
}

static bool obey(struct sim *sim, char *line)
{
	trace_log("control", line);

	if (!strncmp(line, "fault ", strlen("fault ")))
		return fault_inject(sim, line + strlen("fault "), false);
	if (!strncmp(line, "set ", strlen("set ")))
		return set_world(sim, line + strlen("set "));

	return complain("unknown command '%s'; write 'fault FAULT' or 'set KEY=VALUE'", line);
}

void control_read(struct sim *sim)
{
	static char line[PATH_MAX + 32];
	static size_t used;
	char chunk[PIPE_BUF];
	ssize_t length;

	while ((length = read(control_fd, chunk, sizeof(chunk))) > 0) {
		for (ssize_t i = 0; i < length; i++) {
			if (chunk[i] != '\n') {
				line[used] = chunk[i];
				used += used + 1 < sizeof(line);
				continue;
			}

			line[used] = '\0';
			if (used && !obey(sim, line))
				sim->control_failed = true;
			used = 0;
		}
	}
}

static void add_count(json_object *object, const char *key, uint64_t value)
{
	json_object_object_add(object, key, json_object_new_uint64(value));
}

static json_object *describe(const struct sim *sim)
{
	json_object *status = json_object_new_object(), *open = json_object_new_array();

	add_count(status, "version", 1);
	add_count(status, "time_ns", clock_now_ns());
	add_count(status, "frames", sim->system.frames);
	add_count(status, "imgu_frames", sim->imgu->frames);
	add_count(status, "ioctls", sim->system.ioctls);
	add_count(status, "ioctls_to_failure", sim->system.faults.ioctls_to_failure);
	add_count(status, "violations", violation_count());
	json_object_object_add(status, "cio2_running",
			       json_object_new_boolean(sim->cio2->receiving != NULL));
	json_object_object_add(status, "imgu_running", json_object_new_boolean(sim->imgu->running));

	for (const struct file *file = files_first(); file; file = file->next)
		json_object_array_add(open, json_object_new_string(file->node->label));
	json_object_object_add(status, "open", open);

	return status;
}

int control_status(const struct sim *sim)
{
	int fd = memfd_create("status", MFD_CLOEXEC);
	json_object *status;

	if (fd < 0)
		return -errno;

	status = describe(sim);
	dprintf(fd, "%s\n", json_object_to_json_string_ext(status, JSON_C_TO_STRING_PLAIN));
	json_object_put(status);
	lseek(fd, 0, SEEK_SET);

	return fd;
}

// SPDX-License-Identifier: LGPL-2.1-or-later

#include "kernel/node.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "kernel/log.h"
#include "kernel/util.h"

static struct node *nodes[NODES_MAX];
static unsigned int registered;

static struct table *shared;
static struct file *files[FILES_MAX];
static struct file *open_files; /* oldest first */
static int hangups_fd = -1;

void node_register(struct node *node)
{
	assert(registered < NODES_MAX);
	node->index = registered;
	nodes[registered++] = node;
}

unsigned int node_count(void)
{
	return registered;
}

struct node *node_at(uint32_t index)
{
	return index < registered ? nodes[index] : NULL;
}

static uint64_t next_random(uint64_t *state)
{
	uint64_t bits = *state += 0x9e3779b97f4a7c15ull;

	bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9ull;
	bits = (bits ^ bits >> 27) * 0x94d049bb133111ebull;

	return bits ^ bits >> 31;
}

void nodes_assign_numbers(bool shuffle, uint64_t seed)
{
	uint32_t numbers[NODE_STATUS + 1] = { 0 }, v4l_minors = 0;
	struct node *order[NODES_MAX];

	for (unsigned int i = 0; i < registered; i++) {
		unsigned int place = shuffle ? next_random(&seed) % (i + 1) : i;

		order[i] = place < i ? order[place] : NULL;
		order[place] = nodes[i];
	}

	for (unsigned int i = 0; i < registered; i++) {
		struct node *node = order[i];

		node->number = numbers[node->kind]++;
		node->minor = node->kind == NODE_MEDIA ? node->number : v4l_minors++;
	}
}

void node_name(const struct node *node, char name[NODE_NAME_BYTES])
{
	static const char *const stems[] = {
		[NODE_MEDIA] = "media",
		[NODE_VIDEO] = "video",
		[NODE_SUBDEV] = "v4l-subdev",
	};

	snprintf(name, NODE_NAME_BYTES, "%s%u", stems[node->kind], node->number);
}

uint32_t node_major(const struct node *node)
{
	return node->kind == NODE_MEDIA ? MEDIA_MAJOR : VIDEO_MAJOR;
}

int files_init(struct table *table)
{
	shared = table;
	hangups_fd = epoll_create1(EPOLL_CLOEXEC);

	return hangups_fd;
}

static void file_release(struct file *file)
{
	struct file **link = &open_files;

	if (file->node->ops->release)
		file->node->ops->release(file);

	while (*link != file)
		link = &(*link)->next;
	*link = file->next;

	files[file->index] = NULL;
	close(file->pipe_fd);
	free(file);
}

void files_collect(void)
{
	struct epoll_event event;

	while (epoll_wait(hangups_fd, &event, 1, 0) == 1) {
		struct file *file = event.data.ptr;

		shared->files[file->index].inode = 0;
		file_release(file);
	}
}

void files_revoke(const struct device *device)
{
	/* The table keeps their entries, by which clients still know them. */
	for (size_t i = 0; i < FILES_MAX; i++) {
		if (files[i] && files[i]->node->device == device)
			file_release(files[i]);
	}
}

static int make_pipe(struct file *file, int flags)
{
	struct epoll_event event = { .data.ptr = file };
	struct table_file *entry = &shared->files[file->index];
	struct stat status;
	int ends[2], error;

	if (pipe2(ends, O_CLOEXEC | (flags & O_NONBLOCK)))
		return -ENFILE;

	if (fchmod(ends[0], STAND_IN | 0660) || fstat(ends[0], &status) ||
	    epoll_ctl(hangups_fd, EPOLL_CTL_ADD, ends[1], &event)) {
		error = errno;
		close(ends[0]);
		close(ends[1]);
		return -error;
	}

	file->pipe_fd = ends[1];
	shared->pipe_device = status.st_dev;
	entry->node = file->node->index;
	entry->asked = file->node->poll_events;
	entry->reported = 0;
	entry->inode = status.st_ino;

	return ends[0];
}

int file_open(struct node *node, int flags)
{
	struct file **link = &open_files, *file;
	uint32_t index = 0;
	int fd;

	while (index < FILES_MAX && shared->files[index].inode)
		index++;
	if (index == FILES_MAX)
		return -ENFILE;

	file = allocate(sizeof(*file));
	file->node = node;
	file->index = index;
	file->priority = V4L2_PRIORITY_DEFAULT;

	fd = make_pipe(file, flags);
	if (fd < 0) {
		free(file);
		return fd;
	}

	while (*link)
		link = &(*link)->next;
	*link = file;
	files[index] = file;

	if (node->ops->open)
		node->ops->open(file);

	return fd;
}

struct file *file_at(int32_t index)
{
	return index >= 0 && index < FILES_MAX ? files[index] : NULL;
}

struct file *files_first(void)
{
	return open_files;
}

/* Keeping a reading end would hide the client's last close, so this borrows one. */
static bool take_byte(int pipe_fd)
{
	char path[32], byte;
	bool taken;
	int fd;

	PRINT(path, "/proc/self/fd/%d", pipe_fd);
	fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0)
		return false;

	taken = read(fd, &byte, 1) == 1 || errno == EAGAIN;
	close(fd);

	return taken;
}

bool files_refresh(void)
{
	bool raised = false;

	for (struct file *file = open_files; file; file = file->next) {
		uint32_t events = file->node->ops->poll(file);

		/* The last value stays, for a thread that has just seen the byte. */
		if (events)
			shared->files[file->index].reported = events;

		if (events && !file->signalled) {
			file->signalled = write(file->pipe_fd, "", 1) == 1;
			raised = true;
		} else if (!events && file->signalled) {
			file->signalled = !take_byte(file->pipe_fd);
		}
	}

	return raised;
}

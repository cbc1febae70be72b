/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A video node's buffers, under the rules of the kernel's videobuf2. Each has one plane. */
#pragma once

#include "kernel/memory.h"
#include "kernel/node.h"

#define BUFFERS_MAX VIDEO_MAX_FRAME

enum buffer_state {
	BUFFER_WITH_CLIENT,
	BUFFER_QUEUED, /* until the driver starts */
	BUFFER_WITH_DRIVER,
	BUFFER_DONE,
	BUFFER_FAILED,
};

struct buffer {
	uint32_t index;
	enum buffer_state state;
	bool prepared, mapped;
	struct memory *memory;
	uint32_t minimum_length;
	struct v4l2_plane plane;
	uint32_t flags, field, sequence;
	uint64_t timestamp_ns;
	struct v4l2_timecode timecode;
};

/* First in, first out. */
struct buffer_list {
	struct buffer *buffers[BUFFERS_MAX];
	unsigned int count;
};

struct queue;

struct queue_ops {
	uint32_t (*image_bytes)(struct queue *queue);
	void (*forget_buffers)(struct queue *queue); /* at every allocation */
	void (*take)(struct queue *queue, struct buffer *buffer);

	/* After a failed start, and after a stop, the driver must hold no buffer. */
	int (*start)(struct queue *queue, pid_t caller);
	void (*stop)(struct queue *queue);
};

struct queue {
	const struct queue_ops *ops;
	uint32_t type;
	unsigned int buffers_to_start;
	uint32_t length_max; /* 0 for no limit */
	enum kernel_version kernel;

	const struct file *owner;
	uint32_t memory_type;
	struct buffer buffers[BUFFERS_MAX];
	unsigned int count;
	struct buffer_list queued, done; /* the first holds all that the client has handed over */
	struct memory_cache imports;
	bool streaming; /* since STREAMON */
	bool started;	/* the driver was told */
	bool awaits_first_buffer;
};

void buffer_list_add(struct buffer_list *list, struct buffer *buffer);
struct buffer *buffer_list_take(struct buffer_list *list); /* NULL if it is empty */

/* The buffer ioctls; -ENOTTY for others. */
int queue_ioctl(struct queue *queue, const struct file *file, struct call *call);
uint32_t queue_poll(const struct queue *queue);
int queue_mmap(struct queue *queue, const struct message *request);
void queue_release(struct queue *queue, const struct file *file);

void queue_complete(struct queue *queue, struct buffer *buffer, bool failed);

/* Between queue.c, buffer.c and allocation.c. */

int buffer_check_planes(const struct v4l2_buffer *asked);
int buffer_prepare(struct queue *queue, struct buffer *buffer, const struct call *call);
void buffer_describe(const struct queue *queue, const struct buffer *buffer,
		     struct v4l2_buffer *answer);

void queue_cancel(struct queue *queue);
void queue_free_buffers(struct queue *queue);
int queue_request_buffers(struct queue *queue, const struct file *file,
			  struct v4l2_requestbuffers *asked);
int queue_create_buffers(struct queue *queue, const struct file *file,
			 struct v4l2_create_buffers *asked);
int queue_export_buffer(struct queue *queue, struct call *call);

static inline bool queue_is_anothers(const struct queue *queue, const struct file *file)
{
	return queue->owner && queue->owner != file;
}

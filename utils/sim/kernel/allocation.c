// SPDX-License-Identifier: LGPL-2.1-or-later
/* Making a queue's buffers, and giving clients their memory. */

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "kernel/queue.h"
#include "kernel/util.h"

/* Newer than the oldest kernel headers that we build with. */
#define CAP_SUPPORTS_MAX_NUM_BUFFERS (1u << 7)
#define MAX_NUM_BUFFERS_OFFSET (offsetof(struct v4l2_create_buffers, flags) + sizeof(uint32_t))

#define CAPABILITIES                                                                               \
	(V4L2_BUF_CAP_SUPPORTS_MMAP | V4L2_BUF_CAP_SUPPORTS_USERPTR |                              \
	 V4L2_BUF_CAP_SUPPORTS_DMABUF | V4L2_BUF_CAP_SUPPORTS_ORPHANED_BUFS)

/* An mmap() offset is only a cookie: the index, above the bits for page and plane. */
#define OFFSET_INDEX_SHIFT 15

static bool is_supported(const struct queue *queue, uint32_t type, uint32_t memory_type)
{
	return type == queue->type &&
	       (memory_type == V4L2_MEMORY_MMAP || memory_type == V4L2_MEMORY_USERPTR ||
		memory_type == V4L2_MEMORY_DMABUF);
}

void queue_free_buffers(struct queue *queue)
{
	queue_cancel(queue);
	while (queue->count)
		memory_unref(queue->buffers[--queue->count].memory);
	memory_cache_clear(&queue->imports);
	queue->memory_type = 0;
}

/* Returns how many it could add. */
static unsigned int add_buffers(struct queue *queue, unsigned int count, uint32_t length)
{
	unsigned int added = 0;

	for (; added < count && queue->count < BUFFERS_MAX; added++) {
		struct buffer buffer = { .index = queue->count,
					 .minimum_length = length,
					 .plane.length = length };

		if (queue->memory_type == V4L2_MEMORY_MMAP) {
			if (!queue->length_max || length <= queue->length_max)
				buffer.memory = memory_allocate(length);
			if (!buffer.memory)
				break;
			buffer.plane.m.mem_offset = buffer.index << OFFSET_INDEX_SHIFT;
		}
		queue->buffers[queue->count++] = buffer;
	}

	return added;
}

int queue_request_buffers(struct queue *queue, const struct file *file,
			  struct v4l2_requestbuffers *asked)
{
	/* Since Linux 6.8 there is always one buffer more than the driver needs to start. */
	unsigned int least = queue->buffers_to_start + (queue->kernel != KERNEL_6_1);
	uint32_t length = queue->ops->image_bytes(queue);

	asked->capabilities = CAPABILITIES;
	asked->flags = 0;
	CLEAR(asked->reserved);

	if (!is_supported(queue, asked->type, asked->memory))
		return -EINVAL;
	if (queue_is_anothers(queue, file) || queue->streaming)
		return -EBUSY;

	queue_free_buffers(queue);
	if (!asked->count) {
		queue->owner = NULL;
		return 0;
	}

	queue->ops->forget_buffers(queue);
	if (!length)
		return -EINVAL;

	queue->memory_type = asked->memory;
	asked->count = add_buffers(queue, MAX(asked->count, least), length);
	if (asked->count < MAX(least, 1)) {
		queue_free_buffers(queue);
		return -ENOMEM;
	}

	queue->awaits_first_buffer = !V4L2_TYPE_IS_OUTPUT(queue->type);
	queue->owner = file;

	return 0;
}

/* 0 for a format that describes no buffer. */
static uint32_t asked_length(const struct v4l2_format *format)
{
	if (!V4L2_TYPE_IS_MULTIPLANAR(format->type))
		return format->fmt.meta.buffersize;

	for (unsigned int i = 0; i < format->fmt.pix_mp.num_planes && i < VIDEO_MAX_PLANES; i++) {
		if (!format->fmt.pix_mp.plane_fmt[i].sizeimage)
			return 0;
	}

	return format->fmt.pix_mp.num_planes ? format->fmt.pix_mp.plane_fmt[0].sizeimage : 0;
}

static void describe_limits(const struct queue *queue, struct v4l2_create_buffers *answer)
{
	char *tail = (char *)answer + MAX_NUM_BUFFERS_OFFSET;
	uint32_t most = BUFFERS_MAX;

	answer->index = queue->count;
	answer->capabilities = CAPABILITIES;
	answer->flags = 0;
	memset(tail, 0, sizeof(*answer) - MAX_NUM_BUFFERS_OFFSET);

	if (queue->kernel != KERNEL_6_1) {
		answer->capabilities |= CAP_SUPPORTS_MAX_NUM_BUFFERS;
		memcpy(tail, &most, sizeof(most));
	}
}

int queue_create_buffers(struct queue *queue, const struct file *file,
			 struct v4l2_create_buffers *asked)
{
	uint32_t length = asked_length(&asked->format);
	uint32_t needed = queue->ops->image_bytes(queue);

	describe_limits(queue, asked);
	if (!is_supported(queue, asked->format.type, asked->memory))
		return -EINVAL;
	if (!asked->count)
		return 0;
	if (queue_is_anothers(queue, file))
		return -EBUSY;
	if (!length)
		return -EINVAL;
	if (queue->count == BUFFERS_MAX)
		return -ENOBUFS;
	if ((queue->count && asked->memory != queue->memory_type) || length < needed)
		return -EINVAL;

	if (!queue->count)
		queue->awaits_first_buffer = !V4L2_TYPE_IS_OUTPUT(queue->type);
	queue->memory_type = asked->memory;
	queue->ops->forget_buffers(queue);

	/* The CIO2, the one driver with a limit, also ignores a wish for larger buffers. */
	asked->count = add_buffers(queue, asked->count, queue->length_max ? needed : length);
	if (!asked->count)
		return -ENOMEM;

	queue->owner = file;

	return 0;
}

int queue_export_buffer(struct queue *queue, struct call *call)
{
	struct v4l2_exportbuffer *asked = call->arg;
	int fd;

	CLEAR(asked->reserved);
	if (asked->index >= queue->count || queue->memory_type != V4L2_MEMORY_MMAP ||
	    asked->flags & ~(O_CLOEXEC | O_ACCMODE) || asked->type != queue->type || asked->plane)
		return -EINVAL;

	fd = memory_export(queue->buffers[asked->index].memory, asked->flags & O_ACCMODE);
	if (fd < 0)
		return fd;

	queue->buffers[asked->index].mapped = true;
	call->reply_fd = fd;

	return 0;
}

int queue_mmap(struct queue *queue, const struct message *request)
{
	int needed = V4L2_TYPE_IS_OUTPUT(queue->type) ? PROT_WRITE : PROT_READ;
	uint64_t index = request->map.offset >> OFFSET_INDEX_SHIFT;

	if (!(request->map.flags & MAP_SHARED) || !(request->map.protection & needed))
		return -EINVAL;
	if (queue->memory_type != V4L2_MEMORY_MMAP || index >= queue->count ||
	    request->map.offset != index << OFFSET_INDEX_SHIFT ||
	    request->map.length > queue->buffers[index].memory->bytes)
		return -EINVAL;

	queue->buffers[index].mapped = true;

	return memory_export(queue->buffers[index].memory, O_RDWR);
}

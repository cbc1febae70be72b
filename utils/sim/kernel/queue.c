// SPDX-License-Identifier: LGPL-2.1-or-later
/* The way of a buffer from the client to the driver and back. */

#include "kernel/queue.h"

#include <errno.h>
#include <poll.h>

void buffer_list_add(struct buffer_list *list, struct buffer *buffer)
{
	list->buffers[list->count++] = buffer;
}

static void buffer_list_remove(struct buffer_list *list, const struct buffer *buffer)
{
	unsigned int kept = 0;

	for (unsigned int i = 0; i < list->count; i++) {
		if (list->buffers[i] != buffer)
			list->buffers[kept++] = list->buffers[i];
	}
	list->count = kept;
}

struct buffer *buffer_list_take(struct buffer_list *list)
{
	struct buffer *first = list->count ? list->buffers[0] : NULL;

	buffer_list_remove(list, first);

	return first;
}

void queue_complete(struct queue *queue, struct buffer *buffer, bool failed)
{
	if (!V4L2_TYPE_IS_OUTPUT(queue->type))
		memory_write_back(buffer->memory);

	buffer->state = failed ? BUFFER_FAILED : BUFFER_DONE;
	buffer_list_add(&queue->done, buffer);
}

static void give_to_driver(struct queue *queue, struct buffer *buffer)
{
	buffer->state = BUFFER_WITH_DRIVER;
	queue->ops->take(queue, buffer);
}

static int start_driver(struct queue *queue, pid_t caller)
{
	int ret;

	for (unsigned int i = 0; i < queue->queued.count; i++)
		give_to_driver(queue, queue->queued.buffers[i]);

	queue->started = true;
	ret = queue->ops->start(queue, caller);
	if (!ret)
		return 0;

	queue->started = false;
	queue->done.count = 0;
	for (unsigned int i = 0; i < queue->queued.count; i++)
		queue->queued.buffers[i]->state = BUFFER_QUEUED;

	return ret;
}

void queue_cancel(struct queue *queue)
{
	if (queue->started)
		queue->ops->stop(queue);

	queue->streaming = queue->started = false;
	queue->queued.count = queue->done.count = 0;
	for (unsigned int i = 0; i < queue->count; i++) {
		queue->buffers[i].state = BUFFER_WITH_CLIENT;
		queue->buffers[i].prepared = false;
	}
}

void queue_release(struct queue *queue, const struct file *file)
{
	if (queue_is_anothers(queue, file))
		return;

	queue_free_buffers(queue);
	queue->owner = NULL;
}

static struct buffer *find_buffer(struct queue *queue, const struct v4l2_buffer *asked)
{
	if (asked->type != queue->type || asked->index >= queue->count ||
	    buffer_check_planes(asked))
		return NULL;

	return &queue->buffers[asked->index];
}

static int query_buffer(struct queue *queue, struct v4l2_buffer *asked)
{
	const struct buffer *buffer = find_buffer(queue, asked);

	if (!buffer)
		return -EINVAL;

	buffer_describe(queue, buffer, asked);

	return 0;
}

static int prepare_buffer(struct queue *queue, struct call *call)
{
	struct v4l2_buffer *asked = call->arg;
	struct buffer *buffer = find_buffer(queue, asked);
	int ret;

	if (!buffer || asked->memory != queue->memory_type || buffer->prepared ||
	    buffer->state != BUFFER_WITH_CLIENT || asked->flags & V4L2_BUF_FLAG_REQUEST_FD)
		return -EINVAL;

	ret = buffer_prepare(queue, buffer, call);
	if (!ret)
		buffer_describe(queue, buffer, asked);

	return ret;
}

static int queue_buffer(struct queue *queue, struct call *call)
{
	struct v4l2_buffer *asked = call->arg;
	struct buffer *buffer = find_buffer(queue, asked);
	int ret;

	if (!buffer || asked->memory != queue->memory_type || buffer->state != BUFFER_WITH_CLIENT)
		return -EINVAL;
	if (asked->flags & V4L2_BUF_FLAG_REQUEST_FD)
		return -EBADR;

	ret = buffer->prepared ? 0 : buffer_prepare(queue, buffer, call);
	if (ret)
		return ret;

	buffer->state = BUFFER_QUEUED;
	buffer_list_add(&queue->queued, buffer);
	queue->awaits_first_buffer = false;
	if (queue->started)
		give_to_driver(queue, buffer);
	buffer_describe(queue, buffer, asked);

	if (!queue->streaming || queue->started || queue->queued.count < queue->buffers_to_start)
		return 0;

	ret = start_driver(queue, call->pid);
	if (ret) {
		buffer_list_remove(&queue->queued, buffer);
		buffer->state = BUFFER_WITH_CLIENT;
	}

	return ret;
}

static int dequeue_buffer(struct queue *queue, struct v4l2_buffer *answer)
{
	struct buffer *buffer;

	if (answer->type != queue->type || !queue->streaming)
		return -EINVAL;
	if (!queue->done.count)
		return -EAGAIN;
	if (buffer_check_planes(answer))
		return -EINVAL;

	buffer = buffer_list_take(&queue->done);
	buffer_describe(queue, buffer, answer);
	answer->flags &= ~V4L2_BUF_FLAG_DONE;

	buffer_list_remove(&queue->queued, buffer);
	buffer->state = BUFFER_WITH_CLIENT;
	buffer->prepared = false;

	return 0;
}

static int stream_on(struct queue *queue, const struct call *call)
{
	int ret = 0;

	if (*(uint32_t *)call->arg != queue->type || !queue->count)
		return -EINVAL;

	if (!queue->streaming && queue->queued.count >= queue->buffers_to_start)
		ret = start_driver(queue, call->pid);
	queue->streaming = !ret;

	return ret;
}

static int stream_off(struct queue *queue, const struct call *call)
{
	if (*(uint32_t *)call->arg != queue->type)
		return -EINVAL;

	queue_cancel(queue);
	queue->awaits_first_buffer = !V4L2_TYPE_IS_OUTPUT(queue->type);

	return 0;
}

int queue_ioctl(struct queue *queue, const struct file *file, struct call *call)
{
	bool busy = queue_is_anothers(queue, file);

	switch (call->request) {
	case VIDIOC_REQBUFS:
		return queue_request_buffers(queue, file, call->arg);
	case VIDIOC_CREATE_BUFS:
		return queue_create_buffers(queue, file, call->arg);
	case VIDIOC_QUERYBUF:
		return query_buffer(queue, call->arg);
	case VIDIOC_EXPBUF:
		return busy ? -EBUSY : queue_export_buffer(queue, call);
	case VIDIOC_PREPARE_BUF:
		return busy ? -EBUSY : prepare_buffer(queue, call);
	case VIDIOC_QBUF:
		return busy ? -EBUSY : queue_buffer(queue, call);
	case VIDIOC_DQBUF:
		return busy ? -EBUSY : dequeue_buffer(queue, call->arg);
	case VIDIOC_STREAMON:
		return busy ? -EBUSY : stream_on(queue, call);
	case VIDIOC_STREAMOFF:
		return busy ? -EBUSY : stream_off(queue, call);
	default:
		return -ENOTTY;
	}
}

uint32_t queue_poll(const struct queue *queue)
{
	if (!queue->streaming || queue->awaits_first_buffer)
		return POLLERR;
	if (!queue->done.count)
		return 0;

	return V4L2_TYPE_IS_OUTPUT(queue->type) ? POLLOUT | POLLWRNORM : POLLIN | POLLRDNORM;
}

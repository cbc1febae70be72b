// SPDX-License-Identifier: LGPL-2.1-or-later
#include "raw_queue.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

/*
 * The CIO2 skips a frame unless two buffers are still queued when the next comes. Ours delay the
 * application's raw buffers, so with a raw stream they fill the queue no further than that needs.
 */
#define LEAST_DEPTH 3

/* Any more would starve the CIO2, and only make every picture later. */
#define MOST_WAITING 2

/* Goes through the queue as the frames will be taken. */
struct forecast {
	uint64_t request;
	uint32_t hidden;
};

int raw_queue_open(struct raw_queue *queue, struct video *video, struct request_queue *requests,
		   int raw_stream)
{
	int ret;

	*queue = (struct raw_queue){ .video = video,
				     .requests = requests,
				     .raw_stream = raw_stream };
	ret = video_export(video, queue->own_fds, OWN_RAW_BUFFERS);
	if (ret)
		return ret;

	queue->own_count = OWN_RAW_BUFFERS;
	queue->own_free = (1 << OWN_RAW_BUFFERS) - 1;
	return video_import(video);
}

void raw_queue_close(struct raw_queue *queue)
{
	while (queue->own_count)
		close(queue->own_fds[--queue->own_count]);
}

/* The request's raw buffer, or -1. */
static int raw_buffer_of(const struct raw_queue *queue, uint64_t number)
{
	const struct request *request = requests_get(queue->requests, number);

	return request && queue->raw_stream >= 0 ? request->buffers[queue->raw_stream] : -1;
}

/* Returns whether the frame serves the forecast's request. NULL is a buffer not yet chosen. */
static bool step(const struct raw_queue *queue, struct forecast *forecast,
		 const struct raw_frame *frame)
{
	if (forecast->hidden) {
		forecast->hidden--;
		return false;
	}

	if (forecast->request == queue->requests->queued)
		return false;
	if (frame && (frame->own >= 0 ? raw_buffer_of(queue, forecast->request) >= 0
				      : frame->request != forecast->request))
		return false;

	forecast->request++;
	return true;
}

static struct forecast begin_forecast(const struct raw_queue *queue)
{
	return (struct forecast){ queue->requests->bound, queue->hidden };
}

static bool holds_buffer_of(const struct raw_queue *queue, uint64_t request)
{
	for (uint32_t i = 0; i < queue->count; i++) {
		if (queue->frames[i].own < 0 && queue->frames[i].request == request)
			return true;
	}
	return false;
}

static int push(struct raw_queue *queue, struct raw_frame frame)
{
	int ret = video_queue_dmabuf(queue->video, frame.fd);

	if (ret < 0)
		return ret;

	queue->frames[queue->count++] = frame;
	return 0;
}

struct raw_frame raw_queue_borrow(struct raw_queue *queue)
{
	int own = __builtin_ctz(queue->own_free);

	queue->own_free &= ~(1u << own);
	return (struct raw_frame){ .fd = queue->own_fds[own], .own = own };
}

/* A buffer that the driver refuses spoils its request, and the stream goes on. */
static int push_raw(struct raw_queue *queue, uint64_t number)
{
	struct request *request = requests_get(queue->requests, number);
	int *fd = &request->buffers[queue->raw_stream];
	int ret = push(queue, (struct raw_frame){ .fd = *fd, .own = -1, .request = number });

	if (!ret || ret == -ENODEV)
		return ret;

	request->result.status = -EINVAL;
	*fd = -1;
	return 0;
}

static bool wants_own(const struct raw_queue *queue, const struct forecast *next)
{
	if (queue->raw_stream < 0 || next->hidden || queue->count - queue->captured < LEAST_DEPTH)
		return true;
	return next->request < queue->requests->queued && raw_buffer_of(queue, next->request) < 0;
}

int raw_queue_refill(struct raw_queue *queue)
{
	struct forecast next = begin_forecast(queue);
	uint32_t seen = 0;
	int ret = 0;

	while (!ret && queue->count < RAW_QUEUE_LENGTH) {
		while (seen < queue->count)
			step(queue, &next, &queue->frames[seen++]);

		if (!next.hidden && raw_buffer_of(queue, next.request) >= 0 &&
		    !holds_buffer_of(queue, next.request))
			ret = push_raw(queue, next.request);
		else if (queue->own_free && wants_own(queue, &next))
			ret = push(queue, raw_queue_borrow(queue));
		else
			break;
	}
	return ret;
}

static void remove_frame(struct raw_queue *queue, uint32_t place)
{
	memmove(&queue->frames[place], &queue->frames[place + 1],
		(--queue->count - place) * sizeof(queue->frames[0]));
}

int raw_queue_capture(struct raw_queue *queue, const struct raw_frame **captured)
{
	struct raw_frame *frame = &queue->frames[queue->captured];
	struct video_buffer buffer;
	int ret = video_dequeue(queue->video, &buffer);

	if (ret <= 0)
		return ret;

	if (queue->captured == queue->count || queue->video->slots[buffer.index].fd != frame->fd)
		return fail(queue->video->node.log, -EIO, "%s: its buffers came back out of order",
			    queue->video->node.name);

	if (buffer.failed) {
		log_warning(queue->video->node.log, "%s: a frame came back with an error",
			    queue->video->node.name);
		raw_queue_recycle(queue, frame);
		remove_frame(queue, queue->captured);
		return 0;
	}

	frame->sequence = buffer.sequence;
	frame->end_ns = buffer.timestamp_ns;
	queue->last_sequence = buffer.sequence;
	queue->captured++;
	*captured = frame;
	return 1;
}

bool raw_queue_trim(struct raw_queue *queue)
{
	if (queue->captured <= MOST_WAITING || queue->frames[0].own < 0)
		return false;

	raw_queue_recycle(queue, &queue->frames[0]);
	queue->captured--;
	remove_frame(queue, 0);
	return true;
}

bool raw_queue_take(struct raw_queue *queue, struct raw_frame *frame)
{
	struct forecast forecast = begin_forecast(queue);
	bool serves = step(queue, &forecast, &queue->frames[0]);

	*frame = queue->frames[0];
	queue->hidden = forecast.hidden;
	queue->captured--;
	remove_frame(queue, 0);
	return serves;
}

void raw_queue_recycle(struct raw_queue *queue, const struct raw_frame *frame)
{
	if (frame->own >= 0)
		queue->own_free |= 1u << frame->own;
}

static uint32_t sequence_at(const struct raw_queue *queue, uint32_t place)
{
	if (place < queue->captured)
		return queue->frames[place].sequence;
	return queue->last_sequence + 1 + place - queue->captured;
}

uint32_t raw_queue_next_sequence(const struct raw_queue *queue)
{
	return sequence_at(queue, 0);
}

uint64_t raw_queue_request_for(const struct raw_queue *queue, uint32_t sequence)
{
	struct forecast forecast = begin_forecast(queue);

	for (uint32_t i = 0; i < 2 * MAX_REQUESTS && sequence_at(queue, i) < sequence; i++)
		step(queue, &forecast, i < queue->count ? &queue->frames[i] : NULL);
	return forecast.request;
}

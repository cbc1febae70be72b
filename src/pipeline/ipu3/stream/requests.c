// SPDX-License-Identifier: LGPL-2.1-or-later
#include "requests.h"

#include <string.h>

void requests_add(struct request_queue *queue, const struct ipu3cam_request *given,
		  const struct control_limits *limits)
{
	struct request *request = &queue->ring[queue->queued % MAX_REQUESTS];
	uint64_t taken = controls_merge(&queue->latest, &given->controls, limits);

	*request = (struct request){
		.number = queue->queued++,
		.controls = queue->latest,
		.events = taken & EVENT_CONTROLS,
		.result = { .struct_size = sizeof(request->result), .user_data = given->user_data },
	};
	memcpy(request->buffers, given->buffers, sizeof(request->buffers));

	if (taken & AHEAD_CONTROLS)
		queue->ahead_until = queue->queued;
}

struct request *requests_bind(struct request_queue *queue)
{
	struct request *request = &queue->ring[queue->bound++ % MAX_REQUESTS];

	request->awaits = AWAITS_PICTURES | AWAITS_METADATA;
	return request;
}

void requests_unbind_from(struct request_queue *queue, uint64_t number)
{
	while (queue->bound > number) {
		struct ipu3cam_result *result = &queue->ring[--queue->bound % MAX_REQUESTS].result;

		result->timestamp_ns = 0;
		result->sequence = 0;
		result->metadata.set = 0;
	}
}

void requests_rewind(struct request_queue *queue)
{
	for (uint64_t number = queue->completed; number < queue->bound; number++) {
		struct request *request = &queue->ring[number % MAX_REQUESTS];

		if (request->awaits & AWAITS_PICTURES)
			requests_unbind_from(queue, number);
		request->awaits = 0;
	}
}

const struct ipu3cam_controls *requests_controls(struct request_queue *queue, uint64_t number)
{
	const struct request *request = requests_get(queue, number);

	return request ? &request->controls : &queue->latest;
}

uint64_t requests_events(struct request_queue *queue, uint64_t number)
{
	uint64_t events = queue->overdue_events;

	for (uint64_t i = queue->completed; i <= number && i < queue->queued; i++)
		events |= queue->ring[i % MAX_REQUESTS].events;
	return events;
}

void requests_clear_events(struct request_queue *queue, uint64_t number)
{
	queue->overdue_events = 0;
	for (uint64_t i = queue->completed; i <= number && i < queue->queued; i++)
		queue->ring[i % MAX_REQUESTS].events = 0;
}

void requests_deliver(struct request_queue *queue)
{
	while (queue->completed < queue->bound) {
		const struct request *request = &queue->ring[queue->completed % MAX_REQUESTS];
		struct ipu3cam_result result;

		if (request->awaits)
			return;

		/* The callback may queue into the place that this one leaves. */
		result = request->result;
		queue->overdue_events |= request->events;
		queue->completed++;
		queue->complete(queue->user_data, &result);
	}
}

void requests_abort(struct request_queue *queue, int error)
{
	requests_rewind(queue);
	while (queue->bound < queue->queued) {
		struct request *request = requests_bind(queue);

		request->awaits = 0;
		request->result.status = error;
	}
	requests_deliver(queue);
}

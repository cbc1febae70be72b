/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The application's requests, in order. Each is numbered, and is first waiting, then bound to a
 * frame, and complete once nothing that it awaits is missing.
 */
#pragma once

#include <stdbool.h>

#include <ipu3cam/camera.h>

#include "pipeline/ipu3/config/controls.h"

#define MAX_REQUESTS 64

enum request_awaits {
	AWAITS_PICTURES = 1 << 0,
	AWAITS_METADATA = 1 << 1,
};

struct request {
	uint64_t number;
	int buffers[IPU3CAM_MAX_STREAMS];
	struct ipu3cam_controls controls; /* all that are in force for it */
	uint64_t events;		  /* its own, until the IPA has had them */
	uint32_t awaits;
	struct ipu3cam_result result;
};

struct request_queue {
	struct request ring[MAX_REQUESTS];
	uint64_t completed; /* the number of the oldest */
	uint64_t bound;	    /* of the first that is waiting */
	uint64_t queued;    /* of the next to come */

	struct ipu3cam_controls latest; /* in force after the last */
	uint64_t overdue_events;	/* of requests that are gone */
	uint64_t ahead_until;		/* one past the last that has AHEAD_CONTROLS */

	ipu3cam_complete_fn complete;
	void *user_data;
};

static inline bool requests_full(const struct request_queue *queue)
{
	return queue->queued - queue->completed == MAX_REQUESTS;
}

/* NULL if it has not been queued yet. */
static inline struct request *requests_get(struct request_queue *queue, uint64_t number)
{
	return number < queue->queued ? &queue->ring[number % MAX_REQUESTS] : NULL;
}

/* Whether a waiting request has controls that must reach the sensor on an exact frame. */
static inline bool requests_need_timing(const struct request_queue *queue)
{
	return queue->ahead_until > queue->bound;
}

/* The queue must not be full. */
void requests_add(struct request_queue *queue, const struct ipu3cam_request *request,
		  const struct control_limits *limits);

/* Takes the first that is waiting. */
struct request *requests_bind(struct request_queue *queue);

/* Makes a request, and all after it, wait for another frame. */
void requests_unbind_from(struct request_queue *queue, uint64_t number);

/* Unbinds those that still await their pictures; the others go without more metadata. */
void requests_rewind(struct request_queue *queue);

/* The controls for a request, even one that has not been queued yet. */
const struct ipu3cam_controls *requests_controls(struct request_queue *queue, uint64_t number);

/* The events of all requests up to and including this one. */
uint64_t requests_events(struct request_queue *queue, uint64_t number);
void requests_clear_events(struct request_queue *queue, uint64_t number);

/* Runs the callback for those that are complete. */
void requests_deliver(struct request_queue *queue);

/* Completes them all: those that have their pictures as they are, the rest with the error. */
void requests_abort(struct request_queue *queue, int error);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The raw buffers on their way through the CIO2, oldest first: our own, and those of the
 * application's raw stream. The order tells which request each coming frame will serve.
 */
#pragma once

#include "pipeline/ipu3/v4l2/video.h"
#include "requests.h"

/* Four for the CIO2 to run at full rate, one in the ImgU, and one for when we are held up. */
#define OWN_RAW_BUFFERS 6
#define RAW_QUEUE_LENGTH 16

struct raw_frame {
	int fd;
	int own;	  /* which of our buffers, or -1 */
	uint64_t request; /* whose it is, if not ours */

	/* Once captured. */
	uint32_t sequence;
	uint64_t end_ns;
};

struct raw_queue {
	struct video *video;
	struct request_queue *requests;
	int raw_stream; /* or negative */

	int own_fds[OWN_RAW_BUFFERS];
	uint32_t own_count;
	uint32_t own_free; /* a bit each */

	struct raw_frame frames[RAW_QUEUE_LENGTH];
	uint32_t count;
	uint32_t captured; /* the first so many have been */
	uint32_t last_sequence;

	uint32_t hidden; /* frames still to be taken before any may serve a request */
};

int raw_queue_open(struct raw_queue *queue, struct video *video, struct request_queue *requests,
		   int raw_stream);

/* After the video node has been stopped. */
void raw_queue_close(struct raw_queue *queue);

/* Gives the CIO2 the buffers that the waiting requests need, and enough of ours to keep it busy. */
int raw_queue_refill(struct raw_queue *queue);

/* Returns 1 with the frame that the CIO2 has finished, or 0 if there is none. */
int raw_queue_capture(struct raw_queue *queue, const struct raw_frame **frame);

/* Drops the oldest captured frame, and returns true, if it is ours and too many are waiting. */
bool raw_queue_trim(struct raw_queue *queue);

/* Takes the oldest captured frame. Returns true if it is to serve the first waiting request. */
bool raw_queue_take(struct raw_queue *queue, struct raw_frame *frame);

/* Takes one of our buffers as it is, before the first refill. */
struct raw_frame raw_queue_borrow(struct raw_queue *queue);

/* Gives back a frame that was taken. */
void raw_queue_recycle(struct raw_queue *queue, const struct raw_frame *frame);

/* The sequence number of the next frame to be taken. */
uint32_t raw_queue_next_sequence(const struct raw_queue *queue);

/* The number of the request that a coming frame will serve, or that will be next after it. */
uint64_t raw_queue_request_for(const struct raw_queue *queue, uint32_t sequence);

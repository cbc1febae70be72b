/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The frame loop. Each raw frame becomes a job, which takes it through the ImgU or the CPU, and
 * then a turn, which takes its statistics through the IPA. There is one of each at a time.
 */
#pragma once

#include <errno.h>

#include "params.h"
#include "pipeline/ipu3/cio2.h"
#include "pipeline/ipu3/imgu.h"
#include "pipeline/ipu3/sensor/lens.h"
#include "pipeline/ipu3/v4l2/dmabuf.h"
#include "raw_queue.h"
#include "schedule.h"
#include "screening.h"
#include "timer.h"

/* The CIO2 comes back with its ring out of step, and the ImgU with its default parameters. */
#define FAULT_SUSPENDED (-ERESTART)

struct readiness;
struct session;

enum loss {
	LOSS_IN_CIO2,
	LOSS_BEFORE_IMGU,
	LOSS_BLANK,
	LOSS_UNREQUESTED,
	LOSS_OF_SYNC,
};

struct job {
	bool active;
	bool priming; /* it has no frame of the sensor's */
	bool trusted; /* it is not a start frame */
	struct raw_frame frame;
	struct request *request;	 /* that the frame serves, or NULL */
	struct request *picture_request; /* whose pictures come out: the last one's, if they lag */
	uint32_t fed_pipes;		 /* a bit each */
};

struct turn {
	bool open; /* a reply is awaited */
	struct request *request;
	struct timer deadline;
	uint32_t last_sensor_frame;
	bool opening_planned; /* the first requests' controls are on their way to the sensor */
	struct ipu3_uapi_stats_3a *observed_stats; /* a copy, while there is an observer */
};

/* A zeroed one is closed. */
struct loop {
	struct params params;

	struct cio2 cio2;
	struct raw_queue raw;
	struct schedule schedule;
	struct lens lens;
	struct imgu imgu;
	struct ipa_host *ipa;

	/* Without the ImgU. */
	struct dmabuf_cache mappings;
	struct ipu3_uapi_stats_3a *sampled_stats;

	struct job job;
	struct turn turn;
	struct request *lagging; /* its pictures come out with the next job */
	struct screening screening;

	struct timeline lens_codes;
	uint32_t captures;
	uint32_t sequence_offset;
	uint32_t unrequested;	  /* frames since the last that a request was waiting for */
	uint32_t reported_losses; /* a bit each */
	bool is_open;
	bool serving; /* a request has had a frame */
	bool params_refused;
};

/* Starts the hardware and the IPA on the session's plan. On failure it is closed again. */
int loop_open(struct session *session);
void loop_close(struct session *session);

/* Returns a fault, which is any negative errno, after which the loop must be closed. */
int loop_dispatch(struct session *session, const struct readiness *ready);

/* Logs what befell some frames, where the stream goes on regardless. */
void loop_report_loss(struct session *session, enum loss loss, uint32_t frames);

/* Feeds the ImgU a blank frame: one that is started and never fed fails the next capture. */
int job_prime(struct session *session);

/* Takes the oldest captured frame. */
int job_begin(struct session *session);
int job_collect(struct session *session);

/* Starts the IPA, and the schedule with its first settings. */
int turn_start(struct session *session);

/* Offers the IPA a finished job. "measured" tells whether its statistics can be believed. */
void turn_begin(struct session *session, const struct job *job,
		const struct ipu3_uapi_stats_3a *stats, bool measured);
void turn_receive(struct session *session);

/* Stops waiting for the reply. If it still comes, it is still used. */
void turn_close(struct session *session);

/* Fills in the time, number and metadata of a finished job's request. */
void result_describe(struct session *session, const struct job *job);

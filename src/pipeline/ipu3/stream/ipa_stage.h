/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The IPA's stage: one call for each measured frame. The reply has the frame's metadata, the next
 * frame's parameters, and the exposure for a frame further ahead.
 */
#pragma once

#include "events.h"
#include "pipeline/ipu3/ipa_host/ipa_host.h"
#include "raw_queue.h"
#include "schedule.h"
#include "setup.h"
#include "timer.h"

/* A zeroed stage is closed. */
struct ipa_stage {
	const struct pipeline_setup *setup;
	struct request_queue *requests;
	struct raw_queue *raw;
	struct schedule *schedule;
	struct loss_log *losses;

	struct ipa_host *host;
	bool has_started;			   /* its first reply has come */
	struct ipu3_uapi_stats_3a *observed_stats; /* a copy, while there is an observer */

	/* The last call. */
	struct ipu3cam_ipa_input input;
	uint64_t requests_seen;
	uint64_t exposure_id;	   /* of its sensor_controls */
	uint64_t host_exposure_id; /* likewise, of the last call that the host accepted */
	bool is_revision;

	bool is_awaited;     /* the next frame waits for the reply */
	struct frame *frame; /* the frame whose metadata is in the reply, or NULL */
	struct timer deadline;

	bool has_timed_start; /* frames were skipped for the first requests' exposures */
};

/* Starts the IPA without waiting. Its first reply will start the schedule. */
int ipa_stage_open(struct ipa_stage *stage, const struct pipeline_setup *setup,
		   struct request_queue *requests, struct raw_queue *raw, struct schedule *schedule,
		   struct loss_log *losses);
void ipa_stage_close(struct ipa_stage *stage);

/* Calls the IPA for a frame, which awaits the reply. The statistics are NULL if they are bad. */
void ipa_stage_measure(struct ipa_stage *stage, struct frame *frame,
		       const struct ipu3_uapi_stats_3a *stats);

/*
 * Repeats the last call, without statistics, if a request queued since then has other controls for
 * the frames that it covered. Call only between two frames.
 */
void ipa_stage_revise(struct ipa_stage *stage);

/*
 * Call for any event, since a reply that can wait causes none of its own. Returns 1 with a reply,
 * 0 if there is none, or a fault.
 */
int ipa_stage_receive(struct ipa_stage *stage, const struct events *events,
		      const struct ipa_reply **reply);

/* Call when the reply cannot wait for the next frame. */
void ipa_stage_make_urgent(struct ipa_stage *stage);

static inline bool ipa_stage_is_awaited(const struct ipa_stage *stage)
{
	return stage->is_awaited;
}

/* Call while the next frame waits for the reply. */
void ipa_stage_start_deadline(struct ipa_stage *stage);

/* Call for SOURCE_IPA_DEADLINE. */
void ipa_stage_check_deadline(struct ipa_stage *stage);

/* Stops waiting for the reply. If it still comes, it is still used. */
void ipa_stage_stop_waiting(struct ipa_stage *stage);

/* The requests that must be in flight for each waiting one to get its own exposure, or 0. */
uint32_t ipa_stage_needed_requests(const struct ipa_stage *stage);

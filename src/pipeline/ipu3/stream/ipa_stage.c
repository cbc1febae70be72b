// SPDX-License-Identifier: LGPL-2.1-or-later
#include "ipa_stage.h"

#include <linux/intel-ipu3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "ipa_config.h"
#include "pipeline/ipu3/config/metadata.h"

/*
 * When a request's exposure is chosen, so many requests besides those of the sensor's delay are
 * in flight: itself, the one that was just measured, and the one that waits for its pictures.
 */
static uint32_t full_depth(const struct ipa_stage *stage)
{
	return stage->schedule->lead + 2 + stage->setup->imgu_profile->picture_latency;
}

static int use_first_reply(struct ipa_stage *stage, const struct ipa_reply *reply)
{
	stage->has_started = true;
	return schedule_start(stage->schedule, &reply->output.settings,
			      reply->input.sensor_controls.test_pattern, stage->host_exposure_id);
}

static int use_reply(struct ipa_stage *stage, const struct ipa_reply *reply)
{
	const struct ipu3cam_ipa_settings *settings = &reply->output.settings;
	struct frame *frame = stage->frame;

	/* A revision follows the application's timing, so a frame may have begun unnoticed. */
	int ret = stage->is_revision ? schedule_sync(stage->schedule) : 0;

	schedule_exposure(stage->schedule, reply->input.sensor_frame, settings,
			  stage->host_exposure_id);
	schedule_move_lens(stage->schedule, settings->lens_code);

	/* What the library knows of a frame overrides what the module says. */
	if (frame) {
		struct ipu3cam_metadata known = frame->metadata;

		frame->metadata = reply->output.measured;
		metadata_merge(&frame->metadata, &known);
	}
	return ret;
}

static int take_reply(struct ipa_stage *stage, const struct ipa_reply *reply)
{
	const struct ipu3cam_observer *observer = stage->setup->observer;
	uint32_t flags = reply->input.flags;

	*stage->setup->ipa_state = reply->output.state;
	if (observer->turn)
		observer->turn(observer->user_data, &reply->input,
			       flags & IPU3CAM_IPA_HAS_STATS ? stage->observed_stats : NULL,
			       &reply->output, reply->params);

	return flags & IPU3CAM_IPA_SENSOR_STOPPED ? use_first_reply(stage, reply)
						  : use_reply(stage, reply);
}

static void log_failed_start(const struct ipa_stage *stage, int error)
{
	log_errno(stage->setup->log, error, "%s: cannot start the IPA", stage->setup->name);
}

static int start_host(struct ipa_stage *stage)
{
	const struct pipeline_setup *setup = stage->setup;
	struct request_queue *requests = stage->requests;
	const struct ipu3cam_controls *controls = requests_controls(requests, requests->bound);
	const struct ipu3cam_ipa_config config = ipa_config_make(setup, &stage->schedule->lens);
	const struct ipa_host_options options = {
		.config = &config,
		.state = setup->ipa_state,
		.fallback = setup->ipa_fallback,
		.reaper = setup->reaper,
		.epoll_fd = setup->epoll_fd,
		.epoll_tag = (void *)SOURCE_IPA,
		.log = setup->log->write,
		.log_user_data = setup->log->user_data,
	};
	int ret;

	stage->input = (struct ipu3cam_ipa_input){
		.flags = IPU3CAM_IPA_SENSOR_STOPPED,
		.line_time_ns = lround(setup->sensor->timing.line_ns),
		.next_controls = *controls,
		.sensor_controls = *controls,
	};
	stage->host_exposure_id = requests_exposure_id(requests, requests->bound);

	if (setup->observer->begin)
		setup->observer->begin(setup->observer->user_data, &config, setup->ipa_state);

	ret = ipa_host_start(&options, &stage->input, &stage->host);
	if (ret)
		log_failed_start(stage, ret);
	return ret;
}

int ipa_stage_open(struct ipa_stage *stage, const struct pipeline_setup *setup,
		   struct request_queue *requests, struct raw_queue *raw, struct schedule *schedule,
		   struct loss_log *losses)
{
	const size_t stats_bytes = sizeof(*stage->observed_stats);
	int ret;

	*stage = (struct ipa_stage){
		.setup = setup,
		.requests = requests,
		.raw = raw,
		.schedule = schedule,
		.losses = losses,
	};

	if (setup->observer->turn) {
		stage->observed_stats =
			aligned_alloc(_Alignof(struct ipu3_uapi_stats_3a), stats_bytes);
		if (!stage->observed_stats)
			return fail(setup->log, -ENOMEM, "%s: no memory for statistics",
				    setup->name);
	}

	ret = timer_open(&stage->deadline, setup->epoll_fd, SOURCE_IPA_DEADLINE, setup->log);
	return ret ? ret : start_host(stage);
}

void ipa_stage_close(struct ipa_stage *stage)
{
	ipa_host_stop(stage->host);
	timer_close(&stage->deadline);
	free(stage->observed_stats);
	memset(stage, 0, sizeof(*stage));
}

/* The controls for the processing of the next frame, with the events that are due. */
static struct ipu3cam_controls next_controls(const struct ipa_stage *stage, uint32_t next_frame)
{
	uint64_t request = raw_queue_request_for(stage->raw, next_frame);
	struct ipu3cam_controls controls = *requests_controls(stage->requests, request);

	/* The next frame is being exposed already, so the lens moves for the one after. */
	if (controls.set & CONTROL(LENS_DIOPTRES)) {
		uint64_t after = raw_queue_request_for(stage->raw, next_frame + 1);

		controls.lens_dioptres = requests_controls(stage->requests, after)->lens_dioptres;
	}
	controls.set |= requests_events(stage->requests, request);
	return controls;
}

/*
 * The frame whose exposure a call chooses. Automatic exposure wants the earliest. Requests with
 * their own exposures need a call for every frame, so their calls stay the same number of frames
 * ahead, and go on from the last call if they can, although the moment of a call varies.
 */
static uint32_t choose_sensor_frame(struct ipa_stage *stage, uint32_t next_frame,
				    uint32_t follow_on)
{
	uint32_t frame = schedule_earliest(stage->schedule);

	if (!requests_need_timing(stage->requests))
		return frame;

	frame = MAX(frame, next_frame + stage->schedule->lead);
	frame = CLAMP(follow_on, frame, frame + 1);

	/* The first requests get their exposures however late they were queued. */
	if (!raw_queue_is_serving(stage->raw) && !stage->has_timed_start)
		raw_queue_skip(stage->raw, frame - next_frame);
	stage->has_timed_start = true;
	return frame;
}

/* Completes the input, whose measured part is filled in, and submits it. */
static void submit(struct ipa_stage *stage, const struct ipu3_uapi_stats_3a *stats,
		   bool is_revision)
{
	struct ipu3cam_ipa_input *input = &stage->input;
	struct request_queue *requests = stage->requests;
	uint32_t next_frame = raw_queue_next_sequence(stage->raw);
	uint32_t sensor_frame =
		choose_sensor_frame(stage, next_frame, input->sensor_frame + !is_revision);
	uint64_t sensor_request = raw_queue_request_for(stage->raw, sensor_frame);

	input->flags = stats ? IPU3CAM_IPA_HAS_STATS : 0;
	input->line_time_ns = lround(stage->schedule->clock.line_ns);
	input->next_frame = next_frame;
	input->next_settings = schedule_settings(stage->schedule, next_frame);
	input->next_controls = next_controls(stage, next_frame);
	input->sensor_frame = sensor_frame;
	input->sensor_controls = *requests_controls(requests, sensor_request);

	stage->requests_seen = requests->queued;
	stage->exposure_id = requests_exposure_id(requests, sensor_request);
	schedule_test_pattern(stage->schedule, sensor_frame, input->sensor_controls.test_pattern);

	if (ipa_host_submit(stage->host, input, stats))
		return;

	/* A request's exposure belongs to an exact frame, even if no setting changes. */
	if (is_revision || stage->exposure_id != stage->host_exposure_id ||
	    requests_need_timing(requests))
		ipa_host_make_urgent(stage->host);

	stage->is_awaited = true;
	stage->is_revision = is_revision;
	stage->host_exposure_id = stage->exposure_id;
	requests_clear_events(requests, raw_queue_request_for(stage->raw, next_frame));
	if (stats && stage->observed_stats)
		memcpy(stage->observed_stats, stats, sizeof(*stats));
}

static void check_exposure(struct ipa_stage *stage, const struct frame *frame)
{
	const struct request *request = frame->request;

	if (request && request_changes_exposure(request) &&
	    schedule_exposure_id_of(stage->schedule, frame->sequence) !=
		    (uint32_t)request->exposure_id)
		loss_log_exposure(stage->losses, full_depth(stage));
}

void ipa_stage_measure(struct ipa_stage *stage, struct frame *frame,
		       const struct ipu3_uapi_stats_3a *stats)
{
	struct ipu3cam_ipa_input *input = &stage->input;

	check_exposure(stage, frame);

	input->measured_frame = frame->sequence;
	input->measured_timestamp_ns =
		frame->end_ns - frame_clock_readout_ns(&stage->schedule->clock);
	input->measured_params_id = frame->params_id;
	input->measured = schedule_settings(stage->schedule, frame->sequence);
	submit(stage, stats, false);

	frame->awaits_ipa = stage->is_awaited;
	stage->frame = stage->is_awaited ? frame : NULL;
}

static bool is_outdated(const struct ipa_stage *stage)
{
	uint32_t next_frame = raw_queue_next_sequence(stage->raw);
	uint32_t last_frame = MAX(stage->input.sensor_frame, next_frame + stage->schedule->lead);
	uint64_t last_request = raw_queue_request_for(stage->raw, last_frame);
	struct ipu3cam_controls next = next_controls(stage, next_frame);

	return requests_exposure_id(stage->requests, last_request) != stage->exposure_id ||
	       (next.set & EVENT_CONTROL_BITS) ||
	       controls_differ(&next, &stage->input.next_controls,
			       ~(SENSOR_CONTROL_BITS | EVENT_CONTROL_BITS));
}

void ipa_stage_revise(struct ipa_stage *stage)
{
	if (stage->requests_seen == stage->requests->queued ||
	    (stage->input.flags & IPU3CAM_IPA_SENSOR_STOPPED))
		return;

	/* The host counts each call that finds the IPA busy as a frame, and kills it after 30. */
	if (!is_outdated(stage))
		stage->requests_seen = stage->requests->queued;
	else if (stage->is_awaited || !ipa_host_is_idle(stage->host))
		ipa_host_make_urgent(stage->host);
	else
		submit(stage, NULL, true);
}

int ipa_stage_receive(struct ipa_stage *stage, const struct events *events,
		      const struct ipa_reply **reply)
{
	int result, fault = 0;

	if (!events_have(events, SOURCE_IPA) && !ipa_host_has_answer(stage->host))
		return 0;

	result = ipa_host_dispatch(stage->host, reply);
	if (result > 0) {
		fault = take_reply(stage, *reply);
	} else if (result < 0 && !stage->has_started) {
		log_failed_start(stage, result);
		fault = FAULT_NO_IPA;
	}

	if (result)
		ipa_stage_stop_waiting(stage);
	return fault ? fault : result > 0;
}

void ipa_stage_make_urgent(struct ipa_stage *stage)
{
	ipa_host_make_urgent(stage->host);
}

/* A frame waits a little for its parameters, but not so long that the next frame is lost. */
void ipa_stage_start_deadline(struct ipa_stage *stage)
{
	const struct frame_clock *clock = &stage->schedule->clock;

	ipa_stage_make_urgent(stage);
	if (!stage->deadline.running)
		timer_start(&stage->deadline, frame_clock_duration_ns(clock, clock->end.frame) / 2);
}

void ipa_stage_check_deadline(struct ipa_stage *stage)
{
	if (timer_expired(&stage->deadline))
		ipa_stage_stop_waiting(stage);
}

void ipa_stage_stop_waiting(struct ipa_stage *stage)
{
	if (stage->frame)
		stage->frame->awaits_ipa = false;
	stage->frame = NULL;
	stage->is_awaited = false;
	timer_cancel(&stage->deadline);
}

uint32_t ipa_stage_needed_requests(const struct ipa_stage *stage)
{
	return requests_need_timing(stage->requests) ? full_depth(stage) : 0;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
/* What the application is told about a frame. */
#include <math.h>

#include "session.h"

/* The frames that a restart costs show as a gap, like any others that were dropped. */
static uint32_t first_number(const struct session *session, uint64_t start_ns, uint64_t frame_ns)
{
	const struct numbering *numbering = &session->numbering;

	if (!numbering->begun)
		return 0;
	return numbering->last + MAX((start_ns - numbering->last_ns + frame_ns / 2) / frame_ns, 2);
}

static void number(struct session *session, const struct raw_frame *frame,
		   struct ipu3cam_result *result)
{
	struct loop *loop = &session->loop;
	const struct frame_clock *clock = &loop->schedule.clock;
	struct numbering *numbering = &session->numbering;

	/* The CIO2 stamps the end of a frame. */
	result->timestamp_ns =
		MAX(frame->end_ns - frame_clock_readout_ns(clock), numbering->last_ns + 1);

	if (!loop->serving) {
		uint64_t frame_ns = MAX(frame_clock_duration_ns(clock, frame->sequence), 1);

		loop->sequence_offset =
			first_number(session, result->timestamp_ns, frame_ns) - frame->sequence;
		loop->serving = true;
		session->camera->sensor.earlier_mode = session->plan.mode;
	}

	result->sequence = frame->sequence + loop->sequence_offset;
	*numbering = (struct numbering){ true, result->sequence, result->timestamp_ns };
}

void result_describe(struct session *session, const struct job *job)
{
	const struct sensor_info *sensor = &session->camera->sensor_info;
	const struct schedule *schedule = &session->loop.schedule;
	struct ipu3cam_ipa_settings settings = schedule_settings(schedule, job->frame.sequence);
	struct ipu3cam_metadata *metadata = &job->request->result.metadata;
	double line_us = schedule->clock.line_ns / 1000;

	number(session, &job->frame, &job->request->result);

	*metadata = session->loop.params.in_force.metadata;
	metadata->set |= METADATA(EXPOSURE_US) | METADATA(ANALOGUE_GAIN) |
			 METADATA(FRAME_DURATION_US) | METADATA(TEST_PATTERN) |
			 METADATA(SCALER_CROP);
	metadata->exposure_us = lround(settings.exposure_lines * line_us);
	metadata->analogue_gain = sensor_gain_at(&sensor->gain, settings.gain_code);
	metadata->frame_duration_us = lround(settings.frame_lines * line_us);
	metadata->test_pattern =
		timeline_at(&schedule->actual[SENSOR_TEST_PATTERN], job->frame.sequence);
	metadata->scaler_crop = session->plan.view;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "completion.h"

#include <math.h>

#include "cpu_flip.h"
#include "pipeline/ipu3/config/metadata.h"
#include "requests.h"

/* The frames that a restart costs show as a gap, like any others that were dropped. */
static uint32_t first_sequence(const struct completion *completion, uint64_t timestamp_ns,
			       uint64_t frame_ns)
{
	uint64_t elapsed_ns = timestamp_ns - completion->last_timestamp_ns;

	if (!completion->has_frames)
		return 0;
	return completion->last_sequence + MAX((elapsed_ns + frame_ns / 2) / frame_ns, 2);
}

static void stamp(struct completion *completion, const struct frame_clock *clock,
		  const struct frame *frame, struct ipu3cam_result *result)
{
	/* The CIO2 stamps the end of a frame. */
	result->timestamp_ns = MAX(frame->end_ns - frame_clock_readout_ns(clock),
				   completion->last_timestamp_ns + 1);

	if (!completion->has_offset) {
		uint64_t frame_ns = MAX(frame_clock_duration_ns(clock, frame->sequence), 1);

		completion->sequence_offset =
			first_sequence(completion, result->timestamp_ns, frame_ns) -
			frame->sequence;
	}
	result->sequence = frame->sequence + completion->sequence_offset;

	completion->has_frames = completion->has_offset = true;
	completion->last_sequence = result->sequence;
	completion->last_timestamp_ns = result->timestamp_ns;
}

static void describe(const struct pipeline_setup *setup, const struct schedule *schedule,
		     const struct frame *frame, struct ipu3cam_metadata *metadata)
{
	struct ipu3cam_ipa_settings settings = schedule_settings(schedule, frame->sequence);
	double line_us = schedule->clock.line_ns / 1000;

	*metadata = frame->metadata;
	metadata->set |= METADATA(EXPOSURE_US) | METADATA(ANALOGUE_GAIN) |
			 METADATA(FRAME_DURATION_US) | METADATA(TEST_PATTERN) |
			 METADATA(SCALER_CROP);
	metadata->exposure_us = lround(settings.exposure_lines * line_us);
	metadata->analogue_gain = sensor_gain_at(&setup->sensor->info->gain, settings.gain_code);
	metadata->frame_duration_us = lround(settings.frame_lines * line_us);
	metadata->test_pattern = schedule_test_pattern_of(schedule, frame->sequence);
	metadata->scaler_crop = setup->routing.view;
}

void completion_finish(struct completion *completion, const struct pipeline_setup *setup,
		       const struct schedule *schedule, const struct frame *frame)
{
	struct request *request = frame->request;

	/* A good frame shows which mode the sensor has, should it later keep that mode. */
	setup->sensor->earlier_mode = setup->routing.mode;

	stamp(completion, &schedule->clock, frame, &request->result);
	describe(setup, schedule, frame, &request->result.metadata);
	cpu_flip_request(setup, &completion->mappings, request);
	request->is_done = true;
}

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * AGC: converts a total exposure and the manual controls to sensor settings, and keeps the digital
 * gain that goes with them until their frame comes to be processed.
 */
#pragma once

#include "split.h"

#define QUEUED_SETTINGS 16

struct chosen_settings {
	uint32_t frame;
	struct split split;
};

struct settings_queue {
	struct split_tuning tuning;
	struct shot held; /* the last automatic values */
	float held_digital_gain;
	bool is_starting;
	bool gain_is_never_early;
	unsigned int catch_up_frames; /* until the last settings of the start arrive */
	unsigned int probe_frames;
	struct ipu3cam_ipa_settings last_settings;	/* without any probe */
	struct chosen_settings chosen[QUEUED_SETTINGS]; /* the newest first */
};

static inline bool is_all_manual(const struct ipu3cam_controls *controls)
{
	return controls->exposure_time_mode == IPU3CAM_MODE_MANUAL &&
	       controls->analogue_gain_mode == IPU3CAM_MODE_MANUAL;
}

/* Writes the output's settings, and the context's digital and total gains. */
void settings_prepare(struct settings_queue *queue, struct context *context,
		      const struct frame *frame, float total_s);

/* Time by analogue gain, as last chosen. */
float settings_newest_s(const struct settings_queue *queue, const struct sensor *sensor);

/* The most that automatic exposure can reach. */
float settings_highest_s(const struct settings_queue *queue, const struct context *context,
			 const struct ipu3cam_controls *controls);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a camera remembers from one stream to the next. */
#pragma once

#include <ipu3cam/ipa.h>

/* Zero stands for "unknown" in each field. The reader of a field checks its range. */
struct memory {
	float exposure_s; /* time by all gains */
	float white[2];	  /* red and blue, over green */
	uint32_t flicker_period_us;
	uint32_t lens_code;
	float focus_score; /* at lens_code */
};

/* Gives an empty memory for a state that is damaged, or from another sensor or version. */
void memory_load(struct memory *memory, const struct ipu3cam_ipa_state *state,
		 const struct ipu3cam_ipa_sensor *sensor);
void memory_save(const struct memory *memory, struct ipu3cam_ipa_state *state,
		 const struct ipu3cam_ipa_sensor *sensor);

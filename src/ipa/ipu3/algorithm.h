/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The shape of an algorithm. Algorithms know nothing of the ImgU, and talk to each other only
 * through the context. Each hook runs for all of them, in the order of the table in module.c.
 */
#pragma once

#include <ipu3cam/ipa.h>

#include "common/yaml/reader.h"

#include "controls.h"
#include "faces.h"
#include "maths.h"
#include "memory.h"
#include "picture.h"
#include "sensor.h"

/* A step up of exposure that is no longer than this is taken whatever the black level may be. */
#define SAFE_STEP 3

/* What metering made of the last frame. Gains are relative to that frame's exposure. */
struct metered {
	float gain;	    /* that would expose it well */
	float gain_excess;  /* the factor by which a wrong black level may have raised it */
	float burnout_gain; /* beyond which little but white is left */
	float shadows;	    /* the linear level of the darkest quarter, after that gain */
	float highlights;   /* and of the brightest twentieth */
	float tone_lift;    /* the gain that is left to the tone curve, for a face; 0 at first */
	bool is_gliding;    /* the gain is on its way to or from a face, and must make no step */
};

struct context {
	struct sensor sensor;
	bool has_imgu;
	uint32_t profile_hash; /* of the ImgU's scales, which learnt corrections depend on */
	struct lattice shading_lattice;
	struct memory memory;

	/* Written by one algorithm for the others. */
	float lux;
	struct faces faces;
	struct metered metered;
	bool exposure_moving;
	bool lens_moving;	   /* a focus scan may have blurred the measured frame */
	float black_reduction;	   /* subtract this much less, to see into a blank frame */
	bool black_is_unsure;	   /* it is still being measured */
	bool black_has_fallen;	   /* since the measured frame, which was therefore too dark */
	bool wants_exposure_probe; /* from the BLC to the AGC, which clears it */
	bool is_probing;	   /* so the measured frame may be one of the probe's */
	float flicker_period_s;	   /* that the exposure time should be a multiple of, or 0 */
	float kelvin;
	float total_gain; /* analogue by digital, of the next frame */

	struct processing processing;
};

/* One call of the module. */
struct frame {
	const struct ipu3cam_ipa_input *input;
	struct ipu3cam_ipa_output *output;

	/* The input's, resolved. */
	struct ipu3cam_controls next_controls;
	struct ipu3cam_controls sensor_controls;

	bool finds_faces; /* as the measured frame's controls say, not the next one's */

	/* For measure() alone. */
	struct shot measured;
	bool has_newest_params; /* so context->processing is what it went through */
	const struct zones *zones;
	const struct zones *last_zones; /* of the frame measured before, or all zeros */
	const struct luma_cells *luma;	/* empty while face detection is off */
	const struct detail *detail;
};

struct algorithm {
	const char *name; /* of its section in the tuning */
	size_t size;	  /* of its own data, which starts as zeros */

	/* Optional. The section may be NULL. A mistake in it is recorded by the YAML reader. */
	void (*read)(void *self, struct yaml_value *section);

	/* The rest are optional too, and run only with a faultless tuning. */
	void (*start)(void *self, struct context *context);

	/* Learns from a frame. Not called without usable statistics. */
	void (*measure)(void *self, struct context *context, const struct frame *frame);

	/* Obeys the controls, and writes its part of the settings, processing and metadata. */
	void (*prepare)(void *self, struct context *context, const struct frame *frame);
};

extern const struct algorithm black_level_algorithm, colour_matrix_algorithm, denoise_algorithm,
	exposure_algorithm, face_algorithm, flicker_algorithm, focus_algorithm, lux_algorithm,
	metering_algorithm, shading_algorithm, sharpen_algorithm, tone_algorithm,
	white_balance_algorithm;

/* Only a camera's own frames through the ImgU teach anything. A file has one gain code. */
static inline bool can_learn(const struct context *context)
{
	const struct ipu3cam_ipa_sensor *mode = &context->sensor.mode;

	return context->has_imgu && mode->gain_code_min < mode->gain_code_max;
}

/* The sensor settings of the next frame to be processed. Valid once exposure has prepared. */
static inline const struct ipu3cam_ipa_settings *frame_next_settings(const struct frame *frame)
{
	if (frame->input->flags & IPU3CAM_IPA_SENSOR_STOPPED)
		return &frame->output->settings;

	return &frame->input->next_settings;
}

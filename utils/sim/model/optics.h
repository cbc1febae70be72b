/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The light that reaches each pixel of a sensor mode: colour filters, lens shading and defocus. */
#pragma once

#include "model/conditions.h"
#include "model/sensor_model.h"

/*
 * Light is kept as its square root times this, in 16 bits: half the memory of floats, a range of
 * 256 white cards, and the root is what shot noise needs.
 */
#define ROOT_UNIT 4095.0f

#define BLUR_LEVELS 6

struct view {
	struct model_size size;
	struct model_rect crop;
	enum bayer_order order;
	bool hflip, vflip;
};

/* A cache, which starts zeroed. */
struct optics {
	struct view view;
	struct scene *scene;
	float cct;
	uint16_t *levels[BLUR_LEVELS]; /* mosaics, ever more blurred; made when first needed */
};

/* The light is a mix of two mosaics, with "share" of the second. A white card gives 1. */
struct mosaic_mix {
	const uint16_t *sharper, *softer;
	float share;
};

/* "blur" is a standard deviation in pixels. Returns false without memory. */
bool optics_look(struct optics *optics, const struct sensor_physics *physics,
		 const struct conditions *conditions, const struct view *view, float blur,
		 struct mosaic_mix *mix);
void optics_release(struct optics *optics);

/* What the mosaics leave out: each colour's response to a grey card, relative to green. */
void optics_white(const struct sensor_physics *physics, const struct conditions *conditions,
		  float white[COLOURS]);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the algorithms see of a picture and ask of its processing, in physical units. */
#pragma once

#include <stdbool.h>

#include <ipu3cam/types.h>

#include "maths.h"

#define CELLS_MAX_WIDTH 80
#define CELLS_MAX_HEIGHT 60
#define CELLS_MAX (CELLS_MAX_WIDTH * CELLS_MAX_HEIGHT)

#define ZONES_MAX_WIDTH 48
#define ZONES_MAX_HEIGHT 36
#define ZONES_MAX (ZONES_MAX_WIDTH * ZONES_MAX_HEIGHT)

#define FOCUS_MAX_WIDTH 32
#define FOCUS_MAX_HEIGHT 24
#define FOCUS_MAX (FOCUS_MAX_WIDTH * FOCUS_MAX_HEIGHT)

#define SHADING_MAX_WIDTH 42
#define SHADING_MAX_HEIGHT 33
#define SHADING_MAX (SHADING_MAX_WIDTH * SHADING_MAX_HEIGHT)

#define TONE_POINTS 257

#define MID_GREY 0.18f

/* No channel can be given more, white balance and digital gain together. */
#define MAX_CHANNEL_GAIN 8.99f

/* More temporal feedback than this leaves ghosts, and from 0.93 the picture freezes. */
#define MAX_TEMPORAL_DENOISE 0.625f

enum colour {
	RED,
	GREEN,
	BLUE,
	COLOURS,
};

/* A rectangle in shares of the sensor's active area, as it is read out. */
struct area {
	float x;
	float y;
	float width;
	float height;
};

static inline struct ipu3cam_rect area_to_rect(const struct area *area, struct ipu3cam_size active)
{
	return (struct ipu3cam_rect){ clampf(area->x, 0, 1) * active.width,
				      clampf(area->y, 0, 1) * active.height,
				      clampf(area->width, 0, 1) * active.width,
				      clampf(area->height, 0, 1) * active.height };
}

/* Equal cells, by rows, that fill an area. */
struct lattice {
	unsigned int width;
	unsigned int height;
	struct area area;
};

static inline size_t lattice_count(const struct lattice *lattice)
{
	return (size_t)lattice->width * lattice->height;
}

/* Linear means with 1 for full scale: after black level and shading, before white balance. */
struct zones {
	struct lattice lattice;
	float mean[COLOURS][ZONES_MAX];
	float clipped[ZONES_MAX]; /* the share of the pixels */
	float level;		  /* of green, over the frame */
	float red_level;
	float blue_level;
	float clipped_share; /* over the frame */
	bool blank;	     /* not one zone has any light */
	bool saturated;	     /* even red and blue are clipped all over */
	bool all_ones;	     /* saturated, and not even the black level shows */
};

/* The mean of the four Bayer channels, in the finest cells that the statistics have. */
struct luma_cells {
	struct lattice lattice;
	float level[CELLS_MAX];
};

/* The mean strength of fine detail in each cell. It grows in proportion to the light. */
struct detail {
	struct lattice lattice; /* empty if there is none */
	float strength[FOCUS_MAX];
};

/* Gains at the centres of the cells of context.shading_lattice. */
struct shading_table {
	uint32_t revision; /* changes with the gains; never 0 */
	float gain[COLOURS][SHADING_MAX];
};

/* Point i is the display value, 0 to 1, for the linear value (i / 256)^2. */
struct tone_curve {
	uint32_t revision;
	float value[TONE_POINTS];
};

struct processing {
	float black[4];			     /* R, Gr, Gb, B, with 1 for full scale */
	const struct shading_table *shading; /* NULL for none */
	float colour_gain[COLOURS];	     /* green is 1 */
	float digital_gain;
	float matrix[9];
	const struct tone_curve *tone;
	float sharpening;	/* 1 is the driver's default */
	float temporal_denoise; /* the share of the last frame in this one */
	float chroma_denoise;	/* 0 is off, 1 is the strongest known to work */
	bool luma_denoise;
};

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Estimates the colour of the light from one frame. */
#pragma once

#include "white_locus.h"

/* The candidates: a map of chromas about the locus. */
#define MAP_COLUMNS 48 /* by coolness */
#define MAP_ROWS 24    /* by tint */
#define MAP_SIZE (MAP_COLUMNS * MAP_ROWS)

struct illuminant_prior {
	struct chroma origin; /* of the map */
	float score[MAP_SIZE];
};

void illuminant_prior_init(struct illuminant_prior *prior, const struct white_locus *locus);

/* The answer's coolness is within the range. Returns false if too little of the frame is usable. */
bool illuminant_estimate(const struct illuminant_prior *prior, const struct zones *zones,
			 const float cool_range[2], struct chroma *light);

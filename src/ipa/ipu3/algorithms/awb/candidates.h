/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* AWB: the lights that a sensor may be under, and how likely each is. Scores are in bits. */
#pragma once

#include "chroma_map.h"

/* The prior's scores are of its density to this power, to stand up to the terms of illuminant.c. */
#define PRIOR_POWER 2.0f

struct illuminant_prior {
	struct chroma origin; /* of the maps */
	struct chroma daylight;
	float white_tint;
	float greenest_white; /* as a tint */
	struct chroma_map score;
	float row_best[MAP_ROWS]; /* the highest score of each coolness */
};

/* The lights that the AWB mode allows, which are about half of the map. No other row is scored. */
struct candidates {
	struct chroma origin;
	float cool_range[2];
	struct row_range rows;
	struct chroma_map score;
};

void illuminant_prior_init(struct illuminant_prior *prior, const struct white_locus *locus);

/* Each starts with its prior score. */
void candidates_init(struct candidates *candidates, const struct illuminant_prior *prior,
		     const float cool_range[2]);

/* The mean by likelihood. Its coolness is within the range. */
struct chroma candidates_mean(const struct candidates *candidates);

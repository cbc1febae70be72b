/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* AWB histogram of chromas, with a row for each coolness and a column for each tint. */
#pragma once

#include "white_locus.h"

#define MAP_ROWS 48
#define MAP_COLUMNS 24
#define BIN_STOPS (1.0f / 16)

/* The chroma of the first bin is the origin, which all the maps of a sensor share. */
struct chroma_map {
	float bin[MAP_ROWS][MAP_COLUMNS];
};

struct row_range {
	int first;
	int end; /* one past the last */
};

#define ALL_ROWS ((struct row_range){ 0, MAP_ROWS })

#define MAX_VOTES (ZONES_MAX / 2)

/* The colours of zones or of edges. No channel is negative. */
struct votes {
	size_t count;
	float colour[COLOURS][MAX_VOTES];
	float weight[MAX_VOTES];
};

void map_add(struct chroma_map *map, struct chroma origin, struct chroma chroma, float weight);

/*
 * Returns the weight of all the votes, on the map or off it. If "counts" is not NULL, it gets 1 for
 * each vote that has any weight.
 */
float map_add_votes(struct chroma_map *map, struct chroma_map *counts, struct chroma origin,
		    const struct votes *votes);

/* Turns each bin into a bell of the same height. Rows outside the range are left as they were. */
void map_blur(struct chroma_map *map, struct chroma sigma, struct row_range rows);

/* Likewise for one side of a map, and moves the bells up by "shift" stops. */
void side_blur(float *bins, int count, float sigma, float shift);

/* Adds a map, scaled so that it sums to "share". */
void map_mix(struct chroma_map *to, const struct chroma_map *map, float share);

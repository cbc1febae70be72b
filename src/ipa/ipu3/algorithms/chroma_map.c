/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "chroma_map.h"

#define MAX_RADIUS 7

static void add_vote(float *map, float column, float row, float weight)
{
	int x = (int)column, y = (int)row;
	float right = (column - x) * weight, left = weight - right, down = row - y;
	float *bin = &map[y * MAP_COLUMNS + x];

	bin[0] += left * (1 - down);
	bin[1] += right * (1 - down);
	bin[MAP_COLUMNS] += left * down;
	bin[MAP_COLUMNS + 1] += right * down;
}

static bool is_on_map(float column, float row)
{
	return column >= 0 && column < MAP_COLUMNS - 1 && row >= 0 && row < MAP_ROWS - 1;
}

void map_add(float *map, struct chroma origin, struct chroma chroma, float weight)
{
	float column = (chroma.cool - origin.cool) / BIN_STOPS;
	float row = (chroma.tint - origin.tint) / BIN_STOPS;

	if (is_on_map(column, row))
		add_vote(map, column, row, weight);
}

float map_add_votes(float *map, const struct votes *votes)
{
	float total = 0;

	for (size_t i = 0; i < votes->count; i++) {
		total += votes->weight[i];
		if (votes->weight[i] > 0 && is_on_map(votes->column[i], votes->row[i]))
			add_vote(map, votes->column[i], votes->row[i], votes->weight[i]);
	}

	return total;
}

/* Adds a bell of height 1 about each of the values, which are "stride" apart, and moves it. */
static void blur_along(const float *from, float *restrict to, int stride, float sigma, float shift)
{
	int radius = MIN((int)(2.5f * sigma / BIN_STOPS + 1), MAX_RADIUS);
	int centre = (int)lroundf(shift / BIN_STOPS);

	memset(to, 0, MAP_SIZE * sizeof(*to));
	for (int tap = centre - radius; tap <= centre + radius; tap++) {
		float distance = (tap * BIN_STOPS - shift) / sigma;
		float weight = expf(-distance * distance / 2);
		int length = stride == 1 ? MAP_COLUMNS : MAP_SIZE;
		int offset = tap * stride;

		for (int start = 0; start < MAP_SIZE; start += length)
			for (int i = MAX(offset, 0); i < length + MIN(offset, 0); i++)
				to[start + i] += weight * from[start + i - offset];
	}
}

void map_blur(float *map, struct chroma sigma, struct chroma shift)
{
	float half[MAP_SIZE];

	blur_along(map, half, 1, sigma.cool, shift.cool);
	blur_along(half, map, MAP_COLUMNS, sigma.tint, shift.tint);
}

float map_sum(const float *map)
{
	float sum = 0;

	for (size_t i = 0; i < MAP_SIZE; i++)
		sum += map[i];

	return sum;
}

void map_mix(float *to, const float *map, float share)
{
	float scale = share / maxf(map_sum(map), 1e-20f);

	for (size_t i = 0; i < MAP_SIZE; i++)
		to[i] += scale * map[i];
}

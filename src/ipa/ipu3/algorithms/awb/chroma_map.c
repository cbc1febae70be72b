// SPDX-License-Identifier: LGPL-2.1-or-later
#include "chroma_map.h"

/* In bins. */
#define MAX_RADIUS 7
#define MAX_SHIFT 5
#define MARGIN (MAX_RADIUS + MAX_SHIFT)

/* In standard deviations: where a bell is cut off. */
#define BELL_REACH 3.3f

/* A vote's place is in fixed point. */
#define FRACTION_BITS 16
#define ONE_BIN (1 << FRACTION_BITS)

/* Roberts's R2 sequence: any run of its points covers a bin evenly. */
#define ROW_DITHER_STEP ((uint32_t)(0.7548777 * ONE_BIN))
#define COLUMN_DITHER_STEP ((uint32_t)(0.5698403 * ONE_BIN))

void map_add(struct chroma_map *map, struct chroma origin, struct chroma chroma, float weight)
{
	float row = (chroma.cool - origin.cool) / BIN_STOPS;
	float column = (chroma.tint - origin.tint) / BIN_STOPS;

	if (!(row >= 0 && row < MAP_ROWS - 1 && column >= 0 && column < MAP_COLUMNS - 1))
		return;

	for (int y = row; y <= (int)row + 1; y++)
		for (int x = column; x <= (int)column + 1; x++)
			map->bin[y][x] += weight * (1 - fabsf(row - y)) * (1 - fabsf(column - x));
}

static inline uint32_t dithered_bin(float stops, uint32_t dither)
{
	return ((int32_t)(stops * (ONE_BIN / BIN_STOPS)) + dither % ONE_BIN) >> FRACTION_BITS;
}

/* Finds each vote's bin, or -1 if it has none. Returns the weight of all. */
static float place_votes(const struct votes *votes, struct chroma origin, int32_t *restrict bins)
{
	float red_scale = 1 / chroma_red(origin), blue_scale = 1 / chroma_blue(origin), total = 0;
	uint32_t row_dither = 0, column_dither = 0;

	for (size_t i = 0; i < votes->count; i++) {
		float per_green = 1 / (votes->colour[GREEN][i] + 1e-9f);
		float red = fast_log2(votes->colour[RED][i] * red_scale * per_green);
		float blue = fast_log2(votes->colour[BLUE][i] * blue_scale * per_green);
		uint32_t row = dithered_bin((blue - red) / 2, row_dither);
		uint32_t column = dithered_bin((blue + red) / 2, column_dither);
		int32_t counts = (row < MAP_ROWS) & (column < MAP_COLUMNS) & (votes->weight[i] > 0);

		bins[i] = counts ? (int32_t)(row * MAP_COLUMNS + column) : -1;
		total += votes->weight[i];
		row_dither += ROW_DITHER_STEP;
		column_dither += COLUMN_DITHER_STEP;
	}

	return total;
}

/*
 * Unlike map_add(), this gives each vote to one bin. Dither makes up for that over many votes, at a
 * third of the cost.
 */
float map_add_votes(struct chroma_map *map, struct chroma_map *counts, struct chroma origin,
		    const struct votes *votes)
{
	int32_t bins[MAX_VOTES];
	float total = place_votes(votes, origin, bins);

	for (size_t i = 0; i < votes->count; i++) {
		if (bins[i] < 0)
			continue;

		((float *)map)[bins[i]] += votes->weight[i];
		if (counts)
			((float *)counts)[bins[i]]++;
	}

	return total;
}

/* A bell of height 1, as the weights of the bins from "first" on. */
struct bell {
	int first;
	int taps;
	float weight[2 * MAX_RADIUS + 1];
};

static struct bell bell_of(float sigma, float shift)
{
	int radius = MIN((int)(BELL_REACH * sigma / BIN_STOPS), MAX_RADIUS);
	int centre = CLAMP((int)lroundf(shift / BIN_STOPS), -MAX_SHIFT, MAX_SHIFT);
	struct bell bell = { .first = -centre - radius, .taps = 2 * radius + 1 };

	for (int tap = 0; tap < bell.taps; tap++) {
		float distance = ((bell.first + tap) * BIN_STOPS + shift) / sigma;

		bell.weight[tap] = expf(-distance * distance / 2);
	}

	return bell;
}

/* Sums weighted runs of MAP_COLUMNS bins that begin "stride" apart. The sums fit in registers. */
static void sum_taps(float *to, const float *from, ptrdiff_t stride, const float *weight, int taps)
{
	lanes sums[MAP_COLUMNS / LANES] = { 0 };

	for (int tap = 0; tap < taps; tap++, from += stride) {
		for (size_t i = 0; i < ARRAY_SIZE(sums); i++) {
			lanes bins;

			memcpy(&bins, from + i * LANES, sizeof(bins));
			sums[i] += weight[tap] * bins;
		}
	}

	memcpy(to, sums, sizeof(sums));
}

void map_blur(struct chroma_map *map, struct chroma sigma, struct row_range rows)
{
	struct bell down = bell_of(sigma.cool, 0), across = bell_of(sigma.tint, 0);
	float padded[MAP_ROWS][MAX_RADIUS + MAP_COLUMNS + MAX_RADIUS];

	for (int row = rows.first; row < rows.end; row++) {
		int top = row + down.first, skipped = MAX(-top, 0);

		memset(padded[row], 0, MAX_RADIUS * sizeof(float));
		memset(padded[row] + MAX_RADIUS + MAP_COLUMNS, 0, MAX_RADIUS * sizeof(float));
		sum_taps(padded[row] + MAX_RADIUS, (float *)map + (top + skipped) * MAP_COLUMNS,
			 MAP_COLUMNS, down.weight + skipped,
			 MIN(down.taps, MAP_ROWS - top) - skipped);
	}

	for (int row = rows.first; row < rows.end; row++)
		sum_taps(map->bin[row], padded[row] + MAX_RADIUS + across.first, 1, across.weight,
			 across.taps);
}

_Static_assert(MAP_ROWS % MAP_COLUMNS == 0, "either side must be whole runs for sum_taps()");

void side_blur(float *bins, int count, float sigma, float shift)
{
	struct bell bell = bell_of(sigma, shift);
	float padded[MARGIN + MAP_ROWS + MARGIN] = { 0 };

	memcpy(padded + MARGIN, bins, count * sizeof(float));
	for (int i = 0; i < count; i += MAP_COLUMNS)
		sum_taps(bins + i, padded + MARGIN + i + bell.first, 1, bell.weight, bell.taps);
}

void map_mix(struct chroma_map *to, const struct chroma_map *map, float share)
{
	float sum = 1e-20f;

	for (size_t row = 0; row < MAP_ROWS; row++)
		for (size_t column = 0; column < MAP_COLUMNS; column++)
			sum += map->bin[row][column];

	for (size_t row = 0; row < MAP_ROWS; row++)
		for (size_t column = 0; column < MAP_COLUMNS; column++)
			to->bin[row][column] += share / sum * map->bin[row][column];
}

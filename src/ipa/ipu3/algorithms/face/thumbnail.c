// SPDX-License-Identifier: LGPL-2.1-or-later
#include "thumbnail.h"

#define DIFFERENT_STOPS 0.5f
#define DIFFERENT_POINTS 5

/* Values of the image beyond which a cell may be clipped, to black or to white. */
#define LOWEST_STOPS 1.3f
#define HIGHEST_STOPS 7.2f

#define BINS_PER_STOP 8
#define MAX_CHANGE_STOPS 8

void thumbnail_take(struct thumbnail *thumbnail, const struct face_image *image, float exposure_s)
{
	size_t width = image->lattice.width, height = image->lattice.height;

	for (size_t y = 0; y < THUMBNAIL_HEIGHT; y++) {
		const float *row =
			&image->stops[(2 * y + 1) * height / 2 / THUMBNAIL_HEIGHT * width];

		for (size_t x = 0; x < THUMBNAIL_WIDTH; x++)
			thumbnail->stops[y * THUMBNAIL_WIDTH + x] =
				row[(2 * x + 1) * width / 2 / THUMBNAIL_WIDTH];
	}

	thumbnail->exposure_s = exposure_s;
}

/* The median factor between the levels, of the light and the exposure together. */
static float level_change(const struct thumbnail *before, const struct thumbnail *now)
{
	unsigned int histogram[2 * MAX_CHANGE_STOPS * BINS_PER_STOP + 1] = { 0 };
	unsigned int count = 0, below = 0, median = 0;

	for (size_t i = 0; i < ARRAY_SIZE(now->stops); i++) {
		float from = before->stops[i], to = now->stops[i];
		float change = clampf(to - from, -MAX_CHANGE_STOPS, MAX_CHANGE_STOPS);

		if (from < LOWEST_STOPS || from > HIGHEST_STOPS)
			continue;

		histogram[(size_t)((change + MAX_CHANGE_STOPS) * BINS_PER_STOP + 0.5f)]++;
		count++;
	}

	if (!count)
		return now->exposure_s / before->exposure_s;

	while (2 * (below += histogram[median]) < count)
		median++;

	return exp2f((float)median / BINS_PER_STOP - MAX_CHANGE_STOPS);
}

float thumbnail_light_change(const struct thumbnail *before, const struct thumbnail *now)
{
	return level_change(before, now) * before->exposure_s / now->exposure_s;
}

static bool differ_at_gain(const struct thumbnail *before, const struct thumbnail *now, float gain)
{
	unsigned int count = 0;

	for (size_t i = 0; i < ARRAY_SIZE(now->stops); i++) {
		float expected = fast_log2((fast_exp2(before->stops[i]) - 1) * gain + 1);
		float error = minf(expected, HIGHEST_STOPS) - minf(now->stops[i], HIGHEST_STOPS);
		int stays_clipped = minf(before->stops[i], now->stops[i]) > HIGHEST_STOPS;

		count += (fabsf(error) > DIFFERENT_STOPS) & !stays_clipped;
	}

	return count >= DIFFERENT_POINTS;
}

bool thumbnails_differ(const struct thumbnail *before, const struct thumbnail *now)
{
	return differ_at_gain(before, now, 1) &&
	       differ_at_gain(before, now, level_change(before, now));
}

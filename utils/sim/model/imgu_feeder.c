// SPDX-License-Identifier: LGPL-2.1-or-later
#include "model/imgu_feeder.h"

#include <stdlib.h>
#include <string.h>

#include "model/resample.h"

#define UNIT_STEP 32
#define CACHED_LINES 16 /* more than the filter spans at the largest ratio */
#define LINE_MAX_PIXELS (2 * QUADS_MAX + 2 * PACKED_BLOCK_PIXELS)

struct line {
	int y;
	const uint16_t *window; /* the part inside the IF crop */
	uint16_t pixels[LINE_MAX_PIXELS];
};

struct feeder {
	const struct imgu_geometry *geometry;
	int source_columns, columns; /* in quads */
	struct resampler across, down;

	const uint8_t *input;
	struct line lines[CACHED_LINES];
	uint16_t unpacked[LINE_MAX_PIXELS];
	float sums[2][2 * QUADS_MAX];
	lanes quads[QUADS_MAX], scaled[QUADS_MAX];
};

struct feeder *feeder_create(const struct imgu_job *job)
{
	const struct imgu_geometry *geometry = job->geometry;
	struct feeder *feeder = calloc(1, sizeof(*feeder));
	double step = (double)clamp_int(geometry->bds_step, UNIT_STEP, 4 * UNIT_STEP) / UNIT_STEP;
	/* Where the two pixels of an output quad lie among the input's pixels of their colour. */
	double first = (step - 1) / 4, second = 3 * first;

	if (!feeder)
		return NULL;
	feeder->geometry = geometry;
	feeder->columns = job->columns;
	feeder->source_columns = clamp_int(geometry->feeder.width / 2, 1, QUADS_MAX);

	if (resampler_init(&feeder->across, job->columns, feeder->source_columns, step,
			   (double[]){ first, second, first, second }) &&
	    resampler_init(&feeder->down, job->rows, max_int((geometry->feeder.height + 1) / 2, 1),
			   step, (double[]){ first, second, first, second }))
		return feeder;
	feeder_destroy(feeder);
	return NULL;
}

void feeder_destroy(struct feeder *feeder)
{
	if (!feeder)
		return;
	resampler_free(&feeder->across);
	resampler_free(&feeder->down);
	free(feeder);
}

void feeder_begin(struct feeder *feeder, const void *input)
{
	feeder->input = input;
	for (int i = 0; i < CACHED_LINES; i++)
		feeder->lines[i].y = -1;
}

/* The nearest position inside that has the same colour. */
static int inside(int64_t position, int length)
{
	if (position < 0)
		return position & 1;
	return position < length ? (int)position : length - 2 + (int)((position - length) & 1);
}

static const uint16_t *fetch_line(struct feeder *feeder, int y)
{
	const struct imgu_geometry *geometry = feeder->geometry;
	struct line *line = &feeder->lines[y % CACHED_LINES];
	size_t stride = packed_stride(geometry->input.width);
	int64_t left = geometry->feeder.left, top = geometry->feeder.top;
	int width = 2 * feeder->source_columns, input_width = geometry->input.width;

	if (line->y == y)
		return line->window;
	line->y = y;
	unpack_blocks(line->pixels,
		      feeder->input + inside(top + y, geometry->input.height) * stride,
		      stride / PACKED_BLOCK_BYTES);

	/* The Bayer shift may take the crop one pixel too far. */
	line->pixels[input_width] = line->pixels[input_width - 2];
	if (left >= 0 && left + width <= input_width + 1)
		return line->window = line->pixels + left;

	memcpy(feeder->unpacked, line->pixels, sizeof(feeder->unpacked));
	for (int x = 0; x < width; x++)
		line->pixels[x] = feeder->unpacked[inside(left + x, input_width)];
	return line->window = line->pixels;
}

VECTORISED static void read_unscaled(struct feeder *feeder, int row, struct quad_row *out)
{
	for (int parity = 0; parity < 2; parity++) {
		const uint16_t *pixels = fetch_line(feeder, 2 * row + parity);
		float *even = channel_of(out, 2 * parity), *odd = channel_of(out, 2 * parity + 1);

		INDEPENDENT
		for (size_t x = 0, count = feeder->columns; x < count; x++) {
			even[x] = pixels[2 * x];
			odd[x] = pixels[2 * x + 1];
		}
	}
}

INLINE void scale_down(struct feeder *feeder, int row, int parity)
{
	const struct resampler *down = &feeder->down;
	float *sums = feeder->sums[parity];
	int width = 2 * feeder->source_columns;
	bool started = false;

	for (int tap = 0; tap < down->taps; tap++) {
		float weight = down->weights[row * down->taps + tap][parity];
		const uint16_t *pixels;

		if (weight == 0)
			continue;
		pixels = fetch_line(feeder, 2 * (down->firsts[row] + tap) + parity);
		for (int x = 0; x < width; x++)
			sums[x] = started ? sums[x] + weight * pixels[x] : weight * pixels[x];
		started = true;
	}
}

VECTORISED static void read_scaled(struct feeder *feeder, int row, struct quad_row *out)
{
	const float *upper = feeder->sums[0], *lower = feeder->sums[1];
	const float *scaled = (const float *)feeder->scaled;
	float *quads = (float *)feeder->quads;

	scale_down(feeder, row, 0);
	scale_down(feeder, row, 1);

	INDEPENDENT
	for (size_t x = 0, count = feeder->source_columns; x < count; x++) {
		memcpy(quads + 4 * x, upper + 2 * x, 2 * sizeof(float));
		memcpy(quads + 4 * x + 2, lower + 2 * x, 2 * sizeof(float));
	}
	resample_lanes(&feeder->across, feeder->scaled, feeder->quads);

	INDEPENDENT
	for (size_t x = 0, count = feeder->columns; x < count; x++) {
		for (int channel = 0; channel < CHANNELS; channel++)
			channel_of(out, channel)[x] = scaled[CHANNELS * x + channel];
	}
}

void feeder_read(struct feeder *feeder, int row, struct quad_row *out)
{
	if (feeder->geometry->bds_step <= UNIT_STEP && feeder->columns <= feeder->source_columns)
		read_unscaled(feeder, row, out);
	else
		read_scaled(feeder, row, out);
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "views.h"

#define BLOCK_COLUMNS 4
#define BLOCK_ROWS 3

/* A new view is sampled often, then seldom, and at last only watched for the next view. */
#define EAGER_SAMPLES 4
#define EAGER_INTERVAL 8
#define IDLE_INTERVAL 32
#define MAX_SAMPLES 16

#define NEW_LAYOUT_STOPS 0.25f
#define NEW_LIGHT_MIREDS 50

static void find_layout(const struct zones *zones, float layout[VIEW_BLOCKS])
{
	size_t width = zones->lattice.width, height = zones->lattice.height;
	float sums[VIEW_BLOCKS] = { 0 }, mean = 0;

	for (size_t row = 0; row < height; row++) {
		for (size_t block = 0; block < BLOCK_COLUMNS; block++) {
			float *sum = &sums[row * BLOCK_ROWS / height * BLOCK_COLUMNS + block];

			for (size_t x = block * width / BLOCK_COLUMNS;
			     x < (block + 1) * width / BLOCK_COLUMNS; x++)
				*sum += zones->mean[GREEN][row * width + x];
		}
	}

	for (size_t i = 0; i < VIEW_BLOCKS; i++) {
		layout[i] = fast_log2(sums[i] + 0.1f);
		mean += layout[i] / VIEW_BLOCKS;
	}

	for (size_t i = 0; i < VIEW_BLOCKS; i++)
		layout[i] -= mean;
}

/* Half of the blocks are enough to match, so that a moving person does not make a new view. */
static bool is_same_layout(const float a[VIEW_BLOCKS], const float b[VIEW_BLOCKS])
{
	unsigned int unchanged = 0;

	for (size_t i = 0; i < VIEW_BLOCKS; i++)
		unchanged += fabsf(a[i] - b[i]) < NEW_LAYOUT_STOPS;

	return unchanged >= VIEW_BLOCKS / 2;
}

bool views_sample(struct views *views, const struct context *context, const struct frame *frame)
{
	float layout[VIEW_BLOCKS];
	bool is_same;

	/* Nothing is learnt while the black level is in doubt, as its error tints the corners. */
	if (context->black_is_unsure || context->black_reduction > 0 || !frame->has_newest_params)
		return false;

	if (views->frames_to_skip) {
		views->frames_to_skip--;
		return false;
	}

	find_layout(frame->zones, layout);
	is_same = is_same_layout(layout, views->layout);

	if (!is_same || !views->samples ||
	    fabsf(mired(context->kelvin) - mired(views->kelvin)) > NEW_LIGHT_MIREDS) {
		views->is_familiar = is_same || !views->samples;
		memcpy(views->layout, layout, sizeof(layout));
		views->kelvin = context->kelvin;
		views->samples = 0;
	}

	views->frames_to_skip =
		(views->samples + 1 < EAGER_SAMPLES ? EAGER_INTERVAL : IDLE_INTERVAL) - 1;
	if (views->samples == MAX_SAMPLES)
		return false;

	views->samples++;
	return true;
}

struct evidence views_average(const struct views *views, struct evidence view,
			      struct evidence sample)
{
	float share = 1.0f / views->samples;

	view.weight *= 1 - share;
	sample.weight *= share;
	return evidence_merge(view, sample);
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "histogram.h"

#define HIGHEST_LUMA 3.9f

/* How far beyond its reading a small patch of pure white is taken to be. */
#define HIDDEN_STOPS 2.0f

/* Where green has clipped, red and blue, which are weaker, may still tell how bright it is. */
static float zone_luma(float red, float green, float blue, float clipped, float clipped_share)
{
	/* The more of the frame is clipped, the further beyond full scale that part must be. */
	float beyond = 0.5f * clipped_share * clipped_share;

	green = lerpf(green, maxf(green, minf(red, blue)), clipped);
	return clampf((0.3f * red + 0.59f * green + 0.11f * blue) * (1 + beyond * clipped),
		      LOWEST_LUMA, HIGHEST_LUMA);
}

static void find_lumas(const struct zones *zones, float offset, const float gain[COLOURS],
		       float *restrict lumas)
{
	size_t count = lattice_count(&zones->lattice);
	float red_gain = gain[RED], blue_gain = gain[BLUE];
	float clipped_share = zones->clipped_share;

	for (size_t i = 0; i < count; i++)
		lumas[i] = zone_luma((zones->mean[RED][i] + offset) * red_gain,
				     zones->mean[GREEN][i] + offset,
				     (zones->mean[BLUE][i] + offset) * blue_gain, zones->clipped[i],
				     clipped_share);
}

static void fill_bins(struct histogram *histogram, const struct zones *zones,
		      const struct zone_weights *weights, float offset, const float gain[COLOURS])
{
	size_t count = lattice_count(&zones->lattice);
	const int32_t first_bits = float_bits(LOWEST_LUMA);
	float lumas[ZONES_MAX], roots[ZONES_MAX];
	float share = 1.0f / count;
	lanes sums = { 0 };

	find_lumas(zones, offset, gain, lumas);
	for (size_t i = 0; i < count; i++)
		roots[i] = sqrtf(lumas[i]) * weights->mode[i];

	/* A float's exponent and first few bits are its logarithm, near enough. */
	memset(histogram->bins, 0, sizeof(histogram->bins));
	for (size_t i = 0; i < count; i++)
		histogram->bins[(float_bits(lumas[i]) - first_bits) >> (23 - STOP_BINS_LOG2)] +=
			(lanes){ weights->mode[i], roots[i], weights->subject[i], share };

	for (size_t bin = 0; bin < BINS; bin++)
		histogram->roots[bin] =
			histogram->bins[bin][ROOT] / maxf(histogram->bins[bin][WEIGHTED], 1e-30f);

	for (size_t bin = 0; bin < BINS; bin++) {
		for (unsigned int lane = 0; lane < LANES; lane++)
			histogram->below[lane][bin] = sums[lane];
		sums += histogram->bins[bin];
	}
	for (unsigned int lane = 0; lane < LANES; lane++)
		histogram->below[lane][BINS] = sums[lane];
}

static float band_of(const struct histogram *histogram, const float roots[BINS], enum lane lane,
		     float from, float to)
{
	const float *below = histogram->below[lane];
	float sum = 0;

	for (size_t bin = 0; bin < BINS; bin++)
		sum += maxf(minf(below[bin + 1], to) - maxf(below[bin], from), 0) * roots[bin];

	sum /= to - from;
	return maxf(sum * sum, LOWEST_LUMA);
}

float band_level(const struct histogram *histogram, enum lane lane, float from, float to)
{
	return band_of(histogram, histogram->roots, lane, from, to);
}

/*
 * What clips in every colour while the mid-tones are far from it is sky or a lamp, and is seldom
 * only just too bright. Taken at its reading, it would make each cut of the exposure fall short. A
 * large area may be a mere wall, so it gets no such guess.
 */
static void guess_hidden_light(struct histogram *histogram, const struct zones *zones,
			       const float gain[COLOURS], bool infrared)
{
	/* An infrared subject is held just under white, and must not be taken for a lamp. */
	float nearly_white = infrared ? 0.95f : 0.8f;
	float white_root = sqrtf(zone_luma(gain[RED], 1, gain[BLUE], 1, zones->clipped_share));
	float stands_out = rampf(band_level(histogram, WHOLE, 0.4f, 0.6f), 0.75f, 0.3f);
	float whiteness[BINS], white_share = 0, hidden;

	for (size_t bin = 0; bin < BINS; bin++) {
		whiteness[bin] = rampf(histogram->roots[bin] / white_root, nearly_white, 0.97f);
		white_share += whiteness[bin] * histogram->bins[bin][WHOLE];
	}

	histogram->white_backdrop = rampf(white_share, 0.2f, 0.27f);
	hidden = (exp2f(HIDDEN_STOPS / 2) - 1) * stands_out * (1 - histogram->white_backdrop);
	for (size_t bin = 0; bin < BINS; bin++)
		histogram->likely_roots[bin] =
			histogram->roots[bin] * (1 + hidden * whiteness[bin]);
}

void histogram_fill(struct histogram *histogram, const struct zones *zones,
		    const struct zone_weights *weights, float offset, const float gain[COLOURS],
		    bool infrared)
{
	fill_bins(histogram, zones, weights, offset, gain);
	guess_hidden_light(histogram, zones, gain, infrared);
}

float likely_highlights(const struct histogram *histogram)
{
	return band_of(histogram, histogram->likely_roots, WHOLE, 0.98f, 1);
}

float gain_for_level(const struct histogram *histogram, float level)
{
	const float *roots = histogram->likely_roots;
	float wanted = sqrtf(level);
	float sum = 0, root_gain;

	for (size_t bin = 0; bin < BINS; bin++)
		sum += histogram->bins[bin][WEIGHTED] * roots[bin];

	root_gain = wanted / sum;
	for (size_t bin = BINS - 1; bin > 0; bin--) {
		float weight = histogram->bins[bin][WEIGHTED];

		if (weight == 0)
			continue;
		if (roots[bin] * root_gain <= 1)
			break;

		wanted -= weight;
		sum -= weight * roots[bin];
		root_gain = maxf(root_gain, wanted / maxf(sum, 1e-4f));
	}

	return root_gain * root_gain;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "model/resample.h"

#include <math.h>
#include <stdlib.h>

static int nearest_sample(double position, int source_count)
{
	return (int)fmin(fmax(floor(position + 0.5), 0), source_count - 1);
}

static void find_reach(double step, const double origins[LANES], double *from, double *to)
{
	double half = fmax(step, 1) / 2 - 1e-6;

	*from = INFINITY;
	*to = -INFINITY;
	for (int lane = 0; lane < LANES; lane++) {
		*from = fmin(*from, origins[lane] - half);
		*to = fmax(*to, origins[lane] + half);
	}
}

/* The share of an interval that falls on a sample. The first and last reach out for ever. */
static float coverage(int sample, int source_count, double centre, double width)
{
	double from = centre - width / 2, to = centre + width / 2;

	if (sample > 0)
		from = fmax(from, sample - 0.5);
	if (sample < source_count - 1)
		to = fmin(to, sample + 0.5);
	return fmax(to - from, 0) / width;
}

bool resampler_init(struct resampler *resampler, int count, int source_count, double step,
		    const double origins[LANES])
{
	double from, to;
	int taps = 1;

	if (count < 1)
		return false;
	find_reach(step, origins, &from, &to);
	for (int i = 0; i < count; i++)
		taps = max_int(taps, nearest_sample(to + i * step, source_count) -
					     nearest_sample(from + i * step, source_count) + 1);

	*resampler = (struct resampler){ count, taps, calloc(count, sizeof(int)),
					 calloc((size_t)count * taps, sizeof(lanes)) };
	if (!resampler->firsts || !resampler->weights)
		return false;

	for (int i = 0; i < count; i++) {
		int first =
			min_int(nearest_sample(from + i * step, source_count), source_count - taps);

		resampler->firsts[i] = first;
		for (int tap = 0; tap < taps; tap++) {
			for (int lane = 0; lane < LANES; lane++)
				resampler->weights[i * taps + tap][lane] =
					coverage(first + tap, source_count,
						 origins[lane] + i * step, fmax(step, 1));
		}
	}
	return true;
}

void resampler_free(struct resampler *resampler)
{
	free(resampler->firsts);
	free(resampler->weights);
}

INLINE void filter(const struct resampler *resampler, lanes *out, const lanes *source, int taps)
{
	const lanes *weights = resampler->weights;
	const int *firsts = resampler->firsts;

	for (int i = 0, count = resampler->count; i < count; i++, weights += taps) {
		const lanes *samples = source + firsts[i];
		lanes sum = weights[0] * samples[0];

		for (int tap = 1; tap < taps; tap++)
			sum += weights[tap] * samples[tap];
		out[i] = sum;
	}
}

VECTORISED void resample_lanes(const struct resampler *resampler, lanes *out, const lanes *source)
{
	/* The common lengths are unrolled. */
	if (resampler->taps == 2)
		filter(resampler, out, source, 2);
	else if (resampler->taps == 3)
		filter(resampler, out, source, 3);
	else if (resampler->taps == 4)
		filter(resampler, out, source, 4);
	else
		filter(resampler, out, source, resampler->taps);
}

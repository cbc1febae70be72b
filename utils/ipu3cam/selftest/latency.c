// SPDX-License-Identifier: LGPL-2.1-or-later
/* Counts the frames that the picture takes to follow its input, upwards and then downwards. */

#include <math.h>

#include "imgu.h"

#define KEY "picture-latency"
#define RUNS 4
#define DARK_CODE 100
#define BRIGHT_CODE 500
#define LEAST_CONTRAST 8

static int show_grey(struct bench *bench, uint16_t code, double lumas[RUNS])
{
	const struct ipu3cam_rect middle = { BENCH_WIDTH / 2 - 100, BENCH_HEIGHT / 2 - 100, 200,
					     200 };
	uint16_t columns[BENCH_WIDTH], rows[BENCH_HEIGHT] = { 0 };

	for (size_t x = 0; x < BENCH_WIDTH; x++)
		columns[x] = code;
	bench_paint(bench, columns, rows);

	for (size_t i = 0; i < RUNS; i++) {
		int ret = bench_run(bench, NULL, 1);

		if (ret)
			return ret;
		lumas[i] = bench_luma(bench, middle);
	}

	return 0;
}

/* Temporal denoising would blend the frames, so the nearer level decides. */
static int frames_to_follow(double before, const double lumas[RUNS])
{
	int frames = 0;

	while (fabs(lumas[frames] - before) < fabs(lumas[frames] - lumas[RUNS - 1]))
		frames++;

	return frames;
}

int measure_latency(struct bench *bench, struct results *results)
{
	double dark[RUNS], bright[RUNS], dark_again[RUNS];
	int rising, falling, ret = show_grey(bench, DARK_CODE, dark);

	if (!ret)
		ret = show_grey(bench, BRIGHT_CODE, bright);
	if (!ret)
		ret = show_grey(bench, DARK_CODE, dark_again);
	if (ret)
		return ret;

	rising = frames_to_follow(dark[RUNS - 1], bright);
	falling = frames_to_follow(bright[RUNS - 1], dark_again);

	if (bright[RUNS - 1] - dark[RUNS - 1] < LEAST_CONTRAST) {
		results_missed(results, KEY, OUTCOME_UNEXPECTED,
			       "the picture does not follow its input: luma %.0f, then %.0f",
			       dark[RUNS - 1], bright[RUNS - 1]);
	} else if (rising != falling || rising > 1) {
		results_missed(results, KEY, OUTCOME_UNEXPECTED,
			       "the picture took %d frames to rise and %d to fall", rising,
			       falling);
	} else {
		results_found(results, KEY, json_object_new_int(rising),
			      "after a step from luma %.0f came %.0f, %.0f, %.0f", dark[RUNS - 1],
			      bright[0], bright[1], bright[2]);
		results_keep(results, NULL, KEY, json_object_new_int(rising));
	}

	return 0;
}

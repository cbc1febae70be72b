// SPDX-License-Identifier: LGPL-2.1-or-later

#include "photometer.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../picture/packing.h"

/*
 * 50 ms is a whole number of flicker periods at both 100 and 120 Hz. Seven frames that together
 * last a multiple of it sample the flicker at evenly spread phases, so it cancels in their mean.
 */
#define FRAMES 7
#define FRAME_STEP_NS (50e6 / FRAMES)
#define MOST_STEPS 15

#define SETTLING_FRAMES 4 /* the longest control delay */
#define MAX_FRAMES (4 * FRAMES)
#define HIGHEST_CODE 500 /* leaves room for a later reading that is brighter */

/* The shortest such frame that holds the exposure, as far as the sensor allows. */
static uint32_t frame_lines_for(const struct sampler *sampler, uint32_t exposure_lines)
{
	const struct ipu3cam_readout *readout = &sampler->readout;
	double step_lines = FRAME_STEP_NS / sampler->line_ns;
	uint32_t needed =
		MAX(exposure_lines + readout->exposure_margin_lines, readout->frame_lines_min);
	uint32_t steps = ceil(needed / step_lines);

	steps += steps % FRAMES == 0;
	return MIN(lround(steps * step_lines), readout->frame_lines_max);
}

uint32_t photometer_longest_exposure(const struct photometer *meter)
{
	const struct ipu3cam_readout *readout = &meter->sampler->readout;
	double lines = MOST_STEPS * FRAME_STEP_NS / meter->sampler->line_ns;

	lines = CLAMP(lines, readout->frame_lines_default, readout->frame_lines_max);
	return lines - readout->exposure_margin_lines;
}

static void unpack_lines(const struct sampler *sampler, uint32_t width,
			 uint16_t lines[PHOTOMETER_LINES][SAMPLER_MAX_WIDTH])
{
	for (size_t i = 0; i < PHOTOMETER_LINES; i++) {
		size_t pair = (2 * i + 1) * (sampler->readout.size.height / 4) / PHOTOMETER_LINES;

		unpack_line(lines[i],
			    sampler->frame.data + (2 * pair + i % 2) * sampler->frame.stride,
			    width);
	}
}

/* Returns the share of the pixels that count. */
static double add_frame(const struct photometer *meter, unsigned int newest, uint32_t width,
			struct reading *sums)
{
	const uint16_t(*now)[SAMPLER_MAX_WIDTH] = meter->frames[newest];
	const uint16_t(*before)[SAMPLER_MAX_WIDTH] = meter->frames[!newest];
	double level = 0, deviation = 0, count = 0;

	/* Subtracting the last frame removes the scene, and a same-colour pixel the flicker. */
	for (size_t y = 0; y < PHOTOMETER_LINES; y++) {
		for (size_t x = 0; x + 2 < width; x++) {
			if (meter->excluded[y][x])
				continue;
			level += now[y][x];
			deviation +=
				abs(now[y][x] - before[y][x] - now[y][x + 2] + before[y][x + 2]);
			count++;
		}
	}

	/*
	 * The variance comes from the mean absolute deviation, which motion disturbs less than the
	 * mean square. Each difference holds four Gaussian samples.
	 */
	sums->level += level / fmax(count, 1) / FRAMES;
	sums->variance += pow(deviation / fmax(count, 1), 2) * M_PI / 2 / 4 / FRAMES;
	return count / (PHOTOMETER_LINES * width);
}

static void exclude_bright(struct photometer *meter, unsigned int newest, uint32_t width)
{
	for (size_t y = 0; y < PHOTOMETER_LINES; y++) {
		for (size_t x = 0; x < width; x++)
			meter->excluded[y][x] |= meter->frames[newest][y][x] > HIGHEST_CODE;
	}
}

/* Takes one frame more than it adds, and begins again after a frame that is lost. */
static int read_run(struct photometer *meter, bool choose_pixels, struct reading *reading)
{
	struct sampler *sampler = meter->sampler;
	uint32_t width = MIN(sampler->readout.size.width, SAMPLER_MAX_WIDTH);
	unsigned int run = 0;
	double share = 0;

	for (int i = 0; i < MAX_FRAMES && run <= FRAMES; i++, run++) {
		uint32_t next = sampler->frame.sequence + 1;
		int ret = sampler_read_until(sampler, next);

		if (ret)
			return ret;
		if (!sampler_get(sampler, next) || !sampler_get(sampler, next - 1))
			run = 0;

		unpack_lines(sampler, width, meter->frames[i % 2]);
		if (choose_pixels)
			exclude_bright(meter, i % 2, width);
		if (run)
			share = add_frame(meter, i % 2, width, reading);
		else
			*reading = (struct reading){ 0 };
	}

	if (share < 0.25 || reading->level > CLIPPED_LEVEL)
		reading->level = INFINITY;
	return run > FRAMES ? 0 : -ENODATA;
}

int photometer_read(struct photometer *meter, uint32_t gain_code, uint32_t exposure_lines,
		    bool choose_pixels, struct reading *reading)
{
	struct sampler *sampler = meter->sampler;
	uint32_t written;
	int ret;

	sampler->settings.gain_code = gain_code;
	sampler->settings.exposure_lines = exposure_lines;
	sampler->settings.frame_lines = frame_lines_for(sampler, exposure_lines);
	ret = ipu3cam_stepper_write(sampler->stepper, &sampler->settings, &written);
	if (!ret || ret == -EAGAIN)
		ret = sampler_read_until(sampler, written + SETTLING_FRAMES);

	if (!ret && choose_pixels) {
		memset(meter->excluded, 0, sizeof(meter->excluded));
		ret = read_run(meter, true, reading);
	}
	return ret ? ret : read_run(meter, false, reading);
}

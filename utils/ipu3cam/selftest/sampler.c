// SPDX-License-Identifier: LGPL-2.1-or-later

#include "sampler.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "../picture/packing.h"

#define LEVEL_LINE_PAIRS 32

/* Bounds a wait for a sequence number, in case the driver's numbers do not rise. */
#define MAX_FRAMES_A_WAIT 64

int sampler_set_mode(struct sampler *sampler, unsigned int mode, uint32_t flips)
{
	const struct ipu3cam_readout *readout = &sampler->readout;
	int ret;

	sampler->readout.struct_size = sizeof(*readout);
	ret = ipu3cam_stepper_set_mode(sampler->stepper, mode, flips, &sampler->readout);
	if (ret)
		return ret;

	sampler->settings = (struct ipu3cam_ipa_settings){
		.exposure_lines = readout->exposure_lines_min,
		.gain_code = readout->gain_code_min,
		.frame_lines = readout->frame_lines_default,
	};
	return 0;
}

static double line_mean(const struct sampler *sampler, uint32_t y)
{
	uint32_t width = MIN(sampler->readout.size.width, SAMPLER_MAX_WIDTH), sum = 0;
	uint16_t pixels[SAMPLER_MAX_WIDTH];

	unpack_line(pixels, sampler->frame.data + (size_t)y * sampler->frame.stride, width);
	for (uint32_t x = 0; x < width; x++)
		sum += pixels[x];

	return (double)sum / width;
}

static int read_frame(struct sampler *sampler)
{
	struct sample sample = { 0 };
	double mean = 0;
	int ret = ipu3cam_stepper_read(sampler->stepper, &sampler->frame);

	if (ret)
		return ret;

	for (uint32_t pair = 0; pair < LEVEL_LINE_PAIRS; pair++) {
		uint32_t y = (2 * pair + 1) * (sampler->readout.size.height / 2) /
			     (2 * LEVEL_LINE_PAIRS) * 2;

		mean = (line_mean(sampler, y) + line_mean(sampler, y + 1)) / 2;
		sample.level += mean / LEVEL_LINE_PAIRS;
	}

	/* Even in the dark, a line that was really sent has the pedestal and noise. */
	sample.whole = mean > 0;
	sample.sequence = sampler->frame.sequence;
	sample.end_ns = sampler->frame.end_ns;
	sampler->history[sample.sequence % SAMPLE_HISTORY] = sample;
	return 0;
}

int sampler_start(struct sampler *sampler)
{
	int ret = ipu3cam_stepper_start(sampler->stepper, &sampler->settings);

	memset(sampler->history, 0, sizeof(sampler->history));
	sampler->frame.struct_size = sizeof(sampler->frame);
	if (!ret)
		ret = read_frame(sampler);
	if (ret)
		return ret;

	sampler->first_sequence = sampler->frame.sequence;
	return sampler_read_until(sampler, FIRST_GOOD_FRAME);
}

int sampler_read_until(struct sampler *sampler, uint32_t sequence)
{
	int ret = 0;

	for (int i = 0; !ret && sampler->frame.sequence < sequence; i++)
		ret = i < MAX_FRAMES_A_WAIT ? read_frame(sampler) : -EPROTO;

	return ret;
}

const struct sample *sampler_get(const struct sampler *sampler, uint32_t sequence)
{
	const struct sample *sample = &sampler->history[sequence % SAMPLE_HISTORY];

	return sample->whole && sample->sequence == sequence ? sample : NULL;
}

static void add_line(const struct sampler *sampler, uint32_t y, double zones[ZONE_COLUMNS][SITES])
{
	struct ipu3cam_size size = sampler->readout.size;
	uint32_t quads = MIN(size.width, SAMPLER_MAX_WIDTH) / 2, width = quads / ZONE_COLUMNS;
	uint32_t height = size.height / (2 * ZONE_ROWS);
	uint16_t pixels[SAMPLER_MAX_WIDTH];
	const uint16_t *quad = pixels + ROUND_DOWN(quads - width * ZONE_COLUMNS, 2);

	unpack_line(pixels, sampler->frame.data + (size_t)y * sampler->frame.stride, 2 * quads);

	for (uint32_t zone = 0; zone < ZONE_COLUMNS; zone++) {
		uint32_t left = 0, right = 0;

		for (uint32_t x = 0; x < width; x++, quad += 2) {
			left += quad[0];
			right += quad[1];
		}
		zones[zone][y % 2 * 2] += (double)left / width / height;
		zones[zone][y % 2 * 2 + 1] += (double)right / width / height;
	}
}

/* Every pixel counts, and the zones are centred, so that a flip brings each onto another. */
void sampler_zones(const struct sampler *sampler, double zones[ZONE_ROWS][ZONE_COLUMNS][SITES])
{
	uint32_t height = sampler->readout.size.height;
	uint32_t zone_lines = ROUND_DOWN(height / ZONE_ROWS, 2);
	uint32_t top = ROUND_DOWN((height - zone_lines * ZONE_ROWS) / 2, 2);

	memset(zones, 0, ZONE_ROWS * sizeof(*zones));
	for (uint32_t line = 0; line < zone_lines * ZONE_ROWS; line++)
		add_line(sampler, top + line, zones[line / zone_lines]);
}

double gain_of(const int32_t law[4], uint32_t code)
{
	return ((double)law[0] * code + law[1]) / ((double)law[2] * code + law[3]);
}

double sampler_gain_at(const struct sampler *sampler, uint32_t code)
{
	return gain_of(sampler->readout.gain_law, code);
}

void sampler_expose(struct sampler *sampler, double exposure_ns, double gain)
{
	const struct ipu3cam_readout *readout = &sampler->readout;
	uint32_t longest = sampler->settings.frame_lines - readout->exposure_margin_lines;
	uint32_t code = readout->gain_code_min;
	double lines = round(exposure_ns / readout->line_time_ns);

	while (code < readout->gain_code_max && sampler_gain_at(sampler, code) < gain)
		code += readout->gain_code_step;

	sampler->settings.gain_code = code;
	sampler->settings.exposure_lines = CLAMP(lines, readout->exposure_lines_min, longest);
}

void miss_for_error(struct results *results, const char *key, int error)
{
	if (error == -ETIMEDOUT || error == -ENODATA)
		results_missed(results, key, OUTCOME_FAILED,
			       "%s; if PipeWire holds the lens, stop it and try again",
			       error == -ENODATA ? "the frames are blank or short"
						 : "the sensor sends no frames");
	else
		results_missed(results, key, OUTCOME_FAILED, "the sensor failed: %s",
			       strerror(-error));
}

void miss_for_light(struct results *results, const char *key, enum outcome outcome)
{
	static const char *const reasons[] = {
		[OUTCOME_TOO_DARK] =
			"the scene is too dark to tell; uncover the camera, or add light",
		[OUTCOME_TOO_BRIGHT] = "the scene is too bright to tell; turn away from the light",
		[OUTCOME_COLOURLESS] =
			"the scene is too colourless to tell; show it something red or blue",
		[OUTCOME_UNSTEADY] =
			"the tries disagree; keep the scene still and the machine idle",
		[OUTCOME_FAILED] = "the sensor failed before this",
	};

	results_missed(results, key, outcome, "%s", reasons[outcome]);
}

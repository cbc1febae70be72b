// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The Bayer order under each flip. A flipped frame is turned back, and its colours are compared,
 * zone by zone, with those of an unflipped one under each of the four shifts of the 2x2 pattern.
 * Red is told from blue on the driver's word for the unflipped order: nothing here can check that.
 */

#include <errno.h>
#include <math.h>
#include <stdio.h>

#include "../fields.h"
#include "sampler.h"

/* As bits of a site's number, and also of enum ipu3cam_bayer_order. */
#define SWAP_COLUMNS 1
#define SWAP_ROWS 2

#define BOTH_FLIPS (IPU3CAM_CONFIG_HFLIP | IPU3CAM_CONFIG_VFLIP)
#define LEAST_COLOUR 0.015 /* between the right shift and the next best, as a share of the level   \
			    */
#define CLEAR_MARGIN 3

struct view {
	double zones[ZONE_ROWS][ZONE_COLUMNS][SITES];
};

static const char *const flip_names[] = { "none", "hflip", "vflip", "both" };

/* Each zone is divided by its own level, so that a change of light does not count. */
static int look(struct sampler *sampler, const struct lighting *lighting, struct view *view)
{
	int ret;

	sampler_expose(sampler, lighting->exposure_ns, lighting->gain);
	ret = sampler_start(sampler);
	if (!ret && !sampler_get(sampler, sampler->frame.sequence))
		ret = sampler_read_until(sampler, sampler->frame.sequence + 1);
	if (ret)
		return ret;
	if (!sampler_get(sampler, sampler->frame.sequence))
		return -ENODATA;

	sampler_zones(sampler, view->zones);
	for (size_t i = 0; i < (size_t)ZONE_ROWS * ZONE_COLUMNS; i++) {
		double *sites = view->zones[i / ZONE_COLUMNS][i % ZONE_COLUMNS];
		double level = fmax((sites[0] + sites[1] + sites[2] + sites[3]) / SITES, 1);

		for (size_t site = 0; site < SITES; site++)
			sites[site] /= level;
	}

	return 0;
}

static double distance(const struct view *plain, const struct view *flipped, uint32_t flips,
		       unsigned int shift)
{
	double sum = 0;

	for (size_t i = 0; i < (size_t)ZONE_ROWS * ZONE_COLUMNS; i++) {
		size_t row = i / ZONE_COLUMNS, column = i % ZONE_COLUMNS;
		size_t other_row = flips & IPU3CAM_CONFIG_VFLIP ? ZONE_ROWS - 1 - row : row;
		size_t other_column =
			flips & IPU3CAM_CONFIG_HFLIP ? ZONE_COLUMNS - 1 - column : column;

		for (unsigned int site = 0; site < SITES; site++)
			sum += pow(plain->zones[row][column][site] -
					   flipped->zones[other_row][other_column][site ^ shift],
				   2);
	}

	return sqrt(sum / (ZONE_ROWS * ZONE_COLUMNS * SITES));
}

/* How far apart two sites are over the whole view. */
static double contrast(const struct view *view, unsigned int site, unsigned int other)
{
	double sum = 0;

	for (size_t i = 0; i < (size_t)ZONE_ROWS * ZONE_COLUMNS; i++) {
		const double *sites = view->zones[i / ZONE_COLUMNS][i % ZONE_COLUMNS];

		sum += pow(sites[site] - sites[other], 2);
	}

	return sqrt(sum / (ZONE_ROWS * ZONE_COLUMNS));
}

/* The two greens are alike, whatever the scene. Returns false if the other pair clearly is. */
static bool greens_fit(const struct view *view, int32_t order)
{
	unsigned int green = order == IPU3CAM_BAYER_GRBG || order == IPU3CAM_BAYER_GBRG ? 0 : 1;
	double greens = contrast(view, green, green ^ 3);

	return greens < 2 * LEAST_COLOUR ||
	       greens < CLEAR_MARGIN * contrast(view, green ^ 1, green ^ 2);
}

static void report_order(struct sampler *sampler, const char *key, uint32_t flips,
			 int32_t plain_order, unsigned int shift)
{
	const struct ipu3cam_readout *readout = &sampler->readout;
	int32_t order = plain_order ^ shift;
	const char *name = name_of(bayer_order_names, order);
	bool silent = order != readout->driver_order;

	results_found(sampler->results, key, json_object_new_string(name), "the driver says %s",
		      name_of(bayer_order_names, readout->driver_order));
	if (silent || order != readout->bayer_order)
		results_keep(sampler->results, "bayer-orders", flip_names[flips],
			     json_object_new_string(name));

	if (silent && flips == IPU3CAM_CONFIG_VFLIP &&
	    (shift == SWAP_COLUMNS || shift == SWAP_ROWS))
		results_found(sampler->results, "vflip-order",
			      json_object_new_string(shift == SWAP_ROWS ? "rows" : "columns"),
			      "what a vertical flip swaps, unknown to the driver");
}

static void judge_flip(struct sampler *sampler, const char *key, uint32_t flips,
		       int32_t plain_order, const struct view *plain, const struct view *flipped)
{
	double best = INFINITY, second = INFINITY;
	unsigned int best_shift = 0;

	for (unsigned int shift = 0; shift < SITES; shift++) {
		double apart = distance(plain, flipped, flips, shift);

		second = fmin(second, fmax(best, apart));
		if (apart < best) {
			best = apart;
			best_shift = shift;
		}
	}

	if (second < LEAST_COLOUR)
		miss_for_light(sampler->results, key, OUTCOME_COLOURLESS);
	else if (second < CLEAR_MARGIN * best)
		miss_for_light(sampler->results, key, OUTCOME_UNSTEADY);
	else
		report_order(sampler, key, flips, plain_order, best_shift);
}

static void measure_flips(struct sampler *sampler, unsigned int mode,
			  const struct lighting *lighting, const struct view *plain)
{
	int32_t plain_order = sampler->readout.bayer_order;

	for (uint32_t flips = 1; flips <= BOTH_FLIPS; flips++) {
		struct view flipped;
		char key[32];
		int ret = sampler_set_mode(sampler, mode, flips);

		snprintf(key, sizeof(key), "bayer-order %s", flip_names[flips]);
		if (!ret)
			ret = look(sampler, lighting, &flipped);
		if (ret)
			miss_for_error(sampler->results, key, ret);
		else
			judge_flip(sampler, key, flips, plain_order, plain, &flipped);
	}
}

void measure_bayer_orders(struct sampler *sampler, const struct lighting *lighting)
{
	static const char key[] = "bayer-order flipped";
	const struct ipu3cam_readout *readout = &sampler->readout;
	unsigned int mode = 0;
	struct view plain;
	int ret;

	while (!(ret = sampler_set_mode(sampler, mode, 0)) &&
	       (readout->flags & IPU3CAM_READOUT_FORBIDDEN ||
		!(readout->flags & IPU3CAM_READOUT_CAN_FLIP)))
		mode++;

	if (ret == -ENOENT || readout->driver_order == IPU3CAM_BAYER_MONO) {
		results_missed(sampler->results, key, OUTCOME_NOT_APPLICABLE,
			       "the sensor has no %s", ret ? "flips" : "colours");
		return;
	}
	if (lighting->outcome != OUTCOME_MEASURED) {
		miss_for_light(sampler->results, key, lighting->outcome);
		return;
	}

	if (!ret)
		ret = look(sampler, lighting, &plain);
	if (ret)
		miss_for_error(sampler->results, key, ret);
	else if (!greens_fit(&plain, readout->bayer_order))
		results_missed(sampler->results, key, OUTCOME_UNEXPECTED,
			       "even unflipped, the greens are not where %s has them",
			       name_of(bayer_order_names, readout->bayer_order));
	else
		measure_flips(sampler, mode, lighting, &plain);
}

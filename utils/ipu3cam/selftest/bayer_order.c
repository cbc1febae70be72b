// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The Bayer order under each flip. Each coloured zone of an unflipped frame is found again in a
 * flipped one, and votes for the shift of the 2x2 pattern under which it has the same colour.
 * Red is told from blue on the driver's word for the unflipped order: nothing here can check that.
 */

#include <errno.h>
#include <math.h>
#include <stdio.h>

#include "../text/fields.h"
#include "sampler.h"

/* Shifts of the Bayer pattern, as bits of a site's number and of enum ipu3cam_bayer_order. */
#define SWAP_COLUMNS 1
#define SWAP_ROWS 2
#define DIAGONAL (SWAP_COLUMNS | SWAP_ROWS)

#define ZONES (ZONE_ROWS * ZONE_COLUMNS)
#define LEAST_COLOUR 0.02 /* between red and blue, as a share of the zone's level */
#define CLEAR_MARGIN 3
#define VOTES_NEEDED 6
#define VOTES_FOR_EACH_AGAINST 5

struct view {
	double zones[ZONE_ROWS][ZONE_COLUMNS][SITES];
	int32_t order; /* as the library has it */
};

struct tally {
	unsigned int coloured, cast, votes[SITES], winner;
};

/* Each zone is divided by its own level, so that a change of light does not count. */
static int capture_view(struct sampler *sampler, const struct lighting *lighting, struct view *view)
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

	view->order = sampler->readout.bayer_order;
	sampler_zones(sampler, view->zones);
	for (int zone = 0; zone < ZONES; zone++) {
		double *sites = view->zones[zone / ZONE_COLUMNS][zone % ZONE_COLUMNS];
		double level = fmax((sites[0] + sites[1] + sites[2] + sites[3]) / SITES, 1);

		for (size_t site = 0; site < SITES; site++)
			sites[site] /= level;
	}

	return 0;
}

static const double *zone_of(const struct view *view, int zone, uint32_t flips)
{
	int row = zone / ZONE_COLUMNS, column = zone % ZONE_COLUMNS;

	return view->zones[flips & IPU3CAM_CONFIG_VFLIP ? ZONE_ROWS - 1 - row : row]
			  [flips & IPU3CAM_CONFIG_HFLIP ? ZONE_COLUMNS - 1 - column : column];
}

static unsigned int first_green(const struct view *view)
{
	return view->order == IPU3CAM_BAYER_GRBG || view->order == IPU3CAM_BAYER_GBRG ? 0 : 1;
}

/* Whether the greens are alike and red differs from blue. Fine stripes can part the greens. */
static bool is_coloured(const double sites[SITES], unsigned int green)
{
	double greens = fabs(sites[green] - sites[green ^ DIAGONAL]);
	double others = fabs(sites[green ^ SWAP_COLUMNS] - sites[green ^ SWAP_ROWS]);

	return others > LEAST_COLOUR && others > CLEAR_MARGIN * greens;
}

static unsigned int count_coloured(const struct view *view, unsigned int green)
{
	unsigned int count = 0;

	for (int zone = 0; zone < ZONES; zone++)
		count += is_coloured(zone_of(view, zone, 0), green);

	return count;
}

/* The shift that clearly fits best, or -1. */
static int vote_of(const double plain[SITES], const double flipped[SITES])
{
	double best = INFINITY, second = INFINITY;
	int choice = -1;

	for (int shift = 0; shift < SITES; shift++) {
		double apart = 0;

		for (int site = 0; site < SITES; site++)
			apart += fabs(plain[site] - flipped[site ^ shift]);

		second = fmin(second, fmax(best, apart));
		if (apart < best) {
			best = apart;
			choice = shift;
		}
	}

	return second > CLEAR_MARGIN * best ? choice : -1;
}

static struct tally count_votes(const struct view *plain, const struct view *flipped,
				uint32_t flips)
{
	struct tally tally = { 0 };

	for (int zone = 0; zone < ZONES; zone++) {
		const double *sites = zone_of(plain, zone, 0);
		int shift = vote_of(sites, zone_of(flipped, zone, flips));

		if (!is_coloured(sites, first_green(plain)))
			continue;

		tally.coloured++;
		if (shift < 0)
			continue;

		tally.cast++;
		tally.votes[shift]++;
		if (tally.votes[shift] > tally.votes[tally.winner])
			tally.winner = shift;
	}

	return tally;
}

static void report_order(struct sampler *sampler, const char *key, uint32_t flips,
			 int32_t plain_order, const struct tally *tally)
{
	const struct ipu3cam_readout *readout = &sampler->readout;
	unsigned int shift = tally->winner;
	int32_t order = plain_order ^ shift;
	const char *name = name_of(bayer_order_names, order);
	bool silent = order != readout->driver_order;

	results_found(sampler->results, key, json_object_new_string(name),
		      "in %u of %u coloured zones; the driver says %s", tally->votes[shift],
		      tally->coloured, name_of(bayer_order_names, readout->driver_order));
	if (silent || order != readout->bayer_order)
		results_keep(sampler->results, "bayer-orders", flip_names[flips],
			     json_object_new_string(name));

	if (silent && flips == IPU3CAM_CONFIG_VFLIP &&
	    (shift == SWAP_COLUMNS || shift == SWAP_ROWS))
		results_found(sampler->results, "vflip-order",
			      json_object_new_string(shift == SWAP_ROWS ? "rows" : "columns"),
			      "what a vertical flip swaps, unknown to the driver");
}

static void measure_flip(struct sampler *sampler, unsigned int mode, uint32_t flips,
			 const struct lighting *lighting, const struct view *plain)
{
	int ret = sampler_set_mode(sampler, mode, flips);
	struct view flipped;
	struct tally tally;
	unsigned int votes;
	char key[32];

	snprintf(key, sizeof(key), "bayer-order %s", flip_names[flips]);
	if (!ret)
		ret = capture_view(sampler, lighting, &flipped);
	if (ret) {
		miss_for_error(sampler->results, key, ret);
		return;
	}

	tally = count_votes(plain, &flipped, flips);
	votes = tally.votes[tally.winner];
	if (votes >= VOTES_NEEDED && votes >= VOTES_FOR_EACH_AGAINST * (tally.cast - votes))
		report_order(sampler, key, flips, plain->order, &tally);
	else
		miss_for_light(sampler->results, key,
			       tally.coloured < 2 * VOTES_NEEDED ? OUTCOME_COLOURLESS
								 : OUTCOME_UNSTEADY);
}

static int find_mode_that_flips(struct sampler *sampler)
{
	const struct ipu3cam_readout *readout = &sampler->readout;

	for (int mode = 0;; mode++) {
		int ret = sampler_set_mode(sampler, mode, 0);

		if (ret)
			return ret;
		if (readout->flags & IPU3CAM_READOUT_CAN_FLIP &&
		    !(readout->flags & IPU3CAM_READOUT_FORBIDDEN))
			return mode;
	}
}

void measure_bayer_orders(struct sampler *sampler, const struct lighting *lighting)
{
	static const char key[] = "bayer-order flipped";
	int ret, mode = find_mode_that_flips(sampler);
	struct view plain;

	if (mode == -ENOENT || sampler->readout.driver_order == IPU3CAM_BAYER_MONO) {
		results_missed(sampler->results, key, OUTCOME_NOT_APPLICABLE,
			       "the sensor has no %s", mode < 0 ? "flips" : "colours");
		return;
	}
	if (lighting->outcome != OUTCOME_MEASURED) {
		miss_for_light(sampler->results, key, lighting->outcome);
		return;
	}

	ret = mode < 0 ? mode : capture_view(sampler, lighting, &plain);
	if (ret) {
		miss_for_error(sampler->results, key, ret);
		return;
	}
	if (count_coloured(&plain, first_green(&plain) ^ SWAP_COLUMNS) > ZONES / 2) {
		results_missed(sampler->results, key, OUTCOME_UNEXPECTED,
			       "even unflipped, the greens are not where %s has them",
			       name_of(bayer_order_names, plain.order));
		return;
	}

	for (uint32_t flips = 1; flips <= BOTH_FLIPS; flips++)
		measure_flip(sampler, mode, flips, lighting, &plain);
}

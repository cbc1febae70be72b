// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Measures the analogue gain law. A code's relative gain is the signal that it gives for each line
 * of exposure. Two exposures are subtracted, which cancels the pedestal, and the signal is kept
 * about equal for all codes, so that a non-linear response does too.
 *
 * Ratios cannot show that every gain is too high by one factor. Shot noise can: its variance over
 * the signal is the number of codes for each electron (the photon transfer method).
 */

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include <linux/v4l2-controls.h>

#include "photometer.h"

#define POINTS 5
#define FEWEST_POINTS 3
#define LEAST_SPAN 1.9	   /* between the lowest and the highest gain measured */
#define TOLERANCE 0.08	   /* for the law in use */
#define FIT_TOLERANCE 0.04 /* for a law that is to replace it */

#define SHORT_DIVISOR 4 /* the shorter exposure is this fraction of the longer */
#define MAX_TRIES 5
#define TARGET_SIGNAL 120.0
#define LEAST_SIGNAL 10.0
#define SIGNAL_SLACK 1.3

/* These pixels hold some thousands of electrons. Far fewer at full scale means a high gain. */
#define FULL_SCALE 1023
#define FEWEST_ELECTRONS 1000
#define LARGEST_LAW_TERM 65536

struct point {
	uint32_t code;
	double lines;	  /* of the longer exposure */
	double signal;	  /* in codes, between the two exposures */
	double response;  /* signal for each line */
	double electrons; /* at full scale */
};

struct gain_test {
	struct sampler *sampler;
	struct photometer meter;
	uint32_t longest_exposure;
	struct point points[POINTS];
	size_t count;
	char key[48];
	uint32_t driver_min, driver_max;
};

/* Adjusts the point's exposure until its signal is near the target, or the exposure at a limit. */
static int measure_point(struct gain_test *test, struct point *point, double target)
{
	const struct ipu3cam_readout *readout = &test->sampler->readout;
	double fewest = 2 * SHORT_DIVISOR * MAX(readout->exposure_lines_min, 1);
	double most = test->longest_exposure;

	for (int try = 0; try < MAX_TRIES; try++) {
		uint32_t lines = CLAMP(point->lines, fewest, most), few = lines / SHORT_DIVISOR;
		struct reading bright, dim;
		double factor;
		int ret = photometer_read(&test->meter, point->code, lines, point == test->points,
					  &bright);

		if (!ret)
			ret = photometer_read(&test->meter, point->code, few, false, &dim);
		if (ret)
			return ret;

		point->signal = isinf(bright.level) ? INFINITY : bright.level - dim.level;
		point->response = point->signal / (lines - few);
		point->electrons =
			FULL_SCALE * point->signal / fmax(bright.variance - dim.variance, 1e-3);

		factor = isinf(point->signal) ? 0.1 : target / fmax(point->signal, 1);
		point->lines = CLAMP(lines * factor, fewest, most);
		if (point->lines < lines * SIGNAL_SLACK && point->lines > lines / SIGNAL_SLACK) {
			point->lines = lines;
			break;
		}
	}

	return 0;
}

static bool is_near(double signal, double target)
{
	return signal < target * SIGNAL_SLACK * SIGNAL_SLACK &&
	       signal > target / (SIGNAL_SLACK * SIGNAL_SLACK);
}

/* Steps up through the gains until the scene is too bright for one. Returns 0 or an errno. */
static int measure_points(struct gain_test *test, const struct lighting *lighting)
{
	struct sampler *sampler = test->sampler;
	const struct ipu3cam_readout *readout = &sampler->readout;
	double lowest = sampler_gain_at(sampler, readout->gain_code_min);
	double highest = sampler_gain_at(sampler, readout->gain_code_max);
	struct point *first = &test->points[0];
	int ret;

	first->code = readout->gain_code_min;
	first->lines = 0.8 * lighting->exposure_ns * lighting->gain / readout->line_time_ns;
	ret = measure_point(test, first, TARGET_SIGNAL);
	test->count = 1;

	for (int i = 1; !ret && i < POINTS && first->signal >= LEAST_SIGNAL; i++) {
		struct point *point = &test->points[test->count], *last = point - 1;

		sampler_expose(sampler, 0, lowest * pow(highest / lowest, i / (POINTS - 1.0)));
		point->code = sampler->settings.gain_code;
		if (point->code == last->code)
			continue;

		point->lines = last->lines * sampler_gain_at(sampler, last->code) /
			       sampler_gain_at(sampler, point->code);
		ret = measure_point(test, point, first->signal);
		if (ret || !is_near(point->signal, first->signal))
			break;
		test->count++;
	}

	return ret;
}

/* The largest relative error of the law's gains, each taken against the first point's. */
static double law_error(const struct gain_test *test, const int32_t law[4])
{
	const struct point *first = &test->points[0];
	double worst = 0;

	for (const struct point *point = first + 1; point < first + test->count; point++) {
		double predicted = gain_of(law, point->code) / gain_of(law, first->code);

		if (!(predicted > 0 && isfinite(predicted)))
			return INFINITY;
		worst = fmax(worst, fabs(point->response / first->response / predicted - 1));
	}

	return worst;
}

/* Sensors' laws are linear in the code, or n / (n - code). Round terms are preferred. */
static double fit_law(const struct gain_test *test, int32_t best[4])
{
	int32_t unity = test->points[0].code;
	double best_cost = INFINITY;

	for (int32_t n = 1; n <= LARGEST_LAW_TERM; n++) {
		const int32_t laws[][4] = { { 1, n - unity, 0, n }, { 0, n, -1, n } };
		bool round = n == unity || !(n & (n - 1));

		for (size_t i = 0; i < ARRAY_SIZE(laws); i++) {
			double error = law_error(test, laws[i]);
			double cost =
				round && error <= FIT_TOLERANCE ? error - FIT_TOLERANCE : error;

			if (cost < best_cost) {
				best_cost = cost;
				memcpy(best, laws[i], sizeof(laws[i]));
			}
		}
	}

	return isfinite(best_cost) ? law_error(test, best) : INFINITY;
}

static struct json_object *law_to_json(const int32_t law[4])
{
	struct json_object *list = json_object_new_array();

	for (size_t i = 0; i < 4; i++)
		json_object_array_add(list, json_object_new_int(law[i]));

	return list;
}

/* The law is saved under the control's maximum, so that it lapses if the driver's scale changes. */
static void report_law(const struct gain_test *test, const int32_t law[4], const char *finding)
{
	const struct point *first = &test->points[0], *last = first + test->count - 1;
	struct results *results = test->sampler->results;
	char range[16];

	results_found(results, test->key, law_to_json(law), "code %u gave %.2f times code %u; %s",
		      last->code, last->response / first->response, first->code, finding);

	snprintf(range, sizeof(range), "%u", test->driver_max);
	if (memcmp(law, test->sampler->readout.gain_law, 4 * sizeof(*law)) != 0)
		results_keep(results, "gain-laws", range, law_to_json(law));
}

/* Our lowest gain is a high one. The driver's lowest code may be the true unity. */
static int find_unity(struct gain_test *test)
{
	const struct point *first = &test->points[0];
	struct point lowest = { .code = MAX(test->driver_min, 1) };
	const int32_t law[4] = { 1, 0, 0, lowest.code };
	double ratio = (double)first->code / lowest.code;
	int ret = 0;

	lowest.lines = first->lines * ratio;
	if (ratio > 1)
		ret = measure_point(test, &lowest, first->signal);
	if (ret)
		return ret;

	if (ratio > 1 && lowest.signal >= LEAST_SIGNAL && lowest.electrons >= FEWEST_ELECTRONS &&
	    fabs(first->response / lowest.response / ratio - 1) <= TOLERANCE &&
	    law_error(test, law) <= TOLERANCE)
		report_law(test, law, "the noise showed that our lowest gain was a high one");
	else
		results_missed(
			test->sampler->results, test->key, OUTCOME_UNEXPECTED,
			"at code %u full scale is only %.0f electrons, so that gain is not 1",
			first->code, first->electrons);
	return 0;
}

static int judge_points(struct gain_test *test)
{
	const struct point *first = &test->points[0], *last = first + test->count - 1;
	const int32_t *assumed = test->sampler->readout.gain_law;
	struct results *results = test->sampler->results;
	struct point again = *first;
	int32_t law[4] = { 0 };
	int ret;

	if (first->signal < LEAST_SIGNAL || test->count < FEWEST_POINTS ||
	    fmax(last->response / first->response,
		 gain_of(assumed, last->code) / gain_of(assumed, first->code)) < LEAST_SPAN) {
		miss_for_light(results, test->key,
			       first->signal < LEAST_SIGNAL ? OUTCOME_TOO_DARK
							    : OUTCOME_TOO_BRIGHT);
		return 0;
	}

	/* A change of light during the test would pass for a gain. */
	ret = measure_point(test, &again, first->signal);
	if (ret)
		return ret;

	if (fabs(again.response / first->response - 1) > FIT_TOLERANCE)
		miss_for_light(results, test->key, OUTCOME_UNSTEADY);
	else if (fmax(first->electrons, again.electrons) < FEWEST_ELECTRONS)
		return find_unity(test);
	else if (law_error(test, assumed) <= TOLERANCE)
		report_law(test, assumed, "the law in use fits");
	else if (fit_law(test, law) <= FIT_TOLERANCE)
		report_law(test, law, "the law in use was wrong");
	else
		results_missed(results, test->key, OUTCOME_UNEXPECTED,
			       "no law fits: codes %u and %u gave %.2f and %.2f times code %u",
			       last[-1].code, last->code, last[-1].response / first->response,
			       last->response / first->response, first->code);
	return 0;
}

/* The library uses the analogue gain where a driver has both. */
static void note_ranges(void *user_data, const struct ipu3cam_driver_control *control)
{
	struct gain_test *test = user_data;
	uint32_t steps_per_line = MAX(test->sampler->readout.exposure_steps_per_line, 1);

	if (control->id == V4L2_CID_EXPOSURE)
		test->longest_exposure = control->maximum / steps_per_line;

	if (control->id == V4L2_CID_ANALOGUE_GAIN ||
	    (control->id == V4L2_CID_GAIN && !test->driver_max)) {
		test->driver_min = MAX(control->minimum, 0);
		test->driver_max = control->maximum;
	}
}

/* The exposure's range is read at the longest frame, since not every driver's grows with it. */
static int start_test(struct gain_test *test, unsigned int mode)
{
	struct sampler *sampler = test->sampler;
	uint32_t longest;
	int ret = sampler_set_mode(sampler, mode, 0);

	if (ret)
		return ret;

	longest = photometer_longest_exposure(&test->meter);
	sampler->settings.frame_lines = longest + sampler->readout.exposure_margin_lines;
	ret = sampler_start(sampler);
	if (!ret)
		ret = ipu3cam_context_list_controls(sampler->context, sampler->entity, note_ranges,
						    test);

	test->longest_exposure = MIN(test->longest_exposure, longest);
	return ret;
}

static int run_test(struct gain_test *test, unsigned int mode, const struct lighting *lighting)
{
	struct sampler *sampler = test->sampler;
	const struct ipu3cam_readout *readout = &sampler->readout;
	int ret =
		ipu3cam_context_list_controls(sampler->context, sampler->entity, note_ranges, test);

	snprintf(test->key, sizeof(test->key), "gain-law %u..%u", test->driver_min,
		 test->driver_max);
	if (ret)
		return ret;

	if (sampler_gain_at(sampler, readout->gain_code_max) <
	    LEAST_SPAN * sampler_gain_at(sampler, readout->gain_code_min)) {
		results_missed(sampler->results, test->key, OUTCOME_NOT_APPLICABLE,
			       "the gain has too small a range");
		return 0;
	}
	if (lighting->outcome != OUTCOME_MEASURED) {
		miss_for_light(sampler->results, test->key, lighting->outcome);
		return 0;
	}

	ret = start_test(test, mode);
	if (!ret)
		ret = measure_points(test, lighting);
	return ret ? ret : judge_points(test);
}

void measure_gain_law(struct sampler *sampler, unsigned int mode, const struct lighting *lighting)
{
	struct gain_test test = { .sampler = sampler, .meter.sampler = sampler };
	int ret = run_test(&test, mode, lighting);

	if (ret)
		miss_for_error(sampler->results, test.key, ret);
}

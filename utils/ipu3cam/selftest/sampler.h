/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A sensor under test, and its latest frames reduced to a few numbers. */
#pragma once

#include <ipu3cam/inspect.h>

#include "results.h"

#define SAMPLER_MAX_WIDTH 4224 /* the CIO2's */
#define SAMPLE_HISTORY 32
#define ZONE_COLUMNS 8
#define ZONE_ROWS 6
#define SITES 4 /* of a 2x2 quad, in reading order */

/* Before this frame a sensor may send zeros or garbage. */
#define FIRST_GOOD_FRAME 4

/* A frame with a higher mean is taken to be clipped. */
#define CLIPPED_LEVEL 800

struct sample {
	uint32_t sequence;
	uint64_t end_ns;
	double level; /* the mean code, with the pedestal */
	bool whole;   /* its last lines are not blank */
};

struct sampler {
	const struct ipu3cam_context *context;
	const char *entity;
	struct ipu3cam_stepper *stepper;
	struct results *results;

	struct ipu3cam_readout readout;
	struct ipu3cam_ipa_settings settings;
	struct ipu3cam_raw_frame frame; /* the newest */
	double line_ns;			/* as measured in the smallest mode that works */
	uint32_t first_sequence;
	struct sample history[SAMPLE_HISTORY];
};

/* An exposure at which the scene shows well, or why there is none. */
struct lighting {
	enum outcome outcome;
	double exposure_ns;
	double gain;
};

/* These return 0 or a negative errno. The first also chooses the shortest exposure. */
int sampler_set_mode(struct sampler *sampler, unsigned int mode, uint32_t flips);
int sampler_start(struct sampler *sampler);
int sampler_read_until(struct sampler *sampler, uint32_t sequence);

/* NULL for a frame that was dropped, or came blank or short. */
const struct sample *sampler_get(const struct sampler *sampler, uint32_t sequence);

/* The newest frame's mean code in each zone and site. */
void sampler_zones(const struct sampler *sampler, double zones[ZONE_ROWS][ZONE_COLUMNS][SITES]);

/* Changes the settings to the nearest that the mode has, without writing them. */
void sampler_expose(struct sampler *sampler, double exposure_ns, double gain);

/* The gain at a code, by the law in use or by another. */
double sampler_gain_at(const struct sampler *sampler, uint32_t code);
double gain_of(const int32_t law[4], uint32_t code);

/* Reports a measurement that the sensor's failure, or the light, did not allow. */
void miss_for_error(struct results *results, const char *key, int error);
void miss_for_light(struct results *results, const char *key, enum outcome outcome);

/* Each sets the modes that it needs. The first returns the smallest mode that works, or -1. */
int measure_line_times(struct sampler *sampler);
struct lighting measure_delays(struct sampler *sampler, unsigned int mode);
void measure_gain_law(struct sampler *sampler, unsigned int mode, const struct lighting *lighting);
void measure_bayer_orders(struct sampler *sampler, const struct lighting *lighting);

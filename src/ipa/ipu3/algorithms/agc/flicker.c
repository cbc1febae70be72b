// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * AGC: detects mains flicker. Under a rolling shutter it makes bands, which move from frame to
 * frame by an amount that the timestamps predict. Bands that would stand still at this frame rate
 * cannot be told from the scene, so that period is avoided until the other one shows itself.
 */
#include <complex.h>

#include "algorithm.h"

#define MAINS_KINDS 2

#define SMOOTHING 0.2f
#define FRAMES_TO_DETECT 4
#define STREAMS_TO_REMEMBER 5
#define MIN_COHERENCE 0.5f
#define MIN_AMPLITUDE 0.002f

/* A zone, or a whole column, that changes by more than these shares has something moving in it. */
#define ZONE_MOTION 0.1f
#define COLUMN_MOTION 0.03f

/* Bands that move less than this many radians in a frame count as standing still. */
#define MIN_MOTION 0.5f

static const uint32_t periods_us[MAINS_KINDS] = { 10000, 8333 };
static const uint32_t frequencies_hz[MAINS_KINDS] = { 100, 120 };

/* Moving averages of the bands at one frequency. */
struct wave_sums {
	float complex wave;
	float energy;
	float weight;
	unsigned int frames;
};

struct flicker {
	uint32_t mains_hz; /* to assume from the start, or 0 */
	uint32_t detected_us;
	struct wave_sums evidence[MAINS_KINDS];

	struct ipu3cam_ipa_settings last_settings;
	uint64_t last_time_ns;
};

static void flicker_read(void *self, struct yaml_value *section)
{
	struct yaml_value *mains = yaml_get(section, "mains_hz");
	struct flicker *flicker = self;

	if (yaml_uint(mains, 0, 60, &flicker->mains_hz) && flicker->mains_hz != 0 &&
	    flicker->mains_hz != 50 && flicker->mains_hz != 60)
		yaml_fail(mains, "must be 50, 60, or 0 for unknown");
}

static void flicker_start(void *self, struct context *context)
{
	struct flicker *flicker = self;

	/* Avoiding one period can hide the other, so the memory must lapse: owners travel. */
	if (context->memory.flicker_age++ >= STREAMS_TO_REMEMBER)
		context->memory.flicker_period_us = context->memory.flicker_age = 0;

	for (unsigned int i = 0; i < MAINS_KINDS; i++)
		if (context->memory.flicker_period_us == periods_us[i])
			flicker->detected_us = periods_us[i];
}

static float phase_at(uint64_t time_ns, uint32_t frequency_hz)
{
	const uint64_t second_ns = 1000000000;

	return (float)(time_ns % second_ns * frequency_hz % second_ns) * (2 * M_PI / second_ns);
}

/*
 * Gives each zone's relative change since the last frame, and each column's weight. Bands cross
 * every column, so the stillest columns show them best. Rows run on to the end of a vector, in
 * columns of no weight.
 */
static void zone_changes(const struct frame *frame, float changes[restrict][ZONES_MAX_WIDTH],
			 float *restrict weights)
{
	size_t width = frame->zones->lattice.width, height = frame->zones->lattice.height;
	float energy[ZONES_MAX_WIDTH] = { 0 };

	for (size_t row = 0; row < height; row++) {
		const float *green = &frame->zones->mean[GREEN][row * width];
		const float *last = &frame->last_zones->mean[GREEN][row * width];

		for (size_t x = 0; x < ROUND_UP(width, LANES); x++) {
			/* The constant keeps the rounding in dark zones from counting. */
			changes[row][x] = 2 * (green[x] - last[x]) / (green[x] + last[x] + 0.02f);
			energy[x] += changes[row][x] * changes[row][x];
		}
	}

	for (size_t x = 0; x < width; x++)
		weights[x] = 1 / (energy[x] / height + COLUMN_MOTION * COLUMN_MOTION);
}

/* Gives each row's change, less the change of the whole. */
static void row_changes(const struct frame *frame, float *rows)
{
	size_t width = frame->zones->lattice.width, height = frame->zones->lattice.height;
	float changes[ZONES_MAX_HEIGHT][ZONES_MAX_WIDTH], columns[ZONES_MAX_WIDTH] = { 0 };
	float mean = 0;

	zone_changes(frame, changes, columns);

	for (size_t row = 0; row < height; row++) {
		const float *change = changes[row];
		float sum = 0, total = 0;

		for (size_t x = 0; x < ROUND_UP(width, LANES); x++) {
			float weight =
				columns[x] / (change[x] * change[x] + ZONE_MOTION * ZONE_MOTION);

			sum += weight * change[x];
			total += weight;
		}

		rows[row] = sum / total;
		mean += rows[row] / height;
	}

	for (size_t row = 0; row < height; row++)
		rows[row] -= mean;
}

/* Returns whether the evidence now proves flicker at this frequency. */
static bool detect_bands(struct wave_sums *evidence, const float *changes, unsigned int rows,
			 float row_phase, float frame_phase, float frame_motion)
{
	float complex response = 1 - cexpf(-I * frame_motion);
	float complex step, phasor, wave = 0;
	float motion = cabsf(response);
	float energy = 0, amplitude;

	if (motion < MIN_MOTION)
		return false;

	step = cexpf(-I * row_phase);
	phasor = cexpf(-I * frame_phase);
	for (unsigned int row = 0; row < rows; row++, phasor *= step) {
		wave += changes[row] * phasor;
		energy += changes[row] * changes[row];
	}

	evidence->wave += SMOOTHING * (wave * (2.0f / rows) / response - evidence->wave);
	evidence->energy = lerpf(evidence->energy, 2 * energy / rows / motion / motion, SMOOTHING);
	evidence->weight = lerpf(evidence->weight, 1, SMOOTHING);
	evidence->frames = MIN(evidence->frames + 1, FRAMES_TO_DETECT);
	amplitude = cabsf(evidence->wave) / evidence->weight;

	return evidence->frames == FRAMES_TO_DETECT && amplitude > MIN_AMPLITUDE &&
	       amplitude * amplitude > MIN_COHERENCE * evidence->energy / evidence->weight;
}

static float row_time_s(const struct sensor *sensor, const struct lattice *lattice)
{
	const struct ipu3cam_ipa_sensor *mode = &sensor->mode;
	float share = lattice->area.height / lattice->height;

	if (mode->view.height && mode->active_size.height)
		share *= (float)mode->active_size.height / mode->view.height;

	return share * mode->size.height * sensor->line_s;
}

static void flicker_measure(void *self, struct context *context, const struct frame *frame)
{
	const struct ipu3cam_ipa_settings *settings = &frame->input->measured;
	const struct lattice *lattice = &frame->zones->lattice;
	uint64_t time_ns = frame->input->measured_timestamp_ns;
	float row_s = row_time_s(&context->sensor, lattice);
	struct flicker *flicker = self;
	float changes[ZONES_MAX_HEIGHT];

	/* The phase of the bands moves with the exposure time. A step of gain spoils one frame. */
	bool same_phase = settings->exposure_lines == flicker->last_settings.exposure_lines &&
			  time_ns > flicker->last_time_ns;
	bool same_gain = settings->gain_code == flicker->last_settings.gain_code;

	if (same_phase && same_gain)
		row_changes(frame, changes);

	for (unsigned int i = 0; i < MAINS_KINDS; i++) {
		uint32_t hz = frequencies_hz[i];

		if (!same_phase) {
			flicker->evidence[i] = (struct wave_sums){ 0 };
		} else if (same_gain &&
			   detect_bands(&flicker->evidence[i], changes, lattice->height,
					2 * M_PI * hz * row_s, phase_at(time_ns, hz),
					phase_at(time_ns - flicker->last_time_ns, hz))) {
			flicker->detected_us = periods_us[i];
			context->memory.flicker_age = 0;
		}
	}

	flicker->last_settings = *settings;
	flicker->last_time_ns = time_ns;
	context->memory.flicker_period_us = flicker->detected_us;
}

static float automatic_period_s(const struct flicker *flicker, const struct sensor *sensor,
				const struct ipu3cam_controls *controls)
{
	uint32_t lines = sensor_frame_lines(sensor, controls->frame_duration_limits_us[0]);

	for (unsigned int i = 0; i < MAINS_KINDS; i++)
		if (flicker->detected_us == periods_us[i])
			return 1.0f / frequencies_hz[i];

	if (flicker->mains_hz)
		return 0.5f / flicker->mains_hz;

	for (unsigned int i = 0; i < MAINS_KINDS; i++) {
		float cycles = lines * sensor->line_s * frequencies_hz[i];

		if (fabsf(cycles - roundf(cycles)) * 2 * M_PI < 1.2f * MIN_MOTION)
			return 1.0f / frequencies_hz[i];
	}

	return 0;
}

static void flicker_prepare(void *self, struct context *context, const struct frame *frame)
{
	const struct ipu3cam_controls *controls = &frame->sensor_controls;
	const struct flicker *flicker = self;

	context->flicker_period_s = 0;
	if (controls->flicker_mode == IPU3CAM_FLICKER_MANUAL)
		context->flicker_period_s = controls->flicker_period_us * 1e-6f;

	/* An infrared camera brings its own steady light. */
	if (controls->flicker_mode == IPU3CAM_FLICKER_AUTO && !sensor_is_mono(&context->sensor))
		context->flicker_period_s = automatic_period_s(flicker, &context->sensor, controls);

	REPORT(&frame->output->measured, FLICKER_PERIOD_US, flicker_period_us,
	       flicker->detected_us);
}

const struct algorithm flicker_algorithm = {
	.name = "flicker",
	.size = sizeof(struct flicker),
	.read = flicker_read,
	.start = flicker_start,
	.measure = flicker_measure,
	.prepare = flicker_prepare,
};

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "controls.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

#include "common/util.h"

enum value_type {
	INTEGERS,
	FLOATS,
	RECTANGLES
};

struct field {
	uint16_t offset;
	uint16_t bytes;
	enum value_type type;
};

#define CONTROL_FIELD(name, member, type)                                                          \
	[IPU3CAM_CONTROL_##name] = { offsetof(struct ipu3cam_controls, member),                    \
				     sizeof(((struct ipu3cam_controls *)0)->member), type }

static const struct field control_fields[] = {
	CONTROL_FIELD(EXPOSURE_TIME_MODE, exposure_time_mode, INTEGERS),
	CONTROL_FIELD(EXPOSURE_US, exposure_us, INTEGERS),
	CONTROL_FIELD(ANALOGUE_GAIN_MODE, analogue_gain_mode, INTEGERS),
	CONTROL_FIELD(ANALOGUE_GAIN, analogue_gain, FLOATS),
	CONTROL_FIELD(DIGITAL_GAIN, digital_gain, FLOATS),
	CONTROL_FIELD(EXPOSURE_VALUE, exposure_value, FLOATS),
	CONTROL_FIELD(METERING_MODE, metering_mode, INTEGERS),
	CONTROL_FIELD(CONSTRAINT_MODE, constraint_mode, INTEGERS),
	CONTROL_FIELD(EXPOSURE_MODE, exposure_mode, INTEGERS),
	CONTROL_FIELD(FLICKER_MODE, flicker_mode, INTEGERS),
	CONTROL_FIELD(FLICKER_PERIOD_US, flicker_period_us, INTEGERS),
	CONTROL_FIELD(FRAME_DURATION_LIMITS_US, frame_duration_limits_us, INTEGERS),
	CONTROL_FIELD(WHITE_BALANCE_MODE, white_balance_mode, INTEGERS),
	CONTROL_FIELD(AWB_MODE, awb_mode, INTEGERS),
	CONTROL_FIELD(COLOUR_GAINS, colour_gains, FLOATS),
	CONTROL_FIELD(COLOUR_TEMPERATURE_K, colour_temperature_k, INTEGERS),
	CONTROL_FIELD(COLOUR_MATRIX, colour_matrix, FLOATS),
	CONTROL_FIELD(AF_MODE, af_mode, INTEGERS),
	CONTROL_FIELD(AF_RANGE, af_range, INTEGERS),
	CONTROL_FIELD(AF_METERING, af_metering, INTEGERS),
	CONTROL_FIELD(AF_WINDOWS, af_windows, RECTANGLES),
	CONTROL_FIELD(AF_TRIGGER, af_trigger, INTEGERS),
	CONTROL_FIELD(AF_PAUSE, af_pause, INTEGERS),
	CONTROL_FIELD(LENS_DIOPTRES, lens_dioptres, FLOATS),
	CONTROL_FIELD(BRIGHTNESS, brightness, FLOATS),
	CONTROL_FIELD(CONTRAST, contrast, FLOATS),
	CONTROL_FIELD(SATURATION, saturation, FLOATS),
	CONTROL_FIELD(SHARPNESS, sharpness, FLOATS),
	CONTROL_FIELD(GAMMA, gamma, FLOATS),
	CONTROL_FIELD(NOISE_REDUCTION, noise_reduction, INTEGERS),
	CONTROL_FIELD(TEST_PATTERN, test_pattern, INTEGERS),
	CONTROL_FIELD(SCALER_CROP, scaler_crop, RECTANGLES),
	CONTROL_FIELD(FACE_DETECT_MODE, face_detect_mode, INTEGERS),
};

static void *at(const void *structure, const struct field *field)
{
	return (char *)structure + field->offset;
}

static void clamp_rectangle(struct ipu3cam_rect *rect, const struct ipu3cam_rect *bounds)
{
	int64_t left = CLAMP((int64_t)rect->x, 0, (int64_t)bounds->width);
	int64_t top = CLAMP((int64_t)rect->y, 0, (int64_t)bounds->height);
	int64_t right = CLAMP((int64_t)rect->x + rect->width, left, (int64_t)bounds->width);
	int64_t bottom = CLAMP((int64_t)rect->y + rect->height, top, (int64_t)bounds->height);

	*rect = (struct ipu3cam_rect){ left, top, right - left, bottom - top };
}

static void clamp_field(struct ipu3cam_controls *controls, const struct field *field,
			const struct control_limits *limits)
{
	const void *low = at(&limits->lowest, field), *high = at(&limits->highest, field);
	const float *fallback = at(&limits->defaults, field);
	struct ipu3cam_rect *rects = at(controls, field);
	int32_t *integers = at(controls, field);
	float *floats = at(controls, field);

	for (size_t i = 0; field->type == INTEGERS && i < field->bytes / sizeof(*integers); i++)
		integers[i] = CLAMP(integers[i], ((int32_t *)low)[i], ((int32_t *)high)[i]);

	for (size_t i = 0; field->type == FLOATS && i < field->bytes / sizeof(*floats); i++)
		floats[i] = isnan(floats[i])
				    ? fallback[i]
				    : CLAMP(floats[i], ((float *)low)[i], ((float *)high)[i]);

	for (size_t i = 0; field->type == RECTANGLES && i < field->bytes / sizeof(*rects); i++)
		clamp_rectangle(&rects[i], high);
}

/* A value makes its mode manual, and making the mode automatic withdraws its values. */
static void settle_mode(struct ipu3cam_controls *controls, uint64_t taken, int32_t *mode,
			uint64_t mode_bit, uint64_t values, uint64_t dependents)
{
	if ((taken & mode_bit) && *mode == IPU3CAM_MODE_AUTO) {
		controls->set &= ~(values | dependents);
	} else if (taken & values) {
		*mode = IPU3CAM_MODE_MANUAL;
		controls->set |= mode_bit;
	}
}

static void settle(struct ipu3cam_controls *controls, uint64_t taken)
{
	int32_t *durations = controls->frame_duration_limits_us;

	settle_mode(controls, taken, &controls->exposure_time_mode, CONTROL(EXPOSURE_TIME_MODE),
		    CONTROL(EXPOSURE_US), 0);
	settle_mode(controls, taken, &controls->analogue_gain_mode, CONTROL(ANALOGUE_GAIN_MODE),
		    CONTROL(ANALOGUE_GAIN), 0);
	settle_mode(controls, taken, &controls->white_balance_mode, CONTROL(WHITE_BALANCE_MODE),
		    CONTROL(COLOUR_GAINS) | CONTROL(COLOUR_TEMPERATURE_K), CONTROL(COLOUR_MATRIX));

	if (taken & CONTROL(COLOUR_GAINS))
		controls->set &= ~CONTROL(COLOUR_TEMPERATURE_K);
	else if (taken & CONTROL(COLOUR_TEMPERATURE_K))
		controls->set &= ~CONTROL(COLOUR_GAINS);

	durations[1] = MAX(durations[0], durations[1]);
	controls->set &= ~EVENT_CONTROL_BITS;
}

uint64_t controls_merge(struct ipu3cam_controls *in_force, const struct ipu3cam_controls *given,
			const struct control_limits *limits)
{
	uint64_t taken = given->set & limits->lowest.set;

	if (!taken)
		return 0;

	for (size_t i = 0; i < ARRAY_SIZE(control_fields); i++) {
		const struct field *field = &control_fields[i];

		if (!(taken & IPU3CAM_BIT(i)))
			continue;

		memcpy(at(in_force, field), at(given, field), field->bytes);
		clamp_field(in_force, field, limits);
	}

	/* Zero means no limit. For the shortest duration, clamping has seen to that. */
	if ((taken & CONTROL(FRAME_DURATION_LIMITS_US)) && !given->frame_duration_limits_us[1])
		in_force->frame_duration_limits_us[1] = limits->highest.frame_duration_limits_us[1];

	in_force->set |= taken;
	settle(in_force, taken);
	return taken;
}

bool controls_differ(const struct ipu3cam_controls *a, const struct ipu3cam_controls *b,
		     uint64_t which)
{
	if ((a->set ^ b->set) & which)
		return true;

	for (size_t i = 0; i < ARRAY_SIZE(control_fields); i++) {
		const struct field *field = &control_fields[i];

		if ((a->set & which & IPU3CAM_BIT(i)) &&
		    memcmp(at(a, field), at(b, field), field->bytes) != 0)
			return true;
	}
	return false;
}

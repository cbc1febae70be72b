// SPDX-License-Identifier: LGPL-2.1-or-later
#include "metadata.h"

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#include "common/util.h"

#define MAX_GAIN 65536
#define MAX_COORDINATE 65535

#define FIELD(bit, field, is_float, lowest, highest)                                               \
	[IPU3CAM_METADATA_##bit] = { #field,                                                       \
				     offsetof(struct ipu3cam_metadata, field),                     \
				     sizeof(((struct ipu3cam_metadata *)0)->field),                \
				     is_float,                                                     \
				     lowest,                                                       \
				     highest }

/* Each field is one or more 32-bit numbers. The ranges keep out nonsense, not poor choices. */
static const struct metadata_field {
	const char *name;
	uint16_t offset;
	uint16_t size;
	bool is_float;
	double lowest;
	double highest;
} metadata_fields[] = {
	FIELD(EXPOSURE_US, exposure_us, false, 0, INT32_MAX),
	FIELD(ANALOGUE_GAIN, analogue_gain, true, 0, MAX_GAIN),
	FIELD(FRAME_DURATION_US, frame_duration_us, false, 0, INT32_MAX),
	FIELD(LENS_DIOPTRES, lens_dioptres, true, -1000, 1000),
	FIELD(TEST_PATTERN, test_pattern, false, 0, IPU3CAM_TEST_PATTERN_PN9),
	FIELD(SCALER_CROP, scaler_crop, false, 0, MAX_COORDINATE),
	FIELD(DIGITAL_GAIN, digital_gain, true, 0, MAX_GAIN),
	FIELD(COLOUR_GAINS, colour_gains, true, 0, MAX_GAIN),
	FIELD(COLOUR_TEMPERATURE_K, colour_temperature_k, false, 0, 1000000),
	FIELD(COLOUR_MATRIX, colour_matrix, true, -256, 256),
	FIELD(BLACK_LEVELS, black_levels, false, 0, UINT16_MAX),
	FIELD(LUX, lux, true, 0, 1e30),
	FIELD(AE_STATE, ae_state, false, 0, IPU3CAM_SEARCH_FAILED),
	FIELD(FLICKER_PERIOD_US, flicker_period_us, false, 0, 1000000),
	FIELD(AWB_STATE, awb_state, false, 0, IPU3CAM_SEARCH_FAILED),
	FIELD(AF_STATE, af_state, false, 0, IPU3CAM_SEARCH_FAILED),
	FIELD(AF_PAUSE_STATE, af_pause_state, false, 0, IPU3CAM_AF_PAUSED),
	FIELD(SHARPNESS_SCORE, sharpness_score, true, 0, 1e30),
	FIELD(FACE_RECTANGLES, face_rectangles, false, 0, MAX_COORDINATE),
	FIELD(FACE_SCORES, face_scores, false, 0, 100),
};

static bool is_in_range(const struct metadata_field *field, const char *bytes)
{
	for (size_t at = 0; at < field->size; at += sizeof(int32_t)) {
		union {
			int32_t whole;
			float real;
		} word;
		double number;

		memcpy(&word, bytes + at, sizeof(word));
		number = field->is_float ? word.real : (double)word.whole;

		/* Written so that a NaN fails. */
		if (!(number >= field->lowest && number <= field->highest))
			return false;
	}

	return true;
}

const char *metadata_check(struct ipu3cam_metadata *metadata)
{
	struct ipu3cam_metadata checked = { 0 };

	for (size_t bit = 0; bit < ARRAY_SIZE(metadata_fields); bit++) {
		const struct metadata_field *field = &metadata_fields[bit];
		const char *bytes = (const char *)metadata + field->offset;

		if (!(metadata->set & IPU3CAM_BIT(bit)))
			continue;
		if (!is_in_range(field, bytes))
			return field->name;

		memcpy((char *)&checked + field->offset, bytes, field->size);
		checked.set |= IPU3CAM_BIT(bit);
	}

	*metadata = checked;
	return NULL;
}

void metadata_merge(struct ipu3cam_metadata *to, const struct ipu3cam_metadata *from)
{
	for (size_t bit = 0; bit < ARRAY_SIZE(metadata_fields); bit++) {
		const struct metadata_field *field = &metadata_fields[bit];

		if (!(from->set & IPU3CAM_BIT(bit)))
			continue;

		memcpy((char *)to + field->offset, (const char *)from + field->offset, field->size);
		to->set |= IPU3CAM_BIT(bit);
	}
}

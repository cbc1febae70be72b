// SPDX-License-Identifier: LGPL-2.1-or-later
/* Settings go on to the sensor's driver, and metadata to the application. */

#include <stdbool.h>
#include <string.h>

#include "check.h"
#include "common/util.h"
#include "pipeline/ipu3/config/metadata.h"

/* Where a driver's limits cross, the lower one stands. */
static bool is_within(uint32_t value, uint32_t lowest, int64_t highest)
{
	return value >= lowest && value <= MAX(highest, lowest);
}

/* Modules older than exposure_lines_max may exceed it, so the schedule clamps to that instead. */
static const char *check_settings(struct ipu3cam_ipa_settings *settings,
				  const struct ipu3cam_ipa_sensor *sensor)
{
	if (!is_within(settings->frame_lines, sensor->frame_lines_min, sensor->frame_lines_max))
		return "frame_lines";
	if (!is_within(settings->exposure_lines, sensor->exposure_lines_min,
		       (int64_t)settings->frame_lines - sensor->exposure_margin_lines))
		return "exposure_lines";
	if (!is_within(settings->gain_code, sensor->gain_code_min, sensor->gain_code_max))
		return "gain_code";

	if (!sensor->lens_code_max)
		settings->lens_code = 0;
	else if (!is_within(settings->lens_code, sensor->lens_code_min, sensor->lens_code_max))
		return "lens_code";

	return NULL;
}

const char *check_output(struct ipu3cam_ipa_output *output, const struct ipu3cam_ipa_sensor *sensor)
{
	const char *problem = check_settings(&output->settings, sensor);

	memset(output->reserved, 0, sizeof(output->reserved));

	if (!problem)
		problem = metadata_check(&output->measured);
	if (!problem)
		problem = metadata_check(&output->processing);

	return problem;
}

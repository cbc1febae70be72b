// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sensor.h"

#include <errno.h>

#include "pipeline/ipu3/formats.h"

int sensor_open(struct sensor *sensor, const struct sensor_info *info, const struct logger *log)
{
	struct subdev_format format;
	int ret;

	*sensor = (struct sensor){ .info = info };
	ret = subdev_open(&sensor->subdev, info->entity, log);
	if (ret)
		return ret;

	if (!subdev_get_format(&sensor->subdev, 0, &format)) {
		int index = sensor_mode_index(info, format.size);

		sensor->earlier_mode = index < 0 ? NULL : &info->modes[index];
	}
	return 0;
}

void sensor_close(struct sensor *sensor)
{
	uint32_t usual[SENSOR_CONTROLS] = {
		[SENSOR_FRAME_LINES] = sensor->timing.frame_lines_default,
		[SENSOR_TEST_PATTERN] = IPU3CAM_TEST_PATTERN_OFF,
	};

	/* Controls outlive us, and a long frame slows or even stalls the next program's stream. */
	if (sensor->subdev.is_open && sensor->configured)
		sensor_write(sensor, usual, 1 << SENSOR_FRAME_LINES | 1 << SENSOR_TEST_PATTERN);
	node_close(&sensor->subdev);
}

static int set_flips(struct sensor *sensor, uint32_t flips)
{
	struct control_value values[] = {
		{ V4L2_CID_HFLIP, !!(flips & SENSOR_HFLIP) },
		{ V4L2_CID_VFLIP, !!(flips & SENSOR_VFLIP) },
	};

	sensor->flips = flips;
	if (!sensor->info->can_flip)
		return 0;
	return subdev_set_controls(&sensor->subdev, values, ARRAY_SIZE(values));
}

static int set_format(struct sensor *sensor, struct ipu3cam_size size)
{
	const struct sensor_info *info = sensor->info;
	const struct node *subdev = &sensor->subdev;
	struct subdev_format *format = &sensor->format;
	int ret = sensor_find_code(subdev, &format->code);

	if (ret) {
		log_errno(subdev->log, ret, "%s: cannot list its formats", subdev->name);
		return ret;
	}

	format->size = size;
	if (info->quirks.settable_crop)
		ret = subdev_set_selection(subdev, 0, V4L2_SEL_TGT_CROP, &info->active_area);
	if (!ret)
		ret = subdev_set_format(subdev, 0, format);
	if (ret)
		return ret;

	if (!size_equal(format->size, size) || bayer_order_of_code(format->code) < 0)
		return fail(subdev->log, -EINVAL, "%s: asked for %ux%u, but got %ux%u in code %#x",
			    subdev->name, size.width, size.height, format->size.width,
			    format->size.height, format->code);

	sensor->bayer_order = info->profile.bayer_orders[sensor->flips] >= 0
				      ? sensor_bayer_order(info, sensor->flips)
				      : (enum ipu3cam_bayer_order)bayer_order_of_code(format->code);
	return 0;
}

/* Automatic modes go off, and all gains but the analogue one back to unity. */
static int neutralise(const struct node *subdev)
{
	const int32_t initial = -1;
	const struct control_value settings[] = {
		{ V4L2_CID_EXPOSURE_AUTO, V4L2_EXPOSURE_MANUAL },
		{ V4L2_CID_AUTOGAIN, 0 },
		{ V4L2_CID_AUTO_WHITE_BALANCE, 0 },
		{ V4L2_CID_DIGITAL_GAIN, initial },
		{ V4L2_CID_RED_BALANCE, initial },
		{ V4L2_CID_BLUE_BALANCE, initial },
		{ V4L2_CID_HBLANK, initial },
	};

	for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
		int32_t value = settings[i].value;
		struct control_range range;
		int ret = subdev_query_control(subdev, settings[i].id, &range);

		if (subdev_lacks(ret) || (!ret && (range.flags & V4L2_CTRL_FLAG_READ_ONLY)))
			continue;
		if (ret) {
			log_errno(subdev->log, ret, "%s: cannot list its controls", subdev->name);
			return ret;
		}

		/* The ov5648's balance defaults to 0, which suits only its automatic mode. */
		if (value == initial && !range.initial)
			continue;

		ret = subdev_set_control(subdev, settings[i].id,
					 value == initial ? range.initial : value);
		if (ret)
			return ret;
	}
	return 0;
}

/* Some drivers update the exposure's limit only when the blanking changes, so change it. */
static int reset_blanking(const struct sensor *sensor)
{
	const struct sensor_timing *timing = &sensor->timing;
	uint32_t lines = timing->frame_lines_default;
	uint32_t values[SENSOR_CONTROLS] = {
		[SENSOR_FRAME_LINES] = lines < timing->frame_lines_max ? lines + 1 : lines - 1,
	};
	int ret = sensor_write(sensor, values, 1 << SENSOR_FRAME_LINES);

	values[SENSOR_FRAME_LINES] = lines;
	return ret ? ret : sensor_write(sensor, values, 1 << SENSOR_FRAME_LINES);
}

int sensor_configure(struct sensor *sensor, const struct sensor_mode *mode, uint32_t flips)
{
	int ret = set_flips(sensor, flips);

	sensor->mode = mode;
	if (!ret)
		ret = set_format(sensor, mode->size);
	if (!ret)
		ret = neutralise(&sensor->subdev);
	if (!ret)
		ret = sensor_read_timing(sensor->info, &sensor->subdev, mode->size,
					 &sensor->timing);
	if (!ret)
		ret = reset_blanking(sensor);

	/* An unknown sensor's margin shows only in the refreshed limit. */
	if (!ret && !sensor->info->quirks.exposure_margin)
		ret = sensor_read_timing(sensor->info, &sensor->subdev, mode->size,
					 &sensor->timing);
	sensor->configured = !ret;
	return ret;
}

static int write_frame_lines(const struct sensor *sensor, uint32_t *lines)
{
	uint32_t height = sensor->format.size.height;
	struct control_value vblank = { V4L2_CID_VBLANK, *lines - height };
	int ret;

	if (sensor->timing.frame_lines_min == sensor->timing.frame_lines_max)
		return 0;

	ret = subdev_set_controls(&sensor->subdev, &vblank, 1);
	*lines = height + vblank.value;
	return ret;
}

int sensor_write(const struct sensor *sensor, uint32_t values[SENSOR_CONTROLS], uint32_t which)
{
	const struct sensor_info *info = sensor->info;
	uint32_t steps = info->quirks.exposure_steps_per_line;
	struct control_value list[SENSOR_CONTROLS] = { 0 };
	size_t count = 0;
	int ret = 0;

	/* In a call of its own, or the driver checks the exposure against the old frame length. */
	if (which & 1 << SENSOR_FRAME_LINES)
		ret = write_frame_lines(sensor, &values[SENSOR_FRAME_LINES]);
	if (ret)
		return ret;

	if (which & 1 << SENSOR_EXPOSURE)
		list[count++] = (struct control_value){ V4L2_CID_EXPOSURE,
							values[SENSOR_EXPOSURE] * steps };
	if (which & 1 << SENSOR_GAIN)
		list[count++] = (struct control_value){ info->gain.control, values[SENSOR_GAIN] };
	if ((which & 1 << SENSOR_TEST_PATTERN) && info->test_patterns[0] >= 0)
		list[count++] =
			(struct control_value){ V4L2_CID_TEST_PATTERN,
						info->test_patterns[values[SENSOR_TEST_PATTERN]] };

	ret = subdev_set_controls(&sensor->subdev, list, count);

	count = 0;
	if (which & 1 << SENSOR_EXPOSURE)
		values[SENSOR_EXPOSURE] = list[count++].value / steps;
	if (which & 1 << SENSOR_GAIN)
		values[SENSOR_GAIN] = list[count].value;
	return ret;
}

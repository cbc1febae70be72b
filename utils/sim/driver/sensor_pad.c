// SPDX-License-Identifier: LGPL-2.1-or-later
/* The ioctls of a sensor's one pad: formats, selections and frame intervals. */

#include <errno.h>
#include <math.h>
#include <string.h>

#include "driver/numbers.h"
#include "driver/sensor_private.h"

#define CLEAR_RESERVED(arg) memset((arg)->reserved, 0, sizeof((arg)->reserved))

static uint32_t reported_code(const struct sensor *sensor, bool swaps_rows)
{
	static const uint32_t codes[] = {
		[BAYER_GRBG] = MEDIA_BUS_FMT_SGRBG10_1X10,
		[BAYER_RGGB] = MEDIA_BUS_FMT_SRGGB10_1X10,
		[BAYER_BGGR] = MEDIA_BUS_FMT_SBGGR10_1X10,
		[BAYER_GBRG] = MEDIA_BUS_FMT_SGBRG10_1X10,
		[BAYER_MONO] = MEDIA_BUS_FMT_Y10_1X10,
	};
	struct registers registers = sensor_read_registers(sensor);
	enum bayer_order order = sensor->spec->order;

	if (sensor->spec->flips.effect == FLIPS_CHANGE_CODE)
		order = flipped_order(order, registers.hflip, registers.vflip);
	if (sensor->spec->flips.effect == FLIPS_SWAP_CODE_COLUMNS)
		order = flipped_order(order, registers.hflip != registers.vflip, false);

	return codes[flipped_order(order, false, swaps_rows)];
}

static struct v4l2_mbus_framefmt format_of(const struct sensor *sensor, uint32_t width,
					   uint32_t height)
{
	return (struct v4l2_mbus_framefmt){
		.width = width,
		.height = height,
		.code = reported_code(sensor, false),
		.field = V4L2_FIELD_NONE,
		.colorspace = V4L2_COLORSPACE_RAW,
	};
}

static struct v4l2_rect to_v4l2(struct model_rect rect)
{
	return (struct v4l2_rect){ rect.left, rect.top, rect.width, rect.height };
}

static struct v4l2_rect reported_crop(const struct sensor_spec *spec, const struct readout *readout)
{
	struct model_size size = readout->mode.size;

	switch (spec->selections) {
	case SELECTIONS_VIEW:
		return to_v4l2(readout->view);
	case SELECTIONS_OUTPUT_SIZE:
		return (struct v4l2_rect){ (spec->native.width - size.width) / 2,
					   (spec->native.height - size.height) / 2, size.width,
					   size.height };
	default:
		return to_v4l2(spec->active);
	}
}

static void store_readout(const struct sensor *sensor, struct sensor_file *state,
			  const struct readout *readout)
{
	state->format = format_of(sensor, readout->mode.size.width, readout->mode.size.height);
	if (sensor->spec->sizing == SIZING_MODES)
		state->crop = reported_crop(sensor->spec, readout);
}

void sensor_open(const struct sensor *sensor, struct sensor_file *file)
{
	struct readout first = sensor_listed_readout(sensor->spec, 0);

	file->crop = to_v4l2(sensor->spec->active);
	store_readout(sensor, file, &first);
}

void sensor_init_pad(struct sensor *sensor)
{
	sensor->chosen = sensor_listed_readout(sensor->spec, 0);
	sensor_open(sensor, &sensor->active);
}

struct v4l2_mbus_framefmt sensor_format(const struct sensor *sensor)
{
	struct v4l2_mbus_framefmt format =
		format_of(sensor, sensor->active.format.width, sensor->active.format.height);

	format.code = reported_code(sensor, sensor->chosen.mode.swaps_rows);

	return format;
}

/* NULL for a pad or a "which" that does not exist. */
static struct sensor_file *state_of(struct sensor *sensor, struct sensor_file *file, uint32_t pad,
				    uint32_t which)
{
	if (pad || which > V4L2_SUBDEV_FORMAT_ACTIVE)
		return NULL;

	return which == V4L2_SUBDEV_FORMAT_ACTIVE ? &sensor->active : file;
}

static int get_format(struct sensor *sensor, struct sensor_file *file,
		      struct v4l2_subdev_format *request)
{
	const struct sensor_file *state = state_of(sensor, file, request->pad, request->which);

	if (!state)
		return -EINVAL;

	CLEAR_RESERVED(request);
	if (state == &sensor->active)
		request->format = sensor_format(sensor);
	else
		request->format = format_of(sensor, state->format.width, state->format.height);

	return 0;
}

static int set_format(struct sensor *sensor, struct sensor_file *file,
		      struct v4l2_subdev_format *request)
{
	struct sensor_file *state = state_of(sensor, file, request->pad, request->which);
	struct model_size wanted = { request->format.width, request->format.height };
	const struct sensor_quirks *quirks = &sensor->spec->quirks;
	uint32_t asked_code = request->format.code;
	struct readout readout;
	int ret;

	if (!state)
		return -EINVAL;
	if (state == &sensor->active && sensor->streaming && quirks->format_busy_while_streaming)
		return -EBUSY;

	readout = sensor_choose_readout(sensor->spec, wanted, state->crop);
	store_readout(sensor, state, &readout);

	if (state == &sensor->active) {
		sensor->chosen = readout;
		sensor->rate_index = 0;
		sensor_controls_follow_format(sensor);
	} else if (quirks->try_moves_limits && !sensor->streaming) {
		sensor_move_limits(sensor, &readout.mode);
	}

	/* The ov8856 echoes a listed code, even for a mode that has another. */
	ret = get_format(sensor, file, request);
	if (asked_code == reported_code(sensor, false))
		request->format.code = asked_code;
	return ret;
}

static int enumerate_codes(struct sensor *sensor, struct sensor_file *file,
			   struct v4l2_subdev_mbus_code_enum *request)
{
	if (!state_of(sensor, file, request->pad, request->which) || request->index)
		return -EINVAL;

	CLEAR_RESERVED(request);
	request->code = reported_code(sensor, false);
	request->flags = 0;

	return 0;
}

static int enumerate_sizes(struct sensor *sensor, struct sensor_file *file,
			   struct v4l2_subdev_frame_size_enum *request)
{
	const struct sensor_file *state = state_of(sensor, file, request->pad, request->which);
	const struct sensor_spec *spec = sensor->spec;
	uint32_t count = spec->sizing == SIZING_MODES ? spec->mode_count : 2;
	struct model_size size;

	if (!state || request->code != reported_code(sensor, false) || request->index >= count)
		return -EINVAL;

	if (spec->sizing == SIZING_MODES)
		size = spec->modes[request->index].size;
	else
		size = (struct model_size){ state->crop.width >> request->index,
					    state->crop.height >> request->index };

	CLEAR_RESERVED(request);
	request->min_width = request->max_width = size.width;
	request->min_height = request->max_height = size.height;

	return 0;
}

static int get_selection(struct sensor *sensor, struct sensor_file *file,
			 struct v4l2_subdev_selection *request)
{
	const struct sensor_file *state = state_of(sensor, file, request->pad, request->which);
	const struct sensor_spec *spec = sensor->spec;

	if (spec->selections == SELECTIONS_NONE)
		return -ENOTTY;
	if (!state)
		return -EINVAL;

	CLEAR_RESERVED(request);
	switch (request->target) {
	case V4L2_SEL_TGT_CROP:
		request->r = state->crop;
		return 0;
	case V4L2_SEL_TGT_CROP_DEFAULT:
		request->r = to_v4l2(spec->active);
		return 0;
	case V4L2_SEL_TGT_CROP_BOUNDS:
		request->r = to_v4l2(spec->bounds);
		return 0;
	case V4L2_SEL_TGT_NATIVE_SIZE:
		request->r = (struct v4l2_rect){ 0, 0, spec->native.width, spec->native.height };
		return 0;
	default:
		return -EINVAL;
	}
}

/* Even numbers keep the Bayer order. */
static struct v4l2_rect fit_crop(struct v4l2_rect wanted, struct model_size native)
{
	struct v4l2_rect crop = {
		.left = within(multiple_above(wanted.left, 2), 0, native.width - 2),
		.top = within(multiple_above(wanted.top, 2), 0, native.height - 2),
	};

	crop.width = within(multiple_above(wanted.width, 2), 2, native.width - crop.left);
	crop.height = within(multiple_above(wanted.height, 2), 2, native.height - crop.top);

	return crop;
}

static int set_selection(struct sensor *sensor, struct sensor_file *file,
			 struct v4l2_subdev_selection *request)
{
	struct sensor_file *state = state_of(sensor, file, request->pad, request->which);
	const struct sensor_spec *spec = sensor->spec;
	struct model_size size;
	struct readout readout;
	struct v4l2_rect crop;

	if (spec->selections == SELECTIONS_NONE || spec->sizing == SIZING_MODES)
		return -ENOTTY;
	if (!state || request->target != V4L2_SEL_TGT_CROP)
		return -EINVAL;

	/* A new size resets the format to the crop's, but the controls wait for S_FMT. */
	crop = fit_crop(request->r, spec->native);
	size = (struct model_size){ state->format.width, state->format.height };
	if (crop.width != state->crop.width || crop.height != state->crop.height)
		size = (struct model_size){ crop.width, crop.height };

	state->crop = crop;
	readout = sensor_choose_readout(spec, size, crop);
	store_readout(sensor, state, &readout);
	if (state == &sensor->active)
		sensor->chosen = readout;

	return get_selection(sensor, file, request);
}

static int legacy_crop(struct sensor *sensor, struct sensor_file *file,
		       struct v4l2_subdev_crop *request, bool set)
{
	struct v4l2_subdev_selection selection = {
		.which = request->which,
		.pad = request->pad,
		.target = V4L2_SEL_TGT_CROP,
		.r = request->rect,
	};
	int ret = set ? set_selection(sensor, file, &selection)
		      : get_selection(sensor, file, &selection);

	CLEAR_RESERVED(request);
	request->rect = selection.r;

	return ret;
}

static struct v4l2_fract listed_interval(const struct sensor_spec *spec, unsigned int index)
{
	return (struct v4l2_fract){ 100, lroundf(100 * spec->frame_rates[index]) };
}

static int get_interval(struct sensor *sensor, struct v4l2_subdev_frame_interval *request)
{
	const struct sensor_mode *mode = &sensor->chosen.mode;
	double pixels = (double)mode->line_length * sensor_read_registers(sensor).frame_length;

	if (sensor->spec->intervals == INTERVALS_NONE)
		return -ENOTTY;
	if (request->pad)
		return -EINVAL;

	CLEAR_RESERVED(request);
	if (sensor->spec->intervals == INTERVALS_LISTED)
		request->interval = listed_interval(sensor->spec, sensor->rate_index);
	else
		request->interval = (struct v4l2_fract){ 1, lround(mode->pixel_rate / pixels) };

	return 0;
}

/* As on the ov7251: this moves the exposure limit, while VBLANK still sets the frame length. */
static void choose_listed_rate(struct sensor *sensor, struct v4l2_fract interval)
{
	const float *rates = sensor->spec->frame_rates;
	float wanted = interval.numerator ? (float)interval.denominator / interval.numerator : 0;
	unsigned int best = 0;

	for (unsigned int i = 1; i < sensor->spec->frame_rate_count; i++)
		if (fabsf(rates[i] - wanted) < fabsf(rates[best] - wanted))
			best = i;

	if (best == sensor->rate_index)
		return;

	sensor->rate_index = best;
	sensor_reset_exposure(sensor,
			      lroundf(sensor->chosen.mode.frame_length * rates[0] / rates[best]));
}

static int set_interval(struct sensor *sensor, struct v4l2_subdev_frame_interval *request)
{
	if (sensor->spec->intervals == INTERVALS_LISTED && !request->pad)
		choose_listed_rate(sensor, request->interval);

	return get_interval(sensor, request);
}

static int enumerate_intervals(struct sensor *sensor, struct sensor_file *file,
			       struct v4l2_subdev_frame_interval_enum *request)
{
	const struct sensor_spec *spec = sensor->spec;

	if (spec->intervals != INTERVALS_LISTED)
		return -ENOTTY;
	if (!state_of(sensor, file, request->pad, request->which) ||
	    request->index >= spec->frame_rate_count)
		return -EINVAL;

	for (unsigned int i = 0; i < spec->mode_count; i++) {
		struct model_size size = spec->modes[i].size;

		if (size.width == request->width && size.height == request->height) {
			CLEAR_RESERVED(request);
			request->interval = listed_interval(spec, request->index);
			return 0;
		}
	}

	return -EINVAL;
}

int sensor_pad_ioctl(struct sensor *sensor, struct sensor_file *file, unsigned int request,
		     void *arg)
{
	switch (request) {
	case VIDIOC_SUBDEV_G_FMT:
		return get_format(sensor, file, arg);
	case VIDIOC_SUBDEV_S_FMT:
		return set_format(sensor, file, arg);
	case VIDIOC_SUBDEV_ENUM_MBUS_CODE:
		return enumerate_codes(sensor, file, arg);
	case VIDIOC_SUBDEV_ENUM_FRAME_SIZE:
		return enumerate_sizes(sensor, file, arg);
	case VIDIOC_SUBDEV_G_SELECTION:
		return get_selection(sensor, file, arg);
	case VIDIOC_SUBDEV_S_SELECTION:
		return set_selection(sensor, file, arg);
	case VIDIOC_SUBDEV_G_CROP:
	case VIDIOC_SUBDEV_S_CROP:
		return legacy_crop(sensor, file, arg, request == VIDIOC_SUBDEV_S_CROP);
	case VIDIOC_SUBDEV_G_FRAME_INTERVAL:
		return get_interval(sensor, arg);
	case VIDIOC_SUBDEV_S_FRAME_INTERVAL:
		return set_interval(sensor, arg);
	case VIDIOC_SUBDEV_ENUM_FRAME_INTERVAL:
		return enumerate_intervals(sensor, file, arg);
	default:
		return -ENOTTY;
	}
}

// SPDX-License-Identifier: LGPL-2.1-or-later
/* From a wanted size to the size, timing and view that a sensor driver gives. */

#include <stdlib.h>

#include "driver/numbers.h"
#include "driver/sensor_private.h"

static struct model_rect centred_in(struct model_rect area, uint32_t width, uint32_t height)
{
	return (struct model_rect){
		.left = area.left + multiple_below((area.width - width) / 2, 2),
		.top = area.top + multiple_below((area.height - height) / 2, 2),
		.width = width,
		.height = height,
	};
}

struct readout sensor_listed_readout(const struct sensor_spec *spec, unsigned int index)
{
	const struct sensor_mode *mode = &spec->modes[index];

	return (struct readout){
		.mode = *mode,
		.view = centred_in(spec->active, mode->size.width * mode->binning,
				   mode->size.height * mode->binning),
	};
}

/* The first of equals wins. */
static unsigned int nearest_mode(const struct sensor_spec *spec, struct model_size wanted)
{
	int64_t best_distance = INT64_MAX;
	unsigned int best = 0;

	for (unsigned int i = 0; i < spec->mode_count; i++) {
		struct model_size size = spec->modes[i].size;
		int64_t distance = llabs((int64_t)size.width - wanted.width) +
				   llabs((int64_t)size.height - wanted.height);

		if (distance < best_distance) {
			best_distance = distance;
			best = i;
		}
	}

	return best;
}

/* The highest multiple of 30 frames a second that the height allows, as the ov5693 has it. */
static int frame_length_for(const struct sensor_mode *mode)
{
	int64_t lines_per_second = mode->pixel_rate / mode->line_length;
	int64_t rate = multiple_below(lines_per_second / mode->size.height, 30);

	return rate ? multiple_below(lines_per_second / rate, 2) : mode->frame_length;
}

static struct readout crop_or_half(const struct sensor_spec *spec, struct model_size size,
				   struct model_rect crop)
{
	struct readout readout = { .mode = spec->modes[0], .view = crop };
	int across = 2 * crop.width >= 3 * size.width ? 2 : 1;
	int down = 2 * crop.height >= 3 * size.height ? 2 : 1;

	readout.mode.size = (struct model_size){ crop.width / across, crop.height / down };
	readout.mode.binning = most(across, down);
	readout.mode.frame_length = frame_length_for(&readout.mode);

	return readout;
}

static struct readout within_crop(const struct sensor_spec *spec, struct model_size size,
				  struct model_rect crop)
{
	struct readout readout = { .mode = spec->modes[0] };
	int binning = 2 * size.width <= crop.width && 2 * size.height <= crop.height ? 2 : 1;

	readout.mode.size = size;
	readout.mode.binning = binning;
	readout.view = centred_in(crop, size.width * binning, size.height * binning);

	return readout;
}

struct readout sensor_choose_readout(const struct sensor_spec *spec, struct model_size wanted,
				     struct v4l2_rect crop)
{
	struct model_rect area = { crop.left, crop.top, crop.width, crop.height };
	struct model_size size = {
		within(multiple_above(wanted.width, 2), 2, crop.width),
		within(multiple_above(wanted.height, 2), 2, crop.height),
	};
	struct readout readout;
	struct sensor_mode *mode = &readout.mode;

	if (spec->sizing == SIZING_MODES)
		return sensor_listed_readout(spec, nearest_mode(spec, wanted));

	readout = spec->sizing == SIZING_CROP_OR_HALF ? crop_or_half(spec, size, area)
						      : within_crop(spec, size, area);
	mode->min_frame_length = mode->size.height + most(spec->min_vblank, 1);
	mode->frame_length = most(mode->frame_length, mode->min_frame_length);
	mode->line_length = most(mode->line_length, mode->size.width);

	return readout;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "plan.h"

#include <errno.h>
#include <math.h>

#include "pipeline/ipu3/formats.h"

_Static_assert((int)IPU3CAM_CONFIG_HFLIP == (int)SENSOR_HFLIP &&
		       (int)IPU3CAM_CONFIG_VFLIP == (int)SENSOR_VFLIP,
	       "flips are copied between the two");

/* Stream indexes, in the order of the planner's request. */
struct pictures {
	int video[2];
	int still;
};

uint32_t plan_flips(const struct sensor_info *sensor, uint32_t config_flags)
{
	if (!sensor->can_flip)
		return 0;
	return (config_flags & SENSOR_BOTH_FLIPS) ^ sensor_upright_flips(sensor);
}

bool plan_mode_allowed(const struct sensor_mode *mode, uint32_t flips)
{
	return !mode->quirks->forbidden && !(flips && mode->quirks->no_flips);
}

static void assign_streams(const struct ipu3cam_config *config, struct plan *plan,
			   struct pictures *pictures)
{
	const struct ipu3cam_stream_config *streams = config->streams;
	unsigned int count = 0, on_video = 0;
	int largest = NO_STREAM;

	for (uint32_t i = 0; i < config->stream_count; i++) {
		if (streams[i].format == IPU3CAM_FORMAT_RAW) {
			plan->raw_stream = i;
		} else if (streams[i].format == IPU3CAM_FORMAT_GREY) {
			plan->grey_stream = i;
		} else if (!count++ ||
			   size_area(streams[i].size) > size_area(streams[largest].size)) {
			largest = i;
		}
	}

	/* Nobody has reported both pipes running on hardware, so the second is a last resort. */
	if (count > 2 || (count == 2 && (config->flags & IPU3CAM_CONFIG_STILL_PIPE)))
		pictures->still = largest;

	for (int i = 0; i < (int)config->stream_count; i++) {
		if (streams[i].format == IPU3CAM_FORMAT_NV12 && i != pictures->still &&
		    on_video < 2)
			pictures->video[on_video++] = i;
	}
	plan->pipe_count = (count > 0) + (pictures->still != NO_STREAM);
}

static bool covers(struct ipu3cam_size size, struct ipu3cam_size least)
{
	return size.width >= least.width && size.height >= least.height;
}

/* Returns a bit for each mode that the planner may choose. */
static uint32_t candidate_modes(const struct sensor_info *sensor, uint32_t flips,
				struct ipu3cam_size demanded)
{
	uint32_t covering = 0, largest = 0;

	for (uint32_t i = 0; i < sensor->mode_count; i++) {
		if (!plan_mode_allowed(&sensor->modes[i], flips))
			continue;
		if (size_equal(sensor->modes[i].size, demanded))
			return 1u << i;
		if (covers(sensor->modes[i].size, demanded))
			covering |= 1u << i;
		largest = 1u << i;
	}
	return covering ? covering : largest;
}

static struct ipu3cam_size demanded_size(const struct ipu3cam_config *config,
					 const struct plan *plan)
{
	int stream = plan->raw_stream != NO_STREAM ? plan->raw_stream : plan->grey_stream;

	if (size_area(config->sensor_size) || stream == NO_STREAM)
		return config->sensor_size;
	return config->streams[stream].size;
}

static struct ipu3cam_size size_of(const struct ipu3cam_config *config, int stream)
{
	return stream == NO_STREAM ? (struct ipu3cam_size){ 0 } : config->streams[stream].size;
}

static struct ipu3cam_sensor_mode describe_mode(const struct sensor_mode *mode, bool candidate)
{
	double shortest_us = mode->timing.frame_lines_min * mode->timing.line_ns / 1000;

	return (struct ipu3cam_sensor_mode){
		.size = mode->size,
		.field = { mode->view.width, mode->view.height },
		.min_frame_duration_us = mode->timing_known ? shortest_us : 0,
		.flags = candidate ? 0 : IPU3CAM_SENSOR_MODE_FORBIDDEN,
	};
}

static int plan_pipes(const struct sensor_info *sensor, const struct ipu3cam_config *config,
		      const struct pictures *pictures, uint32_t candidates, struct plan *plan)
{
	struct ipu3cam_sensor_mode modes[SENSOR_MAX_MODES];
	struct ipu3cam_pipecfg *still = plan->pipe_count > 1 ? &plan->pipes[STILL_PIPE] : NULL;
	struct ipu3cam_mode_request request = {
		.struct_size = sizeof(request),
		.n_modes = sensor->mode_count,
		.modes = modes,
		.streams = { size_of(config, pictures->video[0]),
			     size_of(config, pictures->video[1]) },
		.still_stream = size_of(config, pictures->still),
		.bayer_order = plan->bayer_order,
		.zoom = config->zoom > 1 ? lroundf(config->zoom * IPU3CAM_ZOOM_ONE) : 0,
		.frame_duration_us = config->frame_duration_us ? config->frame_duration_us
							       : USUAL_FRAME_DURATION_US,
	};
	int index;

	for (uint32_t i = 0; i < sensor->mode_count; i++)
		modes[i] = describe_mode(&sensor->modes[i], candidates & 1u << i);
	for (unsigned int pipe = 0; pipe < IMGU_PIPES; pipe++)
		plan->pipes[pipe].struct_size = sizeof(plan->pipes[pipe]);

	index = ipu3cam_pipecfg_choose_mode(&request, &plan->pipes[VIDEO_PIPE], still);
	if (index < 0 || config->frame_duration_us ||
	    modes[index].min_frame_duration_us <= SMOOTH_FRAME_DURATION_US)
		return index;

	/* Nobody asked for a rate, and the video cannot be smooth anyway, so keep the view. */
	request.frame_duration_us = 0;
	return ipu3cam_pipecfg_choose_mode(&request, &plan->pipes[VIDEO_PIPE], still);
}

static struct ipu3cam_rect in_active_area(const struct sensor_mode *mode, struct ipu3cam_rect rect)
{
	uint32_t binning = mode->view.width / mode->size.width;

	return (struct ipu3cam_rect){
		.x = mode->view.x + rect.x * binning,
		.y = mode->view.y + rect.y * binning,
		.width = rect.width * binning,
		.height = rect.height * binning,
	};
}

static void route(struct plan *plan, unsigned int pipe, unsigned int place, int stream)
{
	const struct ipu3cam_pipecfg_stream *planned = &plan->pipes[pipe].streams[place];

	if (stream == NO_STREAM)
		return;

	plan->picture_streams[pipe][planned->node] = stream;
	plan->sizes[stream] = planned->size;
	if (pipe == VIDEO_PIPE && !place)
		plan->view = in_active_area(plan->mode, planned->view);
}

int plan_make(const struct sensor_info *sensor, const struct ipu3cam_config *config,
	      const struct sensor_mode *mode, struct plan *plan)
{
	struct pictures pictures = { { NO_STREAM, NO_STREAM }, NO_STREAM };
	uint32_t candidates;
	int index;

	*plan = (struct plan){
		.flips = plan_flips(sensor, config->flags),
		.picture_streams = { { NO_STREAM, NO_STREAM }, { NO_STREAM, NO_STREAM } },
		.raw_stream = NO_STREAM,
		.grey_stream = NO_STREAM,
		.exact = true,
	};
	plan->bayer_order = sensor_bayer_order(sensor, plan->flips);
	assign_streams(config, plan, &pictures);

	candidates = candidate_modes(sensor, plan->flips,
				     mode ? mode->size : demanded_size(config, plan));
	if (!candidates)
		return -ENOENT;

	index = plan->pipe_count ? plan_pipes(sensor, config, &pictures, candidates, plan)
				 : __builtin_ctz(candidates);
	if (index < 0)
		return index;

	plan->mode = &sensor->modes[index];
	plan->view = plan->mode->view;
	for (uint32_t i = 0; i < config->stream_count; i++)
		plan->sizes[i] = plan->mode->size;

	route(plan, VIDEO_PIPE, 0, pictures.video[0]);
	route(plan, VIDEO_PIPE, 1, pictures.video[1]);
	route(plan, STILL_PIPE, 0, pictures.still);

	for (uint32_t i = 0; i < config->stream_count; i++) {
		if (!size_area(plan->sizes[i]))
			return -ENOENT;
		plan->exact &= size_equal(plan->sizes[i], config->streams[i].size);
	}
	return 0;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "isp_imgu.h"

#include <stdlib.h>

#include "events.h"
#include "params.h"
#include "pipeline/ipu3/imgu.h"
#include "requests.h"

/* The driver's default AWB grid: 16 by 16 cells of 8 by 8 pixels. */
#define DEFAULT_GRID_CELLS 16
#define DEFAULT_GRID_LOG2 3

#define FRAME_NODES                                                                                \
	(IMGU_NODE_BIT(IMGU_INPUT) | IMGU_NODE_BIT(IMGU_OUTPUT) | IMGU_NODE_BIT(IMGU_VIEWFINDER))

struct isp_imgu {
	struct isp isp; /* first, so that a struct isp pointer can be cast */
	const struct pipeline_setup *setup;
	struct imgu imgu;
	struct params params;
	uint32_t fed_pipes; /* in this pass; a bit each */
	bool params_refused;
	bool had_own_grid;
};

static void imgu_set_params(struct isp *isp, const struct ipa_reply *reply)
{
	params_update(&((struct isp_imgu *)isp)->params, reply);
}

static int picture_buffer(const struct routing *routing, unsigned int pipe,
			  enum ipu3cam_pipe_node node, const struct frame *frame)
{
	return request_buffer(frame ? frame->request : NULL, routing->picture_streams[pipe][node]);
}

static bool wants_picture(const struct routing *routing, unsigned int pipe,
			  const struct frame *frame)
{
	return picture_buffer(routing, pipe, IPU3CAM_NODE_OUTPUT, frame) >= 0 ||
	       picture_buffer(routing, pipe, IPU3CAM_NODE_VIEWFINDER, frame) >= 0;
}

/*
 * The video pipe measures every frame. The still pipe rests unless a picture goes into it or comes
 * out of it, but also takes the frames of the start, to be past its first parameter buffers.
 */
static bool needs_pipe(const struct routing *routing, unsigned int pipe,
		       const struct isp_pass *pass)
{
	const struct frame *input = pass->input;

	if (wants_picture(routing, pipe, input) || wants_picture(routing, pipe, pass->output))
		return true;
	return !pass->is_flush && (pipe == VIDEO_PIPE || input->is_dummy || input->is_start_frame);
}

static int feed_pipe(struct isp_imgu *self, unsigned int pipe, const struct isp_pass *pass)
{
	const struct routing *routing = &self->setup->routing;
	const struct imgu_frame frame = {
		.input = pass->input->raw.fd,
		.pictures = { picture_buffer(routing, pipe, IPU3CAM_NODE_OUTPUT, pass->output),
			      picture_buffer(routing, pipe, IPU3CAM_NODE_VIEWFINDER,
					     pass->output) },
		.params = !pass->is_flush &&
			  params_take(&self->params, routing, pipe, self->imgu.pipes[pipe].params),
		.stats = pipe == VIDEO_PIPE,
	};

	self->fed_pipes |= 1u << pipe;
	return imgu_feed(&self->imgu, pipe, &frame);
}

static int imgu_begin_pass(struct isp *isp, struct isp_pass *pass)
{
	struct isp_imgu *self = (struct isp_imgu *)isp;
	const struct routing *routing = &self->setup->routing;
	int ret = 0;

	self->fed_pipes = 0;
	for (unsigned int pipe = 0; !ret && pipe < routing->pipe_count; pipe++) {
		if (needs_pipe(routing, pipe, pass))
			ret = feed_pipe(self, pipe, pass);
	}
	return ret;
}

/* Records in the frame which parameters it had: the new ones, unless the driver refused them. */
static void check_params(struct isp_imgu *self, struct frame *frame, uint32_t failed_nodes)
{
	struct params *params = &self->params;
	bool refused = failed_nodes & IMGU_NODE_BIT(IMGU_PARAMS);

	if (!(self->imgu.pipes[VIDEO_PIPE].failed & IMGU_NODE_BIT(IMGU_PARAMS)))
		params->in_force = params->sent;
	frame->params_id = params->in_force.id;
	frame->metadata = params->in_force.metadata;

	if (refused && !self->params_refused)
		log_warning(self->setup->log,
			    "%s: the ImgU refused its parameters; sending all again",
			    self->setup->name);
	if (refused)
		params_resend(params);
	self->params_refused = refused;
}

/* The statistics repeat their grid, which shows when the ImgU goes back to its defaults. */
static bool has_lost_params(struct isp_imgu *self, const struct ipu3_uapi_stats_3a *stats)
{
	struct ipu3_uapi_grid_config grid = stats->stats_4a_config.awb_config.grid;
	bool had_own_grid = self->had_own_grid;

	self->had_own_grid = grid.width != DEFAULT_GRID_CELLS ||
			     grid.height != DEFAULT_GRID_CELLS ||
			     grid.block_width_log2 != DEFAULT_GRID_LOG2 ||
			     grid.block_height_log2 != DEFAULT_GRID_LOG2;
	return had_own_grid && !self->had_own_grid;
}

static int imgu_collect_pass(struct isp *isp, struct isp_pass *pass)
{
	struct isp_imgu *self = (struct isp_imgu *)isp;
	const struct pipeline_setup *setup = self->setup;
	uint32_t failed = 0, refused = 0;
	int ret = imgu_collect(&self->imgu);

	if (ret <= 0)
		return ret;

	for (unsigned int pipe = 0; pipe < IMGU_PIPES; pipe++) {
		if (self->fed_pipes & 1u << pipe) {
			failed |= self->imgu.pipes[pipe].failed;
			refused |= self->imgu.pipes[pipe].refused;
		}
	}
	if (failed & FRAME_NODES)
		return fail(setup->log, -EIO, "%s: the ImgU failed on a frame", setup->name);
	if (refused)
		pass->output->request->result.status = -EINVAL;
	if (!pass->is_flush)
		check_params(self, pass->input, failed);

	pass->finished_ns = self->imgu.finished_ns;
	if ((self->fed_pipes & 1u << VIDEO_PIPE) && !(failed & IMGU_NODE_BIT(IMGU_STATS)))
		pass->stats = self->imgu.pipes[VIDEO_PIPE].stats;

	if (pass->stats && has_lost_params(self, pass->stats)) {
		log_warning(setup->log, "%s: the ImgU has lost its parameters, as in a suspend",
			    setup->name);
		return FAULT_SUSPENDED;
	}
	return 1;
}

static void imgu_free(struct isp *isp)
{
	struct isp_imgu *self = (struct isp_imgu *)isp;

	imgu_close(&self->imgu);
	free(self);
}

static int start(struct imgu *imgu, const struct pipeline_setup *setup)
{
	const struct routing *routing = &setup->routing;
	int ret = imgu_open(imgu, setup->imgu);

	/* The ImgU is told the true Bayer order, and the CIO2 the one that the driver reports. */
	for (unsigned int pipe = 0; !ret && pipe < routing->pipe_count; pipe++)
		ret = imgu_configure(imgu, pipe, &routing->pipes[pipe],
				     pipe == STILL_PIPE ? IPU3CAM_PIPE_STILL : IPU3CAM_PIPE_VIDEO,
				     setup->sensor->bayer_order);
	return ret ? ret : imgu_start(imgu, setup->epoll_fd, SOURCE_IMGU);
}

int isp_imgu_open(const struct pipeline_setup *setup, struct isp **isp)
{
	struct isp_imgu *self = calloc(1, sizeof(*self));
	int ret;

	if (!self)
		return fail(setup->log, -ENOMEM, "%s: no memory for the ImgU's state", setup->name);

	self->setup = setup;
	self->isp = (struct isp){
		.lags = setup->imgu_profile->picture_latency,
		.set_params = imgu_set_params,
		.begin = imgu_begin_pass,
		.collect = imgu_collect_pass,
		.close = imgu_free,
	};

	ret = start(&self->imgu, setup);
	if (ret)
		imgu_free(&self->isp);
	else
		*isp = &self->isp;
	return ret;
}

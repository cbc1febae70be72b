// SPDX-License-Identifier: LGPL-2.1-or-later
/* Buffers on their way to the ImgU's firmware and back. */

#include "kernel/imgu.h"
#include "kernel/log.h"
#include "kernel/trace.h"
#include "kernel/util.h"

/* From a published log of one frame. How it grows with the picture is not known. */
#define FRAME_TIME_NS (7 * NS_PER_MS)
#define STAGGER_NS NS_PER_MS

/* Returns the buffer's number in the trace, or -1 if there was none or it was refused. */
static long hand_over_params(struct pipe *pipe)
{
	struct imgu_node *node = &pipe->nodes[PAD_PARAMS];
	struct buffer *buffer = link_is_on(node->link) ? buffer_list_take(&node->waiting) : NULL;
	bool refused = true;
	long number;

	if (!buffer)
		return -1;

	number = trace_params(&pipe->running_setup, buffer->memory->data, node->running_bytes);
	if (take_fault(&pipe->imgu->system->faults.refused_params)) {
		kernel_log("%s: set parameters failed: injected fault", pipe->entity->name);
	} else {
		refused = imgu_pipe_set_params(&pipe->driver, buffer->memory->data);
		if (*pipe->driver.violation)
			violation("%s: %s", node->video.node.label, pipe->driver.violation);
		if (*pipe->driver.warning)
			kernel_log("%s: %s", node->video.node.label, pipe->driver.warning);
	}

	queue_complete(&node->video.queue, buffer, refused);

	return refused ? -1 : number;
}

static void hand_over_set(struct pipe *pipe)
{
	struct imgu_set *set = &pipe->sets[pipe->set_count++];

	for (int pad = 0; pad < IMGU_PADS; pad++) {
		struct imgu_node *node = &pipe->nodes[pad];

		set->buffers[pad] = pad != PAD_PARAMS && link_is_on(node->link)
					    ? buffer_list_take(&node->waiting)
					    : NULL;
	}

	set->params_number = hand_over_params(pipe);
	set->params = pipe->driver.params;
	set->stats_missing = take_fault(&pipe->imgu->system->faults.missing_stats);
	set->order = pipe->imgu->sets_handed_over++;
}

/* NULL for a dummy, and for a buffer so short that it was reported as a violation. */
static void *data_of(const struct pipe *pipe, enum imgu_pad pad)
{
	const struct buffer *buffer = pipe->sets[0].buffers[pad];

	return buffer && buffer->plane.length >= pipe->nodes[pad].running_bytes
		       ? buffer->memory->data
		       : NULL;
}

static void process(struct engine *engine)
{
	const struct pipe *pipe = container_of(engine, struct imgu, engine)->working;
	struct imgu_buffers buffers = { data_of(pipe, PAD_INPUT), data_of(pipe, PAD_OUTPUT),
					data_of(pipe, PAD_VIEWFINDER), data_of(pipe, PAD_STATS) };

	if (pipe->sets[0].stats_missing)
		buffers.stats = NULL;
	if (buffers.input && pipe->model)
		imgu_model_process(pipe->model, &pipe->sets[0].params, &buffers);
}

static void complete_buffer(struct imgu_node *node, struct buffer *buffer)
{
	static const char *const trace_names[IMGU_PADS] = {
		[PAD_OUTPUT] = "output",
		[PAD_VIEWFINDER] = "viewfinder",
		[PAD_STATS] = "stats",
	};

	if (buffer->plane.length < node->running_bytes)
		violation("%s: the firmware uses %u bytes of a buffer that has %u",
			  node->video.node.label, node->running_bytes, buffer->plane.length);

	if (node->pad != PAD_INPUT) {
		buffer->timestamp_ns = clock_now_ns();
		buffer->field = V4L2_FIELD_NONE;
		buffer->sequence = ++node->sequence;
		trace_pixels(trace_names[node->pad], node->pipe->imgu->frames, buffer->memory->data,
			     buffer->plane.bytesused);
	}

	queue_complete(&node->video.queue, buffer, false);
}

static void spoil_stats(struct pipe *pipe)
{
	struct ipu3_uapi_stats_3a *stats = data_of(pipe, PAD_STATS);
	struct faults *faults = &pipe->imgu->system->faults;

	if (take_fault(&faults->zero_stats) && stats) {
		CLEAR(stats->awb_raw_buffer);
		CLEAR(stats->af_raw_buffer);
	}
	if (take_fault(&faults->saturated_stats) && stats)
		memset(&stats->awb_raw_buffer, 0xff, sizeof(stats->awb_raw_buffer));
	if (pipe->sets[0].stats_missing && stats)
		CLEAR(stats->stats_3a_status);
}

/* Each buffer is an event of its own in the firmware, which holds the set until the last. */
static void complete_set(struct engine *engine)
{
	struct imgu *imgu = container_of(engine, struct imgu, engine);
	enum stagger stagger = imgu->system->faults.stagger;
	struct pipe *pipe = imgu->working;
	struct imgu_set *set = &pipe->sets[0];
	bool completed_one = false;

	for (int i = 0; i < IMGU_PADS; i++) {
		int pad = stagger == STAGGER_STATS_FIRST ? IMGU_PADS - 1 - i : i;

		if (!set->buffers[pad])
			continue;
		if (stagger && completed_one) {
			engine->finish = complete_set;
			engine_start(engine, clock_now_ns() + STAGGER_NS, false);
			return;
		}

		complete_buffer(&pipe->nodes[pad], set->buffers[pad]);
		set->buffers[pad] = NULL;
		completed_one = true;
	}

	imgu->frames++;
	if (--pipe->set_count)
		pipe->sets[0] = pipe->sets[1];
	imgu_feed(imgu);
}

static void on_set_done(struct engine *engine)
{
	struct imgu *imgu = container_of(engine, struct imgu, engine);
	struct pipe *pipe = imgu->working;
	const struct imgu_set *set = &pipe->sets[0];

	spoil_stats(pipe);
	trace_imgu_frame(&(struct traced_set){ .number = imgu->frames,
					       .pipe = pipe - imgu->pipes,
					       .params_number = set->params_number,
					       .output = set->buffers[PAD_OUTPUT],
					       .viewfinder = set->buffers[PAD_VIEWFINDER],
					       .stats = set->buffers[PAD_STATS] });

	complete_set(engine);
}

static void work_on_oldest_set(struct imgu *imgu)
{
	const struct faults *faults = &imgu->system->faults;
	uint64_t time_ns = faults->imgu_time_ns ? faults->imgu_time_ns : FRAME_TIME_NS;
	struct pipe *oldest = NULL;

	if (imgu->engine.busy || faults->imgu_silence)
		return;

	for_each_pipe(pipe, imgu) {
		if (pipe->set_count && !pipe->stalled &&
		    (!oldest || pipe->sets[0].order < oldest->sets[0].order))
			oldest = pipe;
	}

	if (!oldest)
		return;

	imgu->working = oldest;
	imgu->engine.compute = process;
	imgu->engine.finish = on_set_done;
	engine_start(&imgu->engine, clock_now_ns() + time_ns, true);
}

void imgu_feed(struct imgu *imgu)
{
	for_each_pipe(pipe, imgu) {
		if (!pipe->model || pipe->set_count || imgu->suspended)
			continue;

		while (pipe->set_count < IMGU_SETS_MAX && pipe->nodes[PAD_INPUT].waiting.count)
			hand_over_set(pipe);
	}

	work_on_oldest_set(imgu);
}

void imgu_abandon_sets(struct imgu *imgu)
{
	engine_cancel(&imgu->engine);
	for_each_pipe(pipe, imgu)
		pipe->set_count = 0;
}

void imgu_take(struct queue *queue, struct buffer *buffer)
{
	struct imgu_node *node = imgu_node_of(queue);
	uint32_t bytes = buffer->plane.bytesused;

	if (node->pad == PAD_PARAMS && bytes && bytes < imgu_image_bytes(queue)) {
		kernel_log("%s: invalid data size for params", node->video.node.label);
		queue_complete(queue, buffer, true);
		return;
	}

	video_set_payload(&node->video, buffer);
	buffer_list_add(&node->waiting, buffer);
	imgu_feed(node->pipe->imgu);
}

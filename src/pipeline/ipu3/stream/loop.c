// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The order of the stages:
 *
 *   QUEUED -> CAPTURED -> PROCESSING -> MEASURED -> PICTURE_DONE -> completed
 *   frame_captured()
 *             process_frame()
 *                         frame_measured()
 *                                       pass_finished()
 *                                                   complete_frames()
 *
 * The ImgU's pictures lag its input by one pass, and its statistics do not. So the pass that
 * measures frame n finishes the pictures of frame n - 1.
 */
#include "loop.h"

#include <string.h>
#include <sys/epoll.h>

#include "isp_cpu.h"
#include "isp_imgu.h"

/* With fewer requests in flight, the frame that brings a picture out would itself serve none. */
#define MIN_PIPELINED_REQUESTS 2

/* A raw stream has three requests in the CIO2, one in the ImgU and one that awaits its pictures. */
#define MIN_PIPELINED_RAW_REQUESTS 5

/* No picture waits for a next frame that takes longer than this. */
#define MAX_PICTURE_WAIT_NS (100 * NS_PER_MS)

static int pass_finished(struct loop *loop);

static int frame_captured(struct loop *loop, const struct events *events)
{
	struct frame *frame;
	int ret = capture_dequeue(&loop->capture, events, &frame);

	if (ret <= 0)
		return ret;

	frame->stage = FRAME_CAPTURED;
	raw_queue_trim(&loop->raw);
	return 0;
}

static int begin_pass(struct loop *loop, struct isp_pass pass)
{
	loop->pass = pass;
	loop->pass_begun_ns = loop->schedule.clock.now_ns;
	loop->steps += loop->is_streaming;
	return loop->isp->begin(loop->isp, &loop->pass);
}

static int process_frame(struct loop *loop, struct frame *frame)
{
	struct frame *output = loop->isp->lags ? frames_find(&loop->frames, FRAME_MEASURED) : frame;
	int ret;

	frame->is_start_frame = !frame->is_dummy && screening_is_start_frame(&loop->screening);
	raw_queue_bind(&loop->raw, frame);
	frame->stage = FRAME_PROCESSING;

	ret = begin_pass(loop, (struct isp_pass){ .input = frame, .output = output });
	return ret > 0 ? pass_finished(loop) : ret;
}

/* Whether the emitter left this frame dark. Start frames help to tell, too. */
static bool is_unlit(struct loop *loop, const struct frame *frame,
		     const struct ipu3_uapi_stats_3a *stats)
{
	const struct sensor_info *sensor = loop->setup->sensor->info;
	struct ipu3cam_ipa_settings settings;
	struct strobe_sample sample = { .sequence = frame->sequence };

	if (!sensor->has_emitter || !stats)
		return false;

	settings = schedule_settings(&loop->schedule, frame->sequence);
	sample.level = screening_mean_level(stats);
	sample.exposure =
		settings.exposure_lines * sensor_gain_at(&sensor->gain, settings.gain_code);
	strobe_phase_update(&loop->raw.strobe, sample);
	return strobe_phase_is_dark(&loop->raw.strobe, frame->sequence);
}

static void frame_measured(struct loop *loop, struct frame *frame,
			   const struct ipu3_uapi_stats_3a *stats)
{
	uint64_t request = frame->request ? frame->request->number : loop->requests->bound;
	bool unlit = is_unlit(loop, frame, stats);

	if (frame->is_start_frame || unlit)
		stats = NULL;

	if ((unlit && frame->request) ||
	    (stats && screening_rejects(&loop->screening, stats,
					requests_controls(loop->requests, request)))) {
		raw_queue_reject(&loop->raw, frame);
		stats = NULL;
	} else {
		raw_queue_accept(&loop->raw, frame);
	}

	ipa_stage_measure(&loop->ipa, frame, stats);
	loop->measured_frames++;
}

static bool wants_pictures(const struct loop *loop, const struct frame *frame)
{
	for (int stream = 0; stream < (int)loop->setup->config.stream_count; stream++) {
		if (stream != loop->setup->routing.raw_stream &&
		    request_buffer(frame->request, stream) >= 0)
			return true;
	}
	return false;
}

/*
 * A flush gets a frame's pictures out without waiting for the next frame, but doubles the ImgU's
 * work. So it is made only where the wait would harm, and only if it ends before that frame comes.
 */
static bool should_flush(const struct loop *loop, const struct frame *frame)
{
	uint64_t frame_ns = frame_clock_duration_ns(&loop->schedule.clock, frame->sequence);
	uint64_t pass_ns =
		loop->pass.finished_ns - MIN(loop->pass_begun_ns, loop->pass.finished_ns);
	uint32_t pipelined = loop->setup->routing.raw_stream >= 0 ? MIN_PIPELINED_RAW_REQUESTS
								  : MIN_PIPELINED_REQUESTS;
	uint32_t needed = MAX(ipa_stage_needed_requests(&loop->ipa), pipelined);

	if (loop->pass.finished_ns + pass_ns > frame->end_ns + frame_ns)
		return false;

	return completion_awaits_first(loop->completion) ||
	       requests_in_flight(loop->requests) < needed || frame_ns > MAX_PICTURE_WAIT_NS;
}

static int pass_finished(struct loop *loop)
{
	struct isp_pass *pass = &loop->pass;
	struct frame *frame = pass->input;

	frame_clock_advance(&loop->schedule.clock, pass->finished_ns);
	loop->steps += loop->is_streaming;

	if (!pass->is_flush) {
		if (!frame->is_dummy)
			frame_measured(loop, frame, pass->stats);
		frame->stage = wants_pictures(loop, frame) ? FRAME_MEASURED : FRAME_PICTURE_DONE;
	}
	if (pass->output)
		pass->output->stage = FRAME_PICTURE_DONE;

	if (frame->stage == FRAME_MEASURED && should_flush(loop, frame))
		return begin_pass(loop, (struct isp_pass){ frame, frame, .is_flush = true });

	raw_queue_release(&loop->raw, frame);
	pass->input = NULL;
	return 0;
}

static void complete_frames(struct loop *loop)
{
	struct frame *frame;

	while ((frame = loop->frames.oldest) && frame->stage == FRAME_PICTURE_DONE) {
		if (frame->awaits_ipa) {
			if (frame->request)
				ipa_stage_make_urgent(&loop->ipa);
			return;
		}

		if (frame->request)
			completion_finish(loop->completion, loop->setup, &loop->schedule, frame);
		frames_remove(&loop->frames, frame);
	}
}

/* The IPA's last call can be revised until the next frame goes into the ISP. */
static void revise_controls(struct loop *loop)
{
	if (!frames_find(&loop->frames, FRAME_PROCESSING))
		ipa_stage_revise(&loop->ipa);
}

/* Moves every frame as far as it can go without a further event. */
static int advance(struct loop *loop)
{
	int ret = loop->is_streaming ? schedule_flush(&loop->schedule) : 0;
	struct frame *frame;

	revise_controls(loop);
	while (!ret && (frame = frames_find(&loop->frames, FRAME_CAPTURED))) {
		if (ipa_stage_is_awaited(&loop->ipa))
			ipa_stage_start_deadline(&loop->ipa);
		if (ipa_stage_is_awaited(&loop->ipa) || loop->pass.input)
			break;
		ret = process_frame(loop, frame);
	}

	complete_frames(loop);
	return !ret && loop->is_streaming ? raw_queue_refill(&loop->raw) : ret;
}

/* The ImgU is fed a dummy frame when it starts, and another with the IPA's first parameters. */
static void prime_imgu(struct loop *loop)
{
	if (loop->setup->routing.pipe_count)
		raw_queue_add_dummy(&loop->raw);
}

/* The sensor starts with the IPA's first reply, which has its settings. */
static int ipa_replied(struct loop *loop, const struct ipa_reply *reply)
{
	loop->isp->set_params(loop->isp, reply);
	if (loop->is_streaming)
		return 0;

	loop->is_streaming = true;
	loop->steps++;
	prime_imgu(loop);
	return capture_start(&loop->capture);
}

int loop_dispatch(struct loop *loop, const struct events *events)
{
	const struct pipeline_setup *setup = loop->setup;
	const struct ipa_reply *reply;
	int ret;

	if (events->device_flags & EPOLLHUP)
		return -ENODEV;

	ret = ipa_stage_receive(&loop->ipa, events, &reply);
	if (ret > 0)
		ret = ipa_replied(loop, reply);
	if (events_have(events, SOURCE_IPA_DEADLINE))
		ipa_stage_check_deadline(&loop->ipa);

	if (!ret && events_have(events, SOURCE_CIO2))
		ret = frame_captured(loop, events);
	if (!ret && events_have(events, SOURCE_FRAME_SYNC))
		ret = capture_frame_started(&loop->capture);
	if (!ret && events_have(events, SOURCE_IMGU) && loop->pass.input &&
	    (ret = loop->isp->collect(loop->isp, &loop->pass)) > 0)
		ret = pass_finished(loop);

	if (!ret && (events->device_flags & EPOLLERR))
		ret = fail(setup->log, -EIO, "%s: a driver has stopped streaming", setup->name);
	return ret ? ret : advance(loop);
}

int loop_request_queued(struct loop *loop)
{
	int ret = loop->is_streaming ? raw_queue_refill(&loop->raw) : 0;

	if (!ret)
		revise_controls(loop);
	return ret;
}

int loop_time_out(struct loop *loop, unsigned int ms)
{
	const struct pipeline_setup *setup = loop->setup;

	if (ipa_stage_is_awaited(&loop->ipa)) {
		ipa_stage_stop_waiting(&loop->ipa);
		return advance(loop);
	}
	if (loop->pass.input)
		return fail(setup->log, -ETIMEDOUT, "%s: the ImgU has been silent for %u ms",
			    setup->name, ms);
	return capture_report_silence(&loop->capture, ms);
}

struct loop_status loop_status(const struct loop *loop)
{
	return (struct loop_status){
		.steps = loop->steps,
		.frames = loop->measured_frames,
		.has_served = raw_queue_is_serving(&loop->raw),
		.now_ns = loop->schedule.clock.now_ns,
		.longest_frame_ns = schedule_longest_frame_ns(&loop->schedule),
	};
}

int loop_open(struct loop *loop, const struct pipeline_setup *setup, struct request_queue *requests,
	      struct completion *completion)
{
	int ret;

	loop->setup = setup;
	loop->requests = requests;
	loop->completion = completion;
	loop->losses = (struct loss_log){ .log = setup->log, .name = setup->name };
	completion_restart(completion);
	screening_init(&loop->screening, setup, &loop->losses);

	ret = capture_open(&loop->capture, setup, &loop->frames, requests, &loop->raw,
			   &loop->schedule, &loop->losses);
	if (!ret)
		ret = ipa_stage_open(&loop->ipa, setup, requests, &loop->raw, &loop->schedule,
				     &loop->losses);
	if (!ret)
		ret = setup->routing.pipe_count ? isp_imgu_open(setup, &loop->isp)
						: isp_cpu_open(setup, &loop->isp);
	if (!ret) {
		prime_imgu(loop);
		ret = advance(loop);
	}

	if (ret)
		loop_close(loop);
	return ret;
}

void loop_close(struct loop *loop)
{
	if (!loop_is_open(loop))
		return;

	ipa_stage_stop_waiting(&loop->ipa);
	complete_frames(loop);
	requests_rewind(loop->requests);

	if (loop->isp)
		loop->isp->close(loop->isp);
	capture_close(&loop->capture);
	ipa_stage_close(&loop->ipa);
	memset(loop, 0, sizeof(*loop));
}

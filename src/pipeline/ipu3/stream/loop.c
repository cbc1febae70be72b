// SPDX-License-Identifier: LGPL-2.1-or-later
#include "loop.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>

#include "session.h"

static int allocate_stats(const struct session *session, struct ipu3_uapi_stats_3a **stats)
{
	*stats = aligned_alloc(_Alignof(struct ipu3_uapi_stats_3a), sizeof(**stats));
	if (!*stats)
		return fail(session->log, -ENOMEM, "%s: no memory for statistics", session->name);

	memset(*stats, 0, sizeof(**stats));
	return 0;
}

static int open_input(struct session *session)
{
	struct ipu3cam_camera *camera = session->camera;
	struct loop *loop = &session->loop;
	struct plan *plan = &session->plan;
	int ret = sensor_configure(&camera->sensor, plan->mode, plan->flips);

	if (ret)
		return ret;

	/* Only now: the lens may power the sensor up, which then takes the mode that it has. */
	lens_open(&loop->lens, camera->sensor_info.lens, session->log);

	ret = cio2_open(&loop->cio2, &camera->port, &camera->sensor.format);
	if (ret)
		return ret;
	return raw_queue_open(&loop->raw, &loop->cio2.video, &session->requests, plan->raw_stream);
}

static int start_imgu(struct session *session)
{
	const struct ipu3cam_camera *camera = session->camera;
	struct imgu *imgu = &session->loop.imgu;
	int ret = imgu_open(imgu, &camera->context->imgu);

	/* The ImgU is told the true Bayer order, and the CIO2 the one that the driver reports. */
	for (unsigned int pipe = 0; !ret && pipe < session->plan.pipe_count; pipe++)
		ret = imgu_configure(imgu, pipe, &session->plan.pipes[pipe],
				     pipe == STILL_PIPE ? IPU3CAM_PIPE_STILL : IPU3CAM_PIPE_VIDEO,
				     camera->sensor.bayer_order);
	if (!ret)
		ret = imgu_start(imgu, camera->context->epoll_fd, SOURCE_IMGU);
	if (!ret)
		ret = job_prime(session);
	return ret;
}

static int start_input(struct session *session)
{
	const struct ipu3cam_camera *camera = session->camera;
	struct loop *loop = &session->loop;
	int ret;

	/* After the start frames, one more is hidden so that the first picture has been metered. */
	screening_init(&loop->screening, &camera->sensor, session->log);
	loop->raw.hidden = camera->sensor_info.profile.start_frames + 1;

	ret = raw_queue_refill(&loop->raw);
	if (!ret)
		ret = video_start(&loop->cio2.video);
	if (!ret)
		ret = node_watch(&loop->cio2.video.node, camera->context->epoll_fd, EPOLL_CTL_ADD,
				 EPOLLIN, SOURCE_CIO2);
	if (!ret)
		ret = schedule_arm(&loop->schedule);
	return ret;
}

static void log_plan(const struct session *session)
{
	static const char *const flips[] = { "no flip", "hflip", "vflip", "both flips" };
	const struct plan *plan = &session->plan;

	log_info(session->log, "%s: streaming %ux%u, %s, %.3f us a line", session->name,
		 plan->mode->size.width, plan->mode->size.height, flips[plan->flips],
		 session->camera->sensor.timing.line_ns / 1000);

	for (unsigned int i = 0; i < plan->pipe_count; i++) {
		const struct ipu3cam_pipecfg *pipe = &plan->pipes[i];

		log_info(
			session->log,
			"%s: pipe %u: IF %ux%u, BDS %ux%u, GDC %ux%u, output %ux%u, viewfinder %ux%u",
			session->name, i, pipe->feeder.width, pipe->feeder.height, pipe->bds.width,
			pipe->bds.height, pipe->gdc.width, pipe->gdc.height, pipe->output.width,
			pipe->output.height, pipe->viewfinder.width, pipe->viewfinder.height);
	}
}

int loop_open(struct session *session)
{
	const struct ipu3cam_camera *camera = session->camera;
	struct loop *loop = &session->loop;
	int ret = timer_open(&loop->turn.deadline, camera->context->epoll_fd, SOURCE_IPA_DEADLINE,
			     session->log);

	loop->is_open = true;
	if (!ret && !session->plan.pipe_count)
		ret = allocate_stats(session, &loop->sampled_stats);
	if (!ret && camera->observer.turn)
		ret = allocate_stats(session, &loop->turn.observed_stats);
	if (!ret)
		ret = open_input(session);
	if (!ret)
		ret = turn_start(session);
	if (!ret && session->plan.pipe_count)
		ret = start_imgu(session);
	if (!ret)
		ret = start_input(session);

	if (ret)
		loop_close(session);
	else
		log_plan(session);
	return ret;
}

static void close_lens(struct session *session)
{
	struct ipu3cam_camera *camera = session->camera;
	struct loop *loop = &session->loop;
	const struct sensor_timing *timing = &camera->sensor.timing;
	uint64_t open_ns = timing->line_ns * timing->frame_lines_min * loop->captures;

	if (loop->lens.subdev.is_open && camera->sensor_info.quirks.keeps_mode_while_powered) {
		camera->lingering_mode = session->plan.mode;
		camera->linger_ns = lens_linger_ns(open_ns);
	}
	lens_close(&loop->lens);
}

void loop_close(struct session *session)
{
	struct loop *loop = &session->loop;

	if (!loop->is_open)
		return;

	schedule_stop(&loop->schedule);
	node_unwatch(&loop->cio2.video.node, session->camera->context->epoll_fd);
	imgu_close(&loop->imgu);
	cio2_close(&loop->cio2);
	close_lens(session);
	ipa_host_stop(loop->ipa);

	timer_close(&loop->turn.deadline);
	dmabuf_cache_clear(&loop->mappings);
	raw_queue_close(&loop->raw);
	free(loop->sampled_stats);
	free(loop->turn.observed_stats);
	memset(loop, 0, sizeof(*loop));
}

/* On a busy machine they go on all the time, so only the first is worth the user's notice. */
void loop_report_loss(struct session *session, enum loss loss, uint32_t frames)
{
	static const char *const fates[] = {
		[LOSS_IN_CIO2] = "dropped in the CIO2",
		[LOSS_BEFORE_IMGU] = "dropped while waiting for the ImgU",
		[LOSS_BLANK] = "dropped as blank",
		[LOSS_UNREQUESTED] = "dropped for want of a request",
		[LOSS_OF_SYNC] = "captured without a frame-sync event",
	};
	bool again = session->loop.reported_losses & 1u << loss;

	log_write(session->log, again ? IPU3CAM_LOG_DEBUG : IPU3CAM_LOG_INFO, "%s: %u %s %s",
		  session->name, frames, frames == 1 ? "frame was" : "frames were", fates[loss]);
	session->loop.reported_losses |= 1u << loss;
}

static bool is_ready(const struct readiness *ready, enum source source)
{
	return ready->sources & SOURCE_BIT(source);
}

static int capture(struct session *session, const struct readiness *ready)
{
	struct loop *loop = &session->loop;
	uint32_t expected = loop->raw.last_sequence + 1;
	const struct raw_frame *frame;
	int ret = raw_queue_capture(&loop->raw, &frame);
	bool paused;

	if (ret <= 0)
		return ret;

	if (loop->captures++ && frame->sequence > expected)
		loop_report_loss(session, LOSS_IN_CIO2, frame->sequence - expected);
	if (loop->schedule.armed && !is_ready(ready, SOURCE_FRAME_SYNC) &&
	    loop->schedule.last_sync.frame < frame->sequence)
		loop_report_loss(session, LOSS_OF_SYNC, 1);

	ret = screening_check_mode(&loop->screening, &loop->schedule.clock,
				   &loop->schedule.last_sync, frame);
	if (loop->screening.mode_doubts)
		loop->raw.hidden = MAX(loop->raw.hidden, loop->raw.captured);

	paused = frame_clock_ended(&loop->schedule.clock, frame->sequence, frame->end_ns);
	if (screening_system_slept(&loop->screening) || (paused && loop->serving)) {
		log_warning(session->log, "%s: the stream was suspended", session->name);
		return FAULT_SUSPENDED;
	}

	if (raw_queue_trim(&loop->raw))
		loop_report_loss(session, LOSS_BEFORE_IMGU, 1);
	return ret;
}

static int frame_started(struct loop *loop)
{
	int ret = schedule_woken(&loop->schedule);

	if (!ret && loop->screening.mode_checks_left)
		ret = schedule_arm(&loop->schedule);
	return ret;
}

static int begin_jobs(struct session *session)
{
	struct loop *loop = &session->loop;
	const struct frame_clock *clock = &loop->schedule.clock;
	int ret = 0;

	while (!ret && loop->raw.captured && !loop->job.active && !loop->turn.open)
		ret = job_begin(session);

	/* A ready frame waits a little for its parameters, but not so long as to cost one. */
	if (loop->raw.captured && loop->turn.open && !loop->turn.deadline.running)
		timer_start(&loop->turn.deadline,
			    frame_clock_duration_ns(clock, clock->end.frame) / 2);
	return ret;
}

int loop_dispatch(struct session *session, const struct readiness *ready)
{
	struct loop *loop = &session->loop;
	int ret = 0;

	if (ready->device_events & EPOLLHUP)
		return -ENODEV;

	if (is_ready(ready, SOURCE_IPA))
		turn_receive(session);
	if (is_ready(ready, SOURCE_IPA_DEADLINE) && timer_expired(&loop->turn.deadline))
		turn_close(session);

	if (is_ready(ready, SOURCE_CIO2))
		ret = capture(session, ready);
	if (!ret && is_ready(ready, SOURCE_FRAME_SYNC))
		ret = frame_started(loop);
	if (!ret && is_ready(ready, SOURCE_IMGU))
		ret = job_collect(session);
	if (!ret && (ready->device_events & EPOLLERR))
		ret = fail(session->log, -EIO, "%s: a driver has stopped streaming", session->name);

	if (!ret)
		ret = schedule_flush(&loop->schedule);
	if (!ret)
		ret = begin_jobs(session);
	if (!ret)
		ret = raw_queue_refill(&loop->raw);
	return ret;
}

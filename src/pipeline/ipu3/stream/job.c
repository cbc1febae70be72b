// SPDX-License-Identifier: LGPL-2.1-or-later
/* One raw frame's way through the ImgU, or through the CPU where the ImgU is not used. */
#include <errno.h>

#include "raw_pixels.h"
#include "session.h"

static int buffer_of(const struct request *request, int stream)
{
	return request && stream != NO_STREAM ? request->buffers[stream] : -1;
}

static bool wants_pipe(const struct plan *plan, unsigned int pipe, const struct request *request)
{
	return buffer_of(request, plan->picture_streams[pipe][IPU3CAM_NODE_OUTPUT]) >= 0 ||
	       buffer_of(request, plan->picture_streams[pipe][IPU3CAM_NODE_VIEWFINDER]) >= 0;
}

static int feed_pipe(struct session *session, unsigned int pipe)
{
	struct loop *loop = &session->loop;
	const int *streams = session->plan.picture_streams[pipe];
	const struct imgu_frame frame = {
		.input = loop->job.frame.fd,
		.pictures = { buffer_of(loop->job.picture_request, streams[0]),
			      buffer_of(loop->job.picture_request, streams[1]) },
		.params = params_take(&loop->params, &session->plan, pipe,
				      loop->imgu.pipes[pipe].params),
		.stats = pipe == VIDEO_PIPE,
	};

	loop->job.fed_pipes |= 1 << pipe;
	return imgu_feed(&loop->imgu, pipe, &frame);
}

static int feed(struct session *session)
{
	struct loop *loop = &session->loop;
	const struct plan *plan = &session->plan;
	struct job *job = &loop->job;
	int ret;

	job->active = true;
	loop->params.sent = loop->params.newest;
	ret = feed_pipe(session, VIDEO_PIPE);

	/* The still pipe rests unless a picture is wanted of it. */
	if (!ret && plan->pipe_count > STILL_PIPE &&
	    (!job->trusted || wants_pipe(plan, STILL_PIPE, job->request) ||
	     wants_pipe(plan, STILL_PIPE, job->picture_request)))
		ret = feed_pipe(session, STILL_PIPE);
	return ret;
}

int job_prime(struct session *session)
{
	struct loop *loop = &session->loop;

	loop->job = (struct job){ .priming = true, .frame = raw_queue_borrow(&loop->raw) };
	return feed(session);
}

/* Sends a request back to wait for a better frame. */
static void retake(struct session *session, const struct request *request)
{
	struct loop *loop = &session->loop;

	if (!request)
		return;

	requests_unbind_from(&session->requests, request->number);
	if (loop->job.picture_request == request)
		loop->job.picture_request = NULL;
	loop->job.request = NULL;
	loop->lagging = NULL;
}

static bool may_be_black(const struct ipu3cam_controls *controls)
{
	return controls->exposure_time_mode == IPU3CAM_MODE_MANUAL || controls->test_pattern;
}

static bool is_spoilt(struct session *session, const struct ipu3_uapi_stats_3a *stats)
{
	struct loop *loop = &session->loop;
	const struct job *job = &loop->job;
	uint64_t number = job->request ? job->request->number : session->requests.bound;

	if (may_be_black(requests_controls(&session->requests, number)) ||
	    !screening_blank(&loop->screening, stats))
		return false;

	loop_report_loss(session, LOSS_BLANK, 1);
	if (!loop->serving)
		loop->raw.hidden = MAX(loop->raw.hidden, 1);
	retake(session, job->request);
	return true;
}

static void finish(struct session *session, const struct ipu3_uapi_stats_3a *stats, bool measured)
{
	struct loop *loop = &session->loop;
	struct job *job = &loop->job;

	job->active = false;
	raw_queue_recycle(&loop->raw, &job->frame);
	if (job->priming)
		return;

	measured = measured && job->trusted && !is_spoilt(session, stats);
	if (job->request)
		result_describe(session, job);
	if (job->picture_request)
		job->picture_request->awaits &= ~AWAITS_PICTURES;

	turn_begin(session, job, stats, measured);
	recovery_progress(session);
}

/* Without a raw picture, it only spoils the request if that has a grey buffer. */
static void write_grey(struct session *session, const struct raw_picture *raw)
{
	struct request *request = session->loop.job.request;

	for (uint32_t i = 0; request && i < session->config.stream_count; i++) {
		const struct ipu3cam_stream_config *stream = &session->config.streams[i];
		int fd = request->buffers[i];
		void *grey;

		if (stream->format != IPU3CAM_FORMAT_GREY || fd < 0)
			continue;
		if (!raw || dmabuf_begin(&session->loop.mappings, fd, stream->frame_bytes, true,
					 session->log, &grey)) {
			request->result.status = -EINVAL;
			continue;
		}

		raw_pixels_to_grey(raw, grey, stream->stride);
		dmabuf_end(fd, true);
	}
}

static int process_on_cpu(struct session *session)
{
	struct loop *loop = &session->loop;
	const struct sensor *sensor = &session->camera->sensor;
	const struct job *job = &loop->job;
	void *bytes;
	int ret = dmabuf_begin(&loop->mappings, job->frame.fd, loop->cio2.video.frame_bytes, false,
			       session->log, &bytes);

	if (!ret) {
		struct raw_picture raw = { bytes, sensor->mode->size, sensor->bayer_order };

		raw_pixels_sample(&raw, loop->sampled_stats);
		write_grey(session, &raw);
		dmabuf_end(job->frame.fd, false);
	} else if (job->frame.own >= 0) {
		return ret;
	} else {
		write_grey(session, NULL);
	}

	loop->params.in_force = loop->params.newest;
	finish(session, loop->sampled_stats, !ret);
	return 0;
}

/* Not until it queues again, since every stream ends with frames that nobody asked for. */
static void report_idle_application(struct session *session)
{
	struct loop *loop = &session->loop;

	if (!requests_get(&session->requests, session->requests.bound)) {
		loop->unrequested += loop->serving;
	} else if (loop->unrequested) {
		loop_report_loss(session, LOSS_UNREQUESTED, loop->unrequested);
		loop->unrequested = 0;
	}
}

int job_begin(struct session *session)
{
	struct loop *loop = &session->loop;
	struct job *job = &loop->job;
	bool lags =
		session->plan.pipe_count && session->camera->context->imgu_profile.picture_latency;

	/* The first requests get their exposure, however late they were queued. */
	if (!loop->serving && !loop->turn.opening_planned &&
	    requests_need_timing(&session->requests))
		loop->raw.hidden = MAX(loop->raw.hidden, 1);

	report_idle_application(session);
	session->recovery.progress = true;
	*job = (struct job){ .trusted = !loop->screening.untrusted };
	if (!job->trusted)
		loop->screening.untrusted--;

	if (raw_queue_take(&loop->raw, &job->frame))
		job->request = requests_bind(&session->requests);
	job->picture_request = lags ? loop->lagging : job->request;
	loop->lagging = lags ? job->request : NULL;

	return session->plan.pipe_count ? feed(session) : process_on_cpu(session);
}

static void check_params(struct session *session, uint32_t failed)
{
	struct loop *loop = &session->loop;
	bool refused = failed & IMGU_NODE_BIT(IMGU_PARAMS);

	if (!(loop->imgu.pipes[VIDEO_PIPE].failed & IMGU_NODE_BIT(IMGU_PARAMS)))
		loop->params.in_force = loop->params.sent;

	if (refused && !loop->params_refused)
		log_warning(session->log, "%s: the ImgU refused its parameters; sending all again",
			    session->name);
	if (refused)
		params_resend(&loop->params);
	loop->params_refused = refused;
}

int job_collect(struct session *session)
{
	const uint32_t pictures = IMGU_NODE_BIT(IMGU_INPUT) | IMGU_NODE_BIT(IMGU_OUTPUT) |
				  IMGU_NODE_BIT(IMGU_VIEWFINDER);
	struct loop *loop = &session->loop;
	struct job *job = &loop->job;
	const struct ipu3_uapi_stats_3a *stats = loop->imgu.pipes[VIDEO_PIPE].stats;
	uint32_t failed = 0, refused = 0;
	int ret = job->active ? imgu_collect(&loop->imgu) : 0;
	bool measured;

	if (ret <= 0)
		return ret;

	for (unsigned int pipe = 0; pipe < IMGU_PIPES; pipe++) {
		if (job->fed_pipes & 1 << pipe) {
			failed |= loop->imgu.pipes[pipe].failed;
			refused |= loop->imgu.pipes[pipe].refused;
		}
	}
	if (failed & pictures)
		return fail(session->log, -EIO, "%s: the ImgU failed on a frame", session->name);

	measured = !(failed & IMGU_NODE_BIT(IMGU_STATS));
	frame_clock_advance(&loop->schedule.clock, loop->imgu.finished_ns);
	check_params(session, failed);
	if (refused)
		job->picture_request->result.status = -EINVAL;

	if (measured && screening_params_lost(&loop->screening, stats)) {
		log_warning(session->log, "%s: the ImgU has lost its parameters, as in a suspend",
			    session->name);
		return FAULT_SUSPENDED;
	}

	finish(session, stats, measured);
	return 0;
}

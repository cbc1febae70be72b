// SPDX-License-Identifier: LGPL-2.1-or-later
#include "session.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "pipeline/ipu3/sized.h"

#define REQUEST_FIRST_SIZE SIZE_THROUGH(struct ipu3cam_request, controls)

static void run_callback(void *data, const struct ipu3cam_result *result)
{
	struct session *session = data;
	struct ipu3cam_context *context = session->camera->context;

	context->in_callback = true;
	session->complete(session->user_data, result);
	context->in_callback = false;
}

/* The driver centres its crop and fixes it for the stream, so a crop is a zoom. */
static void apply_crop(struct session *session, const struct ipu3cam_rect *crop)
{
	const struct sensor_info *sensor = &session->camera->sensor_info;
	struct ipu3cam_config config = session->config;
	struct plan whole, zoomed;

	config.zoom = 1;
	if (!crop->width || !crop->height || plan_make(sensor, &config, session->plan.mode, &whole))
		return;

	config.zoom =
		MIN((float)whole.view.width / crop->width, (float)whole.view.height / crop->height);
	if (!plan_make(sensor, &config, session->plan.mode, &zoomed) && zoomed.exact) {
		session->config = config;
		session->plan = zoomed;
	}
}

static void apply_start_controls(struct session *session, const struct ipu3cam_controls *controls)
{
	const struct control_limits *limits = &session->camera->limits;
	struct request_queue *requests = &session->requests;
	uint64_t taken;

	requests->latest = limits->defaults;
	requests->latest.set = 0;
	if (!controls)
		return;

	taken = controls_merge(&requests->latest, controls, limits);
	requests->overdue_events = taken & EVENT_CONTROLS;
	if (taken & CONTROL(SCALER_CROP))
		apply_crop(session, &requests->latest.scaler_crop);
}

static struct session *session_new(struct ipu3cam_camera *camera, ipu3cam_complete_fn complete,
				   void *user_data)
{
	struct session *session = aligned_alloc(_Alignof(struct session), sizeof(*session));

	if (!session)
		return NULL;

	memset(session, 0, sizeof(*session));
	session->camera = camera;
	session->log = &camera->context->log;
	session->name = camera->sensor_info.model;
	session->config = camera->config;
	session->plan = camera->plan;
	session->complete = complete;
	session->user_data = user_data;
	session->requests.complete = run_callback;
	session->requests.user_data = session;
	return session;
}

static void session_end(struct session *session)
{
	loop_close(session);
	timer_close(&session->recovery.timer);

	session->error = -ESHUTDOWN;
	requests_abort(&session->requests, -ECANCELED);
	session->camera->session = NULL;
	free(session);
}

static int open_loop(struct session *session)
{
	const struct ipu3cam_camera *camera = session->camera;
	int ret;

	/* Opening the lens again so soon would keep the sensor in its old mode. */
	if (camera->lingering_mode && camera->lingering_mode != session->plan.mode) {
		timer_start(&session->recovery.timer, camera->linger_ns);
		return 0;
	}

	ret = loop_open(session);
	if (!ret)
		recovery_watch(session);
	return ret;
}

int ipu3cam_camera_start(struct ipu3cam_camera *camera, const struct ipu3cam_controls *controls,
			 ipu3cam_complete_fn complete, void *user_data)
{
	struct ipu3cam_context *context = camera->context;
	const char *model = camera->sensor_info.model;
	struct session *session;
	int ret;

	if (camera->session)
		return fail(&context->log, -EBUSY, "%s is started already", model);
	if (!camera->configured)
		return fail(&context->log, -EACCES, "%s: configure it before starting it", model);
	if (!complete)
		return fail(&context->log, -EINVAL, "%s: starting needs a callback", model);

	session = session_new(camera, complete, user_data);
	if (!session)
		return fail(&context->log, -ENOMEM, "%s: no memory to start", model);

	camera->session = session;
	apply_start_controls(session, controls);
	ret = timer_open(&session->recovery.timer, context->epoll_fd, SOURCE_WATCHDOG,
			 session->log);
	if (!ret)
		ret = open_loop(session);
	if (ret)
		session_end(session);
	return ret;
}

void ipu3cam_camera_stop(struct ipu3cam_camera *camera)
{
	if (camera->session && !context_refuses(camera->context, "stop the camera"))
		session_end(camera->session);
}

/* Entries past the last stream are ignored, so that a zeroed request needs no filling. */
static int check_buffers(const struct session *session, const struct ipu3cam_request *request)
{
	const int *buffers = request->buffers;
	bool any = false;

	for (uint32_t i = 0; i < session->config.stream_count; i++) {
		any |= buffers[i] >= 0;
		for (uint32_t j = 0; j < i; j++) {
			if (buffers[i] >= 0 && buffers[i] == buffers[j])
				return fail(session->log, -EINVAL,
					    "%s: streams %u and %u have the same buffer",
					    session->name, j, i);
		}
	}
	return any ? 0
		   : fail(session->log, -EINVAL, "%s: the request has no buffer", session->name);
}

int ipu3cam_camera_queue(struct ipu3cam_camera *camera, const struct ipu3cam_request *given)
{
	const struct logger *log = &camera->context->log;
	struct session *session = camera->session;
	struct ipu3cam_request request;
	int ret;

	if (!session)
		return fail(log, -EACCES, "%s: start it before queueing",
			    camera->sensor_info.model);
	if (session->error)
		return session->error;
	if (requests_full(&session->requests))
		return fail(log, -ENOBUFS, "%s has %d requests already", session->name,
			    MAX_REQUESTS);

	ret = sized_read(&request, sizeof(request), given, REQUEST_FIRST_SIZE, "request", log);
	if (!ret)
		ret = check_buffers(session, &request);
	if (ret)
		return ret;

	requests_add(&session->requests, &request, &camera->limits);
	if (!session->loop.is_open || session->fault)
		return 0;

	/* The request is accepted, so a fault here is the next dispatch's to handle. */
	session->fault = raw_queue_refill(&session->loop.raw);
	if (session->fault)
		timer_start(&session->recovery.timer, 0);
	return 0;
}

void session_dispatch(struct session *session, const struct readiness *ready)
{
	int fault = session->fault;

	session->fault = 0;
	session->recovery.progress = false;
	if (!fault && session->loop.is_open)
		fault = loop_dispatch(session, ready);
	if (!fault && (ready->sources & SOURCE_BIT(SOURCE_WATCHDOG)))
		fault = recovery_timer(session);
	if (fault)
		recovery_begin(session, fault);

	requests_deliver(&session->requests);
}

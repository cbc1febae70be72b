/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The insides of the two handles. */
#pragma once

#include <ipu3cam/observer.h>

#include "cio2.h"
#include "config/controls.h"
#include "config/plan.h"
#include "sensor/sensor.h"

struct ipu3cam_context {
	struct logger log;
	bool caller_locks;
	int epoll_fd;

	struct media_device cio2;
	struct media_device imgu; /* closed if its driver is missing */
	struct ipu3cam_imgu_profile imgu_profile;

	struct ipu3cam_camera *cameras[CIO2_PORTS];
	unsigned int camera_count;

	struct ipu3cam_camera *acquired;
	bool in_callback;
};

struct ipu3cam_camera {
	/* Constant after discovery, and so safe from any thread. */
	struct ipu3cam_context *context;
	struct cio2_port port;
	struct sensor_info sensor_info;
	char lens_model[MODEL_NAME_BYTES];

	struct ipu3cam_ipa_state ipa_state; /* carried from one stream to the next */
	struct ipu3cam_observer observer;

	/* The mode in which the last stream's lens left the sensor powered, and for how long. */
	const struct sensor_mode *lingering_mode;
	uint64_t linger_ns;

	/* While acquired. */
	struct sensor sensor;
	bool configured;
	struct ipu3cam_config config;
	struct plan plan;
	struct control_limits limits;

	struct session *session; /* while started */
};

static inline bool context_has_imgu(const struct ipu3cam_context *context)
{
	return context->imgu.node.is_open;
}

/* Opens the media devices and makes the cameras. The context frees them, even on failure. */
int discover_cameras(struct ipu3cam_context *context);

/* True, after logging it, if an action that a completion callback may not take is tried in one. */
bool context_refuses(const struct ipu3cam_context *context, const char *action);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One stream from one camera, for the subcommands that want its frames. */
#pragma once

#include <ipu3cam/camera.h>

#include "../picture/frame.h"
#include "../system/signals.h"

#define STREAM_CAUSE_BYTES 128

enum stream_verdict {
	STREAM_GO_ON,
	STREAM_DONE,
	STREAM_FAILED, /* the callback has reported the cause */
};

struct stream_frame {
	const struct ipu3cam_result *result;
	struct frame_layout layout;
	const uint8_t *data;

	/* Starts empty. What is set here goes with the next request to be queued. */
	struct ipu3cam_controls *next_controls;
};

typedef enum stream_verdict stream_frame_fn(void *user_data, const struct stream_frame *frame);

/*
 * Streams a valid configuration of one stream, giving each good frame to the callback, until that
 * has had enough. Returns 0, or EXIT_FAILURE after saying why. SIGINT, SIGTERM and SIGHUP end the
 * stream cleanly and return 0. They stay caught afterwards; see caught_signal().
 */
int stream_run(struct ipu3cam_context *context, struct ipu3cam_camera *camera,
	       const struct ipu3cam_config *config, const struct ipu3cam_controls *controls,
	       stream_frame_fn *on_frame, void *user_data);

/* Likewise, but a failure of the camera is described in "cause" instead, which is else empty. */
int stream_try(struct ipu3cam_context *context, struct ipu3cam_camera *camera,
	       const struct ipu3cam_config *config, const struct ipu3cam_controls *controls,
	       stream_frame_fn *on_frame, void *user_data, char cause[STREAM_CAUSE_BYTES]);

// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Takes 30 frames from the first camera, and prints how each was exposed.
 *
 *     cc example.c $(pkg-config --cflags --libs ipu3cam)
 */

#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <ipu3cam/camera.h>

#define BUFFERS 4
#define FRAMES 30

struct state {
	struct ipu3cam_camera *camera;
	int buffers[BUFFERS];
	int frames;
	int error;
};

static int queue(struct state *state, int *buffer)
{
	const struct ipu3cam_request request = {
		.struct_size = sizeof(request),
		.buffers = { *buffer, -1, -1, -1 },
		.user_data = buffer,
	};

	return ipu3cam_camera_queue(state->camera, &request);
}

static void on_complete(void *user_data, const struct ipu3cam_result *result)
{
	struct state *state = user_data;

	if (state->frames == FRAMES || state->error)
		return;

	state->error = result->status;
	if (state->error)
		return;

	/* The picture is in the dma-buf now: mmap() it, or hand it to the GPU. */
	printf("frame %u: %d us at gain %.2f\n", result->sequence, result->metadata.exposure_us,
	       result->metadata.analogue_gain);

	state->frames++;
	state->error = queue(state, result->user_data);
}

static int stream(struct ipu3cam_context *context, struct state *state)
{
	struct pollfd ready = { .fd = ipu3cam_context_get_fd(context), .events = POLLIN };
	int ret = ipu3cam_camera_start(state->camera, NULL, on_complete, state);

	for (int i = 0; i < BUFFERS && ret >= 0; i++)
		ret = queue(state, &state->buffers[i]);

	while (ret >= 0 && !state->error && state->frames < FRAMES) {
		poll(&ready, 1, -1);
		ret = ipu3cam_context_dispatch(context);
	}

	ipu3cam_camera_stop(state->camera);
	return ret < 0 ? ret : state->error;
}

static int capture(struct ipu3cam_context *context, struct ipu3cam_camera *camera)
{
	const enum ipu3cam_role role = IPU3CAM_ROLE_VIDEO;
	struct ipu3cam_config config = { .struct_size = sizeof(config) };
	struct state state = { .camera = camera };
	int ret = ipu3cam_camera_default_config(camera, &role, 1, &config);

	config.streams[0].size = (struct ipu3cam_size){ 640, 480 };
	if (ret >= 0)
		ret = ipu3cam_camera_validate(camera, &config);
	if (ret >= 0)
		ret = ipu3cam_camera_acquire(camera);
	if (ret >= 0)
		ret = ipu3cam_camera_configure(camera, &config);
	if (ret >= 0)
		ret = ipu3cam_camera_allocate_buffers(camera, 0, state.buffers, BUFFERS);
	if (ret < 0)
		return ret;

	ret = stream(context, &state);
	for (int i = 0; i < BUFFERS; i++)
		close(state.buffers[i]);

	return ret;
}

int main(void)
{
	struct ipu3cam_context *context;
	struct ipu3cam_camera *camera;
	int ret = ipu3cam_context_new(NULL, &context);

	if (ret < 0) {
		fprintf(stderr, "no IPU3: %s\n", strerror(-ret));
		return EXIT_FAILURE;
	}

	camera = ipu3cam_context_get_camera(context, 0);
	ret = camera ? capture(context, camera) : 0;
	if (ret < 0 || !camera)
		fprintf(stderr, "no picture: %s\n", camera ? strerror(-ret) : "there is no camera");

	ipu3cam_context_free(context);
	return ret < 0 || !camera ? EXIT_FAILURE : EXIT_SUCCESS;
}

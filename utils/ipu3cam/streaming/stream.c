// SPDX-License-Identifier: LGPL-2.1-or-later

#include "stream.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <linux/dma-buf.h>

#include "../command.h"
#include "stream_setup.h"

#define MAX_BUFFERS 32
#define STOPPED "the camera stopped giving frames"

/* The library rides out a stall by restarting; this many failed frames in a row mean it cannot. */
#define MAX_FAILURES_IN_A_ROW 16

struct buffer {
	int fd;
	void *data;
};

struct stream {
	struct ipu3cam_camera *camera;
	const struct ipu3cam_stream_config *config;
	struct buffer buffers[MAX_BUFFERS];
	size_t buffer_count;

	stream_frame_fn *on_frame;
	void *user_data;
	enum stream_verdict verdict;
	unsigned int failures_in_a_row;
	char *cause;
};

static int give_up(struct stream *stream, const char *what, int error)
{
	snprintf(stream->cause, STREAM_CAUSE_BYTES, "%s: %s", what, strerror(-error));
	stream->verdict = STREAM_FAILED;

	return EXIT_FAILURE;
}

static void queue(struct stream *stream, struct buffer *buffer,
		  const struct ipu3cam_controls *controls)
{
	struct ipu3cam_request request = {
		.struct_size = sizeof(request),
		.buffers = { buffer->fd, -1, -1, -1 },
		.user_data = buffer,
		.controls = *controls,
	};
	int ret = ipu3cam_camera_queue(stream->camera, &request);

	if (ret)
		give_up(stream, STOPPED, ret);
}

static void sync_for_reading(const struct buffer *buffer, uint64_t edge)
{
	struct dma_buf_sync sync = { .flags = edge | DMA_BUF_SYNC_READ };

	ioctl(buffer->fd, DMA_BUF_IOCTL_SYNC, &sync);
}

static enum stream_verdict deliver(struct stream *stream, const struct ipu3cam_result *result,
				   struct ipu3cam_controls *next_controls)
{
	static const enum file_format formats[] = {
		[IPU3CAM_FORMAT_NV12] = FORMAT_NV12,
		[IPU3CAM_FORMAT_RAW] = FORMAT_RAW,
		[IPU3CAM_FORMAT_GREY] = FORMAT_GREY,
	};
	const struct ipu3cam_stream_config *config = stream->config;
	const struct buffer *buffer = result->user_data;
	const struct stream_frame frame = {
		.result = result,
		.layout = { formats[config->format], config->size, config->stride, config->ycbcr,
			    config->bayer_order },
		.data = buffer->data,
		.next_controls = next_controls,
	};
	enum stream_verdict verdict;

	sync_for_reading(buffer, DMA_BUF_SYNC_START);
	verdict = stream->on_frame(stream->user_data, &frame);
	sync_for_reading(buffer, DMA_BUF_SYNC_END);

	return verdict;
}

static void on_complete(void *user_data, const struct ipu3cam_result *result)
{
	struct ipu3cam_controls next_controls = { 0 };
	struct stream *stream = user_data;

	if (stream->verdict != STREAM_GO_ON)
		return;

	if (!result->status) {
		stream->failures_in_a_row = 0;
		stream->verdict = deliver(stream, result, &next_controls);
	} else if (result->status == -ENODEV || result->status == -ETIMEDOUT ||
		   ++stream->failures_in_a_row == MAX_FAILURES_IN_A_ROW) {
		give_up(stream, STOPPED, result->status);
	}

	if (stream->verdict == STREAM_GO_ON)
		queue(stream, result->user_data, &next_controls);
}

static int make_buffers(struct stream *stream)
{
	size_t count = MIN(stream->config->buffer_count, MAX_BUFFERS);
	int fds[MAX_BUFFERS], status = 0;
	int ret = ipu3cam_camera_allocate_buffers(stream->camera, 0, fds, count);

	if (ret < 0)
		return give_up(stream, "cannot make buffers", ret);

	stream->buffer_count = count;
	for (size_t i = 0; i < count; i++) {
		void *data =
			mmap(NULL, stream->config->frame_bytes, PROT_READ, MAP_SHARED, fds[i], 0);

		stream->buffers[i] = (struct buffer){ fds[i], data };
		if (data == MAP_FAILED && !status)
			status = give_up(stream, "cannot map a buffer", -errno);
	}

	return status;
}

static void free_buffers(struct stream *stream)
{
	for (size_t i = 0; i < stream->buffer_count; i++) {
		if (stream->buffers[i].data != MAP_FAILED)
			munmap(stream->buffers[i].data, stream->config->frame_bytes);
		close(stream->buffers[i].fd);
	}
}

static void dispatch_until_done(struct stream *stream, struct ipu3cam_context *context)
{
	struct pollfd ready = { .fd = ipu3cam_context_get_fd(context), .events = POLLIN };

	catch_signals();

	/* No deadline is needed: the library's watchdog wakes us. */
	while (stream->verdict == STREAM_GO_ON && !caught_signal()) {
		int ret = poll(&ready, 1, -1) < 0 ? -errno : ipu3cam_context_dispatch(context);

		if (ret < 0 && ret != -EINTR)
			give_up(stream, "cannot wait for frames", ret);
	}
}

static int run(struct stream *stream, struct ipu3cam_context *context,
	       const struct ipu3cam_controls *controls)
{
	int ret = ipu3cam_camera_start(stream->camera, controls, on_complete, stream);

	if (ret)
		return give_up(stream, "cannot start the camera", ret);

	for (size_t i = 0; i < stream->buffer_count && stream->verdict == STREAM_GO_ON; i++)
		queue(stream, &stream->buffers[i], &(struct ipu3cam_controls){ 0 });

	dispatch_until_done(stream, context);
	if (stream->verdict == STREAM_GO_ON)
		stream->verdict = STREAM_DONE;
	ipu3cam_camera_stop(stream->camera);

	return stream->verdict == STREAM_FAILED ? EXIT_FAILURE : 0;
}

int stream_try(struct ipu3cam_context *context, struct ipu3cam_camera *camera,
	       const struct ipu3cam_config *config, const struct ipu3cam_controls *controls,
	       stream_frame_fn *on_frame, void *user_data, char cause[STREAM_CAUSE_BYTES])
{
	struct stream stream = {
		.camera = camera,
		.config = &config->streams[0],
		.on_frame = on_frame,
		.user_data = user_data,
		.cause = cause,
	};
	int status, ret = ipu3cam_camera_acquire(camera);

	*cause = '\0';
	if (ret == -EBUSY)
		return fail("a camera is in use, and the IPU3 can run only one at a time");
	if (ret)
		return give_up(&stream, "cannot acquire the camera", ret);

	ret = ipu3cam_camera_configure(camera, config);
	if (ret)
		status = give_up(&stream, "cannot set up the camera", ret);
	else
		status = check_controls(camera, controls) || make_buffers(&stream) ||
			 run(&stream, context, controls);

	free_buffers(&stream);
	ipu3cam_camera_release(camera);
	return status;
}

int stream_run(struct ipu3cam_context *context, struct ipu3cam_camera *camera,
	       const struct ipu3cam_config *config, const struct ipu3cam_controls *controls,
	       stream_frame_fn *on_frame, void *user_data)
{
	char cause[STREAM_CAUSE_BYTES];
	int status = stream_try(context, camera, config, controls, on_frame, user_data, cause);

	return *cause ? fail("%s. 'ipu3cam doctor' may say why", cause) : status;
}

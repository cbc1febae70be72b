/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Video and metadata nodes. Every IPU3 buffer has one plane. Failures are logged. */
#pragma once

#include <linux/videodev2.h>

#include <ipu3cam/types.h>

#include "media.h"

#define VIDEO_MAX_BUFFERS VIDEO_MAX_FRAME

/* A buffer index and its last dma-buf. The kernel remaps a dma-buf whose index changes. */
struct video_slot {
	int fd;
	uint32_t last_use;
	bool queued;
};

/* A zeroed structure is in the closed state. */
struct video {
	struct node node;
	uint32_t type;
	uint32_t memory;
	uint32_t stride;
	uint32_t frame_bytes;
	bool streaming;

	struct video_slot slots[VIDEO_MAX_BUFFERS];
	uint32_t slot_count;
	uint32_t uses;

	void *mapping; /* of video_map_one() */
};

struct video_buffer {
	uint32_t index;
	uint32_t sequence;
	uint64_t timestamp_ns;
	bool failed;
};

int video_open(struct video *video, const struct media_entity *entity, enum v4l2_buf_type type,
	       const struct logger *log);

/* Stops streaming, frees the buffers and closes the node. */
void video_close(struct video *video);

/* Fails if the driver adjusts the format. Fills in stride and frame_bytes. */
int video_set_format(struct video *video, uint32_t fourcc, struct ipu3cam_size size);

/* Exports dma-bufs for the current format. They outlive the node; the caller closes them. */
int video_export(struct video *video, int *fds, size_t count);

/* Prepares the queue for video_queue_dmabuf(). */
int video_import(struct video *video);

/* Gives a metadata node one buffer of its own, mapped, for video_queue_mapped(). */
int video_map_one(struct video *video, size_t bytes);

/* Returns the buffer's index. */
int video_queue_dmabuf(struct video *video, int fd);
int video_queue_mapped(struct video *video);

/* Returns 1 with a buffer, or 0 if none is ready. */
int video_dequeue(struct video *video, struct video_buffer *buffer);

int video_start(struct video *video);

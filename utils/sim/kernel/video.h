/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What all video nodes have in common: the part of the kernel's V4L2 core. */
#pragma once

#include "kernel/graph.h"
#include "kernel/queue.h"

struct video;

struct video_ops {
	const struct queue_ops *queue;
	void (*get_format)(struct video *video, struct v4l2_format *format);
	int (*set_format)(struct video *video, struct v4l2_format *format, bool trial);
};

struct video {
	struct node node;
	struct queue queue;
	const struct video_ops *ops;
	bool media_centric;	 /* V4L2_CAP_IO_MC */
	const uint32_t *fourccs; /* ends with 0 */
};

/* The caller has set the node's label, and all else that is not in the node or the queue. */
void video_init(struct video *video, uint32_t buffer_type, enum kernel_version kernel);

/* Gives a buffer its payload, and reports one that the format has outgrown. */
void video_set_payload(struct video *video, struct buffer *buffer);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What all sub-device nodes have in common. */
#pragma once

#include "kernel/graph.h"

struct subdev;

/* All but ioctl() are optional. */
struct subdev_ops {
	void (*open)(struct subdev *subdev, struct file *file);
	void (*release)(struct subdev *subdev);
	int (*ioctl)(struct subdev *subdev, struct file *file, uint32_t request, void *arg);
};

struct subdev {
	struct node node;
	const struct subdev_ops *ops;
	struct control_handler *controls; /* or NULL */
	bool has_events;		  /* of its controls, or without controls FRAME_SYNC */
	enum kernel_version kernel;
};

/* The caller has set the node's label, and all that is not in the node. */
void subdev_init(struct subdev *subdev);

void subdev_send_event(struct subdev *subdev, const struct v4l2_event *event, uint64_t time_ns);

/* The core's check of the "which" and "pad" of a pad operation. */
bool subdev_pad_is_valid(uint32_t which, uint32_t pad, unsigned int pad_count);

// SPDX-License-Identifier: LGPL-2.1-or-later

#include "kernel/subdev.h"

#include <errno.h>
#include <poll.h>

#include "kernel/clock.h"
#include "kernel/util.h"

/* Newer than the oldest kernel headers that we build with. */
#define SUBDEV_G_CLIENT_CAP _IOR('V', 101, uint64_t)
#define SUBDEV_S_CLIENT_CAP _IOWR('V', 102, uint64_t)
#define CLIENT_CAP_INTERVAL_USES_WHICH (1ull << 1)
#define INTERVAL_WHICH_OFFSET 16

static struct subdev *subdev_of(struct node *node)
{
	return container_of(node, struct subdev, node);
}

bool subdev_pad_is_valid(uint32_t which, uint32_t pad, unsigned int pad_count)
{
	return (which == V4L2_SUBDEV_FORMAT_TRY || which == V4L2_SUBDEV_FORMAT_ACTIVE) &&
	       pad < pad_count;
}

static void broadcast(struct subdev *subdev, const struct v4l2_event *event, uint64_t time_ns,
		      const void *origin)
{
	for (struct file *file = files_first(); file; file = file->next) {
		if (file->node == &subdev->node)
			events_queue(&file->events, event, time_ns, origin == &file->trial);
	}
}

void subdev_send_event(struct subdev *subdev, const struct v4l2_event *event, uint64_t time_ns)
{
	broadcast(subdev, event, time_ns, NULL);
}

static void on_control_change(void *subdev, const struct v4l2_event *event, const void *origin)
{
	broadcast(subdev, event, clock_now_ns(), origin);
}

static int subscribe(struct subdev *subdev, struct file *file,
		     const struct v4l2_event_subscription *asked)
{
	struct v4l2_event initial;
	int has_initial = 0, ret;

	if (asked->type != (subdev->controls ? V4L2_EVENT_CTRL : V4L2_EVENT_FRAME_SYNC))
		return -EINVAL;

	if (subdev->controls)
		has_initial = controls_initial_event(subdev->controls, asked->id, &initial);
	else if (asked->id)
		return -EINVAL;
	if (has_initial < 0)
		return has_initial;

	ret = events_subscribe(&file->events, asked);
	if (ret > 0 && has_initial && asked->flags & V4L2_EVENT_SUB_FL_SEND_INITIAL)
		events_queue(&file->events, &initial, clock_now_ns(), false);

	return MIN(ret, 0);
}

static int event_ioctl(struct subdev *subdev, struct file *file, uint32_t request, void *arg)
{
	if (!subdev->has_events)
		return -ENOTTY;
	if (request == VIDIOC_DQEVENT)
		return events_dequeue(&file->events, arg);
	if (request == VIDIOC_SUBSCRIBE_EVENT)
		return subscribe(subdev, file, arg);

	events_unsubscribe(&file->events, arg);

	return 0;
}

static int client_capabilities(struct subdev *subdev, struct file *file, uint32_t request,
			       uint64_t *capabilities)
{
	if (subdev->kernel == KERNEL_6_1)
		return -ENOTTY;

	if (request == SUBDEV_S_CLIENT_CAP)
		file->client_capabilities = *capabilities & CLIENT_CAP_INTERVAL_USES_WHICH;
	*capabilities = file->client_capabilities;

	return 0;
}

/* The older calls for the crop rectangle. */
static int crop_ioctl(struct subdev *subdev, struct file *file, uint32_t request,
		      struct v4l2_subdev_crop *crop)
{
	struct v4l2_subdev_selection selection = {
		.which = crop->which, .pad = crop->pad, .target = V4L2_SEL_TGT_CROP, .r = crop->rect
	};
	int ret = subdev->ops->ioctl(subdev, file,
				     request == VIDIOC_SUBDEV_G_CROP ? VIDIOC_SUBDEV_G_SELECTION
								     : VIDIOC_SUBDEV_S_SELECTION,
				     &selection);

	*crop = (struct v4l2_subdev_crop){ .which = crop->which,
					   .pad = crop->pad,
					   .rect = selection.r };

	return ret;
}

/* Since Linux 6.8 a client may ask for a trial interval, which none of these drivers keeps. */
static int interval_ioctl(struct subdev *subdev, struct file *file, uint32_t request, void *arg)
{
	uint32_t *which = (uint32_t *)((char *)arg + INTERVAL_WHICH_OFFSET);
	bool refused = file->client_capabilities & CLIENT_CAP_INTERVAL_USES_WHICH &&
		       *which != V4L2_SUBDEV_FORMAT_ACTIVE;
	int ret = subdev->ops->ioctl(subdev, file,
				     refused ? VIDIOC_SUBDEV_G_FRAME_INTERVAL : request, arg);

	if (subdev->kernel != KERNEL_6_1)
		*which = V4L2_SUBDEV_FORMAT_ACTIVE;

	return !ret && refused ? -EINVAL : ret;
}

static int subdev_ioctl(struct node *node, struct file *file, struct call *call)
{
	struct subdev *subdev = subdev_of(node);
	struct v4l2_subdev_capability *capability = call->arg;

	switch (call->request) {
	case VIDIOC_SUBDEV_QUERYCAP:
		capability->version = node->device->kernel_version;
		return 0;
	case VIDIOC_SUBSCRIBE_EVENT:
	case VIDIOC_UNSUBSCRIBE_EVENT:
	case VIDIOC_DQEVENT:
		return event_ioctl(subdev, file, call->request, call->arg);
	case SUBDEV_G_CLIENT_CAP:
	case SUBDEV_S_CLIENT_CAP:
		return client_capabilities(subdev, file, call->request, call->arg);
	case VIDIOC_SUBDEV_G_FRAME_INTERVAL:
	case VIDIOC_SUBDEV_S_FRAME_INTERVAL:
		return interval_ioctl(subdev, file, call->request, call->arg);
	case VIDIOC_SUBDEV_G_CROP:
	case VIDIOC_SUBDEV_S_CROP:
		return crop_ioctl(subdev, file, call->request, call->arg);
	default:
		return subdev->ops->ioctl(subdev, file, call->request, call->arg);
	}
}

static void subdev_open(struct file *file)
{
	struct subdev *subdev = subdev_of(file->node);

	if (subdev->ops->open)
		subdev->ops->open(subdev, file);
}

static void subdev_release(struct file *file)
{
	struct subdev *subdev = subdev_of(file->node);

	if (subdev->ops->release)
		subdev->ops->release(subdev);
}

static uint32_t subdev_poll(struct file *file)
{
	if (!subdev_of(file->node)->has_events)
		return POLLERR;

	return events_pending(&file->events) ? POLLPRI : 0;
}

void subdev_init(struct subdev *subdev)
{
	static const struct node_ops ops = {
		.open = subdev_open,
		.release = subdev_release,
		.ioctl = subdev_ioctl,
		.poll = subdev_poll,
	};

	subdev->node.ops = &ops;
	subdev->node.kind = NODE_SUBDEV;
	subdev->node.poll_events = subdev->has_events ? POLLPRI : 0;

	if (subdev->controls) {
		subdev->controls->notify = on_control_change;
		subdev->controls->node = subdev;
	}
}

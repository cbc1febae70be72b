// SPDX-License-Identifier: LGPL-2.1-or-later

#include "kernel/video.h"

#include <errno.h>
#include <poll.h>

#include <linux/intel-ipu3.h>

#include "kernel/log.h"
#include "kernel/util.h"

static const struct {
	uint32_t fourcc;
	const char *text;
} descriptions[] = {
	{ V4L2_PIX_FMT_IPU3_SGRBG10, "10-bit bayer GRBG IPU3 Packed" },
	{ V4L2_PIX_FMT_IPU3_SGBRG10, "10-bit bayer GBRG IPU3 Packed" },
	{ V4L2_PIX_FMT_IPU3_SBGGR10, "10-bit bayer BGGR IPU3 Packed" },
	{ V4L2_PIX_FMT_IPU3_SRGGB10, "10-bit bayer RGGB IPU3 Packed" },
	{ V4L2_PIX_FMT_IPU3_Y10, "10-bit greyscale (IPU3 Packed)" },
	{ V4L2_PIX_FMT_NV12, "Y/UV 4:2:0" },
	{ V4L2_META_FMT_IPU3_PARAMS, "IPU3 processing parameters" },
	{ V4L2_META_FMT_IPU3_STAT_3A, "IPU3 3A statistics" },
};

static struct video *video_of(struct node *node)
{
	return container_of(node, struct video, node);
}

static uint32_t type_capability(uint32_t buffer_type)
{
	switch (buffer_type) {
	case V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE:
		return V4L2_CAP_VIDEO_CAPTURE_MPLANE;
	case V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE:
		return V4L2_CAP_VIDEO_OUTPUT_MPLANE;
	case V4L2_BUF_TYPE_META_CAPTURE:
		return V4L2_CAP_META_CAPTURE;
	default:
		return V4L2_CAP_META_OUTPUT;
	}
}

static int query_capabilities(const struct video *video, struct v4l2_capability *answer)
{
	const struct device *device = video->node.device;

	PRINT(answer->driver, "%s", device->driver);
	PRINT(answer->card, "%s", device->model);
	PRINT(answer->bus_info, "PCI:%s", device->pci_address);
	answer->version = device->kernel_version;
	answer->device_caps = type_capability(video->queue.type) | V4L2_CAP_STREAMING |
			      V4L2_CAP_EXT_PIX_FORMAT | (video->media_centric ? V4L2_CAP_IO_MC : 0);
	answer->capabilities = answer->device_caps | V4L2_CAP_DEVICE_CAPS;

	return 0;
}

static int enum_format(const struct video *video, struct v4l2_fmtdesc *asked)
{
	uint32_t code = video->media_centric ? asked->mbus_code : 0;
	const uint32_t *fourcc = video->fourccs;

	for (uint32_t i = 0; i < asked->index && *fourcc; i++)
		fourcc++;

	if (asked->type != video->queue.type || !*fourcc || (code && code != MEDIA_BUS_FMT_FIXED))
		return -EINVAL;

	*asked = (struct v4l2_fmtdesc){ .index = asked->index,
					.type = asked->type,
					.pixelformat = *fourcc,
					.mbus_code = code };
	for (size_t i = 0; i < ARRAY_SIZE(descriptions); i++) {
		if (descriptions[i].fourcc == *fourcc)
			PRINT(asked->description, "%s", descriptions[i].text);
	}

	return 0;
}

static int get_format(struct video *video, struct v4l2_format *format)
{
	if (format->type != video->queue.type)
		return -EINVAL;

	CLEAR(format->fmt);
	video->ops->get_format(video, format);

	return 0;
}

static int set_format(struct video *video, struct v4l2_format *format, bool trial)
{
	struct v4l2_pix_format_mplane *image = &format->fmt.pix_mp;
	size_t used = offsetof(struct v4l2_pix_format_mplane, reserved);

	if (format->type != video->queue.type || !V4L2_TYPE_IS_MULTIPLANAR(format->type))
		return get_format(video, format);

	memset(format->fmt.raw_data + used, 0, sizeof(format->fmt) - used);
	for (unsigned int i = 0; i < VIDEO_MAX_PLANES; i++)
		CLEAR(image->plane_fmt[i].reserved);

	return video->ops->set_format(video, format, trial);
}

/* Each node has one input or one output. */
static int connector_ioctl(const struct video *video, uint32_t request, void *arg)
{
	bool for_output = request == VIDIOC_ENUMOUTPUT || request == VIDIOC_G_OUTPUT ||
			  request == VIDIOC_S_OUTPUT;
	struct v4l2_output *output = arg;
	struct v4l2_input *input = arg;

	if (for_output != V4L2_TYPE_IS_OUTPUT(video->queue.type))
		return -ENOTTY;
	if (*(uint32_t *)arg)
		return -EINVAL;

	if (request == VIDIOC_ENUMINPUT) {
		*input = (struct v4l2_input){ .type = V4L2_INPUT_TYPE_CAMERA };
		PRINT(input->name, "%s", video->media_centric ? video->node.label : "camera");
	} else if (request == VIDIOC_ENUMOUTPUT) {
		*output = (struct v4l2_output){ .type = V4L2_OUTPUT_TYPE_ANALOG };
		PRINT(output->name, "%s", video->node.label);
	}

	return 0;
}

static uint32_t highest_priority(const struct device *device)
{
	uint32_t highest = V4L2_PRIORITY_UNSET;

	for (const struct file *file = files_first(); file; file = file->next) {
		if (file->node->device == device)
			highest = MAX(highest, file->priority);
	}

	return highest;
}

static bool needs_priority(uint32_t request)
{
	return request == VIDIOC_S_FMT || request == VIDIOC_REQBUFS ||
	       request == VIDIOC_CREATE_BUFS || request == VIDIOC_STREAMON ||
	       request == VIDIOC_STREAMOFF || request == VIDIOC_S_PRIORITY;
}

static int set_priority(struct file *file, uint32_t priority)
{
	if (priority < V4L2_PRIORITY_BACKGROUND || priority > V4L2_PRIORITY_RECORD)
		return -EINVAL;

	file->priority = priority;

	return 0;
}

static int video_ioctl(struct node *node, struct file *file, struct call *call)
{
	struct video *video = video_of(node);
	uint32_t *value = call->arg;

	if (needs_priority(call->request) && file->priority < highest_priority(node->device))
		return -EBUSY;

	switch (call->request) {
	case VIDIOC_QUERYCAP:
		return query_capabilities(video, call->arg);
	case VIDIOC_ENUM_FMT:
		return enum_format(video, call->arg);
	case VIDIOC_G_FMT:
		return get_format(video, call->arg);
	case VIDIOC_S_FMT:
	case VIDIOC_TRY_FMT:
		return set_format(video, call->arg, call->request == VIDIOC_TRY_FMT);
	case VIDIOC_ENUMINPUT:
	case VIDIOC_G_INPUT:
	case VIDIOC_S_INPUT:
	case VIDIOC_ENUMOUTPUT:
	case VIDIOC_G_OUTPUT:
	case VIDIOC_S_OUTPUT:
		return connector_ioctl(video, call->request, call->arg);
	case VIDIOC_G_PRIORITY:
		*value = highest_priority(node->device);
		return 0;
	case VIDIOC_S_PRIORITY:
		return set_priority(file, *value);
	default:
		return queue_ioctl(&video->queue, file, call);
	}
}

static void video_release(struct file *file)
{
	queue_release(&video_of(file->node)->queue, file);
}

static uint32_t video_poll(struct file *file)
{
	return queue_poll(&video_of(file->node)->queue);
}

static int video_mmap(struct file *file, const struct message *request)
{
	return queue_mmap(&video_of(file->node)->queue, request);
}

void video_init(struct video *video, uint32_t buffer_type, enum kernel_version kernel)
{
	static const struct node_ops ops = {
		.release = video_release,
		.ioctl = video_ioctl,
		.poll = video_poll,
		.mmap = video_mmap,
	};

	video->node.ops = &ops;
	video->node.kind = NODE_VIDEO;
	video->node.poll_events =
		V4L2_TYPE_IS_OUTPUT(buffer_type) ? POLLOUT | POLLWRNORM : POLLIN | POLLRDNORM;
	video->queue.ops = video->ops->queue;
	video->queue.type = buffer_type;
	video->queue.kernel = kernel;
}

void video_set_payload(struct video *video, struct buffer *buffer)
{
	uint32_t bytes = video->queue.ops->image_bytes(&video->queue);

	if (bytes > buffer->plane.length)
		violation(
			"%s: a buffer has %u bytes, but the format now needs %u; set the format before REQBUFS",
			video->node.label, buffer->plane.length, bytes);

	buffer->plane.bytesused = MIN(bytes, buffer->plane.length);
}

// SPDX-License-Identifier: LGPL-2.1-or-later

#include "protocol.h"

#include <errno.h>
#include <string.h>

#include <linux/media.h>
#include <linux/videodev2.h>

static int plane_array(const struct v4l2_buffer *buffer, struct ioctl_array *array)
{
	if (!V4L2_TYPE_IS_MULTIPLANAR(buffer->type) || !buffer->length)
		return 0;
	if (buffer->length > VIDEO_MAX_PLANES)
		return -EINVAL;

	array->pointer_offset = offsetof(struct v4l2_buffer, m.planes);
	array->input_bytes = buffer->length * sizeof(struct v4l2_plane);

	return 1;
}

static int control_array(const struct v4l2_ext_controls *controls, struct ioctl_array *array)
{
	if (!controls->count)
		return 0;
	if (controls->count > V4L2_CID_MAX_CTRLS)
		return -EINVAL;

	array->pointer_offset = offsetof(struct v4l2_ext_controls, controls);
	array->input_bytes = controls->count * sizeof(struct v4l2_ext_control);

	return 1;
}

int ioctl_arrays(uint32_t request, const void *arg, struct ioctl_array arrays[IOCTL_ARRAYS_MAX])
{
	memset(arrays, 0, IOCTL_ARRAYS_MAX * sizeof(*arrays));

	switch (request) {
	case VIDIOC_QUERYBUF:
	case VIDIOC_PREPARE_BUF:
	case VIDIOC_QBUF:
	case VIDIOC_DQBUF:
		return plane_array(arg, arrays);
	case VIDIOC_G_EXT_CTRLS:
	case VIDIOC_S_EXT_CTRLS:
	case VIDIOC_TRY_EXT_CTRLS:
		return control_array(arg, arrays);
	case MEDIA_IOC_ENUM_LINKS:
		arrays[0].pointer_offset = offsetof(struct media_links_enum, pads);
		arrays[1].pointer_offset = offsetof(struct media_links_enum, links);
		return 2;
	case MEDIA_IOC_G_TOPOLOGY:
		arrays[0].pointer_offset = offsetof(struct media_v2_topology, ptr_entities);
		arrays[1].pointer_offset = offsetof(struct media_v2_topology, ptr_interfaces);
		arrays[2].pointer_offset = offsetof(struct media_v2_topology, ptr_pads);
		arrays[3].pointer_offset = offsetof(struct media_v2_topology, ptr_links);
		return 4;
	default:
		return 0;
	}
}

void *ioctl_array_pointer(const void *arg, const struct ioctl_array *array)
{
	void *pointer;

	memcpy(&pointer, (const char *)arg + array->pointer_offset, sizeof(pointer));

	return pointer;
}

// SPDX-License-Identifier: LGPL-2.1-or-later

#include "kernel/ioctl_text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include <linux/media.h>
#include <linux/v4l2-subdev.h>
#include <linux/videodev2.h>

#include "kernel/log.h"
#include "protocol.h"

static PRINTF(2) void add(char *text, const char *format, ...)
{
	size_t used = strlen(text);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text + used, IOCTL_TEXT_BYTES - used, format, arguments);
	va_end(arguments);
}

static void add_format(char *text, const void *arg)
{
	const struct v4l2_format *format = arg;

	if (!V4L2_TYPE_IS_MULTIPLANAR(format->type))
		return;

	add(text, " %ux%u ", format->fmt.pix_mp.width, format->fmt.pix_mp.height);
	for (int shift = 0; shift < 32; shift += 8) {
		int letter = format->fmt.pix_mp.pixelformat >> shift & 0xff;

		add(text, "%c", isgraph(letter) ? letter : '?');
	}
}

static void add_buffers(char *text, const void *arg)
{
	const struct v4l2_requestbuffers *buffers = arg;

	add(text, " count=%u memory=%u", buffers->count, buffers->memory);
}

static void add_buffer(char *text, const void *arg)
{
	const struct v4l2_buffer *buffer = arg;

	add(text, " index=%u sequence=%u%s", buffer->index, buffer->sequence,
	    buffer->flags & V4L2_BUF_FLAG_ERROR ? " ERROR" : "");
}

static void add_event(char *text, const void *arg)
{
	const struct v4l2_event *event = arg;

	if (event->type == V4L2_EVENT_FRAME_SYNC)
		add(text, " sequence=%u", event->u.frame_sync.frame_sequence);
}

static void add_control(char *text, const void *arg)
{
	const struct v4l2_control *control = arg;

	add(text, " 0x%08x=%d", control->id, control->value);
}

static void add_controls(char *text, const void *arg)
{
	const struct v4l2_ext_controls *list = arg;

	for (unsigned int i = 0; i < list->count; i++)
		add(text, " 0x%08x=%d", list->controls[i].id, list->controls[i].value);
}

static void add_pad_format(char *text, const void *arg)
{
	const struct v4l2_subdev_format *format = arg;

	add(text, " pad=%u %ux%u code=0x%04x%s", format->pad, format->format.width,
	    format->format.height, format->format.code,
	    format->which == V4L2_SUBDEV_FORMAT_TRY ? " TRY" : "");
}

static void add_selection(char *text, const void *arg)
{
	const struct v4l2_subdev_selection *selection = arg;

	add(text, " pad=%u target=0x%x (%d,%d)/%ux%u", selection->pad, selection->target,
	    selection->r.left, selection->r.top, selection->r.width, selection->r.height);
}

static void add_link(char *text, const void *arg)
{
	const struct media_link_desc *link = arg;

	add(text, " %u:%u->%u:%u flags=%u", link->source.entity, link->source.index,
	    link->sink.entity, link->sink.index, link->flags);
}

#define V4L2(name, details)                                                                        \
	{                                                                                          \
		VIDIOC_##name, #name, details                                                      \
	}
#define MEDIA(name, details)                                                                       \
	{                                                                                          \
		MEDIA_IOC_##name, #name, details                                                   \
	}

static const struct {
	uint32_t request;
	const char *name;
	void (*add_details)(char *text, const void *arg);
} known[] = {
	MEDIA(DEVICE_INFO, NULL),
	MEDIA(ENUM_ENTITIES, NULL),
	MEDIA(ENUM_LINKS, NULL),
	MEDIA(G_TOPOLOGY, NULL),
	MEDIA(SETUP_LINK, add_link),
	V4L2(CREATE_BUFS, NULL),
	V4L2(DQBUF, add_buffer),
	V4L2(DQEVENT, add_event),
	V4L2(ENUM_FMT, NULL),
	V4L2(EXPBUF, NULL),
	V4L2(G_CTRL, add_control),
	V4L2(G_EXT_CTRLS, add_controls),
	V4L2(G_FMT, add_format),
	V4L2(PREPARE_BUF, add_buffer),
	V4L2(QBUF, add_buffer),
	V4L2(QUERYBUF, add_buffer),
	V4L2(QUERYCAP, NULL),
	V4L2(QUERYCTRL, NULL),
	V4L2(QUERYMENU, NULL),
	V4L2(QUERY_EXT_CTRL, NULL),
	V4L2(REQBUFS, add_buffers),
	V4L2(STREAMOFF, NULL),
	V4L2(STREAMON, NULL),
	V4L2(SUBDEV_ENUM_FRAME_SIZE, NULL),
	V4L2(SUBDEV_ENUM_MBUS_CODE, NULL),
	V4L2(SUBDEV_G_FMT, add_pad_format),
	V4L2(SUBDEV_G_SELECTION, add_selection),
	V4L2(SUBDEV_QUERYCAP, NULL),
	V4L2(SUBDEV_S_FMT, add_pad_format),
	V4L2(SUBDEV_S_SELECTION, add_selection),
	V4L2(SUBSCRIBE_EVENT, NULL),
	V4L2(S_CTRL, add_control),
	V4L2(S_EXT_CTRLS, add_controls),
	V4L2(S_FMT, add_format),
	V4L2(TRY_EXT_CTRLS, add_controls),
	V4L2(TRY_FMT, add_format),
	V4L2(UNSUBSCRIBE_EVENT, NULL),
};

void ioctl_describe(uint32_t request, const void *arg, char text[IOCTL_TEXT_BYTES])
{
	*text = '\0';

	for (size_t i = 0; i < ARRAY_SIZE(known); i++) {
		if (known[i].request != request)
			continue;

		add(text, "%s", known[i].name);
		if (known[i].add_details)
			known[i].add_details(text, arg);
		return;
	}

	add(text, "0x%08x", request);
}

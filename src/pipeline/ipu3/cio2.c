// SPDX-License-Identifier: LGPL-2.1-or-later
#include "cio2.h"

#include "formats.h"

bool cio2_find_port(const struct media_device *media, unsigned int number, struct cio2_port *port)
{
	const struct media_entity *receiver = media_find(media, "ipu3-csi2 %u", number);

	*port = (struct cio2_port){ media, NULL, media_find(media, "ipu3-cio2 %u", number) };
	for (size_t i = 0; i < media->link_count; i++) {
		const struct media_link *link = &media->links[i];

		if (link->sink == receiver && link->source->function == MEDIA_ENT_F_CAM_SENSOR)
			port->link = link;
	}
	return port->link && port->video;
}

int cio2_unlink_sensors(const struct media_device *media)
{
	struct cio2_port port;
	int ret = 0;

	for (unsigned int number = 0; !ret && number < CIO2_PORTS; number++) {
		if (cio2_find_port(media, number, &port))
			ret = media_set_link(media, port.link, false);
	}
	return ret;
}

static int open_video(struct video *video, const struct cio2_port *port,
		      const struct subdev_format *format)
{
	int ret = video_open(video, port->video, V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE,
			     port->media->node.log);

	if (ret)
		return ret;
	return video_set_format(video, raw_fourcc(bayer_order_of_code(format->code)), format->size);
}

int cio2_open(struct cio2 *cio2, const struct cio2_port *port, const struct subdev_format *format)
{
	struct subdev_format sink = *format;
	int ret = media_set_link(port->media, port->link, true);

	if (!ret)
		ret = subdev_open(&cio2->receiver, port->link->sink, port->media->node.log);
	if (!ret)
		ret = subdev_set_format(&cio2->receiver, port->link->sink_pad, &sink);
	if (!ret)
		ret = subdev_subscribe_frame_sync(&cio2->receiver);
	if (!ret)
		ret = open_video(&cio2->video, port, format);
	return ret;
}

void cio2_close(struct cio2 *cio2)
{
	video_close(&cio2->video);
	node_close(&cio2->receiver);
}

int cio2_allocate_frames(const struct cio2_port *port, const struct subdev_format *format, int *fds,
			 size_t count)
{
	struct video video;
	int ret = open_video(&video, port, format);

	if (!ret)
		ret = video_export(&video, fds, count);
	video_close(&video);
	return ret;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
/* The CIO2's graph and formats. */

#include "kernel/cio2.h"

#include <errno.h>

#include "kernel/log.h"
#include "kernel/util.h"

#define WIDTH_MAX 4224
#define HEIGHT_MAX 3136

/* Eight lists of 1024 pages, less the page that ends them. */
#define BUFFER_BYTES_MAX ((8 * 1024 - 1) * 4096)

enum {
	PAD_SINK,
	PAD_SOURCE,
	PAD_COUNT
};

static const uint32_t codes[] = {
	MEDIA_BUS_FMT_SGRBG10_1X10, MEDIA_BUS_FMT_SGBRG10_1X10, MEDIA_BUS_FMT_SBGGR10_1X10,
	MEDIA_BUS_FMT_SRGGB10_1X10, MEDIA_BUS_FMT_Y10_1X10,
};

static const uint32_t fourccs[] = {
	V4L2_PIX_FMT_IPU3_SGRBG10, V4L2_PIX_FMT_IPU3_SGBRG10, V4L2_PIX_FMT_IPU3_SBGGR10,
	V4L2_PIX_FMT_IPU3_SRGGB10, V4L2_PIX_FMT_IPU3_Y10,     0,
};

static const struct v4l2_mbus_framefmt initial_format = {
	.width = 1936,
	.height = 1096,
	.code = MEDIA_BUS_FMT_SGRBG10_1X10,
	.field = V4L2_FIELD_NONE,
};

/* What is unknown becomes the first. */
static size_t place_in(const uint32_t *list, uint32_t value)
{
	for (size_t i = 0; i < ARRAY_SIZE(codes); i++) {
		if (list[i] == value)
			return i;
	}

	return 0;
}

uint32_t cio2_fourcc(uint32_t code)
{
	return fourccs[place_in(codes, code)];
}

static void adjust_format(struct v4l2_pix_format_mplane *format)
{
	format->width = MIN(format->width, WIDTH_MAX);
	format->height = MIN(format->height, HEIGHT_MAX);
	format->pixelformat = fourccs[place_in(fourccs, format->pixelformat)];
	format->field = V4L2_FIELD_NONE;
	format->colorspace = V4L2_COLORSPACE_RAW;
	format->ycbcr_enc = format->quantization = format->xfer_func = 0;
	format->num_planes = 1;
	format->plane_fmt[0].bytesperline = packed_stride(format->width);
	format->plane_fmt[0].sizeimage = packed_stride(format->width) * format->height;
}

static void get_format(struct video *video, struct v4l2_format *format)
{
	format->fmt.pix_mp = container_of(video, struct port, video)->format;
}

static int set_format(struct video *video, struct v4l2_format *format, bool trial)
{
	adjust_format(&format->fmt.pix_mp);
	if (!trial)
		container_of(video, struct port, video)->format = format->fmt.pix_mp;

	return 0;
}

static void receiver_open(struct subdev *subdev, struct file *file)
{
	for (int pad = 0; pad < PAD_COUNT; pad++) {
		file->trial.formats[pad] = initial_format;
		file->trial.formats[pad].colorspace = V4L2_COLORSPACE_RAW;
	}
}

static int receiver_format(struct port *port, struct file *file, struct v4l2_subdev_format *asked,
			   bool set)
{
	struct v4l2_mbus_framefmt *stored, *format = &asked->format;

	if (!subdev_pad_is_valid(asked->which, asked->pad, PAD_COUNT))
		return -EINVAL;

	CLEAR(asked->reserved);
	CLEAR(format->reserved);
	stored = asked->which == V4L2_SUBDEV_FORMAT_TRY ? &file->trial.formats[asked->pad]
							: &port->bus_format;

	if (set && asked->pad == PAD_SINK) {
		format->width = MIN(format->width, WIDTH_MAX);
		format->height = MIN(format->height, HEIGHT_MAX);
		format->code = codes[place_in(codes, format->code)];
		format->field = V4L2_FIELD_NONE;
		*stored = *format;
	}
	*format = *stored;

	return 0;
}

static int enum_code(struct v4l2_subdev_mbus_code_enum *asked)
{
	if (!subdev_pad_is_valid(asked->which, asked->pad, PAD_COUNT) ||
	    asked->index >= ARRAY_SIZE(codes))
		return -EINVAL;

	CLEAR(asked->reserved);
	asked->code = codes[asked->index];

	return 0;
}

static int receiver_ioctl(struct subdev *subdev, struct file *file, uint32_t request, void *arg)
{
	switch (request) {
	case VIDIOC_SUBDEV_G_FMT:
	case VIDIOC_SUBDEV_S_FMT:
		return receiver_format(container_of(subdev, struct port, receiver), file, arg,
				       request == VIDIOC_SUBDEV_S_FMT);
	case VIDIOC_SUBDEV_ENUM_MBUS_CODE:
		return enum_code(arg);
	default:
		return -ENOTTY;
	}
}

static void add_port(struct cio2 *cio2, int number)
{
	static const struct subdev_ops receiver_ops = { .open = receiver_open,
							.ioctl = receiver_ioctl };
	static const struct video_ops video_ops = { &cio2_queue_ops, get_format, set_format };
	static const uint32_t pads[] = { MEDIA_PAD_FL_SINK | MEDIA_PAD_FL_MUST_CONNECT,
					 MEDIA_PAD_FL_SOURCE };
	enum kernel_version kernel = cio2->system->machine.kernel;
	struct port *port = &cio2->ports[number];
	struct device *device = &cio2->device;
	struct entity *video;

	port->cio2 = cio2;
	port->receiver =
		(struct subdev){ .ops = &receiver_ops, .has_events = true, .kernel = kernel };
	PRINT(port->receiver.node.label, "ipu3-csi2 %d", number);
	subdev_init(&port->receiver);
	port->receiver_entity = graph_add_entity(device, port->receiver.node.label,
						 MEDIA_ENT_F_VID_IF_BRIDGE, PAD_COUNT, pads);

	port->video.ops = &video_ops;
	port->video.fourccs = fourccs;
	port->video.queue.buffers_to_start = 1;
	port->video.queue.length_max = BUFFER_BYTES_MAX;
	PRINT(port->video.node.label, "ipu3-cio2 %d", number);
	video_init(&port->video, V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE, kernel);
	video = graph_add_entity(device, port->video.node.label, MEDIA_ENT_F_IO_V4L, 1, pads);
	graph_add_node(device, video, &port->video.node);

	graph_add_link(device, port->receiver_entity, PAD_SOURCE, video, 0,
		       MEDIA_LNK_FL_ENABLED | MEDIA_LNK_FL_IMMUTABLE);
}

static void complete_graph(struct cio2 *cio2)
{
	struct camera *end = cio2->cameras + cio2->system->machine.camera_count;
	struct device *device = &cio2->device;

	for (struct camera *camera = cio2->cameras; camera < end; camera++) {
		struct port *port;

		if (!camera->spec)
			continue;

		port = &cio2->ports[camera->spec->port];
		port->camera = camera;
		port->sensor_link = graph_add_link(device, camera->sensor_entity, 0,
						   port->receiver_entity, PAD_SINK, 0);
	}

	for (struct port *port = cio2->ports; port < cio2->ports + CIO2_PORTS; port++)
		graph_add_node(device, port->receiver_entity, &port->receiver.node);

	for (struct camera *camera = cio2->cameras; camera < end; camera++) {
		if (camera->spec)
			graph_add_node(device, camera->sensor_entity, &camera->sensor_node.node);
		if (camera->lens)
			graph_add_node(device, camera->lens_entity, &camera->lens_node.node);
	}
}

void cio2_reset(struct cio2 *cio2)
{
	graph_set_links(&cio2->device, false);

	for (struct port *port = cio2->ports; port < cio2->ports + CIO2_PORTS; port++) {
		port->bus_format = initial_format;
		port->format = (struct v4l2_pix_format_mplane){ .width = initial_format.width,
								.height = initial_format.height };
		adjust_format(&port->format);
	}
}

void cio2_hold_lenses(struct cio2 *cio2, bool hold)
{
	for (struct camera *camera = cio2->cameras; camera < cio2->cameras + MACHINE_CAMERAS_MAX;
	     camera++) {
		if (camera->lens && hold)
			lens_open(camera->lens);
		else if (camera->lens)
			lens_close(camera->lens);
	}
}

struct cio2 *cio2_create(struct system *system)
{
	static struct cio2 cio2 = { .device = { .driver = "ipu3-cio2",
						.model = "Intel IPU3 CIO2",
						.pci_address = "0000:00:14.3",
						.pci_id = 0x9d32 } };
	const struct machine *machine = &system->machine;
	bool all_bound = machine->camera_count;

	cio2.system = system;
	if (system->faults.no_cio2 || system->faults.no_cio2_driver)
		return &cio2;

	cio2.device.present = true;
	graph_init(&cio2.device, machine);
	for (int port = 0; port < CIO2_PORTS; port++)
		add_port(&cio2, port);

	for (unsigned int i = 0; i < machine->camera_count; i++) {
		const struct machine_camera *spec = &machine->cameras[i];

		if (spec->binds && !camera_bind(&cio2.cameras[i], spec, system, &cio2.device))
			return NULL;
		if (!spec->unlisted)
			all_bound &= spec->binds && (!spec->has_lens || spec->lens.binds);
	}

	if (all_bound)
		complete_graph(&cio2);
	cio2_reset(&cio2);

	return &cio2;
}

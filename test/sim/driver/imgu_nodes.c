// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Answers driver-check's requests through the device nodes of the machine "guide", as any program
 * could: a verdict, the sizes that can be read back (all but GDC), and the fate of each buffer.
 */

#include <err.h>
#include <fcntl.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/timerfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include <linux/intel-ipu3.h>
#include <linux/media.h>
#include <linux/v4l2-subdev.h>

#define CALL(fd, request, arg) (ioctl(fd, request, arg) ? err(2, #request) : (void)0)

enum pad {
	INPUT,
	PARAMS,
	OUTPUT,
	VIEWFINDER,
	STATS,
	PADS
};
enum stage {
	STAGE_INPUT,
	STAGE_IF,
	STAGE_BDS,
	STAGE_GDC,
	STAGE_OUTPUT,
	STAGE_VIEWFINDER,
	STAGES
};

static const struct {
	const char *name;
	enum v4l2_buf_type type;
} nodes[PADS] = {
	{ "ipu3-imgu 0 input", V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE },
	{ "ipu3-imgu 0 parameters", V4L2_BUF_TYPE_META_OUTPUT },
	{ "ipu3-imgu 0 output", V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE },
	{ "ipu3-imgu 0 viewfinder", V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE },
	{ "ipu3-imgu 0 3a stat", V4L2_BUF_TYPE_META_CAPTURE },
};

struct size {
	unsigned int width, height;
};

struct pipe {
	int subdev, videos[PADS]; /* -1 for a node whose link is off */
	struct size sizes[STAGES];
	int still;
	char order;
};

static struct media_entity_desc find_entity(int media, const char *name)
{
	struct media_entity_desc entity = { 0 };

	do {
		entity.id |= MEDIA_ENT_ID_FLAG_NEXT;
		CALL(media, MEDIA_IOC_ENUM_ENTITIES, &entity);
	} while (strcmp(entity.name, name) != 0);

	return entity;
}

static int open_entity(const struct media_entity_desc *entity)
{
	char path[64], target[256] = "";
	int fd;

	snprintf(path, sizeof(path), "/sys/dev/char/%u:%u", entity->dev.major, entity->dev.minor);
	if (readlink(path, target, sizeof(target) - 1) < 0)
		err(2, "%s", path);

	snprintf(path, sizeof(path), "/dev%s", strrchr(target, '/'));
	fd = open(path, O_RDWR);
	if (fd < 0)
		err(2, "%s", path);

	return fd;
}

static void open_and_link(struct pipe *pipe)
{
	int media = open("/dev/media1", O_RDWR);
	struct media_entity_desc subdev = find_entity(media, "ipu3-imgu 0");

	pipe->subdev = open_entity(&subdev);

	for (enum pad pad = 0; pad < PADS; pad++) {
		struct media_entity_desc node = find_entity(media, nodes[pad].name);
		struct media_pad_desc inner = { .entity = subdev.id, .index = pad };
		struct media_pad_desc outer = { .entity = node.id };
		bool on = pad != VIEWFINDER || pipe->sizes[STAGE_VIEWFINDER].width;
		struct media_link_desc link = {
			.source = pad < OUTPUT ? outer : inner,
			.sink = pad < OUTPUT ? inner : outer,
			.flags = on ? MEDIA_LNK_FL_ENABLED : 0,
		};

		if (pad != OUTPUT)
			CALL(media, MEDIA_IOC_SETUP_LINK, &link);
		pipe->videos[pad] = on ? open_entity(&node) : -1;
	}
}

static void exchange_rect(struct pipe *pipe, unsigned long request, enum stage stage)
{
	struct v4l2_subdev_selection selection = {
		.which = V4L2_SUBDEV_FORMAT_ACTIVE,
		.target = stage == STAGE_IF ? V4L2_SEL_TGT_CROP : V4L2_SEL_TGT_COMPOSE,
		.r = { .width = pipe->sizes[stage].width, .height = pipe->sizes[stage].height },
	};

	CALL(pipe->subdev, request, &selection);
	pipe->sizes[stage] = (struct size){ selection.r.width, selection.r.height };
}

static void set_format(struct pipe *pipe, enum pad pad, enum stage stage)
{
	struct v4l2_format format = { .type = nodes[pad].type };

	if (pipe->videos[pad] < 0)
		return;

	format.fmt.pix_mp.width = pipe->sizes[stage].width;
	format.fmt.pix_mp.height = pipe->sizes[stage].height;
	format.fmt.pix_mp.pixelformat = v4l2_fourcc('i', 'p', '3', pipe->order);
	CALL(pipe->videos[pad], VIDIOC_S_FMT, &format);
	pipe->sizes[stage] = (struct size){ format.fmt.pix_mp.width, format.fmt.pix_mp.height };
}

static void configure(struct pipe *pipe)
{
	struct v4l2_control mode = { V4L2_CID_INTEL_IPU3_MODE, pipe->still };
	struct v4l2_subdev_format gdc = { .which = V4L2_SUBDEV_FORMAT_ACTIVE };

	gdc.format.width = pipe->sizes[STAGE_GDC].width;
	gdc.format.height = pipe->sizes[STAGE_GDC].height;

	CALL(pipe->subdev, VIDIOC_S_CTRL, &mode);
	exchange_rect(pipe, VIDIOC_SUBDEV_S_SELECTION, STAGE_IF);
	exchange_rect(pipe, VIDIOC_SUBDEV_S_SELECTION, STAGE_BDS);
	CALL(pipe->subdev, VIDIOC_SUBDEV_S_FMT, &gdc);

	set_format(pipe, INPUT, STAGE_INPUT);
	set_format(pipe, OUTPUT, STAGE_OUTPUT);
	set_format(pipe, VIEWFINDER, STAGE_VIEWFINDER);

	exchange_rect(pipe, VIDIOC_SUBDEV_G_SELECTION, STAGE_IF);
	exchange_rect(pipe, VIDIOC_SUBDEV_G_SELECTION, STAGE_BDS);
}

static void start(const struct pipe *pipe)
{
	for (enum pad pad = 0; pad < PADS; pad++) {
		struct v4l2_requestbuffers request = { .count = 1,
						       .type = nodes[pad].type,
						       .memory = V4L2_MEMORY_MMAP };

		if (pipe->videos[pad] < 0)
			continue;
		CALL(pipe->videos[pad], VIDIOC_REQBUFS, &request);
		CALL(pipe->videos[pad], VIDIOC_STREAMON, &request.type);
	}
}

static struct v4l2_buffer buffer_call(const struct pipe *pipe, enum pad pad, unsigned long request)
{
	struct v4l2_buffer buffer = { .type = nodes[pad].type, .memory = V4L2_MEMORY_MMAP };
	static struct v4l2_plane plane;

	if (pad == INPUT) {
		buffer.m.planes = &plane;
		buffer.length = 1;
	}
	CALL(pipe->videos[pad], request, &buffer);

	return buffer;
}

/* Only a timeout shows that a start was refused. The outputs go to the driver's dummies. */
static bool process_frame(const struct pipe *pipe)
{
	const struct itimerspec patience = { .it_value.tv_sec = 1 };
	struct pollfd waits[] = {
		{ .fd = pipe->videos[INPUT], .events = POLLOUT },
		{ .fd = timerfd_create(CLOCK_MONOTONIC, 0), .events = POLLIN },
	};

	buffer_call(pipe, INPUT, VIDIOC_QBUF);
	timerfd_settime(waits[1].fd, 0, &patience, NULL);
	poll(waits, 2, -1);
	close(waits[1].fd);

	if (!(waits[0].revents & POLLOUT))
		return false;

	return !(buffer_call(pipe, INPUT, VIDIOC_DQBUF).flags & V4L2_BUF_FLAG_ERROR);
}

static bool params_accepted(const struct pipe *pipe, const char *path)
{
	struct v4l2_buffer buffer = buffer_call(pipe, PARAMS, VIDIOC_QUERYBUF);
	void *data = mmap(NULL, buffer.length, PROT_READ | PROT_WRITE, MAP_SHARED,
			  pipe->videos[PARAMS], buffer.m.offset);
	int file = open(path, O_RDONLY);

	if (file < 0 || data == MAP_FAILED || read(file, data, buffer.length) != buffer.length)
		err(2, "%s", path);

	buffer_call(pipe, PARAMS, VIDIOC_QBUF);
	if (!process_frame(pipe))
		errx(2, "a frame with parameters was lost");

	return !(buffer_call(pipe, PARAMS, VIDIOC_DQBUF).flags & V4L2_BUF_FLAG_ERROR);
}

static bool answer(char *request)
{
	struct pipe pipe = { 0 };

	for (enum stage stage = 0; stage < STAGES; stage++) {
		pipe.sizes[stage].width = strtoul(request, &request, 10);
		pipe.sizes[stage].height = strtoul(request, &request, 10);
	}
	pipe.still = strtol(request, &request, 10);
	pipe.order = strtok(request, " \n")[3];

	open_and_link(&pipe);
	configure(&pipe);
	for (enum stage stage = 0; stage < STAGES; stage++)
		if (stage != STAGE_GDC)
			printf("%u %u ", pipe.sizes[stage].width, pipe.sizes[stage].height);

	start(&pipe);
	if (!process_frame(&pipe)) {
		puts("REJECT_START");
		return false;
	}

	printf("STARTS");
	for (char *word; (word = strtok(NULL, " \n"));)
		printf(params_accepted(&pipe, word + strlen("file=")) ? " DONE" : " ERROR");
	putchar('\n');

	return true;
}

static void reload_driver(void)
{
	FILE *control = fopen("/dev/ipu3cam-sim/control", "w");
	FILE *status;

	if (!control || fputs("fault unplug=imgu\nfault replug\n", control) < 0 || fclose(control))
		err(2, "cannot replug the ImgU");

	/* Reading the status waits for the new nodes. */
	status = fopen("/dev/ipu3cam-sim/status", "r");
	if (!status || fgetc(status) == EOF || fclose(status))
		err(2, "cannot read the status");
}

int main(void)
{
	char request[512];

	setvbuf(stdout, NULL, _IONBF, 0);

	/* In a process each, because an oops kills the caller. */
	while (fgets(request, sizeof(request), stdin)) {
		int status = 0;

		if (!fork())
			_exit(!answer(request));
		wait(&status);

		if (WIFSIGNALED(status))
			puts("OOPS");
		else if (WEXITSTATUS(status) > 1)
			return 1;
		if (status)
			reload_driver();
	}

	return 0;
}

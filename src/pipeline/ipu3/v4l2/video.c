// SPDX-License-Identifier: LGPL-2.1-or-later
#include "video.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

int video_open(struct video *video, const struct media_entity *entity, enum v4l2_buf_type type,
	       const struct logger *log)
{
	*video = (struct video){ .type = type };
	return node_open(&video->node, entity->path, entity->name, log);
}

/* Returns the number of buffers that the driver allocated. */
static int request_buffers(struct video *video, uint32_t memory, uint32_t count)
{
	struct v4l2_requestbuffers request = {
		.count = count,
		.type = video->type,
		.memory = memory,
	};
	int ret = node_call(&video->node, VIDIOC_REQBUFS, &request, "allocate buffers");

	if (ret)
		return ret;

	video->memory = memory;
	video->slot_count = MIN(request.count, VIDEO_MAX_BUFFERS);
	for (uint32_t i = 0; i < video->slot_count; i++)
		video->slots[i] = (struct video_slot){ .fd = -1 };
	return video->slot_count;
}

/* close() would not free the buffers if a forked child holds the file open. */
static void free_buffers(struct video *video)
{
	struct v4l2_requestbuffers none = { .type = video->type, .memory = video->memory };

	if (video->mapping)
		munmap(video->mapping, video->frame_bytes);
	if (video->slot_count)
		node_try(&video->node, VIDIOC_REQBUFS, &none);
	video->mapping = NULL;
	video->slot_count = 0;
}

void video_close(struct video *video)
{
	if (!video->node.is_open)
		return;

	/* If this fails, closing the node stops it. */
	if (video->streaming)
		node_try(&video->node, VIDIOC_STREAMOFF, &video->type);
	video->streaming = false;

	free_buffers(video);
	node_close(&video->node);
}

int video_set_format(struct video *video, uint32_t fourcc, struct ipu3cam_size size)
{
	struct v4l2_format format = { .type = video->type };
	struct v4l2_pix_format_mplane *pixels = &format.fmt.pix_mp;
	int ret;

	pixels->width = size.width;
	pixels->height = size.height;
	pixels->pixelformat = fourcc;
	pixels->field = V4L2_FIELD_NONE;
	pixels->num_planes = 1;
	ret = node_call(&video->node, VIDIOC_S_FMT, &format, "set the format");
	if (ret)
		return ret;

	if (pixels->width != size.width || pixels->height != size.height ||
	    pixels->pixelformat != fourcc)
		return fail(video->node.log, -EINVAL,
			    "%s: asked for %ux%u in format %#x, but got %ux%u in %#x",
			    video->node.name, size.width, size.height, fourcc, pixels->width,
			    pixels->height, pixels->pixelformat);

	video->stride = pixels->plane_fmt[0].bytesperline;
	video->frame_bytes = pixels->plane_fmt[0].sizeimage;
	return 0;
}

static int export_all(struct video *video, int *fds, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		struct v4l2_exportbuffer request = {
			.type = video->type,
			.index = i,
			.flags = O_RDWR | O_CLOEXEC,
		};
		int ret = node_call(&video->node, VIDIOC_EXPBUF, &request, "export a buffer");

		if (ret) {
			while (i--)
				close(fds[i]);
			return ret;
		}
		fds[i] = request.fd;
	}
	return 0;
}

int video_export(struct video *video, int *fds, size_t count)
{
	int ret = request_buffers(video, V4L2_MEMORY_MMAP, count);

	if (ret < 0)
		return ret;

	if ((size_t)ret < count)
		ret = fail(video->node.log, -ENOMEM, "%s: memory for only %d of %zu buffers",
			   video->node.name, ret, count);
	else
		ret = export_all(video, fds, count);

	free_buffers(video);
	return ret;
}

int video_import(struct video *video)
{
	int ret = request_buffers(video, V4L2_MEMORY_DMABUF, VIDEO_MAX_BUFFERS);

	return MIN(ret, 0);
}

int video_map_one(struct video *video, size_t bytes)
{
	struct v4l2_buffer buffer = { .type = video->type, .memory = V4L2_MEMORY_MMAP };
	int ret = request_buffers(video, V4L2_MEMORY_MMAP, 1);
	void *mapping;

	if (ret >= 0)
		ret = node_call(&video->node, VIDIOC_QUERYBUF, &buffer, "find its buffer");
	if (ret)
		return ret;

	if (buffer.length != bytes)
		return fail(video->node.log, -EPROTO,
			    "%s: the driver's buffer has %u bytes, not %zu: an unknown layout",
			    video->node.name, buffer.length, bytes);

	mapping = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, video->node.fd,
		       buffer.m.offset);
	if (mapping == MAP_FAILED) {
		ret = -errno;
		log_errno(video->node.log, ret, "%s: cannot map its buffer", video->node.name);
		return ret;
	}

	video->mapping = mapping;
	video->frame_bytes = bytes;
	return 0;
}

/* The slot that this descriptor had last time, or else the one that has been idle longest. */
static struct video_slot *choose_slot(struct video *video, int fd)
{
	struct video_slot *oldest = NULL;

	for (uint32_t i = 0; i < video->slot_count; i++) {
		struct video_slot *slot = &video->slots[i];

		if (slot->queued)
			continue;
		if (slot->fd == fd)
			return slot;
		if (!oldest || slot->last_use < oldest->last_use)
			oldest = slot;
	}
	return oldest;
}

int video_queue_dmabuf(struct video *video, int fd)
{
	struct video_slot *slot = choose_slot(video, fd);
	struct v4l2_plane plane = {
		.bytesused = V4L2_TYPE_IS_OUTPUT(video->type) ? video->frame_bytes : 0,
		.length = video->frame_bytes,
		.m.fd = fd,
	};
	struct v4l2_buffer buffer = {
		.type = video->type,
		.memory = V4L2_MEMORY_DMABUF,
		.field = V4L2_FIELD_NONE,
		.m.planes = &plane,
		.length = 1,
	};
	int ret;

	if (!slot)
		return fail(video->node.log, -ENOBUFS, "%s: its queue is full", video->node.name);

	buffer.index = slot - video->slots;
	ret = node_try(&video->node, VIDIOC_QBUF, &buffer);
	if (ret) {
		log_errno(video->node.log, ret, "%s: cannot queue descriptor %d as %u bytes",
			  video->node.name, fd, video->frame_bytes);
		return ret;
	}

	*slot = (struct video_slot){ .fd = fd, .last_use = ++video->uses, .queued = true };
	return slot - video->slots;
}

int video_queue_mapped(struct video *video)
{
	struct v4l2_buffer buffer = {
		.type = video->type,
		.memory = V4L2_MEMORY_MMAP,
		.bytesused = V4L2_TYPE_IS_OUTPUT(video->type) ? video->frame_bytes : 0,
	};

	return node_call(&video->node, VIDIOC_QBUF, &buffer, "queue its buffer");
}

int video_dequeue(struct video *video, struct video_buffer *done)
{
	struct v4l2_plane plane = { 0 };
	struct v4l2_buffer buffer = { .type = video->type, .memory = video->memory };
	int ret;

	if (V4L2_TYPE_IS_MULTIPLANAR(video->type)) {
		buffer.m.planes = &plane;
		buffer.length = 1;
	}

	ret = node_try(&video->node, VIDIOC_DQBUF, &buffer);
	if (ret == -EAGAIN)
		return 0;
	if (!ret && buffer.index >= video->slot_count)
		ret = -EPROTO;
	if (ret) {
		log_errno(video->node.log, ret, "%s: cannot dequeue a buffer", video->node.name);
		return ret;
	}

	video->slots[buffer.index].queued = false;
	*done = (struct video_buffer){
		.index = buffer.index,
		.sequence = buffer.sequence,
		.timestamp_ns = buffer.timestamp.tv_sec * UINT64_C(1000000000) +
				buffer.timestamp.tv_usec * UINT64_C(1000),
		.failed = buffer.flags & V4L2_BUF_FLAG_ERROR,
	};
	return 1;
}

int video_start(struct video *video)
{
	int ret = node_call(&video->node, VIDIOC_STREAMON, &video->type, "start streaming");

	video->streaming = !ret;
	return ret;
}

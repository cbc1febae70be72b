// SPDX-License-Identifier: LGPL-2.1-or-later
/* open(), ioctl() and mmap() on a virtual node. */

#include <fcntl.h>
#include <poll.h>
#include <stdarg.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <time.h>

#include <linux/dma-buf.h>
#include <linux/media.h>
#include <linux/videodev2.h>

#include "preload.h"

static void address_to(struct exchange *exchange, const struct identity *identity)
{
	const struct table *table = session_table();

	exchange->message.node = identity->node - table->nodes;
	exchange->message.file = identity->file ? identity->file - table->files : NO_FILE;
}

int node_finish_open(int fd, int flags)
{
	struct exchange exchange = EXCHANGE(OP_OPEN);
	struct identity identity;
	int ret;

	if (flags & O_PATH || !identify_fd(fd, &identity))
		return fd;

	address_to(&exchange, &identity);
	exchange.message.open_flags = flags;

	if (identity.node->kind != NODE_MEDIA) {
		KERNEL(close, fd);
		return session_call_for_fd(&exchange, flags & O_CLOEXEC);
	}

	ret = session_call(&exchange);
	if (ret)
		KERNEL(close, fd);

	return ret ? ret : fd;
}

static int imported_fd(uint32_t request, const struct v4l2_buffer *buffer)
{
	if ((request != VIDIOC_QBUF && request != VIDIOC_PREPARE_BUF) ||
	    buffer->memory != V4L2_MEMORY_DMABUF)
		return -1;
	if (!V4L2_TYPE_IS_MULTIPLANAR(buffer->type))
		return buffer->m.fd;

	return buffer->length && buffer->m.planes ? buffer->m.planes[0].m.fd : -1;
}

/* The kernel hands these back even after an error, for the index of the control at fault. */
static bool is_always_copied_back(uint32_t request)
{
	return request == VIDIOC_G_EXT_CTRLS || request == VIDIOC_S_EXT_CTRLS ||
	       request == VIDIOC_TRY_EXT_CTRLS;
}

static int attach_arrays(struct exchange *exchange)
{
	struct message *message = &exchange->message;
	struct ioctl_array arrays[IOCTL_ARRAYS_MAX];
	int count = ioctl_arrays(message->request, message->arg, arrays);

	for (int i = 0; i < count; i++) {
		exchange->arrays[i] = ioctl_array_pointer(message->arg, &arrays[i]);
		message->array_bytes[i] = arrays[i].input_bytes;
	}

	return count < 0 ? count : 0;
}

static int carry_ioctl(const struct identity *identity, uint32_t request, void *arg)
{
	struct exchange exchange = EXCHANGE(OP_IOCTL);
	struct v4l2_exportbuffer *export = (void *)exchange.message.arg;
	size_t bytes = _IOC_SIZE(request);
	int ret;

	if (bytes > IOCTL_ARG_BYTES)
		return -ENOTTY;
	if (!arg && _IOC_DIR(request) & _IOC_WRITE && bytes)
		return -EFAULT;

	address_to(&exchange, identity);
	exchange.message.request = request;
	if (arg && _IOC_DIR(request) & _IOC_WRITE)
		memcpy(exchange.message.arg, arg, bytes);

	ret = attach_arrays(&exchange);
	if (ret)
		return ret;

	exchange.send_fd = imported_fd(request, (const void *)exchange.message.arg);
	if (request == VIDIOC_EXPBUF) {
		ret = session_call_for_fd(&exchange, export->flags & O_CLOEXEC);
		export->fd = ret;
		ret = ret < 0 ? ret : 0;
	} else {
		ret = session_call(&exchange);
	}

	if (_IOC_DIR(request) & _IOC_READ && (!ret || is_always_copied_back(request))) {
		if (!arg)
			return -EFAULT;
		memcpy(arg, exchange.message.arg, bytes);
	}

	return ret;
}

/* tee() takes nothing from the pipe and, unlike poll(), honours SA_RESTART as the driver does. */
static int wait_until_ready(int fd, const struct table_file *file)
{
	static const struct timespec pause = { .tv_nsec = 1000000 };
	int scratch[2] = { -1, -1 };
	long ret;

	/* Before its first buffer a queue is always ready, with an error. */
	if (file->reported & POLLERR)
		KERNEL(nanosleep, &pause);

	ret = KERNEL(pipe2, scratch, O_CLOEXEC);
	if (ret)
		return ret;

	ret = KERNEL(tee, fd, scratch[1], 1);
	KERNEL(close, scratch[0]);
	KERNEL(close, scratch[1]);

	return ret < 0 ? ret : 0;
}

/* The server never blocks, so a blocking call waits here. */
static int blocking_ioctl(int fd, const struct identity *identity, uint32_t request, void *arg)
{
	for (;;) {
		int ret = carry_ioctl(identity, request, arg);
		bool would_block = (request == VIDIOC_DQBUF && ret == -EAGAIN) ||
				   (request == VIDIOC_DQEVENT && ret == -ENOENT);

		if (!would_block || !identity->file || KERNEL(fcntl, fd, F_GETFL) & O_NONBLOCK)
			return ret;

		ret = wait_until_ready(fd, identity->file);
		if (ret)
			return ret;
	}
}

static bool is_exported_buffer(int fd)
{
	struct stat status = { 0 };

	return !KERNEL(fstat, fd, &status) && status.st_mode & STAND_IN &&
	       KERNEL(fcntl, fd, F_GET_SEALS) > 0;
}

bool node_ioctl(int fd, unsigned long wide_request, void *arg, long *result)
{
	uint32_t request = wide_request;
	struct identity identity;

	if (request == DMA_BUF_IOCTL_SYNC && is_exported_buffer(fd)) {
		*result = 0;
		return true;
	}

	if (_IOC_TYPE(request) != 'V' && _IOC_TYPE(request) != _IOC_TYPE(MEDIA_IOC_DEVICE_INFO))
		return false;
	if (!identify_fd(fd, &identity))
		return false;

	*result = blocking_ioctl(fd, &identity, request, arg);

	return true;
}

EXPORT int ioctl(int fd, unsigned long request, ...)
{
	va_list arguments;
	long result;
	void *arg;

	va_start(arguments, request);
	arg = va_arg(arguments, void *);
	va_end(arguments);

	return node_ioctl(fd, request, arg, &result) ? with_errno(result)
						     : REAL(ioctl)(fd, request, arg);
}

bool node_mmap(void *address, size_t length, int protection, int flags, int fd, off_t offset,
	       void **result)
{
	struct exchange exchange = EXCHANGE(OP_MMAP);
	struct identity identity;
	int memory;

	if (flags & MAP_ANONYMOUS || !identify_hinted_fd(fd, &identity))
		return false;

	address_to(&exchange, &identity);
	exchange.message.map.offset = offset;
	exchange.message.map.length = length;
	exchange.message.map.protection = protection;
	exchange.message.map.flags = flags;

	memory = with_errno(session_call_for_fd(&exchange, true));
	*result = MAP_FAILED;
	if (memory >= 0) {
		*result = REAL(mmap)(address, length, protection, flags, memory, 0);
		KERNEL(close, memory);
	}

	return true;
}

EXPORT void *mmap(void *address, size_t length, int protection, int flags, int fd, off_t offset)
{
	void *result;

	return node_mmap(address, length, protection, flags, fd, offset, &result)
		       ? result
		       : REAL(mmap)(address, length, protection, flags, fd, offset);
}
EXPORT_ALIAS(mmap, mmap64);

// SPDX-License-Identifier: LGPL-2.1-or-later

#include "server/client.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "kernel/trace.h"
#include "kernel/util.h"
#include "server/client_timers.h"
#include "server/control.h"
#include "server/folder.h"
#include "server/uevent.h"

struct request {
	struct message message;
	_Alignas(8) char arrays[IOCTL_ARRAYS_MAX][IOCTL_ARRAY_BYTES];
	int given_fd, reply_fd;
};

union fd_control {
	struct cmsghdr header;
	char space[CMSG_SPACE(sizeof(int))];
};

int clients_listen(void)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

	PRINT(address.sun_path, "%s/" SOCKET_NAME, folder_root());
	if (fd >= 0 && (bind(fd, (void *)&address, sizeof(address)) || listen(fd, SOMAXCONN))) {
		close(fd);
		return -1;
	}

	return fd;
}

struct client *client_accept(int listen_fd)
{
	int fd = accept4(listen_fd, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
	struct ucred peer = { 0 };
	socklen_t length = sizeof(peer);
	struct client *client;

	if (fd < 0)
		return NULL;

	getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &length);
	client = allocate(sizeof(*client));
	*client = (struct client){ fd, peer.pid };

	return client;
}

void client_destroy(struct client *client)
{
	client_timers_drop(client);
	close(client->fd);
	free(client);
}

static int reply_with_fd(struct request *request, int fd_or_error)
{
	if (fd_or_error < 0)
		return fd_or_error;

	request->reply_fd = fd_or_error;

	return 0;
}

static int open_node(struct sim *sim, struct request *request)
{
	struct node *node = node_at(request->message.node);

	if (!node)
		return reply_with_fd(request, control_status(sim));
	if (!node->device->present)
		return -ENODEV;
	if (sim->system.faults.no_permission)
		return -EACCES;

	return node->kind == NODE_MEDIA
		       ? 0
		       : reply_with_fd(request, file_open(node, request->message.open_flags));
}

static int map_buffer(struct request *request)
{
	struct file *file = file_at(request->message.file);

	if (!file || !file->node->ops->mmap)
		return -ENODEV;

	return reply_with_fd(request, file->node->ops->mmap(file, &request->message));
}

static int call_driver(struct sim *sim, struct node *node, struct file *file, struct call *call)
{
	struct faults *faults = &sim->system.faults;

	sim->system.ioctls++;
	if (node->kind == NODE_MEDIA ? !node->device->present : !file)
		return node->kind == NODE_MEDIA ? -EIO : -ENODEV;

	if (take_fault(&faults->ioctls_to_failure) && !faults->ioctls_to_failure) {
		trace_log("fault", "the next ioctl fails");
		return -faults->ioctl_errno;
	}

	return node->ops->ioctl(node, file, call);
}

/* For the length of the call, the argument points to our copies of its arrays. */
static int run_ioctl(struct sim *sim, const struct client *client, struct request *request)
{
	struct message *message = &request->message;
	struct call call = { message->request, message->arg,	  message->array_bytes,
			     client->pid,      request->given_fd, -1 };
	struct ioctl_array arrays[IOCTL_ARRAYS_MAX];
	int count = ioctl_arrays(message->request, message->arg, arrays);
	struct node *node = node_at(message->node);
	void *theirs[IOCTL_ARRAYS_MAX];
	int ret;

	if (!node || count < 0)
		return -EINVAL;

	for (int i = 0; i < count; i++) {
		void *ours = request->arrays[i];

		theirs[i] = ioctl_array_pointer(message->arg, &arrays[i]);
		if (theirs[i] || arrays[i].input_bytes)
			memcpy(message->arg + arrays[i].pointer_offset, &ours, sizeof(ours));
	}

	ret = call_driver(sim, node, file_at(message->file), &call);
	trace_ioctl(node->label, call.request, call.arg, ret);

	for (int i = 0; i < count; i++)
		memcpy(message->arg + arrays[i].pointer_offset, &theirs[i], sizeof(theirs[i]));
	request->reply_fd = call.reply_fd;

	return ret;
}

static int dispatch(struct sim *sim, const struct client *client, struct request *request)
{
	struct message *message = &request->message;

	switch (message->operation) {
	case OP_OPEN:
		return open_node(sim, request);
	case OP_IOCTL:
		return run_ioctl(sim, client, request);
	case OP_MMAP:
		return map_buffer(request);
	case OP_MONITOR:
		return reply_with_fd(request, uevent_add_monitor(message->open_flags));
	case OP_SET_TIMER:
		return client_timer_set(client, message, request->given_fd);
	case OP_GET_TIMER:
		client_timer_get(client, message);
		return 0;
	default:
		return -ENOSYS;
	}
}

/* No ioctl sends more than one array, so all that follows the message is the first. */
static bool receive(const struct client *client, struct request *request)
{
	struct iovec parts[] = { { &request->message, sizeof(request->message) },
				 { request->arrays[0], IOCTL_ARRAY_BYTES } };
	union fd_control control = { 0 };
	struct msghdr packet = { .msg_iov = parts,
				 .msg_iovlen = ARRAY_SIZE(parts),
				 .msg_control = &control,
				 .msg_controllen = sizeof(control) };
	ssize_t length = recvmsg(client->fd, &packet, MSG_CMSG_CLOEXEC);

	request->given_fd = request->reply_fd = -1;
	if (length < (ssize_t)sizeof(request->message))
		return false;

	if (packet.msg_controllen >= CMSG_LEN(sizeof(int)))
		memcpy(&request->given_fd, CMSG_DATA(&control.header), sizeof(int));
	CLEAR(request->message.array_bytes);
	request->message.array_bytes[0] = length - sizeof(request->message);

	return true;
}

static bool reply(const struct client *client, struct request *request)
{
	struct iovec parts[1 + IOCTL_ARRAYS_MAX] = { { &request->message,
						       sizeof(request->message) } };
	struct msghdr packet = { .msg_iov = parts, .msg_iovlen = ARRAY_SIZE(parts) };
	union fd_control control = { .header = { .cmsg_len = CMSG_LEN(sizeof(int)),
						 .cmsg_level = SOL_SOCKET,
						 .cmsg_type = SCM_RIGHTS } };

	for (int i = 0; i < IOCTL_ARRAYS_MAX; i++)
		parts[1 + i] =
			(struct iovec){ request->arrays[i], request->message.array_bytes[i] };

	if (request->reply_fd >= 0) {
		memcpy(CMSG_DATA(&control.header), &request->reply_fd, sizeof(int));
		packet.msg_control = &control;
		packet.msg_controllen = sizeof(control);
	}

	return sendmsg(client->fd, &packet, MSG_NOSIGNAL) >= 0;
}

bool client_serve(struct client *client, struct sim *sim)
{
	static struct request request;
	bool replied;

	if (!receive(client, &request))
		return false;

	request.message.result = dispatch(sim, client, &request);
	if (request.given_fd >= 0)
		close(request.given_fd);

	/* Before the reply, so that the client's next poll() tells the truth. */
	files_refresh();
	replied = reply(client, &request);
	if (request.reply_fd >= 0)
		close(request.reply_fd);

	return replied;
}

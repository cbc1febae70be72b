/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the preloaded library and the server agree on. Both come from one build. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

#include "array_size.h"

/* The folder that holds the socket, the table, and the files laid over /dev, /sys and /run. */
#define ENV_ROOT "IPU3CAM_SIM_ROOT"
#define ENV_CLOCK "IPU3CAM_SIM_CLOCK"
#define ROOT_BYTES 96
#define SOCKET_NAME "socket"
#define TABLE_NAME "table"

#define VIDEO_MAJOR 81
#define MEDIA_MAJOR 505

#define TEXT_(number) #number
#define TEXT(number) TEXT_(number)

/*
 * Files, pipes and sockets that stand for something else carry this mode bit. So stat() tells them
 * from the rest, after any dup(), exec() or descriptor passing, and others never need the table.
 */
#define STAND_IN S_ISVTX

#define NODES_MAX 48
#define FILES_MAX 512
#define NODE_NAME_BYTES 24

enum node_kind {
	NODE_MEDIA, /* opens as its own regular file, so that record locks are the real ones */
	NODE_VIDEO,
	NODE_SUBDEV,
	NODE_STATUS,
};

struct table_node {
	uint64_t device, inode;
	uint32_t kind, major, minor;
	char name[NODE_NAME_BYTES]; /* under /dev */
};

/*
 * An open video node or sub-device is the reading end of a pipe, which holds one byte while poll()
 * has something to report. The server sees the last close as an error on its own end.
 */
struct table_file {
	_Atomic uint64_t inode; /* 0 if the entry is free */
	uint32_t node;
	uint32_t asked;		   /* the byte concerns a poll for one of these events; 0 for any */
	_Atomic uint32_t reported; /* and stands for these */
};

struct table {
	uint64_t pipe_device;
	uint32_t node_count;
	struct table_node nodes[NODES_MAX];
	struct table_file files[FILES_MAX];
};

enum operation {
	OP_OPEN,
	OP_IOCTL,
	OP_MMAP,
	OP_MONITOR,
	OP_SET_TIMER,
	OP_GET_TIMER,
};

#define IOCTL_ARG_BYTES 256
#define IOCTL_ARRAYS_MAX 4
#define IOCTL_ARRAY_BYTES 20480
#define IOCTL_PAYLOAD_BYTES (IOCTL_ARRAYS_MAX * IOCTL_ARRAY_BYTES)
#define NO_FILE (-1)

/* A request or its reply. The arrays follow it back to back; a descriptor may come with it. */
struct message {
	uint32_t operation;
	int32_t result;
	uint32_t node;
	int32_t file;
	uint32_t request;
	uint32_t array_bytes[IOCTL_ARRAYS_MAX];
	union {
		_Alignas(8) uint8_t arg[IOCTL_ARG_BYTES];
		int open_flags;
		struct {
			uint64_t offset, length;
			int protection, flags;
		} map;
		struct {
			int fd; /* in the client, which is what names the timer */
			uint64_t value_ns, interval_ns;
		} timer;
	};
};

/* An array that the argument of an ioctl points to. */
struct ioctl_array {
	size_t pointer_offset;
	size_t input_bytes; /* 0 if the driver only writes it, and says how much */
};

/* Returns the number of arrays, or a negative errno for a count that the kernel refuses. */
int ioctl_arrays(uint32_t request, const void *arg, struct ioctl_array arrays[IOCTL_ARRAYS_MAX]);
void *ioctl_array_pointer(const void *arg, const struct ioctl_array *array);

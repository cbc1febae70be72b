/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Device nodes, and the files that clients have open on them. */
#pragma once

#include <sys/types.h>

#include "driver/sensor.h"
#include "kernel/events.h"
#include "protocol.h"

struct device;
struct file;

/* One ioctl. The pointers in its argument lead to arrays in this process. */
struct call {
	uint32_t request;
	void *arg;
	uint32_t *array_bytes; /* to copy back; for the driver to set where it only writes */
	pid_t pid;
	int given_fd; /* or -1; stays the caller's */
	int reply_fd; /* or -1; passes to the caller */
};

struct node {
	const struct node_ops *ops;
	struct device *device;
	const struct machine_camera *camera; /* for a sensor or lens, which hang on I2C */
	bool is_lens;
	enum node_kind kind;
	char label[ENTITY_NAME_BYTES];
	uint32_t poll_events; /* poll() reports nothing unless asked for one; 0 for any */
	uint32_t index;	      /* in the table */
	uint32_t number;      /* as in video4 */
	uint32_t minor;
};

/* All but ioctl() are optional. A media node has no files. */
struct node_ops {
	void (*open)(struct file *file);
	void (*release)(struct file *file);
	int (*ioctl)(struct node *node, struct file *file, struct call *call);
	uint32_t (*poll)(struct file *file);
	int (*mmap)(struct file *file,
		    const struct message *request); /* returns a new descriptor */
};

#define IMGU_PADS 5

struct file {
	struct node *node;
	struct file *next;
	uint32_t index; /* in the table */
	int pipe_fd;
	bool signalled;

	uint32_t priority;
	uint64_t client_capabilities;
	struct events events;
	union {
		struct sensor_file sensor;
		struct {
			struct v4l2_mbus_framefmt formats[IMGU_PADS];
			struct v4l2_rect crop, compose;
		};
	} trial; /* V4L2_SUBDEV_FORMAT_TRY */
};

void node_register(struct node *node);
unsigned int node_count(void);
struct node *node_at(uint32_t index);

/* Gives nodes their numbers, in the order that they were registered or in a seeded one. */
void nodes_assign_numbers(bool shuffle, uint64_t seed);
void node_name(const struct node *node, char name[NODE_NAME_BYTES]);
uint32_t node_major(const struct node *node);

/* The descriptor is readable when files_collect() has closed files to release. */
int files_init(struct table *table);
void files_collect(void);

/* Returns the client's descriptor, or a negative errno. */
int file_open(struct node *node, int flags);
struct file *file_at(int32_t index);
struct file *files_first(void);

/* Releases the files on a device that has gone. Their descriptors hang up. */
void files_revoke(const struct device *device);

/* Makes poll() tell the truth after a change. Returns whether a file became ready. */
bool files_refresh(void);

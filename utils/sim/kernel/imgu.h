/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The ImgU: two pipes that start and stop as one. */
#pragma once

#include "driver/imgu_pipe.h"
#include "kernel/engine.h"
#include "kernel/subdev.h"
#include "kernel/system.h"
#include "kernel/video.h"
#include "model/imgu_model.h"

#define IMGU_PIPES 2
#define IMGU_MODE_CONTROL 0x009819c1

/* The firmware's rings have three entries, of which one stays free. */
#define IMGU_SETS_MAX 2

enum imgu_pad {
	PAD_INPUT,
	PAD_PARAMS,
	PAD_OUTPUT,
	PAD_VIEWFINDER,
	PAD_STATS,
};

struct imgu;
struct pipe;

struct imgu_node {
	struct video video;
	struct pipe *pipe;
	enum imgu_pad pad;
	struct link *link;
	struct v4l2_mbus_framefmt pad_format;
	struct buffer_list waiting;
	uint32_t sequence;
	uint32_t running_bytes; /* what the firmware reads or writes in each buffer */
};

/* One frame that the firmware holds. */
struct imgu_set {
	struct ipu3_uapi_params params;
	struct buffer *buffers[IMGU_PADS]; /* NULL for a dummy */
	uint64_t order;
	bool stats_missing;
	long params_number; /* of the buffer that came with it, or -1 */
};

struct pipe {
	struct imgu_pipe driver;
	struct imgu_set sets[IMGU_SETS_MAX];
	unsigned int set_count;

	struct imgu *imgu;
	struct subdev subdev;
	struct entity *entity;
	struct control_handler controls;
	struct imgu_node nodes[IMGU_PADS];
	struct imgu_setup setup;
	struct imgu_setup running_setup;
	struct imgu_model *model; /* while it runs */
	bool wedged, stalled;
};

struct imgu {
	struct pipe pipes[IMGU_PIPES];
	struct device device;
	struct system *system;
	bool running, suspended;
	uint64_t sets_handed_over, frames;
	struct pipe *working; /* on its first set */
	struct engine engine;
};

/* It lasts as long as the process. */
struct imgu *imgu_create(struct system *system);

/* As after probe. No file may be open. */
void imgu_reset(struct imgu *imgu);

uint32_t imgu_image_bytes(struct queue *queue);

static inline struct imgu_node *imgu_node_of(struct queue *queue)
{
	return (struct imgu_node *)((char *)queue - offsetof(struct imgu_node, video.queue));
}

#define for_each_pipe(pipe, imgu)                                                                  \
	for (struct pipe * (pipe) = (imgu)->pipes; (pipe) < (imgu)->pipes + IMGU_PIPES; (pipe)++)

/* imgu_start.c */

int imgu_start_node(struct queue *queue, pid_t caller);
void imgu_stop_node(struct queue *queue);
void imgu_resume(struct imgu *imgu);

/* imgu_flow.c */

void imgu_take(struct queue *queue, struct buffer *buffer);

/* Hands over what waits, and sets the firmware to work on it. */
void imgu_feed(struct imgu *imgu);
void imgu_abandon_sets(struct imgu *imgu);

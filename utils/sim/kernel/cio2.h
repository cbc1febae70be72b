/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The CIO2: four CSI-2 receivers that share one DMA channel. */
#pragma once

#include "kernel/camera.h"
#include "kernel/engine.h"
#include "kernel/video.h"

#define CIO2_PORTS 4
#define CIO2_SLOTS 32

struct cio2;

/* One slot for each sensor frame. An empty one swallows its frame. */
struct ring {
	struct {
		struct buffer *buffer;
		bool filled;
	} slots[CIO2_SLOTS];
	unsigned int first; /* the next that the driver collects */
	unsigned int next;  /* follows the one that it used last */
	unsigned int buffers;
};

struct port {
	struct cio2 *cio2;
	struct subdev receiver;
	struct video video;
	struct entity *receiver_entity;
	struct camera *camera;	  /* or NULL */
	struct link *sensor_link; /* or NULL */
	struct v4l2_mbus_framefmt bus_format;
	struct v4l2_pix_format_mplane format;
	struct ring ring;
	uint32_t sequence;
};

struct cio2 {
	struct device device;
	struct system *system;
	struct port ports[CIO2_PORTS];
	struct camera cameras[MACHINE_CAMERAS_MAX];

	struct port *receiving; /* NULL while the DMA is halted */
	bool suspended;
	unsigned int dma_slot;
	uint64_t stream_start_ns;
	struct timer frame_timer;
	struct engine engine;

	/* The frame under way. */
	struct sensor_output output;
	struct buffer *target; /* or NULL */
	const char *lost;      /* why it reaches no slot, or NULL */
	int render_result;
};

/* NULL without memory. It lasts as long as the process. */
struct cio2 *cio2_create(struct system *system);

/* As after probe. No file may be open. */
void cio2_reset(struct cio2 *cio2);
void cio2_hold_lenses(struct cio2 *cio2, bool hold);

/* cio2_dma.c */

extern const struct queue_ops cio2_queue_ops;
void cio2_suspend(struct cio2 *cio2);
void cio2_resume(struct cio2 *cio2);

/* The fourcc that carries a media bus code. */
uint32_t cio2_fourcc(uint32_t code);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What AF sees of a frame, and whether it has changed enough to focus again. */
#pragma once

#include "algorithm.h"

#define LAYOUT_SIDE 4
#define LAYOUT_SIZE (LAYOUT_SIDE * LAYOUT_SIDE)

struct focus_view {
	float score; /* detail over brightness */
	float level;
	float clipped_share;
	float exposure_s;
	float gain;
	struct area face;	   /* the one that is scored, if it is in view */
	float layout[LAYOUT_SIZE]; /* the shares of the frame's light in its parts */
};

/* The weights of the focus windows. Starts as zeros. */
struct focus_meter {
	bool is_ready;
	struct ipu3cam_rect windows[IPU3CAM_MAX_AF_WINDOWS];
	struct area face_now; /* empty while it is hidden */
	struct area face;     /* that the first window is on; empty if it is on none */
	float focused_width;  /* of that face, when it last needed a scan */
	float detail_weights[FOCUS_MAX];
	float zone_weights[ZONES_MAX];
};

/* Starts as zeros, and takes the first frames that it is given as its reference. */
struct focus_watch {
	struct focus_view reference;
	struct focus_view last;
	float jitter; /* of the score, from frame to frame */
	unsigned int reference_frames;
	unsigned int odd_frames;
};

enum aim {
	AIM_SAME,
	AIM_FOLLOWED, /* the subject is as far away, but earlier scores mean nothing now */
	AIM_CHANGED,  /* it needs a scan */
};

/* Aims at the application's windows, or else the largest face, or else the middle. */
enum aim focus_meter_aim(struct focus_meter *meter, const struct context *context, bool is_scanning,
			 const struct frame *frame);

/* Reads all but the layout, which only the watch needs. */
void focus_meter_read(const struct focus_meter *meter, const struct frame *frame,
		      struct focus_view *view);
void focus_view_read_layout(struct focus_view *view, const struct zones *zones);

/*
 * "tolerance" is the share by which the score may change, and "face_tolerance" that by which it may
 * fall on a face that has not moved. Unless surely in focus, a rise counts too.
 */
bool focus_watch_sees_change(struct focus_watch *watch, const struct focus_view *view,
			     float tolerance, float face_tolerance, bool in_focus);

/* Replaces the reference's score, once the watch has seen a frame, with one known to be sharp. */
void focus_watch_expect(struct focus_watch *watch, float score);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tells bad frames from good. The drivers complete both alike, with no error. */
#pragma once

#include <errno.h>
#include <linux/intel-ipu3.h>

#include "frame_clock.h"
#include "pipeline/ipu3/sensor/sensor.h"
#include "raw_queue.h"

/* The sensor seems to send another mode than it was set to. */
#define FAULT_STALE_MODE (-ESTALE)

struct screening {
	const struct sensor *sensor;
	const struct logger *log;

	uint32_t untrusted; /* start frames still to come */
	uint32_t mode_checks_left;
	uint32_t mode_doubts;
	uint32_t blank_allowance;
	bool had_own_grid;
	int64_t slept_ns;
};

void screening_init(struct screening *screening, const struct sensor *sensor,
		    const struct logger *log);

/*
 * Times the first frames, each before the clock is told of it. Returns FAULT_STALE_MODE if they are
 * too short or too long.
 */
int screening_check_mode(struct screening *screening, const struct frame_clock *clock,
			 const struct frame_mark *sync, const struct raw_frame *frame);

/* Whether the system has been suspended since the last call. Makes no system call. */
bool screening_system_slept(struct screening *screening);

/* Whether these statistics show that the ImgU has just gone back to its default parameters. */
bool screening_params_lost(struct screening *screening, const struct ipu3_uapi_stats_3a *stats);

/* Whether a frame is blank by accident. A picture that stays black is soon let through. */
bool screening_blank(struct screening *screening, const struct ipu3_uapi_stats_3a *stats);

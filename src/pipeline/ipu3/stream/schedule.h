/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Writes each sensor control its own delay ahead of the frame that it is meant for, and remembers
 * what every frame really had. While nothing changes it makes no system call.
 */
#pragma once

#include <ipu3cam/ipa.h>

#include "frame_clock.h"
#include "pipeline/ipu3/sensor/sensor.h"

struct schedule {
	const struct sensor *sensor;
	const struct node *receiver;
	int epoll_fd;
	uint64_t epoll_tag;
	bool registered;
	bool armed; /* to be woken by the next start of frame */

	uint32_t lead; /* the longest delay */
	struct timeline wanted[SENSOR_CONTROLS];
	struct timeline actual[SENSOR_CONTROLS];
	uint32_t asked[SENSOR_CONTROLS]; /* in the last write, which the driver may have rounded */

	struct frame_clock clock;
	struct frame_mark last_sync; /* the newest frame-sync event */
};

/* Writes the first frame's settings to a stopped sensor. The schedule must not move. */
int schedule_start(struct schedule *schedule, const struct sensor *sensor,
		   const struct node *receiver, int epoll_fd, uint64_t epoll_tag,
		   const struct ipu3cam_ipa_settings *settings, int32_t test_pattern);
void schedule_stop(struct schedule *schedule);

/* The first frame that all controls can still reach together. */
uint32_t schedule_earliest(const struct schedule *schedule);

/* These only plan. A frame that is too near gives way to the earliest. */
void schedule_exposure(struct schedule *schedule, uint32_t frame,
		       const struct ipu3cam_ipa_settings *settings);
void schedule_test_pattern(struct schedule *schedule, uint32_t frame, int32_t pattern);

/* Writes what is due, and arranges to be woken if more is to come. */
int schedule_flush(struct schedule *schedule);

/* Asks for the tag to be reported at the next start of frame; then call schedule_woken(). */
int schedule_arm(struct schedule *schedule);
int schedule_woken(struct schedule *schedule);

/* What a past frame had. The lens code is left 0. */
struct ipu3cam_ipa_settings schedule_settings(const struct schedule *schedule, uint32_t frame);

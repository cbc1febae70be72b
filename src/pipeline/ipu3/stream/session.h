/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A camera from start to stop. The session keeps the requests; its frame loop holds the hardware
 * and the IPA, and is closed and opened again to recover from a fault.
 */
#pragma once

#include "loop.h"
#include "pipeline/ipu3/camera.h"
#include "requests.h"
#include "timer.h"

/* What the context's epoll set reports, as its tags. */
enum source {
	SOURCE_CIO2 = 1,
	SOURCE_FRAME_SYNC,
	SOURCE_IMGU,
	SOURCE_IPA,
	SOURCE_IPA_DEADLINE,
	SOURCE_WATCHDOG,
};

#define SOURCE_BIT(source) (1u << (source))
#define DEVICE_SOURCES                                                                             \
	(SOURCE_BIT(SOURCE_CIO2) | SOURCE_BIT(SOURCE_FRAME_SYNC) | SOURCE_BIT(SOURCE_IMGU))

struct readiness {
	uint32_t sources;
	uint32_t device_events; /* the epoll events of all DEVICE_SOURCES */
};

struct recovery {
	struct timer timer; /* the watchdog, or while the loop is closed, the time to reopen it */
	uint64_t wound_ns;
	uint64_t timeout_ns;
	bool progress; /* in this dispatch */

	uint32_t failures; /* since the stream last ran well */
	uint32_t good_frames;
	uint32_t tried_modes; /* a bit each */
	bool waited_for_power_down;
};

/* The application's sequence numbers, which go on across restarts. */
struct numbering {
	bool begun;
	uint32_t last;
	uint64_t last_ns;
};

struct session {
	struct loop loop;
	struct ipu3cam_camera *camera;
	const struct logger *log;
	const char *name;

	struct ipu3cam_config config; /* the camera's, with any zoom of the start controls */
	struct plan plan;

	struct request_queue requests;
	ipu3cam_complete_fn complete;
	void *user_data;
	struct numbering numbering;

	struct recovery recovery;
	int fault; /* met outside dispatch, and left for the next */
	int error; /* once it takes no more requests */
};

void session_dispatch(struct session *session, const struct readiness *ready);

/* Starts the watchdog of a loop that has just been opened. */
void recovery_watch(struct session *session);

/* Tells the watchdog that a frame has moved on. */
void recovery_progress(struct session *session);

/* Handles the timer. Returns the fault that it shows, if any. */
int recovery_timer(struct session *session);

/* Closes the loop, and either arranges to open it again or ends the session's requests. */
void recovery_begin(struct session *session, int fault);

// SPDX-License-Identifier: LGPL-2.1-or-later
/* The watchdog, and what is done about a fault. The drivers themselves never time out. */
#include <errno.h>

#include "session.h"

#define SILENCE_NS (1500 * NS_PER_MS)
#define SILENT_FRAMES 4
#define REWIND_NS (500 * NS_PER_MS)
#define RETRY_NS (250 * NS_PER_MS)
#define MAX_RESTARTS 3
#define HEALTHY_FRAMES 30

/* Longer than any lens_linger_ns(). */
#define POWER_DOWN_NS (1500 * NS_PER_MS)

/* A sensor that sends another mode than the CIO2 expects gives about one frame. */
#define STALLED_AT_START_FRAMES 3

/* Each restart waits longer, in case the machine is only slow. */
static uint64_t timeout_ns(const struct session *session)
{
	const struct schedule *schedule = &session->loop.schedule;
	const struct frame_clock *clock = &schedule->clock;
	uint32_t lines =
		MAX(timeline_peak(clock->frame_lines, clock->end.frame),
		    timeline_peak(&schedule->wanted[SENSOR_FRAME_LINES], clock->end.frame));

	return SILENCE_NS * (1 + MIN(session->recovery.failures, 2)) +
	       (uint64_t)(SILENT_FRAMES * lines * clock->line_ns);
}

static void wind(struct session *session)
{
	struct recovery *recovery = &session->recovery;

	recovery->wound_ns = session->loop.schedule.clock.now_ns;
	recovery->timeout_ns = timeout_ns(session);
	timer_start(&recovery->timer, recovery->timeout_ns);
}

void recovery_watch(struct session *session)
{
	session->recovery.good_frames = 0;
	wind(session);
}

/* Winding costs a system call, so it is not done for every frame. */
void recovery_progress(struct session *session)
{
	struct recovery *recovery = &session->recovery;

	recovery->progress = true;
	if (++recovery->good_frames == HEALTHY_FRAMES) {
		recovery->failures = 0;
		recovery->tried_modes = 0;
		recovery->waited_for_power_down = false;
	}

	if (session->loop.schedule.clock.now_ns - recovery->wound_ns > REWIND_NS ||
	    timeout_ns(session) > recovery->timeout_ns + REWIND_NS)
		wind(session);
}

static int report_silence(const struct session *session)
{
	const struct loop *loop = &session->loop;
	unsigned int ms = session->recovery.timeout_ns / NS_PER_MS;

	if (loop->job.active)
		return fail(session->log, -ETIMEDOUT, "%s: the ImgU has been silent for %u ms",
			    session->name, ms);

	log_error(session->log, "%s: the sensor has been silent for %u ms", session->name, ms);
	return loop->captures < STALLED_AT_START_FRAMES ? FAULT_STALE_MODE : -ETIMEDOUT;
}

int recovery_timer(struct session *session)
{
	struct recovery *recovery = &session->recovery;
	int ret;

	if (!timer_expired(&recovery->timer))
		return 0;

	/* With work waiting, it was this process that stood still. */
	if (session->loop.is_open && (recovery->progress || session->loop.turn.open)) {
		/* A hung IPA is noticed by counting frames, and none may come. */
		if (!recovery->progress)
			turn_close(session);
		wind(session);
		return 0;
	}
	if (session->loop.is_open)
		return report_silence(session);

	ret = loop_open(session);
	if (!ret)
		recovery_watch(session);
	return ret;
}

static uint32_t mode_bit(const struct session *session, const struct sensor_mode *mode)
{
	return 1u << (mode - session->camera->sensor_info.modes);
}

static bool switch_mode(struct session *session, const struct sensor_mode *mode)
{
	struct plan plan;

	if (!mode || (session->recovery.tried_modes & mode_bit(session, mode)) ||
	    plan_make(&session->camera->sensor_info, &session->config, mode, &plan) ||
	    plan.mode != mode || !plan.exact)
		return false;

	log_warning(session->log,
		    "%s: it keeps its old mode while any program holds its lens open; trying %ux%u",
		    session->name, mode->size.width, mode->size.height);
	session->plan = plan;
	return true;
}

/*
 * The driver writes a mode only at power-up. Going back to the mode that the sensor had is
 * quickest. Next, a lens that was closed may only have been slow to let go. Returns the time to
 * wait.
 */
static uint64_t escape_stale_mode(struct session *session)
{
	const struct ipu3cam_camera *camera = session->camera;
	const struct sensor_info *sensor = &camera->sensor_info;
	struct recovery *recovery = &session->recovery;

	recovery->tried_modes |= mode_bit(session, session->plan.mode);
	if (switch_mode(session, camera->sensor.earlier_mode))
		return 0;

	for (int i = sensor->mode_count - 1; recovery->waited_for_power_down && i >= 0; i--) {
		if (switch_mode(session, &sensor->modes[i]))
			return 0;
	}

	log_warning(session->log,
		    "%s: waiting for it to power down, which it cannot while any program holds its "
		    "lens open",
		    session->name);
	recovery->waited_for_power_down = true;
	return POWER_DOWN_NS;
}

static void give_up(struct session *session, int fault)
{
	if (fault == -ENODEV)
		log_error(session->log, "%s: the device has gone", session->name);
	else
		log_error(session->log, "%s: %d restarts did not help, so the stream ends",
			  session->name, MAX_RESTARTS);

	session->error = fault == -ENODEV ? -ENODEV : -EIO;
	timer_cancel(&session->recovery.timer);
	requests_abort(&session->requests, session->error);
}

void recovery_begin(struct session *session, int fault)
{
	const struct sensor_info *sensor = &session->camera->sensor_info;
	struct recovery *recovery = &session->recovery;
	uint64_t delay_ns = recovery->failures * RETRY_NS;
	bool blameless = fault == FAULT_SUSPENDED && session->loop.serving;

	loop_close(session);
	requests_rewind(&session->requests);
	if (blameless) {
		timer_start(&recovery->timer, 0);
		return;
	}

	if (fault == -ENODEV || ++recovery->failures > MAX_RESTARTS) {
		give_up(session, fault);
		return;
	}

	if (fault == FAULT_STALE_MODE && sensor->quirks.keeps_mode_while_powered)
		delay_ns = escape_stale_mode(session);

	log_warning(session->log, "%s: restarting the stream, attempt %u of %d", session->name,
		    recovery->failures, MAX_RESTARTS);
	timer_start(&recovery->timer, delay_ns);
}

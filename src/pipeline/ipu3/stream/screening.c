// SPDX-License-Identifier: LGPL-2.1-or-later
#include "screening.h"

#include <time.h>

#define MODE_CHECK_FRAMES 6
#define READOUT_TOLERANCE 1.2
#define BLANKS_AT_START 3
#define CLEARLY_LIT 3 /* of 255 */
#define LEAST_SLEEP_NS 20000000

/* The driver's default AWB grid: 16 by 16 cells of 8 by 8 pixels. */
#define DEFAULT_GRID_CELLS 16
#define DEFAULT_GRID_LOG2 3

static int64_t time_ns(clockid_t clock)
{
	struct timespec now = { 0 };

	clock_gettime(clock, &now);
	return now.tv_sec * INT64_C(1000000000) + now.tv_nsec;
}

void screening_init(struct screening *screening, const struct sensor *sensor,
		    const struct logger *log)
{
	const struct sensor_info *info = sensor->info;
	int64_t awake_ns = time_ns(CLOCK_MONOTONIC);
	bool checkable = profile_pixel_rate(&info->profile, sensor->mode->size);

	*screening = (struct screening){
		.sensor = sensor,
		.log = log,
		.untrusted = info->profile.start_frames,
		.mode_checks_left =
			info->quirks.keeps_mode_while_powered && checkable ? MODE_CHECK_FRAMES : 0,
		.blank_allowance = BLANKS_AT_START,
		.slept_ns = time_ns(CLOCK_BOOTTIME) - awake_ns,
	};
}

static bool is_about(double lines, uint32_t height)
{
	return lines * READOUT_TOLERANCE > height && lines < height * READOUT_TOLERANCE;
}

/* The line time that this frame and the last one show, or 0. */
static double paced_line_ns(const struct frame_clock *clock, const struct raw_frame *frame)
{
	if (!clock->end.time_ns || clock->end.frame + 1 != frame->sequence)
		return 0;
	return (double)(frame->end_ns - clock->end.time_ns) /
	       timeline_at(clock->frame_lines, clock->end.frame);
}

int screening_check_mode(struct screening *screening, const struct frame_clock *clock,
			 const struct frame_mark *sync, const struct raw_frame *frame)
{
	const struct sensor *sensor = screening->sensor;
	uint32_t height = sensor->mode->size.height;
	double paced_ns = paced_line_ns(clock, frame);
	double readout_ns = frame->end_ns - sync->time_ns;
	double lines = readout_ns / sensor->timing.line_ns;

	if (!screening->mode_checks_left) {
		screening->mode_doubts = 0;
		return 0;
	}

	screening->mode_checks_left--;
	if (!sync->time_ns || sync->frame != frame->sequence)
		return 0;

	/* The profile's pixel rate comes from another machine, so the pace may overrule it. */
	if (is_about(lines, height) || (paced_ns > 0 && is_about(readout_ns / paced_ns, height))) {
		screening->mode_checks_left = 0;
		screening->mode_doubts = 0;
		return 0;
	}

	/* One late interrupt is no proof. */
	if (++screening->mode_doubts < 2)
		return 0;
	return fail(screening->log, FAULT_STALE_MODE,
		    "%s: it sends about %.0f lines a frame, not %u", sensor->info->model, lines,
		    height);
}

/* The clocks are read in the other order than at first, so a delay between them is harmless. */
bool screening_system_slept(struct screening *screening)
{
	int64_t boot_ns = time_ns(CLOCK_BOOTTIME);
	int64_t awake_ns = time_ns(CLOCK_MONOTONIC);

	if (boot_ns - awake_ns < screening->slept_ns + LEAST_SLEEP_NS)
		return false;

	screening->slept_ns = time_ns(CLOCK_BOOTTIME) - awake_ns;
	return true;
}

bool screening_params_lost(struct screening *screening, const struct ipu3_uapi_stats_3a *stats)
{
	struct ipu3_uapi_grid_config grid = stats->stats_4a_config.awb_config.grid;
	bool had_own = screening->had_own_grid;

	screening->had_own_grid = grid.width != DEFAULT_GRID_CELLS ||
				  grid.height != DEFAULT_GRID_CELLS ||
				  grid.block_width_log2 != DEFAULT_GRID_LOG2 ||
				  grid.block_height_log2 != DEFAULT_GRID_LOG2;
	return had_own && !screening->had_own_grid;
}

/* The brightest green of the AWB grid, or the first that is clearly lit. */
static uint8_t brightest_cell(const struct ipu3_uapi_stats_3a *stats)
{
	struct ipu3_uapi_grid_config grid = stats->stats_4a_config.awb_config.grid;
	size_t cells =
		MIN((size_t)grid.width * grid.height, ARRAY_SIZE(stats->awb_raw_buffer.meta_data));
	uint8_t level = cells ? 0 : CLEARLY_LIT;

	for (size_t i = 0; i < cells && level < CLEARLY_LIT; i++)
		level = MAX(level, stats->awb_raw_buffer.meta_data[i].Gr_avg);
	return level;
}

bool screening_blank(struct screening *screening, const struct ipu3_uapi_stats_3a *stats)
{
	uint8_t level = brightest_cell(stats);

	/* Behind a covered lens, noise decides which frames come out as zero. */
	if (level)
		screening->blank_allowance = level >= CLEARLY_LIT;
	if (level || !screening->blank_allowance)
		return false;

	screening->blank_allowance--;
	return true;
}

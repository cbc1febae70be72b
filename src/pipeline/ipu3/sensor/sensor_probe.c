// SPDX-License-Identifier: LGPL-2.1-or-later
/* Asks a sensor's driver what it is, by reading only: it may be streaming for someone else. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "emitter.h"
#include "pipeline/ipu3/formats.h"
#include "pipeline/ipu3/machine/sysfs.h"
#include "sensor_info.h"

#define CIO2_MAX_WIDTH 4224
#define CIO2_MAX_HEIGHT 3136
#define MAX_BINNING 4

struct probe {
	struct sensor_info *info;
	struct node subdev;
	uint32_t code;
	int error;	       /* the first that does not just mean "no such thing" */
	char assumptions[384]; /* for one warning */
};

static bool found(struct probe *probe, int ret)
{
	if (ret && !subdev_lacks(ret) && !probe->error)
		probe->error = ret;
	return !ret;
}

static bool has_control(struct probe *probe, uint32_t id, struct control_range *range)
{
	return found(probe, subdev_query_control(&probe->subdev, id, range));
}

static void assume(struct probe *probe, const char *assumption)
{
	size_t used = strlen(probe->assumptions);

	snprintf(probe->assumptions + used, sizeof(probe->assumptions) - used, "%s%s",
		 used ? "; " : ": assuming that ", assumption);
}

static void add_mode(struct sensor_info *info, struct ipu3cam_size size)
{
	uint32_t place = info->mode_count;

	if (info->mode_count == SENSOR_MAX_MODES || sensor_mode_index(info, size) >= 0 ||
	    !size_area(size) || size.width > CIO2_MAX_WIDTH || size.height > CIO2_MAX_HEIGHT)
		return;

	for (; place && size_area(info->modes[place - 1].size) > size_area(size); place--)
		info->modes[place] = info->modes[place - 1];

	info->modes[place] = (struct sensor_mode){
		.size = size,
		.quirks = quirks_of_mode(&info->quirks, size),
	};
	info->mode_count++;
}

static void find_modes(struct probe *probe)
{
	struct sensor_info *info = probe->info;
	struct ipu3cam_size size;

	/* Such a driver lists sizes that follow whatever crop another program left. */
	if (info->quirks.settable_crop && info->quirks.mode_count) {
		for (uint32_t i = 0; i < info->quirks.mode_count; i++)
			add_mode(info, info->quirks.modes[i].size);
		return;
	}

	for (uint32_t i = 0;
	     found(probe, subdev_enum_size(&probe->subdev, 0, probe->code, i, &size)); i++)
		add_mode(info, size);
}

static void find_area(struct probe *probe)
{
	struct sensor_info *info = probe->info;
	struct ipu3cam_rect *active = &info->active_area;
	struct ipu3cam_rect native = { 0 };

	if (!found(probe,
		   subdev_get_selection(&probe->subdev, 0, V4L2_SEL_TGT_CROP_DEFAULT, active)))
		assume(probe, "its largest mode shows the whole pixel array");
	found(probe, subdev_get_selection(&probe->subdev, 0, V4L2_SEL_TGT_NATIVE_SIZE, &native));

	for (uint32_t i = 0; i < info->mode_count; i++) {
		active->width = MAX(active->width, info->modes[i].size.width);
		active->height = MAX(active->height, info->modes[i].size.height);
	}
	info->pixel_array.width = MAX(native.width, active->x + active->width);
	info->pixel_array.height = MAX(native.height, active->y + active->height);
}

/* Drivers report no crop for a mode, or a wrong one. All known modes bin as much as they can. */
static struct ipu3cam_rect view_of(struct ipu3cam_size size, const struct ipu3cam_rect *active)
{
	uint32_t binning = MAX_BINNING;

	while (size.width * binning > active->width || size.height * binning > active->height)
		binning /= 2;

	return (struct ipu3cam_rect){
		.x = (active->width - size.width * binning) / 2,
		.y = (active->height - size.height * binning) / 2,
		.width = size.width * binning,
		.height = size.height * binning,
	};
}

static void estimate_timing(struct sensor_mode *mode, const struct sensor_info *info, int64_t rate)
{
	const struct mode_quirks *quirks = mode->quirks;
	uint64_t true_rate = profile_pixel_rate(&info->profile, mode->size);
	struct sensor_timing *timing = &mode->timing;

	if (true_rate || quirks->pixel_rate)
		rate = true_rate ? true_rate : quirks->pixel_rate;
	if (rate <= 0 || !quirks->line_length || !quirks->frame_lines)
		return;

	mode->timing_known = true;
	timing->line_ns = 1e9 * quirks->line_length / rate;
	if (timing->frame_lines_min == timing->frame_lines_max)
		timing->frame_lines_max = quirks->frame_lines;
	if (quirks->max_vblank)
		timing->frame_lines_max = mode->size.height + quirks->max_vblank;
	if (info->quirks.max_frame_lines)
		timing->frame_lines_max =
			MIN(timing->frame_lines_max, info->quirks.max_frame_lines);
	timing->frame_lines_min = quirks->frame_lines;
	timing->frame_lines_default = quirks->frame_lines;
	timing->frame_lines_max = MAX(timing->frame_lines_max, timing->frame_lines_min);
}

/* A limit far below the frame's length is fixed. Any other shows only when the blanking moves. */
static void estimate_exposure_limit(struct probe *probe, struct sensor_timing *timing)
{
	struct control_range range;
	int64_t lines;

	if (timing->exposure_lines_max || !has_control(probe, V4L2_CID_EXPOSURE, &range))
		return;

	lines = range.maximum / probe->info->quirks.exposure_steps_per_line;
	if (lines > 0 && lines + SENSOR_MAX_MARGIN < timing->frame_lines_min)
		timing->exposure_lines_max = lines;
}

static void describe_modes(struct probe *probe)
{
	struct sensor_info *info = probe->info;
	struct sensor_timing present = { 0 };
	struct subdev_format format;
	int64_t rate = 0;

	if (!found(probe, subdev_get_format(&probe->subdev, 0, &format)) || !size_area(format.size))
		format.size = info->modes[info->mode_count - 1].size;
	found(probe, sensor_read_timing(info, &probe->subdev, format.size, &present));
	estimate_exposure_limit(probe, &present);
	found(probe, subdev_get_control64(&probe->subdev, V4L2_CID_PIXEL_RATE, &rate));

	for (uint32_t i = 0; i < info->mode_count; i++) {
		struct sensor_mode *mode = &info->modes[i];

		mode->view = view_of(mode->size, &info->active_area);
		mode->timing = present;
		estimate_timing(mode, info, rate);
	}
}

static void find_bayer_order(struct probe *probe)
{
	struct sensor_info *info = probe->info;
	struct control_range hflip = { 0 }, vflip = { 0 };
	int32_t h = 0, v = 0;

	info->can_flip = has_control(probe, V4L2_CID_HFLIP, &hflip) &&
			 has_control(probe, V4L2_CID_VFLIP, &vflip) &&
			 !((hflip.flags | vflip.flags) & V4L2_CTRL_FLAG_READ_ONLY);
	if (info->can_flip) {
		found(probe, subdev_get_control(&probe->subdev, V4L2_CID_HFLIP, &h));
		found(probe, subdev_get_control(&probe->subdev, V4L2_CID_VFLIP, &v));
	}
	sensor_settle_flips(info, probe->code, (h ? SENSOR_HFLIP : 0) | (v ? SENSOR_VFLIP : 0),
			    (hflip.flags | vflip.flags) & V4L2_CTRL_FLAG_MODIFY_LAYOUT);
}

static void find_mounting(struct probe *probe)
{
	struct sensor_info *info = probe->info;
	int32_t value;

	if (info->quirks.rotation_degrees >= 0)
		info->rotation_degrees = info->quirks.rotation_degrees;
	else if (found(probe,
		       subdev_get_control(&probe->subdev, V4L2_CID_CAMERA_SENSOR_ROTATION, &value)))
		info->rotation_degrees = value;
	else if (info->bayer_order != IPU3CAM_BAYER_MONO)
		assume(probe, "it is mounted upright");

	if (info->quirks.location >= 0) {
		info->location = info->quirks.location;
	} else if (found(probe,
			 subdev_get_control(&probe->subdev, V4L2_CID_CAMERA_ORIENTATION, &value))) {
		/* V4L2 numbers them as we do. */
		info->location = CLAMP(value, IPU3CAM_LOCATION_FRONT, IPU3CAM_LOCATION_EXTERNAL);
	} else {
		info->location = info->lens ? IPU3CAM_LOCATION_BACK : IPU3CAM_LOCATION_FRONT;
		if (info->bayer_order != IPU3CAM_BAYER_MONO)
			assume(probe, info->lens ? "it faces back" : "it faces the user");
	}
}

/* Sony's codes begin at 0 and give n / (n - code); others' are proportional to the gain. */
static void guess_gain_law(struct probe *probe, const struct control_range *range, int32_t law[4])
{
	int32_t n = 2;

	if (range->initial > 0) {
		memcpy(law, (int32_t[]){ 1, 0, 0, range->initial }, 4 * sizeof(*law));
		assume(probe, "its gain is proportional to the code, and 1 by default");
		return;
	}

	while (n <= range->maximum && n < 65536)
		n *= 2;
	memcpy(law, (int32_t[]){ 0, n, -1, n }, 4 * sizeof(*law));
	assume(probe, "its gain is n / (n - code)");
}

static bool find_gain(struct probe *probe)
{
	const struct sensor_quirks *quirks = &probe->info->quirks;
	struct sensor_gain *gain = &probe->info->gain;
	struct control_range range;

	gain->control = V4L2_CID_ANALOGUE_GAIN;
	if (!has_control(probe, gain->control, &range)) {
		gain->control = V4L2_CID_GAIN;
		if (!has_control(probe, gain->control, &range))
			return false;
	}

	if (probe->info->profile.gain_law[3])
		memcpy(gain->law, probe->info->profile.gain_law, sizeof(gain->law));
	else if (quirks->gain_law[3])
		memcpy(gain->law, quirks->gain_law, sizeof(gain->law));
	else
		guess_gain_law(probe, &range, gain->law);

	/* Drivers advertise gains below 1, and up to the width of a register. */
	range.maximum = MIN(range.maximum, UINT16_MAX);
	gain->code_step = range.step;
	gain->code_min = MAX(range.minimum, 0);
	while (gain->code_min + range.step <= range.maximum &&
	       sensor_gain_at(gain, gain->code_min) < 1)
		gain->code_min += gain->code_step;

	for (gain->code_max = gain->code_min; gain->code_max + range.step <= range.maximum;
	     gain->code_max += gain->code_step) {
		double next = sensor_gain_at(gain, gain->code_max + gain->code_step);

		if (!(next >= 1 && next <= quirks->max_gain))
			break;
	}
	return true;
}

/* Drivers number their patterns as they please, but name them alike. */
static int test_pattern_named(const char *name)
{
	if (strcasestr(name, "fade"))
		return IPU3CAM_TEST_PATTERN_COLOUR_BARS_FADE;
	if (strcasestr(name, "solid"))
		return IPU3CAM_TEST_PATTERN_SOLID_COLOUR;
	if (strcasestr(name, "pn9"))
		return IPU3CAM_TEST_PATTERN_PN9;
	return strcasestr(name, "bar") ? IPU3CAM_TEST_PATTERN_COLOUR_BARS : -1;
}

static void find_test_patterns(struct probe *probe)
{
	int32_t *indexes = probe->info->test_patterns;
	struct control_range menu;
	char name[32];

	for (int pattern = 0; pattern < TEST_PATTERNS; pattern++)
		indexes[pattern] = -1;
	if (!has_control(probe, V4L2_CID_TEST_PATTERN, &menu))
		return;

	indexes[IPU3CAM_TEST_PATTERN_OFF] = 0;
	for (int32_t i = 1; i <= MIN(menu.maximum, 64); i++) {
		int pattern;

		if (!found(probe,
			   subdev_query_menu(&probe->subdev, V4L2_CID_TEST_PATTERN, i, name)))
			continue;

		pattern = test_pattern_named(name);
		if (pattern >= 0 && indexes[pattern] < 0)
			indexes[pattern] = i;
	}
}

/* Returns what the driver lacks, or NULL. */
static const char *examine(struct probe *probe)
{
	struct control_range range;

	if (!found(probe, sensor_find_code(&probe->subdev, &probe->code)))
		return "10-bit format";
	if (!has_control(probe, V4L2_CID_PIXEL_RATE, &range) &&
	    !has_control(probe, V4L2_CID_LINK_FREQ, &range))
		return "pixel rate or link frequency, which the CIO2 needs";
	if (!has_control(probe, V4L2_CID_EXPOSURE, &range))
		return "exposure control";
	if (!find_gain(probe))
		return "gain control";

	find_modes(probe);
	if (!probe->info->mode_count)
		return "size that the CIO2 can capture";

	find_area(probe);
	describe_modes(probe);
	find_bayer_order(probe);
	find_mounting(probe);
	find_test_patterns(probe);

	/* A colour sensor's strobe would fire a flash. */
	probe->info->has_emitter = probe->info->bayer_order == IPU3CAM_BAYER_MONO &&
				   has_control(probe, V4L2_CID_FLASH_STROBE_OE, &range);
	return NULL;
}

int sensor_identify_driver(struct sensor_info *info, const struct logger *log)
{
	struct probe probe = { .info = info };
	struct control_range range;
	int ret = subdev_open(&probe.subdev, info->entity, log);

	if (ret)
		return ret;

	if (has_control(&probe, V4L2_CID_ANALOGUE_GAIN, &range) ||
	    has_control(&probe, V4L2_CID_GAIN, &range))
		info->driver.max_gain_code = CLAMP(range.maximum, 0, INT32_MAX);
	node_close(&probe.subdev);

	if (probe.error)
		log_errno(log, probe.error, "%s: cannot examine it", info->entity->name);
	return probe.error;
}

int sensor_info_probe(struct sensor_info *info, const struct logger *log)
{
	struct probe probe = { .info = info };
	const char *name = info->entity->name;
	const char *missing;
	int ret = subdev_open(&probe.subdev, info->entity, log);

	if (ret)
		return ret;

	missing = examine(&probe);
	node_close(&probe.subdev);
	if (probe.error) {
		log_errno(log, probe.error, "%s: cannot examine it", name);
		return probe.error;
	}
	if (missing) {
		log_warning(log, "%s is left out: its driver has no %s", name, missing);
		return -ENOTSUP;
	}

	sysfs_read_device(info->entity, "firmware_node/path", info->id, sizeof(info->id));
	if (!info->id[0])
		snprintf(info->id, sizeof(info->id), "%s", name);

	if (probe.assumptions[0] || !info->quirks.known)
		log_warning(log, "%s%s%s", name, info->quirks.known ? "" : " is not in quirks.yaml",
			    probe.assumptions);
	return 0;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
/* Checks that open the devices: permissions, the IOMMU, the ImgU, and a frame from each camera. */

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <ipu3cam/inspect.h>
#include <ipu3cam/ipa_session.h>
#include <ipu3cam/observer.h>

#include "../files/whole_file.h"
#include "../selftest/bench.h"
#include "../streaming/stream.h"
#include "../system/profile_path.h"
#include "../system/tuning_in_use.h"
#include "../text/fields.h"
#include "../text/json_values.h"
#include "report.h"

#define MAX_MESSAGES 16
#define MESSAGE_BYTES 640
#define MAX_PROFILE_BYTES (1 << 20)

#define PERMISSION_ADVICE                                                                          \
	"Run 'sudo usermod -aG video $USER' and log in again, or use the machine's own desktop."
#define CONTAINER_ADVICE                                                                           \
	"In a container, pass in /dev/media*, /dev/video* and /dev/v4l-subdev*. Otherwise see 'sudo dmesg | grep ipu3'."

struct device_check {
	struct report *report;
	struct ipu3cam_context *context;
	bool imgu_is_bound, has_imgu;

	/* The library's warnings and errors, since they were last reported. */
	char messages[MAX_MESSAGES][MESSAGE_BYTES];
	unsigned int message_count;
};

static void collect_message(void *user_data, enum ipu3cam_log_level level, const char *message)
{
	struct device_check *check = user_data;

	if (level < IPU3CAM_LOG_WARNING) {
		log_to_stderr(NULL, level, message);
		return;
	}

	/* check_iommu() makes a finding of its own. */
	if (strstr(message, "IOMMU"))
		return;

	for (unsigned int i = 0; i < check->message_count; i++) {
		if (!strncmp(check->messages[i], message, MESSAGE_BYTES - 1))
			return;
	}
	if (check->message_count < MAX_MESSAGES)
		snprintf(check->messages[check->message_count++], MESSAGE_BYTES, "%s", message);
}

static void report_messages(struct device_check *check)
{
	for (unsigned int i = 0; i < check->message_count; i++)
		report_add(check->report, FINDING_WARNING, "library", NULL, "%s",
			   check->messages[i]);
	check->message_count = 0;
}

static bool open_devices(struct device_check *check)
{
	const struct ipu3cam_context_options options = {
		.struct_size = sizeof(options),
		.log = collect_message,
		.log_user_data = check,
	};
	int ret = ipu3cam_context_new(&options, &check->context);
	const char *cause = check->message_count ? check->messages[check->message_count - 1]
						 : "there is no media node for the CIO2";

	if (ret == -EACCES || ret == -EPERM)
		report_add(check->report, FINDING_PROBLEM, "permission", PERMISSION_ADVICE,
			   "You have no permission to use the cameras (%s)", cause);
	else if (ret)
		report_add(check->report, FINDING_PROBLEM, "cannot-open", CONTAINER_ADVICE,
			   "The IPU3 cannot be opened: %s", cause);

	return !ret;
}

static bool check_nodes(struct device_check *check)
{
	struct ipu3cam_entity entity = { .struct_size = sizeof(entity) };

	for (unsigned int i = 0; !ipu3cam_context_get_entity(check->context, i, &entity); i++) {
		check->has_imgu |= !strcmp(entity.media, "ipu3-imgu");
		if (*entity.node && access(entity.node, R_OK | W_OK) && errno != ENOENT) {
			report_add(check->report, FINDING_PROBLEM, "permission", PERMISSION_ADVICE,
				   "You have no permission to open %s (%s)", entity.node,
				   entity.name);
			return false;
		}
	}

	/* An ImgU with no driver has been reported already. */
	if (check->imgu_is_bound && !check->has_imgu)
		report_add(check->report, FINDING_PROBLEM, "cannot-open", CONTAINER_ADVICE,
			   "The ImgU has its driver, but no media node, so no camera was tried");

	return true;
}

static bool check_idle(struct device_check *check)
{
	struct ipu3cam_entity entity = { .struct_size = sizeof(entity) };
	char holders[256] = "";

	if (!ipu3cam_context_is_in_use(check->context))
		return true;

	if (!ipu3cam_context_get_entity(check->context, 0, &entity))
		name_lock_holders(entity.media_node, holders, sizeof(holders));
	report_add(
		check->report, FINDING_PROBLEM, "in-use",
		"The IPU3 runs one camera at a time. Close that program, or the application that PipeWire serves.",
		"A camera is in use by %s, so none was tried",
		*holders ? holders : "another program");
	return false;
}

static void copy_message(void *text, enum ipu3cam_log_level level, const char *message)
{
	snprintf(text, MESSAGE_BYTES, "%s", message);
}

/* Returns whether the ImgU may be started. */
static bool check_iommu(struct report *report)
{
	static const char advice[] =
		"Add iommu=pt to the kernel's command line, and reboot. On Fedora, run 'sudo grubby "
		"--update-kernel=ALL --args=iommu=pt'. Elsewhere, with GRUB, add it to "
		"GRUB_CMDLINE_LINUX in /etc/default/grub, and run 'sudo grub-mkconfig -o "
		"/boot/grub/grub.cfg'. It also lets other built-in devices reach all memory; "
		"linux-surface's kernel exempts only the ImgU.";
	char message[MESSAGE_BYTES] = "";
	int ret = ipu3cam_check_iommu(copy_message, message);

	*message = toupper((unsigned char)*message);
	if (ret < 0)
		report_add(report, FINDING_PROBLEM, "iommu-translates", advice, "%s", message);
	else if (ret)
		report_add(report, FINDING_WARNING, "iommu-ignored", advice, "%s", message);
	else
		report_add(report, FINDING_OK, "iommu", NULL,
			   "No IOMMU translates the ImgU's addresses");

	return ret >= 0;
}

/* A wedged ImgU starts without complaint, so only a frame can tell. */
static bool check_imgu(struct device_check *check)
{
	struct bench *bench;
	int ret = bench_new(collect_message, check, &bench);

	if (!ret)
		ret = bench_run(bench, NULL, 1);
	bench_free(bench);

	if (!ret) {
		report_add(check->report, FINDING_OK, "imgu", NULL, "The ImgU processes frames");
	} else if (ret == -ETIMEDOUT || ret == -EBUSY) {
		check->message_count = 0;
		report_add(
			check->report, FINDING_PROBLEM, "imgu-wedged",
			"Reboot. Do not unload ipu3_imgu: an owner reports that this crashes the kernel.",
			"The ImgU is wedged: it processes nothing, as after a program gave it impossible sizes");
	} else {
		report_messages(check);
		report_add(check->report, FINDING_PROBLEM, "imgu-failed",
			   "See 'sudo dmesg | grep imgu'.", "The ImgU failed: %s", strerror(-ret));
	}

	return !ret;
}

static enum stream_verdict note_frame(void *user_data, const struct stream_frame *frame)
{
	*(bool *)user_data = true;
	return STREAM_DONE;
}

static void note_tuning(void *path, const struct ipu3cam_ipa_config *config,
			const struct ipu3cam_ipa_state *state)
{
	find_tuning_in_use(config, path);
}

static void try_camera(struct device_check *check, struct ipu3cam_camera *camera,
		       const struct ipu3cam_camera_info *info, char tuning[PATH_MAX])
{
	const struct ipu3cam_observer observer = { sizeof(observer), tuning, note_tuning, NULL };
	const enum ipu3cam_role role = IPU3CAM_ROLE_VIEWFINDER;
	struct ipu3cam_config config = { .struct_size = sizeof(config) };
	char cause[STREAM_CAUSE_BYTES] = "";
	bool came = false;

	ipu3cam_camera_set_observer(camera, &observer);
	if (ipu3cam_camera_default_config(camera, &role, 1, &config) >= 0)
		stream_try(check->context, camera, &config, NULL, note_frame, &came, cause);
	ipu3cam_camera_set_observer(camera, NULL);
	report_messages(check);

	if (came)
		report_add(check->report, FINDING_OK, "frames", NULL,
			   "The %s gives frames of %ux%u", info->model,
			   config.streams[0].size.width, config.streams[0].size.height);
	else if (!caught_signal())
		report_add(
			check->report, FINDING_PROBLEM, "no-frames",
			"If the warnings above do not say why, 'sudo dmesg' may. Reboot, and report it if it stays so.",
			"The %s gives no frames%s%s", info->model, *cause ? ": " : "", cause);
}

/* "in_use" is the tuning that the stream loaded, and is empty if the camera was not tried. */
static void check_tuning(struct report *report, const char *model, const char *in_use)
{
	char path[PATH_MAX], generic[PATH_MAX] = "";
	int ret = ipu3cam_ipa_find_tuning(model, path, sizeof(path));

	path_of(PATH_DATA, "tuning/generic.yaml", generic);
	if (ret)
		report_add(report, FINDING_PROBLEM, "tuning-missing", "Install ipu3cam again.",
			   "The %s has no tuning: %s", model, strerror(-ret));
	else if (*in_use && strcmp(path, in_use) != 0)
		report_add(report, FINDING_WARNING, "tuning-faulty",
			   "Mend or remove it; 'ipu3cam tuning check' shows the mistake.",
			   "%s is faulty, so the %s's tuning is %s", path, model, in_use);
	else if (!strcmp(path, generic))
		report_add(report, FINDING_WARNING, "tuning-generic",
			   "'ipu3cam tune' makes one for this camera.",
			   "The %s has only the generic tuning, %s", model, path);
	else
		report_add(report, FINDING_OK, "tuning", NULL, "The %s's tuning is %s", model,
			   path);
}

static void check_cameras(struct device_check *check, bool may_stream)
{
	struct ipu3cam_camera *camera;

	for (unsigned int i = 0; (camera = ipu3cam_context_get_camera(check->context, i)); i++) {
		struct ipu3cam_camera_info info = { .struct_size = sizeof(info) };
		char tuning[PATH_MAX] = "";

		ipu3cam_camera_get_info(camera, &info);
		put_bool(check->report->camera_ids, info.id, true);
		report_add(check->report, FINDING_OK, "camera", NULL,
			   "Camera %u is the %s %s, %s%s", i + 1,
			   name_of(location_names, info.location), info.model,
			   info.lens ? "with the lens " : "with fixed focus",
			   info.lens ? info.lens : "");
		if (may_stream && !caught_signal())
			try_camera(check, camera, &info, tuning);
		check_tuning(check->report, info.model, tuning);
	}
}

/* Such a copy is known by a comment of that release, and by a value that the self-test replaces. */
static bool is_copy_of_old_profile(const char *path)
{
	static const char *const marks[] = { "Owners disagree on whether their",
					     "picture-latency: 0" };
	bool is_copy = true;
	size_t size;
	char *bytes;

	if (read_whole_file(path, MAX_PROFILE_BYTES, &bytes, &size))
		return false;

	for (size_t i = 0; i < ARRAY_SIZE(marks); i++)
		is_copy = is_copy && memmem(bytes, size, marks[i], strlen(marks[i]));
	free(bytes);

	return is_copy;
}

static void check_profile(struct report *report)
{
	char path[PATH_MAX];
	bool exists = !profile_file_path(path) && !access(path, F_OK);

	if (exists && is_copy_of_old_profile(path))
		report_add(report, FINDING_WARNING, "profile-old",
			   "Keep only your own changes in it, or run 'ipu3cam doctor --selftest'.",
			   "%s is a copy of release 0.1.0's, which has two wrong timings", path);
	else if (exists)
		report_add(report, FINDING_OK, "profile", NULL, "Your hardware profile is %s",
			   path);
	else
		report_add(report, FINDING_OK, "profile", "'ipu3cam doctor --selftest' does that.",
			   "You have not measured this machine's hardware profile");
}

static bool has_colour_camera(const struct ipu3cam_context *context)
{
	struct ipu3cam_camera_info info = { .struct_size = sizeof(info) };
	const struct ipu3cam_camera *camera;

	for (unsigned int i = 0; (camera = ipu3cam_context_get_camera(context, i)); i++) {
		if (!ipu3cam_camera_get_info(camera, &info) &&
		    info.bayer_order != IPU3CAM_BAYER_MONO)
			return true;
	}

	return false;
}

static void check_context(struct device_check *check)
{
	bool has_camera = ipu3cam_context_get_camera(check->context, 0);
	enum severity if_unbound =
		has_colour_camera(check->context) ? FINDING_WARNING : FINDING_PROBLEM;
	bool may_stream;

	if (check_binding(check->report, if_unbound) && !has_camera)
		return;

	report_messages(check);
	if (!has_camera) {
		report_add(
			check->report, FINDING_PROBLEM, "no-camera",
			"The kernel may not know this machine's sensors: see 'sudo dmesg | grep -E \"ipu|cio2\"'.",
			"The IPU3 has no usable camera");
		return;
	}

	may_stream = check_nodes(check) && check_idle(check) && check->has_imgu &&
		     check_iommu(check->report) && check_imgu(check);
	check_cameras(check, may_stream);
	check_profile(check->report);
}

void check_devices(struct report *report, bool imgu_is_bound)
{
	struct device_check check = { .report = report, .imgu_is_bound = imgu_is_bound };

	if (open_devices(&check))
		check_context(&check);
	ipu3cam_context_free(check.context);
}

// SPDX-License-Identifier: LGPL-2.1-or-later

#include "server/faults.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>

#include "kernel/log.h"
#include "kernel/trace.h"
#include "kernel/util.h"
#include "server/sysfs.h"

#define FAULT_TEXT_BYTES 96
#define SCHEDULED_MAX 256
#define ERRNO_MAX 133

enum value_kind {
	VALUE_NONE,
	VALUE_COUNT,
	VALUE_SILENCE,
	VALUE_STAGGER,
	VALUE_DEVICES,
	VALUE_CAMERA,
	VALUE_IOCTL,
};

enum {
	DEVICE_CIO2 = 1,
	DEVICE_IMGU = 2,
	DEVICE_BOTH = 3
};

struct fault {
	const struct fault_type *type;
	uint32_t value;
	int error;
	uint64_t frame; /* or NEVER for at once */
};

struct fault_type {
	const char *name;
	void (*apply)(struct sim *sim, const struct fault *fault);
	enum value_kind kind;
	uint32_t usual; /* the value if none is given */
	bool shapes_machine;
	size_t counter; /* for set_count(): its offset in struct faults */
	const char *value_help, *help;
};

static struct fault scheduled[SCHEDULED_MAX];
static unsigned int scheduled_count;

static struct sleep {
	struct timer timer;
	struct sim *sim;
} system_sleep;

static void set_count(struct sim *sim, const struct fault *fault)
{
	*(uint32_t *)((char *)&sim->system.faults + fault->type->counter) = fault->value;
}

static void silence_sensor(struct sim *sim, const struct fault *fault)
{
	sim->system.faults.sensor_silence = fault->value;
}

static void silence_imgu(struct sim *sim, const struct fault *fault)
{
	sim->system.faults.imgu_silence = fault->value;
}

static void wedge_imgu(struct sim *sim, const struct fault *fault)
{
	for_each_pipe(pipe, sim->imgu)
		pipe->wedged = pipe->stalled = true;
}

static void slow_imgu(struct sim *sim, const struct fault *fault)
{
	sim->system.faults.imgu_time_ns = fault->value * NS_PER_MS;
}

static void stagger_imgu(struct sim *sim, const struct fault *fault)
{
	sim->system.faults.stagger = fault->value;
}

static void resume(struct timer *timer)
{
	imgu_resume(system_sleep.sim->imgu);
	cio2_resume(system_sleep.sim->cio2);
}

static void suspend(struct sim *sim, const struct fault *fault)
{
	cio2_suspend(sim->cio2);
	sim->imgu->suspended = true;

	system_sleep.sim = sim;
	system_sleep.timer.fire = resume;
	timer_arm(&system_sleep.timer, clock_now_ns() + fault->value * NS_PER_MS);
}

static void set_presence(struct sim *sim, struct device *device, bool present)
{
	/* One without entities never probed. */
	if (device->present == present || !device->entity_count)
		return;

	files_revoke(device);
	if (device == &sim->cio2->device)
		cio2_reset(sim->cio2);
	else
		imgu_reset(sim->imgu);

	device->present = present;
	sysfs_update_device(sim, device);
}

static void unplug(struct sim *sim, const struct fault *fault)
{
	if (fault->value & DEVICE_CIO2)
		set_presence(sim, &sim->cio2->device, false);
	if (fault->value & DEVICE_IMGU)
		set_presence(sim, &sim->imgu->device, false);
}

static void replug(struct sim *sim, const struct fault *fault)
{
	set_presence(sim, &sim->cio2->device, true);
	set_presence(sim, &sim->imgu->device, true);
}

static void fail_ioctl(struct sim *sim, const struct fault *fault)
{
	sim->system.faults.ioctls_to_failure = fault->value;
	sim->system.faults.ioctl_errno = fault->error;
}

static void switch_links_on(struct sim *sim, const struct fault *fault)
{
	graph_set_links(&sim->cio2->device, true);
	graph_set_links(&sim->imgu->device, true);
}

static void hold_lenses(struct sim *sim, const struct fault *fault)
{
	if (!sim->system.faults.lens_held)
		cio2_hold_lenses(sim->cio2, true);
	sim->system.faults.lens_held = true;
}

static void deny_access(struct sim *sim, const struct fault *fault)
{
	sim->system.faults.no_permission = true;
	sysfs_update_permissions(sim);
}

static void clear_faults(struct sim *sim, const struct fault *fault)
{
	struct faults *faults = &sim->system.faults;

	if (faults->lens_held)
		cio2_hold_lenses(sim->cio2, false);
	if (fault->frame == NEVER)
		scheduled_count = 0;

	memset(faults, 0, offsetof(struct faults, no_cio2));
	sysfs_update_permissions(sim);
	imgu_feed(sim->imgu);
}

static void remove_ipu3(struct sim *sim, const struct fault *fault)
{
	sim->system.faults.no_cio2 |= !!(fault->value & DEVICE_CIO2);
	sim->system.faults.no_imgu |= !!(fault->value & DEVICE_IMGU);
}

static void remove_drivers(struct sim *sim, const struct fault *fault)
{
	sim->system.faults.no_cio2_driver |= !!(fault->value & DEVICE_CIO2);
	sim->system.faults.no_imgu_driver |= !!(fault->value & DEVICE_IMGU);
}

static void remove_firmware(struct sim *sim, const struct fault *fault)
{
	sim->system.faults.no_firmware = true;
}

static void unbind_sensor(struct sim *sim, const struct fault *fault)
{
	sim->system.machine.cameras[fault->value].binds = false;
}

static void unlist_sensor(struct sim *sim, const struct fault *fault)
{
	unbind_sensor(sim, fault);
	sim->system.machine.cameras[fault->value].unlisted = true;
}

static void unbind_lenses(struct sim *sim, const struct fault *fault)
{
	for (unsigned int i = 0; i < sim->system.machine.camera_count; i++)
		sim->system.machine.cameras[i].lens.binds = false;
}

static void unbind_pmic(struct sim *sim, const struct fault *fault)
{
	sim->system.faults.pmic_unbound = true;
	for (unsigned int i = 0; i < sim->system.machine.camera_count; i++)
		sim->system.machine.cameras[i].binds = false;
}

static void leave_unbuilt(struct sim *sim, const struct fault *fault)
{
	sim->system.faults.not_built = true;
}

static void translate_dma(struct sim *sim, const struct fault *fault)
{
	sim->system.faults.iommu_translates = true;
}

#define COUNT(member) set_count, VALUE_COUNT, 1, false, offsetof(struct faults, member), "[=N]"
#define SILENCE VALUE_SILENCE, SILENCE_ONCE, false, 0, "[=once|forever]"
#define PLAIN VALUE_NONE, 0, false, 0, ""
#define AT_BOOT VALUE_NONE, 0, true, 0, ""

static const struct fault_type types[] = {
	{ "drop-frames", COUNT(dropped_frames), "sensor frames reach no buffer" },
	{ "lose-sync", COUNT(lost_syncs), "frames send no FRAME_SYNC" },
	{ "black-frames", COUNT(black_frames), "frames are all zero" },
	{ "empty-frames", COUNT(empty_frames), "frames complete but write nothing" },
	{ "refuse-params", COUNT(refused_params), "parameters buffers complete with ERROR" },
	{ "zero-stats", COUNT(zero_stats), "statistics grids are all zero" },
	{ "saturated-stats", COUNT(saturated_stats), "AWB cells are all 0xff" },
	{ "missing-stats", COUNT(missing_stats), "statistics are stale, and flagged as off" },
	{ "sensor-silent", silence_sensor, SILENCE, "no frames until a restart, or ever" },
	{ "imgu-silent", silence_imgu, SILENCE, "nothing completes, likewise" },
	{ "imgu-wedged", wedge_imgu, PLAIN, "as after a refused geometry" },
	{ "imgu-time", slow_imgu, VALUE_COUNT, 40, false, 0, "[=MS]",
	  "the ImgU's time for a frame" },
	{ "stagger-stats", stagger_imgu, VALUE_STAGGER, STAGGER_STATS_LAST, false, 0,
	  "[=last|first]", "a frame's buffers complete 1 ms apart" },
	{ "suspend", suspend, VALUE_COUNT, 100, false, 0, "[=MS]", "suspend, and resume after MS" },
	{ "unplug", unplug, VALUE_DEVICES, DEVICE_BOTH, false, 0, "[=cio2|imgu]",
	  "devices disappear" },
	{ "replug", replug, PLAIN, "they come back, freshly probed" },
	{ "fail-ioctl", fail_ioctl, VALUE_IOCTL, 1, false, 0, "[=N[:ERRNO]]",
	  "the Nth ioctl from now fails, with EIO" },
	{ "links-on", switch_links_on, PLAIN, "another program left every link on" },
	{ "lens-held", hold_lenses, PLAIN, "another program holds the lenses open" },
	{ "no-permission", deny_access, PLAIN, "nodes give EACCES, even to root" },
	{ "clear", clear_faults, PLAIN, "ends faults that are pending or lasting" },
	{ "no-ipu3", remove_ipu3, VALUE_DEVICES, DEVICE_BOTH, true, 0, "[=cio2|imgu]",
	  "the machine lacks the PCI devices" },
	{ "no-driver", remove_drivers, VALUE_DEVICES, DEVICE_BOTH, true, 0, "[=cio2|imgu]",
	  "the modules are not loaded" },
	{ "no-firmware", remove_firmware, AT_BOOT, "the ImgU fails to probe" },
	{ "sensor-unbound", unbind_sensor, VALUE_CAMERA, 0, true, 0, "[=MODEL]",
	  "a sensor has no driver" },
	{ "sensor-unlisted", unlist_sensor, VALUE_CAMERA, 0, true, 0, "[=MODEL]",
	  "ipu-bridge does not know a sensor" },
	{ "lens-unbound", unbind_lenses, AT_BOOT, "the lenses have no driver" },
	{ "power-unbound", unbind_pmic, AT_BOOT, "the sensors' TPS68470 has no drivers" },
	{ "not-built", leave_unbuilt, AT_BOOT, "the kernel lacks each driver that is not bound" },
	{ "iommu-translates", translate_dma, AT_BOOT, "starting the ImgU locks up the machine" },
};

void faults_print_help(FILE *out)
{
	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		char form[64];

		PRINT(form, "%s%s", types[i].name, types[i].value_help);
		fprintf(out, "  %-30s%s\n", form, types[i].help);
	}
}

static bool parse_count(const char *text, uint32_t *count)
{
	char *end;
	unsigned long value = strtoul(text, &end, 10);

	*count = value;

	return isdigit((unsigned char)*text) && !*end && value <= UINT32_MAX;
}

/* The first word is 1. */
static bool parse_word(const char *text, const char *first, const char *second, uint32_t *value)
{
	*value = !strcmp(text, first) ? 1 : !strcmp(text, second) ? 2 : 0;

	return *value;
}

static bool parse_errno(const char *text, int *error)
{
	for (*error = 1; *error <= ERRNO_MAX; (*error)++) {
		if (strerrorname_np(*error) && !strcmp(strerrorname_np(*error), text))
			return true;
	}

	return false;
}

static bool parse_camera(const struct machine *machine, const char *model, uint32_t *index)
{
	for (*index = 0; *index < machine->camera_count; (*index)++) {
		if (!strcmp(machine->cameras[*index].sensor.model, model))
			return true;
	}

	return false;
}

static bool parse_value(const struct sim *sim, char *text, struct fault *fault)
{
	switch (fault->type->kind) {
	case VALUE_COUNT:
		return parse_count(text, &fault->value);
	case VALUE_SILENCE:
		return parse_word(text, "once", "forever", &fault->value);
	case VALUE_STAGGER:
		return parse_word(text, "last", "first", &fault->value);
	case VALUE_DEVICES:
		return parse_word(text, "cio2", "imgu", &fault->value);
	case VALUE_CAMERA:
		return parse_camera(&sim->system.machine, text, &fault->value);
	case VALUE_IOCTL:
		return parse_count(strsep(&text, ":"), &fault->value) &&
		       (!text || parse_errno(text, &fault->error));
	default:
		return false;
	}
}

static bool parse(const struct sim *sim, const char *text, struct fault *fault)
{
	char copy[FAULT_TEXT_BYTES], *when = copy, *value, *name;
	bool fits = PRINT(copy, "%s", text);
	uint32_t frame = 0;

	value = strsep(&when, "@");
	name = strsep(&value, "=");

	*fault = (struct fault){ .error = EIO, .frame = NEVER };
	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		if (!strcmp(types[i].name, name))
			fault->type = &types[i];
	}
	if (!fault->type || !fits) {
		complain("unknown fault '%s'; --help lists them", text);
		return false;
	}

	fault->value = fault->type->usual;
	if ((value && !parse_value(sim, value, fault)) ||
	    (when && (fault->type->shapes_machine || !parse_count(when, &frame))))
		return complain("cannot read the fault '%s'; write %s%s%s", text, name,
				fault->type->value_help,
				fault->type->shapes_machine ? "" : "[@FRAME]");

	if (when)
		fault->frame = frame;

	return true;
}

static void apply(struct sim *sim, const struct fault *fault)
{
	trace_log("fault", fault->type->name);
	fault->type->apply(sim, fault);
}

bool fault_prepare(struct sim *sim, const char *text)
{
	struct fault fault;

	if (!parse(sim, text, &fault))
		return false;
	if (fault.type->shapes_machine)
		apply(sim, &fault);

	return true;
}

bool fault_inject(struct sim *sim, const char *text, bool prepared)
{
	struct fault fault;

	if (!parse(sim, text, &fault))
		return false;
	if (fault.type->shapes_machine)
		return prepared || complain("the fault '%s' can be given only with --fault", text);

	if (fault.frame == NEVER)
		apply(sim, &fault);
	else if (scheduled_count < SCHEDULED_MAX)
		scheduled[scheduled_count++] = fault;
	else
		return complain("no more than %d faults can wait for their frame", SCHEDULED_MAX);

	return true;
}

void faults_apply_due(struct system *system)
{
	unsigned int kept = 0;

	for (unsigned int i = 0; i < scheduled_count; i++) {
		if (scheduled[i].frame <= system->frames)
			apply(container_of(system, struct sim, system), &scheduled[i]);
		else
			scheduled[kept++] = scheduled[i];
	}
	scheduled_count = kept;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
/* Checks in sysfs that each sensor, lens and PMIC has its driver. No device is opened. */

#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../system/sysfs.h"
#include "modules.h"
#include "report.h"

#define ACPI_DEVICES "/sys/bus/acpi/devices"
#define I2C_DEVICES "/sys/bus/i2c/devices"
#define ACPI_STATUS_PRESENT 1

/* Other sensors are known by their place in the firmware. */
static const struct known_sensor {
	const char *acpi_id, *model;
	bool not_in_bridge; /* found with firmware for Windows, yet not in ipu_supported_sensors[]
			     */
} known_sensors[] = {
	{ "INT33BE", "ov5693", false },	 { "INT3474", "ov2740", false },
	{ "INT3477", "ov8858", true },	 { "INT3478", "imx208", false },
	{ "INT3479", "ov5670", false },	 { "INT347A", "ov8865", false },
	{ "INT347E", "ov7251", false },	 { "OVTI2680", "ov2680", false },
	{ "OVTI5648", "ov5648", true },	 { "OVTI8856", "ov8856", false },
	{ "OVTI9734", "ov9734", true },	 { "OVTID858", "ov13858", false },
	{ "SONY258A", "imx258", false }, { "SONY319A", "imx319", false },
	{ "SONY355A", "imx355", false },
};

static const struct known_sensor *find_known_sensor(const char *acpi_id)
{
	for (size_t i = 0; i < ARRAY_SIZE(known_sensors); i++) {
		if (!strcmp(acpi_id, known_sensors[i].acpi_id))
			return &known_sensors[i];
	}

	return NULL;
}

static bool is_present_and_unbound(const char *acpi_folder)
{
	char status[16];

	read_attribute(acpi_folder, "status", status, sizeof(status));
	return (!*status || strtol(status, NULL, 10) & ACPI_STATUS_PRESENT) &&
	       !has_entry(acpi_folder, "physical_node/driver") &&
	       !has_entry(acpi_folder, "physical_node1/driver");
}

struct acpi_sensor {
	char id[32], path[128];
	const struct known_sensor *known; /* may be NULL */
};

/* Looks on the ACPI bus, since a sensor has no I2C device until its PMIC has a driver. */
static bool next_unbound_sensor(DIR *list, struct acpi_sensor *sensor)
{
	char folder[PATH_MAX];

	while (next_device(list, ACPI_DEVICES, folder)) {
		bool in_camera_slot;

		read_attribute(folder, "hid", sensor->id, sizeof(sensor->id));
		read_attribute(folder, "path", sensor->path, sizeof(sensor->path));
		sensor->known = find_known_sensor(sensor->id);
		in_camera_slot = *sensor->id && (!fnmatch("*.CAM?", sensor->path, 0) ||
						 !fnmatch("*.LNK[0-9]", sensor->path, 0));
		if ((sensor->known || in_camera_slot) && is_present_and_unbound(folder))
			return true;
	}

	return false;
}

static void report_sensor(struct report *report, enum severity severity,
			  const struct acpi_sensor *sensor)
{
	const char *name = sensor->known ? sensor->known->model : sensor->id;
	char sequel[256], usual[ADVICE_BYTES], advice[2 * ADVICE_BYTES];

	snprintf(sequel, sizeof(sequel),
		 "\"sudo dmesg | grep -iE '%s|int3472'\" says why a driver failed. The CIO2 offers "
		 "no camera until every sensor that it knows has one.",
		 name);
	if (sensor->known)
		advise_module(name, sequel, usual);
	else
		snprintf(usual, sizeof(usual), "It may need a patched kernel. %s", sequel);

	/* Without the bridge's description of its CSI-2 link, a sensor's driver fails to probe. */
	if (sensor->known && sensor->known->not_in_bridge)
		snprintf(advice, sizeof(advice),
			 "Up to Linux 7.2, ipu-bridge has no entry for %s, so this camera needs a "
			 "patched kernel. If yours has the entry: %s",
			 sensor->id, usual);
	else
		snprintf(advice, sizeof(advice), "%s", usual);

	report_add(report, severity, "sensor-unbound", advice, "The sensor %s at %s has no driver",
		   name, sensor->path);
}

static bool report_pmic(struct report *report, enum severity severity, const char *part,
			const char *module)
{
	char advice[ADVICE_BYTES];

	advise_module(
		module,
		"If 'sudo dmesg | grep -i int3472' says \"No board-data found\", this machine "
		"needs a patched kernel.",
		advice);
	report_add(report, severity, "power-unbound", advice,
		   "The sensors have no power: %s has no driver", part);
	return true;
}

/* An INT3472 on the I2C bus is a TPS68470. Its driver makes a device for each of its functions. */
static bool check_tps68470(struct report *report, enum severity severity, const char *folder)
{
	static const struct {
		const char *device, *module, *name;
	} cells[] = {
		{ "tps68470-clk", "clk_tps68470", "the TPS68470's clock" },
		{ "tps68470-regulator", "tps68470_regulator", "the TPS68470's regulator" },
		{ "tps68470-gpio", "gpio_tps68470", "the TPS68470's GPIO controller" },
	};
	bool unbound = false;

	if (fnmatch("*/i2c-INT3472:*", folder, 0))
		return false;
	if (!has_entry(folder, "driver"))
		return report_pmic(report, severity, "the TPS68470", "intel_skl_int3472_tps68470");

	for (size_t i = 0; i < ARRAY_SIZE(cells); i++) {
		char driver[64];

		snprintf(driver, sizeof(driver), "%s/driver", cells[i].device);
		if (has_entry(folder, cells[i].device) && !has_entry(folder, driver))
			unbound = report_pmic(report, severity, cells[i].name, cells[i].module);
	}

	return unbound;
}

/* Firmware lists INT3472 devices that nothing uses, so an unbound one alone proves nothing. */
static bool check_power(struct report *report, enum severity severity)
{
	static const char discrete[] = "intel_skl_int3472_discrete";
	bool unpowered = false, has_int3472 = false;
	char folder[PATH_MAX];

	for (DIR *list = opendir(I2C_DEVICES); next_device(list, I2C_DEVICES, folder);)
		unpowered |= check_tps68470(report, severity, folder);
	for (DIR *list = opendir(ACPI_DEVICES); next_device(list, ACPI_DEVICES, folder);)
		has_int3472 |= !fnmatch("*/INT3472:*", folder, 0) && is_present_and_unbound(folder);

	if (!unpowered && has_int3472 && kernel_lacks(discrete))
		return report_pmic(report, severity, "their INT3472 device", discrete);
	return unpowered;
}

/* ipu-bridge names a lens after its sensor, with "-VCM"; Chromebooks name it after its chip. */
static bool check_lens(struct report *report, enum severity severity, const char *folder)
{
	char name[32], sequel[256], advice[ADVICE_BYTES];

	read_attribute(folder, "name", name, sizeof(name));
	if ((fnmatch("*-VCM", folder, 0) && fnmatch("dw9[78]*", name, 0) &&
	     fnmatch("ak73*", name, 0)) ||
	    has_entry(folder, "driver"))
		return false;

	snprintf(
		sequel, sizeof(sequel),
		"'sudo dmesg | grep %s' says why it failed.%s The CIO2 offers no camera until every "
		"lens has its driver.",
		name,
		strcmp(name, "dw9719")
			? ""
			: " From Linux 6.19 to 7.1 it may not bind; in 7.2 it does.");
	advise_module(fnmatch("dw9807*", name, 0) ? name : "dw9807_vcm", sequel, advice);
	report_add(report, severity, "lens-unbound", advice, "The lens %s has no driver", name);
	return true;
}

unsigned int check_binding(struct report *report, enum severity severity)
{
	struct acpi_sensor sensor;
	unsigned int unbound = 0;
	bool unpowered = false;
	char folder[PATH_MAX];

	for (DIR *list = opendir(ACPI_DEVICES); next_unbound_sensor(list, &sensor);) {
		if (!unbound++)
			unpowered = check_power(report, severity);

		/* An unpowered sensor cannot bind, so it is named only if its driver is missing. */
		if (!unpowered || (sensor.known && kernel_lacks(sensor.known->model)))
			report_sensor(report, severity, &sensor);
	}

	for (DIR *list = opendir(I2C_DEVICES); next_device(list, I2C_DEVICES, folder);)
		unbound += check_lens(report, severity, folder);

	return unbound;
}

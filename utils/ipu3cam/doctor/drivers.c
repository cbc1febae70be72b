// SPDX-License-Identifier: LGPL-2.1-or-later
/* Checks in sysfs that the CIO2 and the ImgU are there, and bound. No device is opened. */

#include <stdio.h>
#include <string.h>
#include <sys/utsname.h>

#include "../system/sysfs.h"
#include "modules.h"
#include "report.h"

#define FIRMWARE_RELEASE "irci_irci_ecr-master_20161208_0213_20170112_1500.bin"
#define PCI_DEVICES "/sys/bus/pci/devices"

struct unit {
	const char *name, *pci_id, *module;
};

static const struct unit cio2 = { "CIO2", "0x9d32", "ipu3_cio2" };
static const struct unit imgu = { "ImgU", "0x1919", "ipu3_imgu" };

static bool find_unit(const struct unit *unit, bool *bound)
{
	char folder[PATH_MAX], vendor[16], device[16];
	bool found = false;

	for (DIR *list = opendir(PCI_DEVICES); next_device(list, PCI_DEVICES, folder);) {
		read_attribute(folder, "vendor", vendor, sizeof(vendor));
		read_attribute(folder, "device", device, sizeof(device));
		if (!strcmp(vendor, "0x8086") && !strcmp(device, unit->pci_id)) {
			found = true;
			*bound = has_entry(folder, "driver");
		}
	}

	return found;
}

/* The three names that imgu_css_fw_init() tries. */
static bool has_firmware(void)
{
	static const char *const names[] = { ("ipu/" FIRMWARE_RELEASE), FIRMWARE_RELEASE,
					     "ipu3-fw.bin" };
	static const char *const endings[] = { "", ".xz", ".zst" };
	char name[128];

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		for (size_t j = 0; j < ARRAY_SIZE(endings); j++) {
			snprintf(name, sizeof(name), "intel/%s%s", names[i], endings[j]);
			if (has_entry("/lib/firmware", name) ||
			    has_entry("/lib/firmware/updates", name))
				return true;
		}
	}

	return false;
}

static void explain_unbound(struct report *report, const struct unit *unit)
{
	bool loaded = has_entry("/sys/module", unit->module);
	bool lacks_firmware = unit == &imgu && !has_firmware();
	char advice[ADVICE_BYTES];

	if (!loaded) {
		advise_module(unit->module, "If that fails, 'sudo dmesg' says why.", advice);
		report_add(report, FINDING_PROBLEM, "driver-missing", advice,
			   "The %s's driver, %s, is not loaded", unit->name, unit->module);
	}

	if (lacks_firmware) {
		report_add(
			report, FINDING_PROBLEM, "firmware-missing",
			"Install linux-firmware (on Debian 12, firmware-misc-nonfree), and reboot.",
			"The ImgU's firmware, /lib/firmware/intel/ipu3-fw.bin, is missing");
	} else if (loaded) {
		snprintf(
			advice, sizeof(advice),
			"'sudo dmesg | grep ipu3' says why. To try again: 'sudo modprobe -r %s && sudo modprobe %s'.",
			unit->module, unit->module);
		report_add(report, FINDING_PROBLEM, "driver-unbound", advice,
			   "The driver %s is loaded, but does not have the %s", unit->module,
			   unit->name);
	}
}

static bool check_unit(struct report *report, const struct unit *unit)
{
	bool bound = false;

	if (!find_unit(unit, &bound))
		report_add(report, FINDING_PROBLEM, "device-missing",
			   "Look in the firmware's set-up for a switch that disables the cameras.",
			   "The IPU3's %s is not on the PCI bus", unit->name);
	else if (!bound)
		explain_unbound(report, unit);
	else
		report_add(report, FINDING_OK, "driver", NULL, "The %s has its driver, %s",
			   unit->name, unit->module);

	return bound;
}

static void describe_machine(struct report *report)
{
	struct utsname kernel = { 0 };
	char vendor[80], product[80];

	uname(&kernel);
	read_attribute("/sys/class/dmi/id", "sys_vendor", vendor, sizeof(vendor));
	read_attribute("/sys/class/dmi/id", "product_name", product, sizeof(product));
	report_add(report, FINDING_OK, "machine", NULL, "%s%s%s, Linux %s, ipu3cam %s", vendor,
		   *vendor ? " " : "", *product ? product : "An unnamed machine", kernel.release,
		   ipu3cam_version());
}

bool check_drivers(struct report *report, bool *imgu_is_bound)
{
	bool bound;

	describe_machine(report);
	if (!find_unit(&cio2, &bound) && !find_unit(&imgu, &bound)) {
		report_add(
			report, FINDING_PROBLEM, "no-ipu3",
			"To try a virtual one, put 'ipu3cam sim --' before a command. If this machine should have one, enable its cameras in the firmware's set-up.",
			"There is no IPU3: neither 8086:9d32 nor 8086:1919 is on the PCI bus");
		return false;
	}

	bound = check_unit(report, &cio2);
	*imgu_is_bound = check_unit(report, &imgu);
	return bound;
}

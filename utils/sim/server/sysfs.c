// SPDX-License-Identifier: LGPL-2.1-or-later

#include "server/sysfs.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/util.h"
#include "server/folder.h"
#include "server/platform.h"
#include "server/uevent.h"

#define ACPI_ROOT "sys/devices/LNXSYSTM:00/LNXSYBUS:00/PNP0A08:00"
#define DMI "sys/devices/virtual/dmi/id"
#define FIRMWARE_NAME "irci_irci_ecr-master_20161208_0213_20170112_1500.bin"

typedef char path_t[FOLDER_PATH_BYTES];

/* The ACPI id that each sensor's driver matches. */
static const char *hardware_id(const struct machine_camera *camera)
{
	static const char *const ids[][2] = {
		{ "imx258", "SONY258A" },  { "imx319", "SONY319A" }, { "imx355", "SONY355A" },
		{ "ov13858", "OVTID858" }, { "ov2680", "OVTI2680" }, { "ov5648", "OVTI5648" },
		{ "ov5670", "INT3479" },   { "ov5693", "INT33BE" },  { "ov7251", "INT347E" },
		{ "ov8858", "INT3477" },   { "ov8865", "INT347A" },  { "ov9734", "OVTI9734" },
		{ "imx208", "INT3478" },   { "imx241", "INT347F" },  { "ov2740", "INT3474" },
		{ "ov8856", "OVTI8856" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(ids); i++) {
		if (!strcmp(ids[i][0], camera->sensor.model))
			return ids[i][1];
	}

	return "CAMERA00";
}

static const char *base_name(const char *path)
{
	return strrchr(path, '/') + 1;
}

static void join_bus(const char *device, const char *bus)
{
	path_t path;

	PRINT(path, "sys/bus/%s", bus);
	folder_link(device, "subsystem", path);
	PRINT(path, "sys/bus/%s/devices", bus);
	folder_link(path, base_name(device), device);
}

static void bind_driver(const char *device, const char *bus, const char *driver)
{
	path_t path;

	PRINT(path, "sys/bus/%s/drivers/%s", bus, driver);
	folder_link(path, base_name(device), device);
	folder_link(device, "driver", path);
}

static void i2c_path(const struct machine_camera *camera, bool lens, path_t path)
{
	snprintf(path, sizeof(path_t), I2C_HOST "/i2c-%ld/i2c-%s:%02d%s",
		 strtol(camera->i2c, NULL, 10), hardware_id(camera), camera->port,
		 lens ? "-VCM" : "");
}

static void add_i2c_device(const char *path, const char *name, const char *driver)
{
	folder_write(path, "name", "%s\n", name);
	folder_write(path, "uevent", "%s%s%s", driver ? "DRIVER=" : "", driver ? driver : "",
		     driver ? "\n" : "");
	join_bus(path, "i2c");
	if (driver)
		bind_driver(path, "i2c", driver);
}

void sysfs_update_power(const struct machine_camera *camera, bool powered)
{
	path_t i2c, power;

	i2c_path(camera, false, i2c);
	PRINT(power, "%s/power", i2c);
	folder_write(power, "runtime_status", "%s\n", powered ? "active" : "suspended");
}

static void add_camera(const struct machine_camera *camera)
{
	const char *id = hardware_id(camera);
	path_t acpi, i2c;

	PRINT(acpi, ACPI_ROOT "/%s:%02d", id, camera->port);
	folder_write(acpi, "path", "%s\n", camera->acpi_path);
	folder_write(acpi, "hid", "%s\n", id);
	folder_write(acpi, "status", "15\n");
	folder_write(acpi, "uevent", "MODALIAS=acpi:%s:\n", id);
	join_bus(acpi, "acpi");

	i2c_path(camera, false, i2c);
	add_i2c_device(i2c, base_name(acpi), camera->binds ? camera->sensor.model : NULL);
	folder_link(i2c, "firmware_node", acpi);
	folder_link(acpi, "physical_node", i2c);
	sysfs_update_power(camera, false);

	if (camera->has_lens && camera->binds) {
		i2c_path(camera, true, i2c);
		add_i2c_device(i2c, camera->lens.driver,
			       camera->lens.binds ? camera->lens.driver : NULL);
	}
}

static void add_dmi(const struct machine *machine)
{
	folder_write(DMI, "sys_vendor", "%s\n", machine->dmi.sys_vendor);
	folder_write(DMI, "product_name", "%s\n", machine->dmi.product_name);
	folder_write(DMI, "product_version", "%s\n", machine->dmi.product_version);
	folder_write(DMI, "product_sku", "%s\n", machine->dmi.product_sku);
	folder_write(DMI, "board_name", "%s\n", machine->dmi.board_name);
	folder_write(DMI, "uevent", "MODALIAS=dmi:\n");
	folder_link(DMI, "subsystem", "sys/class/dmi");
	folder_link("sys/class/dmi", "id", DMI);
}

static void pci_path(const struct device *device, path_t path)
{
	snprintf(path, sizeof(path_t), PCI_ROOT "/%s", device->pci_address);
}

static void update_pci_device(const struct device *device)
{
	path_t path, driver;

	pci_path(device, path);
	folder_write(path, "vendor", "0x8086\n");
	folder_write(path, "device", "0x%04x\n", device->pci_id);
	folder_write(path, "class", "0x048000\n");
	folder_write(path, "uevent", "%s%s%sPCI_CLASS=48000\nPCI_ID=8086:%04X\nPCI_SLOT_NAME=%s\n",
		     device->present ? "DRIVER=" : "", device->present ? device->driver : "",
		     device->present ? "\n" : "", device->pci_id, device->pci_address);
	join_bus(path, "pci");

	PRINT(driver, "sys/bus/pci/drivers/%s", device->driver);
	folder_delete(driver, device->pci_address);
	folder_delete(path, "driver");
	if (device->present)
		bind_driver(path, "pci", device->driver);
}

static void add_module(const char *module, const char *driver)
{
	path_t path;

	PRINT(path, "sys/module/%s", module);
	folder_write(path, "initstate", "live\n");
	PRINT(path, "sys/bus/pci/drivers/%s", driver);
	folder_make(path);
}

/* Where a node is to be found. */
struct places {
	char name[NODE_NAME_BYTES], numbers[24], record[32];
	const char *subsystem, *listing;
	path_t parent, folder, device_file;
};

static void find_places(const struct node *node, struct places *places)
{
	bool media = node->kind == NODE_MEDIA;

	node_name(node, places->name);
	PRINT(places->numbers, "%u:%u", node_major(node), node->minor);
	PRINT(places->record, "c%s", places->numbers);
	places->subsystem = media ? "media" : "video4linux";
	places->listing = media ? "sys/bus/media/devices" : "sys/class/video4linux";

	if (node->camera)
		i2c_path(node->camera, node->is_lens, places->parent);
	else
		pci_path(node->device, places->parent);
	PRINT(places->folder, "%s/%s%s", places->parent, media ? "" : "video4linux/", places->name);
	PRINT(places->device_file, "dev/%s", places->name);
}

static bool make_stand_in(const char *folder, const char *name, struct table_node *entry)
{
	struct stat status;
	path_t path;

	PRINT(path, "%s/%s", folder, name);
	folder_write(folder, name, "%s", "");
	if (fchmodat(folder_fd(), path, STAND_IN | 0660, 0) ||
	    fstatat(folder_fd(), path, &status, 0))
		return complain("cannot make the node %s: %s", path, strerror(errno));

	PRINT(entry->name, "%s", path + strlen("dev/"));
	entry->device = status.st_dev;
	entry->inode = status.st_ino;

	return true;
}

static void add_node(struct sim *sim, const struct node *node, const struct places *places)
{
	struct table_node *entry = &sim->table->nodes[node->index];

	folder_write(places->folder, "dev", "%s\n", places->numbers);
	folder_write(places->folder, "uevent", "MAJOR=%u\nMINOR=%u\nDEVNAME=%s\n", node_major(node),
		     node->minor, places->name);
	folder_link(places->listing, places->name, places->folder);
	folder_link("sys/dev/char", places->numbers, places->folder);
	folder_link("dev/char", places->numbers, places->device_file);
	if (node->kind == NODE_VIDEO)
		folder_write("run/udev/data", places->record, "I:1\nE:ID_V4L_PRODUCT=%s\nV:1\n",
			     node->device->model);
	else
		folder_write("run/udev/data", places->record, "I:1\nV:1\n");

	if (node->kind == NODE_MEDIA) {
		folder_write(places->folder, "model", "%s\n", node->device->model);
		folder_link(places->folder, "subsystem", "sys/bus/media");
	} else {
		folder_write(places->folder, "name", "%s\n", node->label);
		folder_link(places->folder, "subsystem", places->listing);
		folder_link(places->folder, "device", places->parent);
	}

	entry->kind = node->kind;
	entry->major = node_major(node);
	entry->minor = node->minor;
	make_stand_in("dev", places->name, entry);
}

static void remove_node(const struct places *places)
{
	folder_delete("dev", places->name);
	folder_delete("dev/char", places->numbers);
	folder_delete("run/udev/data", places->record);
	folder_delete("sys/dev/char", places->numbers);
	folder_delete(places->listing, places->name);
	folder_delete(places->folder, "");
}

void sysfs_update_permissions(const struct sim *sim)
{
	mode_t mode = STAND_IN | (sim->system.faults.no_permission ? 0 : 0660);
	path_t path;

	for (unsigned int i = 0; i < node_count(); i++) {
		char name[NODE_NAME_BYTES];

		node_name(node_at(i), name);
		PRINT(path, "dev/%s", name);
		/* An unplugged device has no nodes. */
		if (fchmodat(folder_fd(), path, mode, 0) && errno != ENOENT)
			complain("cannot change the mode of /%s: %s", path, strerror(errno));
	}
}

void sysfs_update_device(struct sim *sim, const struct device *device)
{
	struct places places;

	update_pci_device(device);

	/* All files first, for a monitor that looks at once. */
	for (int announce = 0; announce <= 1; announce++) {
		for (unsigned int i = 0; i < node_count(); i++) {
			const struct node *node = node_at(i);

			if (node->device != device)
				continue;

			find_places(node, &places);
			if (announce)
				uevent_send(device->present ? "add" : "remove",
					    places.folder + strlen("sys"), places.subsystem, node);
			else if (device->present)
				add_node(sim, node, &places);
			else
				remove_node(&places);
		}
		sysfs_update_permissions(sim);
	}
}

static bool is_ours(const char *name)
{
	static const char *const patterns[] = {
		"media*", "video*", "v4l*", TEXT(VIDEO_MAJOR) ":*", TEXT(MEDIA_MAJOR) ":*",
	};

	for (size_t i = 0; i < ARRAY_SIZE(patterns); i++) {
		if (!fnmatch(patterns[i], name, 0))
			return true;
	}

	return false;
}

static void add_ipu3(struct sim *sim)
{
	const struct machine *machine = &sim->system.machine;
	const struct faults *faults = &sim->system.faults;

	for (unsigned int i = 0; i < machine->camera_count; i++)
		add_camera(&machine->cameras[i]);

	if (!faults->no_cio2 && !faults->no_cio2_driver)
		add_module("ipu3_cio2", sim->cio2->device.driver);
	if (!faults->no_imgu && !faults->no_imgu_driver)
		add_module("ipu3_imgu", sim->imgu->device.driver);

	if (!faults->no_firmware) {
		folder_write("usr/lib/firmware/intel", FIRMWARE_NAME, "Not the real firmware.\n");
		folder_link("usr/lib/firmware/intel", "ipu3-fw.bin",
			    "usr/lib/firmware/intel/" FIRMWARE_NAME);
	}

	if (!faults->no_cio2)
		sysfs_update_device(sim, &sim->cio2->device);
	if (!faults->no_imgu)
		sysfs_update_device(sim, &sim->imgu->device);
}

bool sysfs_create(struct sim *sim)
{
	static const char *const always[] = { "dev/char",
					      "sys/bus/acpi/devices",
					      "sys/bus/i2c/devices",
					      "sys/bus/pci/devices",
					      "sys/class/video4linux",
					      "sys/bus/media/devices",
					      "usr/lib/firmware" };
	static const char *const merged[] = { "dev", "sys/bus", "sys/class", "sys/dev/char" };
	struct table_node *status = &sim->table->nodes[node_count()];

	for (size_t i = 0; i < ARRAY_SIZE(always); i++)
		folder_make(always[i]);
	folder_link("lib", "firmware", "usr/lib/firmware");
	add_dmi(&sim->system.machine);
	if (!sim->system.faults.no_cio2 || !sim->system.faults.no_imgu)
		add_ipu3(sim);
	platform_create(&sim->system, &sim->imgu->device);

	status->kind = NODE_STATUS;
	if (!make_stand_in(CONTROL_FOLDER, "status", status))
		return false;
	sim->table->node_count = node_count() + 1;

	/* Last, so that nothing of ours is ever made through one of these links to the host. */
	for (size_t i = 0; i < ARRAY_SIZE(merged); i++)
		folder_mirror(merged[i], is_ours);

	return folder_is_whole();
}

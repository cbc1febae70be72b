/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A machine file, read and checked. docs/internals/machines.md describes the format. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "driver/sensor_spec.h"

#ifdef __cplusplus
extern "C" {
#endif

#define MACHINE_CAMERAS_MAX 4
#define MACHINE_TEXT_BYTES 128
#define MACHINE_ERROR_BYTES 1024
#define ENTITY_NAME_BYTES 32

enum kernel_version {
	KERNEL_6_1,
	KERNEL_6_12,
	KERNEL_7_2,
	KERNEL_NEXT, /* with the fixes that are queued or in review */
};

#define KERNELS (KERNEL_NEXT + 1)

/* For --kernel, and after "linux-" as a key. */
static inline const char *kernel_name(enum kernel_version kernel)
{
	static const char *const names[KERNELS] = { "6.1", "6.12", "7.2", "next" };

	return names[kernel];
}

/* As QUERYCAP and MEDIA_IOC_DEVICE_INFO give it: 6.1.195, 6.12.121, 7.2.13 or 7.5.0. */
static inline uint32_t kernel_version_code(enum kernel_version kernel)
{
	static const uint32_t codes[KERNELS] = { 0x0601c3, 0x060c79, 0x07020d, 0x070500 };

	return codes[kernel];
}

struct lens_spec {
	char driver[ENTITY_NAME_BYTES]; /* "dw9719" */
	char entity[ENTITY_NAME_BYTES]; /* "dw9719 2-000c" */
	char i2c[ENTITY_NAME_BYTES];
	int max_position;
	bool has_events;
	bool powers_sensor; /* while its node is open */
	bool binds;	    /* false: no entity, and the CIO2 never completes its graph */
};

struct machine_camera {
	char entity[ENTITY_NAME_BYTES];	    /* "ov8865 2-0010" */
	char i2c[ENTITY_NAME_BYTES];	    /* "2-0010" */
	char acpi_path[MACHINE_TEXT_BYTES]; /* firmware_node/path: "\_SB_.PCI0.LNK0" */
	int port;			    /* of the CIO2, 0 to 3 */
	enum kernel_version kernel;
	int firmware_rotation;	   /* degrees, or -1 where the firmware does not say */
	int firmware_location;	   /* V4L2_CAMERA_ORIENTATION_*, or -1 likewise */
	bool binds;		   /* false: no entity, and the CIO2 never completes its graph */
	bool unlisted;		   /* ipu-bridge has no entry for it, so the CIO2 does not wait */
	int mirrored, upside_down; /* or -1 where the file does not say: see sensor.physics */
	bool quarter_turn;
	struct sensor_spec sensor; /* sensor.physics is ready for the sensor model */
	bool has_lens;
	struct lens_spec lens;
};

struct machine {
	char name[MACHINE_TEXT_BYTES];
	enum kernel_version kernel;
	bool older_stable; /* it reports the first release of its kernel's series */
	struct {
		char sys_vendor[MACHINE_TEXT_BYTES];
		char product_name[MACHINE_TEXT_BYTES];
		char product_version[MACHINE_TEXT_BYTES];
		char product_sku[MACHINE_TEXT_BYTES];
		char board_name[MACHINE_TEXT_BYTES];
	} dmi;
	bool imgu_first; /* the ImgU probes before the CIO2, and takes the lower node numbers */
	struct machine_camera cameras[MACHINE_CAMERAS_MAX]; /* in the order that they bind */
	unsigned int camera_count;
};

static inline uint32_t machine_kernel_code(const struct machine *machine)
{
	return kernel_version_code(machine->kernel) & (machine->older_stable ? ~0xffu : ~0u);
}

/*
 * Reads FOLDER/NAME.yaml, or else the file of that name. FOLDER holds the shipped machines, and
 * their sensors under sensors/. Returns 0, or -1 with one line for the user in error.
 */
int machine_load(struct machine *machine, const char *name_or_path, const char *folder,
		 enum kernel_version kernel, char error[MACHINE_ERROR_BYTES]);

#ifdef __cplusplus
}
#endif

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The sub-device of a voice-coil lens. */
#pragma once

#include "driver/controls.h"
#include "driver/machine.h"

#ifdef __cplusplus
extern "C" {
#endif

struct lens;
struct sensor;

/* camera and sensor must outlive the lens. NULL without memory. */
struct lens *lens_create(const struct machine_camera *camera, struct sensor *sensor);
void lens_destroy(struct lens *lens);

/* Once for each open file description. An open node powers the lens, and often its sensor too. */
void lens_open(struct lens *lens);
void lens_close(struct lens *lens);

/* Every ioctl but the three for events. */
int lens_ioctl(struct lens *lens, const void *file, unsigned int request, void *arg);
struct control_handler *lens_controls(struct lens *lens);
bool lens_has_events(const struct lens *lens);

#ifdef __cplusplus
}
#endif

/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

struct media_device;
struct udev;

/* Fills in the entities and links of an open device. media_close() frees them, even on failure. */
int topology_read(struct media_device *media, struct udev *udev);

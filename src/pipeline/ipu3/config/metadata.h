/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Checks and merges the items of a frame's metadata. */
#pragma once

#include <ipu3cam/controls.h>

#define METADATA(name) IPU3CAM_BIT(IPU3CAM_METADATA_##name)

/* Returns the name of the first item that is out of range, or NULL after zeroing all unset ones. */
const char *metadata_check(struct ipu3cam_metadata *metadata);

/* Copies the items that "from" has. */
void metadata_merge(struct ipu3cam_metadata *to, const struct ipu3cam_metadata *from);

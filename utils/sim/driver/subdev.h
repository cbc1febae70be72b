/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the V4L2 core answers for any sub-device. */
#pragma once

#include <linux/v4l2-subdev.h>

#include "driver/machine.h"

static inline int subdev_query_capabilities(struct v4l2_subdev_capability *capability,
					    enum kernel_version kernel)
{
	*capability = (struct v4l2_subdev_capability){ .version = kernel_version_code(kernel) };

	return 0;
}

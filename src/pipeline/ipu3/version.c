// SPDX-License-Identifier: LGPL-2.1-or-later

#include <ipu3cam/camera.h>

const char *ipu3cam_version(void)
{
	return IPU3CAM_VERSION;
}

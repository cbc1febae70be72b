/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Types that the other ipu3cam headers share, and the rules of the ABI:
 *
 * - A function that returns int gives 0 or a count on success, and a negative errno on failure.
 * - A structure that begins with struct_size may grow. Zero it and set struct_size to its sizeof
 *   before passing it in either direction; zero always means "the default" for a new field.
 * - A structure with a reserved array keeps its size for ever. Leave the array zero.
 */
#pragma once

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct ipu3cam_size {
	uint32_t width;
	uint32_t height;
};

struct ipu3cam_rect {
	int32_t x;
	int32_t y;
	uint32_t width;
	uint32_t height;
};

/* The colours of the top left 2x2 pixels. */
enum ipu3cam_bayer_order {
	IPU3CAM_BAYER_GRBG,
	IPU3CAM_BAYER_RGGB,
	IPU3CAM_BAYER_BGGR,
	IPU3CAM_BAYER_GBRG,
	IPU3CAM_BAYER_MONO,
};

/* Processed pictures always have sRGB primaries; this is how they become YCbCr. */
enum ipu3cam_ycbcr {
	IPU3CAM_YCBCR_BT601_LIMITED,
	IPU3CAM_YCBCR_BT601_FULL,
	IPU3CAM_YCBCR_BT709_LIMITED,
	IPU3CAM_YCBCR_BT709_FULL,
};

enum ipu3cam_log_level {
	IPU3CAM_LOG_DEBUG,
	IPU3CAM_LOG_INFO,
	IPU3CAM_LOG_WARNING,
	IPU3CAM_LOG_ERROR,
};

/* The message is one line with no newline, valid during the call. */
typedef void (*ipu3cam_log_fn)(void *user_data, enum ipu3cam_log_level level, const char *message);

#ifdef __cplusplus
}
#endif

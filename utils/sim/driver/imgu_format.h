/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How the ImgU driver adjusts formats and rectangles. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include <linux/videodev2.h>

#ifdef __cplusplus
extern "C" {
#endif

enum imgu_image {
	IMGU_IMAGE_INPUT,
	IMGU_IMAGE_OUTPUT,
	IMGU_IMAGE_VIEWFINDER,
	IMGU_IMAGE_COUNT,
};

/* What a pipe starts with. */
struct imgu_setup {
	struct v4l2_pix_format_mplane formats[IMGU_IMAGE_COUNT];
	struct v4l2_rect crop;	  /* IF: CROP on pad 0 */
	struct v4l2_rect compose; /* BDS: COMPOSE on pad 0 */
	struct v4l2_rect gdc;	  /* the format of pad 0 at the last S_FMT on an image node */
	bool viewfinder_linked;
	bool still; /* the mode control */
};

/* The state after probe. */
void imgu_setup_init(struct imgu_setup *setup);

/* TRY_FMT, which depends on nothing else and cannot fail. */
void imgu_try_format(enum imgu_image image, struct v4l2_pix_format_mplane *format);

/*
 * S_FMT, once the caller has checked the links. Adjusts and stores format, takes the GDC size
 * from the format of pad 0, and rounds all three rectangles in place.
 */
void imgu_set_format(struct imgu_setup *setup, enum imgu_image image,
		     struct v4l2_pix_format_mplane *format, uint32_t pad_width,
		     uint32_t pad_height);

#ifdef __cplusplus
}
#endif

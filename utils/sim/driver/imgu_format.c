// SPDX-License-Identifier: LGPL-2.1-or-later

#include "driver/imgu_format.h"

#include "driver/numbers.h"
#include "model/bayer.h"

#define MIN_SIDE 32
#define MAX_WIDTH 4224
#define MAX_HEIGHT 3136

static uint32_t input_fourcc(uint32_t wanted)
{
	switch (wanted) {
	case V4L2_PIX_FMT_IPU3_SBGGR10:
	case V4L2_PIX_FMT_IPU3_SGBRG10:
	case V4L2_PIX_FMT_IPU3_SRGGB10:
		return wanted;
	default:
		return V4L2_PIX_FMT_IPU3_SGRBG10;
	}
}

void imgu_try_format(enum imgu_image image, struct v4l2_pix_format_mplane *format)
{
	struct v4l2_pix_format_mplane adjusted = {
		.width = multiple_above(within(format->width, MIN_SIDE, MAX_WIDTH), 2),
		.height = multiple_above(within(format->height, MIN_SIDE, MAX_HEIGHT), 2),
		.field = V4L2_FIELD_NONE,
		.num_planes = 1,
	};
	struct v4l2_plane_pix_format *plane = &adjusted.plane_fmt[0];

	if (image == IMGU_IMAGE_OUTPUT) {
		adjusted.width = multiple_nearest(adjusted.width, 8);
		adjusted.height = multiple_nearest(adjusted.height, 4);
	}

	if (image == IMGU_IMAGE_INPUT) {
		adjusted.pixelformat = input_fourcc(format->pixelformat);
		adjusted.colorspace = V4L2_COLORSPACE_RAW;
		plane->bytesperline = packed_stride(adjusted.width);
		plane->sizeimage = plane->bytesperline * adjusted.height;
	} else {
		adjusted.pixelformat = V4L2_PIX_FMT_NV12;
		adjusted.colorspace = V4L2_COLORSPACE_SRGB;
		plane->bytesperline = multiple_above(adjusted.width, 64);
		plane->sizeimage = plane->bytesperline * adjusted.height * 3 / 2;
	}

	*format = adjusted;
}

/* An empty rectangle takes the size of a format. */
static struct v4l2_rect round_rect(struct v4l2_rect rect,
				   const struct v4l2_pix_format_mplane *empty, int width_unit,
				   int height_unit)
{
	if (!rect.width || !rect.height) {
		rect.width = empty->width;
		rect.height = empty->height;
	}

	return (struct v4l2_rect){
		.width = multiple_nearest(most(rect.width, MIN_SIDE), width_unit),
		.height = multiple_nearest(most(rect.height, MIN_SIDE), height_unit),
	};
}

void imgu_set_format(struct imgu_setup *setup, enum imgu_image image,
		     struct v4l2_pix_format_mplane *format, uint32_t pad_width, uint32_t pad_height)
{
	const struct v4l2_pix_format_mplane *input = &setup->formats[IMGU_IMAGE_INPUT];
	struct v4l2_pix_format_mplane output = setup->formats[IMGU_IMAGE_OUTPUT];
	struct v4l2_rect pad = { .width = pad_width, .height = pad_height };

	/* The rectangles see a new output size before it is rounded to 8 by 4. */
	if (image == IMGU_IMAGE_OUTPUT) {
		output = *format;
		imgu_try_format(IMGU_IMAGE_VIEWFINDER, &output);
	}

	imgu_try_format(image, format);
	setup->formats[image] = *format;

	setup->crop = round_rect(setup->crop, input, 2, 1);
	setup->compose = round_rect(setup->compose, &output, 4, 1);
	setup->gdc = round_rect(pad, &output, 8, 4);
}

void imgu_setup_init(struct imgu_setup *setup)
{
	const struct v4l2_rect whole = { .width = 1920, .height = 1080 };

	*setup = (struct imgu_setup){ .crop = whole, .compose = whole, .gdc = whole };

	for (enum imgu_image image = 0; image < IMGU_IMAGE_COUNT; image++) {
		setup->formats[image].width = whole.width;
		setup->formats[image].height = whole.height;
		imgu_try_format(image, &setup->formats[image]);
	}
}

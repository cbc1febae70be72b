/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The sizes of an ImgU pipe, set up in the order that a program would. */
#pragma once

#include "driver/imgu_pipe.h"

struct Chain {
	model_size input, crop, bds, gdc, output, viewfinder; /* a viewfinder of 0 is not linked */
	bool still = false;
	char order = 'G';
};

inline imgu_setup set_up(const Chain &chain)
{
	const model_size sizes[] = { chain.input, chain.output, chain.viewfinder };
	imgu_setup setup;

	imgu_setup_init(&setup);
	setup.crop = { 0, 0, chain.crop.width, chain.crop.height };
	setup.compose = { 0, 0, chain.bds.width, chain.bds.height };
	setup.still = chain.still;
	setup.viewfinder_linked = chain.viewfinder.width;

	for (int image = 0; image < IMGU_IMAGE_COUNT; image++) {
		v4l2_pix_format_mplane format = {};

		format.width = sizes[image].width;
		format.height = sizes[image].height;
		format.pixelformat = v4l2_fourcc('i', 'p', '3', chain.order);
		imgu_set_format(&setup, imgu_image(image), &format, chain.gdc.width,
				chain.gdc.height);
	}

	return setup;
}

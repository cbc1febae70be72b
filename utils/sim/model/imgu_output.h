/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The GDC crop, and the crop and scaler of the two picture nodes. */
#pragma once

#include "model/imgu_model.h"

/* NV12 at the size of the BDS output, rounded up to whole quads. */
struct yuv_frame {
	int width, height;
	uint8_t *luma, *chroma;
};

struct output;

/* "gdc" lies inside the frame. The frame outlives the output. */
struct output *output_create(const struct yuv_frame *frame, const struct model_rect *gdc,
			     const struct imgu_picture *picture);
void output_destroy(struct output *output);

void output_write(struct output *output, uint8_t *buffer);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One ImgU pipe: computes pictures and statistics from a raw frame and the parameters. */
#pragma once

#include <linux/intel-ipu3.h>

#include "model/assume.h"
#include "model/bayer.h"

/* An NV12 picture. Chroma begins at stride * height. */
struct imgu_picture {
	struct model_size size;
	uint32_t stride;
	struct model_size scaled; /* the whole GDC picture is scaled to this (main: the GDC size) */
	int32_t left, top;	  /* and then cropped from here */
};

/* What the driver derives from the formats. The model repeats the edge for what lies outside. */
struct imgu_geometry {
	bool still;
	struct model_size input;  /* lines are packed_stride(width) apart */
	struct model_rect feeder; /* the IF crop, with the Bayer shift: GRBG is read from here */
	struct model_size bds;
	uint32_t bds_step;     /* the downscaling ratio in 32nds, 32 to 128 */
	struct model_rect gdc; /* within the BDS output */
	struct imgu_picture output, viewfinder;
};

/* The caller has checked that each buffer has its full size. NULL is a dummy, and saves work. */
struct imgu_buffers {
	const void *input;
	void *output;
	void *viewfinder;
	void *stats; /* struct ipu3_uapi_stats_3a */
};

struct imgu_model;

/*
 * Make one at each start of the pipe: it holds the frames that TNR and picture latency need. With
 * "pixels" false, pictures are not written. NULL without memory or for an empty size.
 */
struct imgu_model *imgu_model_create(const struct imgu_geometry *geometry,
				     const struct assumptions *assumptions, bool pixels);
void imgu_model_destroy(struct imgu_model *model);

/*
 * "params" holds every block in force: the driver's defaults, overlaid with what it has accepted.
 * The "use" bits are ignored, and so are the fields that the driver overwrites (grid ends, slice
 * heights): the model works those out, and the split of grids between stripes. Any values are safe.
 */
void imgu_model_process(struct imgu_model *model, const struct ipu3_uapi_params *params,
			const struct imgu_buffers *buffers);

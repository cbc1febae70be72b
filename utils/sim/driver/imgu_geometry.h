/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where each stage of an ImgU pipe reads, and what is wrong with a geometry that it accepts. */
#pragma once

#include "driver/imgu_format.h"
#include "model/imgu_model.h"

#ifdef __cplusplus
extern "C" {
#endif

enum imgu_hazard {
	HAZARD_BAYER_SHIFT_OVERRUN = 1 << 0,
	HAZARD_FEEDER_OUTSIDE_INPUT = 1 << 1,
	HAZARD_BDS_INEXACT = 1 << 2,
	HAZARD_MARGIN_TOO_SMALL = 1 << 3,
	HAZARD_GDC_OUTSIDE_BDS = 1 << 4,
	HAZARD_MARGIN_TOO_LARGE = 1 << 5,
	HAZARD_STRIPE_OFFSET_NEGATIVE = 1 << 6,
	HAZARD_VIEWFINDER_SHORT = 1 << 7,
	HAZARD_VIEWFINDER_UPSCALED = 1 << 8,
	HAZARD_VIEWFINDER_BYPASSED = 1 << 9,
	HAZARD_VIEWFINDER_STRIPE_EMPTY = 1 << 10,
};

/* setup must have been rounded, with a linked viewfinder. Returns enum imgu_hazard bits. */
unsigned int imgu_derive_geometry(const struct imgu_setup *setup, struct imgu_geometry *geometry);

#ifdef __cplusplus
}
#endif

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* AWB: estimates the colour of the light from one frame. */
#pragma once

#include "candidates.h"

/* The answer's coolness is within the range. Returns false if too little of the frame is usable. */
bool illuminant_estimate(const struct illuminant_prior *prior, const struct zones *zones, float lux,
			 const float cool_range[2], struct chroma *light);

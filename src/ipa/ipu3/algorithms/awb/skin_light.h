/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* AWB: corrects an estimate of the light by the skin that it falls on. */
#pragma once

#include "candidates.h"

/* The colour that typical skin would have in place of that in view. False if there is none. */
bool skin_chroma(const struct faces *faces, struct chroma *skin);

/* The light on the skin, given what the rest of the frame suggests. That may be NULL. */
struct chroma skin_light_estimate(const struct illuminant_prior *prior, struct chroma skin,
				  const struct chroma *scene_light, const float cool_range[2]);

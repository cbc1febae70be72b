/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The ImgU driver's checks of the shading and statistics grids, and those that it omits. */
#pragma once

#include "driver/imgu_pipe.h"

/* Whether the driver takes all of these grids, enabled or not. If not, reason says why. */
bool imgu_grids_accepted(const struct imgu_pipe *pipe, const struct ipu3_uapi_params *params,
			 char reason[IMGU_REASON_BYTES]);

/* Fills in the pipe's violation and warning for the grids in force that "use" names. */
void imgu_grids_report_hazards(struct imgu_pipe *pipe, struct ipu3_uapi_flags use);

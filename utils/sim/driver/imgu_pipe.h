/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One started ImgU pipe: the driver's verdict on its geometry, and its parameters. */
#pragma once

#include <linux/intel-ipu3.h>

#include "driver/imgu_format.h"
#include "driver/imgu_geometry.h"
#include "driver/machine.h"

#ifdef __cplusplus
extern "C" {
#endif

#define IMGU_REASON_BYTES 256

enum imgu_verdict {
	IMGU_STARTS,
	IMGU_REFUSED, /* STREAMON returns 0, nothing completes, and the pipe is wedged for good */
	IMGU_OOPS,    /* the kernel crashes */
};

struct imgu_pipe {
	struct ipu3_uapi_params params; /* every block as last accepted, or its default */
	struct imgu_geometry geometry;
	enum kernel_version kernel;
	unsigned int hazards; /* enum imgu_hazard bits */

	/*
	 * One line for the user, or empty. A verdict other than IMGU_STARTS is always a
	 * violation.
	 */
	char violation[IMGU_REASON_BYTES];
	char warning[IMGU_REASON_BYTES]; /* accepted, with an unknown effect on silicon */
};

/* Judges setup and installs the default parameters. pipe needs no initialising or freeing. */
enum imgu_verdict imgu_pipe_start(struct imgu_pipe *pipe, const struct imgu_setup *setup,
				  enum kernel_version kernel);

/* For a resume from system suspend. */
void imgu_pipe_reset_params(struct imgu_pipe *pipe);

/*
 * Hands over one parameters buffer of full size, at any alignment. Returns 0, or -EINVAL with the
 * cause in warning: then none of it applies and the buffer completes with the ERROR flag. Either
 * way violation and warning are rewritten.
 */
int imgu_pipe_set_params(struct imgu_pipe *pipe, const void *buffer);

#ifdef __cplusplus
}
#endif

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The parameters that every start of the ImgU installs. */
#pragma once

#include <linux/intel-ipu3.h>

/* The noise filters' finer settings, which no model reads, are left at zero. */
void imgu_default_params(struct ipu3_uapi_params *params);

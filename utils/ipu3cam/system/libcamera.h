/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Whether the loader has an adapter for the installed libcamera. */
#pragma once

#include <stdbool.h>

#include "pipeline/ipu3/libcamera/choice.h"

enum adapter_state {
	ADAPTER_FITS,
	ADAPTER_IN_TREE,	 /* libcamera has the handler itself, and needs none */
	ADAPTER_NO_LOADER,	 /* the loader is not built or not installed */
	ADAPTER_NO_LIBCAMERA,	 /* libcamera is not installed, or cannot be loaded */
	ADAPTER_UNLOADABLE,	 /* the right adapter is missing or damaged */
	ADAPTER_OTHER_LIBCAMERA, /* no adapter was built for this libcamera */
};

struct adapter_status {
	char version[128];		 /* libcamera's, such as v0.7.2; empty if unknown */
	char cause[ADAPTER_CAUSE_BYTES]; /* why no adapter loads; may be empty */
	bool shipped;			 /* the adapter that fits is not a rebuilt one */
};

/* Makes the loader's choice for the newest installed libcamera, which applications load. */
enum adapter_state libcamera_check_adapter(struct adapter_status *status);

/* Whether that libcamera was built with the handler inside it, so that nothing is preloaded. */
bool libcamera_has_handler(void);

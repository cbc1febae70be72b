/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One virtual machine, and the process that serves it to a command. */
#pragma once

#include "kernel/cio2.h"
#include "kernel/imgu.h"

struct sim {
	struct system system;
	struct cio2 *cio2;
	struct imgu *imgu;
	struct table *table;
	bool control_failed;
};

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* /dev/ipu3cam-sim, by which a process inside changes the machine and asks about it. */
#pragma once

#include "server/sim.h"

/* Returns a descriptor that is readable when control_read() has work, or -1. */
int control_open(void);
void control_read(struct sim *sim);

/* Returns a descriptor to read the status from, or a negative errno. */
int control_status(const struct sim *sim);

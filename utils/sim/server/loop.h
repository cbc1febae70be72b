/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Serving clients and letting time pass. */
#pragma once

#include "server/sim.h"

/* Makes the socket, the control pipe and the table. */
bool loop_prepare(struct sim *sim);

/* Returns when the command has ended, and what it left behind has had its time to follow. */
void loop_run(struct sim *sim);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What udev tells its monitors. */
#pragma once

#include "kernel/node.h"

/* Returns a monitor's end of a new socket, or a negative errno. */
int uevent_add_monitor(int socket_flags);
void uevent_send(const char *action, const char *path, const char *subsystem,
		 const struct node *node);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The timerfds of clients that run on the stepped clock. */
#pragma once

#include "protocol.h"

/* Sets or, without a descriptor, cancels a timer. Either way the message gets its old setting. */
int client_timer_set(const void *owner, struct message *message, int fd);
void client_timer_get(const void *owner, struct message *message);
void client_timers_drop(const void *owner);

/* Whether a client waits for a timeout, and not just for the next tick of many. */
bool client_timers_have_deadline(void);

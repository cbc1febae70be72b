/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The connection of one process, and its requests. */
#pragma once

#include "server/sim.h"

struct client {
	int fd;
	pid_t pid;
};

/* Returns a listening socket, or -1. */
int clients_listen(void);

/* NULL if nobody was waiting. */
struct client *client_accept(int listen_fd);
void client_destroy(struct client *client);

/* Answers one request. Returns false if the client has gone. */
bool client_serve(struct client *client, struct sim *sim);

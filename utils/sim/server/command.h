/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The command that runs on the virtual IPU3, and all that it starts. */
#pragma once

#include <stdbool.h>

/* Returns a descriptor that is readable when command_handle_signals() has work, or -1. */
int command_catch_signals(void);
void command_handle_signals(void);

bool command_start(char **words, const char *preload);
bool command_has_ended(void);
bool command_has_survivors(void);

/* Kills what the command left behind, and waits for it. */
void command_kill_survivors(void);

/* Returns the command's exit status, or dies of the signal that it died of. */
int command_pass_on_fate(void);

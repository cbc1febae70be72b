/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Faults, written NAME[=VALUE][@FRAME]. Each function reports what is wrong with one. */
#pragma once

#include <stdio.h>

#include "server/sim.h"

/* Checks a fault, and applies it if it shapes the machine. For use before the devices exist. */
bool fault_prepare(struct sim *sim, const char *text);

/* Applies or schedules any other. "prepared" says that fault_prepare() has seen it. */
bool fault_inject(struct sim *sim, const char *text, bool prepared);

void faults_apply_due(struct system *system);
void faults_print_help(FILE *out);

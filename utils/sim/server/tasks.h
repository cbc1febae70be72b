/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The threads of all processes below this one, as /proc shows them. */
#pragma once

#include <stdbool.h>

enum activity {
	TASKS_BUSY,
	TASKS_SPINNING, /* all are asleep but for some that have long been running */
	TASKS_ASLEEP,
};

bool tasks_are_visible(void);

/* An answer other than TASKS_BUSY held for all threads at one instant during the call. */
enum activity tasks_survey(void);

/* Of CPU time, before a thread counts as spinning: for all, or for those last found asleep. */
void tasks_renew_allowance(bool of_all);

/* Signals every process. */
void tasks_signal(int signal);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the control ioctls need of the controls. */
#pragma once

#include "driver/controls.h"

static inline bool control_is_menu(const struct control *control)
{
	return control->type == V4L2_CTRL_TYPE_MENU || control->type == V4L2_CTRL_TYPE_INTEGER_MENU;
}

/* Moves a number to the nearest step in range. A menu index outside it gives -ERANGE. */
int control_adjust(const struct control *control, int64_t *value);

/* Stores a value without checking it, and tells the driver and the subscribers of a change. */
int control_store(struct control_handler *handler, struct control *control, int64_t value,
		  const void *origin);

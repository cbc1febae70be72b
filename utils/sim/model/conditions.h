/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The state of the world, as the sensor model and scripts see it. */
#pragma once

#include "model/scene.h"
#include "model/world.h"

enum quantity {
	LUX,
	CCT,
	MAINS_HZ,
	FLICKER_DEPTH,
	DISTANCE_M,
	DEFOCUS,
	QUANTITIES
};

/* As a change, it leaves alone a NULL scene and the quantities that are NaN. */
struct conditions {
	struct scene *scene; /* a counted reference */
	double values[QUANTITIES];
};

const struct conditions *world_conditions(const struct world *world);

void change_init(struct conditions *change);

/* Takes the keys of world_set(). Scene files are relative to "folder", unless that is NULL. */
bool change_set(struct conditions *change, const char *key, const char *value, const char *folder,
		struct model_error *error);

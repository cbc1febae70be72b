/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads the description of a sensor, in layers: its base, its own keys, those for Linux 6.1. */
#pragma once

#include "driver/machine_files.h"

/* A sensor of which nothing has been said. */
void sensor_spec_init(struct sensor_spec *spec);

/* A name replaces spec; a mapping changes it, or replaces it with its base first. */
bool sensor_spec_read(struct loading *loading, struct yaml_value value, struct sensor_spec *spec);

/*
 * After the last layer: works out what was left unsaid. Returns false, with the reason in problem,
 * if the figures contradict each other.
 */
bool sensor_spec_complete(struct sensor_spec *spec, struct model_error *problem);

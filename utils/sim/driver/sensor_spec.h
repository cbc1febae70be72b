/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A sensor and its driver, as data. */
#pragma once

struct sensor_spec {
	char model[32]; /* "ov8865" */
};

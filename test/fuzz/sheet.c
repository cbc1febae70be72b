// SPDX-License-Identifier: LGPL-2.1-or-later
/* The CSV files of "ipu3cam pipecfg", and the planner on the sizes in them. */

#include <limits.h>
#include <stdio.h>

#include "fuzz.h"
#include "pipecfg/pipecfg.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct ipu3cam_pipecfg_request settings = { .struct_size = sizeof(settings) };
	char result[PATH_MAX];

	snprintf(result, sizeof(result), "%s/result.csv", fuzz_folder());
	pipecfg_run_sheet(fuzz_file("sheet.csv", data, size), result, &settings);

	return 0;
}

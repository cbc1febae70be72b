// SPDX-License-Identifier: LGPL-2.1-or-later

#include "fuzz.h"
#include "module.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct module_inputs inputs;

	module_inputs_reset(&inputs);
	module_exercise(data, size, &inputs);

	return 0;
}

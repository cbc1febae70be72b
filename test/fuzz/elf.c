// SPDX-License-Identifier: LGPL-2.1-or-later
/* The library takes a module's file apart before it knows whether to trust it. */

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "fuzz.h"
#include "pipeline/ipu3/ipa_host/signing/image.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	int fd = open(fuzz_file("module.so", data, size), O_RDONLY);
	struct module_image image;

	if (!module_image_read(fd, &image))
		free(image.bytes);
	close(fd);

	return 0;
}

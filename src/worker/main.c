// SPDX-License-Identifier: LGPL-2.1-or-later
/* The process in which an IPA module runs. The library starts it; see protocol.h. */

#include <link.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "common/util.h"
#include "confine.h"
#include "module.h"

#ifdef SANITIZED
const char *__asan_default_options(void);

/* The leak detector and the symbolizer would open files. */
const char *__asan_default_options(void)
{
	return "detect_leaks=0:symbolize=0";
}
#endif

static struct worker_shared *map_shared(void)
{
	struct stat status;
	void *memory;

	if (fstat(WORKER_FD_SHARED, &status) || status.st_size != sizeof(struct worker_shared))
		return NULL;

	memory =
		mmap(NULL, status.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, WORKER_FD_SHARED, 0);
	return memory == MAP_FAILED ? NULL : memory;
}

/* Drops the pages of system libraries, to save memory. Those still needed fault back in. */
static int release_library_pages(struct dl_phdr_info *object, size_t size, void *data)
{
	uintptr_t page_bytes = getauxval(AT_PAGESZ);

	if (*object->dlpi_name != '/' || !strcmp(object->dlpi_name, CONFINED_MODULE_PATH))
		return 0;

	for (int i = 0; i < object->dlpi_phnum; i++) {
		const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
		uintptr_t start = object->dlpi_addr + segment->p_vaddr;
		uintptr_t end = ROUND_DOWN(start + segment->p_filesz, page_bytes);

		start = ROUND_UP(start, page_bytes);
		if (segment->p_type == PT_LOAD && !(segment->p_flags & PF_W) && end > start)
			madvise((void *)start, end - start, MADV_DONTNEED);
	}

	return 0;
}

static void serve(struct worker_shared *shared, const struct tunings *tunings)
{
	struct loaded_module loaded = { 0 };
	eventfd_t requests;

	/* This signal, which a module cannot undo, tells the library that module code may run. */
	if (eventfd_write(WORKER_FD_REPLY, 1))
		return;

	module_create(&loaded, CONFINED_MODULE_PATH, shared, tunings);

	/* Loading and parsing took more memory than running will. */
	malloc_trim(0);
	dl_iterate_phdr(release_library_pages, NULL);

	if (eventfd_write(WORKER_FD_REPLY, 1) || !loaded.module)
		return;

	while (!eventfd_read(WORKER_FD_REQUEST, &requests)) {
		if (module_run(&loaded, shared) && eventfd_write(WORKER_FD_REPLY, 1))
			return;
	}
}

int main(int argc, char **argv)
{
	struct worker_shared *shared;
	struct tunings tunings;

	if (argc != 2 || strcmp(argv[1], WORKER_PROTOCOL) != 0) {
		fputs(WORKER_NAME " is for the libipu3cam of the same release to start\n", stderr);
		return EXIT_FAILURE;
	}

	shared = map_shared();
	if (!shared || !map_tunings(&tunings, WORKER_FD_TUNING, WORKER_FD_BASE_TUNING) ||
	    lseek(WORKER_FD_MODULE, 0, SEEK_SET))
		return EXIT_FAILURE;

	confine(shared);
	serve(shared, &tunings);

	/* Exit handlers would make forbidden calls. */
	return syscall(SYS_exit_group, EXIT_SUCCESS);
}

// SPDX-License-Identifier: LGPL-2.1-or-later

#include "image.h"

#include <elf.h>
#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/util.h"

#define MAX_SEGMENTS 32

struct headers {
	Elf64_Ehdr file;
	Elf64_Phdr segments[MAX_SEGMENTS];
};

static bool read_at(int fd, void *bytes, size_t size, off_t offset)
{
	return TEMP_FAILURE_RETRY(pread(fd, bytes, size, offset)) == (ssize_t)size;
}

static bool read_headers(int fd, struct headers *headers)
{
	Elf64_Ehdr *file = &headers->file;

	if (!read_at(fd, file, sizeof(*file), 0) || memcmp(file->e_ident, ELFMAG, SELFMAG) != 0 ||
	    file->e_ident[EI_CLASS] != ELFCLASS64 || file->e_phoff != sizeof(*file) ||
	    file->e_phentsize != sizeof(Elf64_Phdr) || file->e_phnum > MAX_SEGMENTS)
		return false;

	file->e_shoff = 0;
	file->e_shentsize = file->e_shnum = file->e_shstrndx = 0;

	return read_at(fd, headers->segments, file->e_phnum * sizeof(Elf64_Phdr), file->e_phoff);
}

int module_image_read(int fd, struct module_image *image)
{
	const Elf64_Phdr *segment, *end;
	struct headers headers;
	size_t header_bytes;

	if (!read_headers(fd, &headers))
		return -ENOEXEC;

	end = headers.segments + headers.file.e_phnum;
	image->size = header_bytes = (const char *)end - (const char *)&headers;
	for (segment = headers.segments; segment < end; segment++) {
		if (segment->p_type != PT_LOAD)
			continue;
		if (segment->p_offset > MODULE_IMAGE_MAX_BYTES ||
		    segment->p_filesz > MODULE_IMAGE_MAX_BYTES - segment->p_offset)
			return -ENOEXEC;
		image->size = MAX(image->size, segment->p_offset + segment->p_filesz);
	}

	image->bytes = calloc(1, image->size);
	if (!image->bytes)
		return -ENOMEM;

	for (segment = headers.segments; segment < end; segment++) {
		if (segment->p_type == PT_LOAD && !read_at(fd, image->bytes + segment->p_offset,
							   segment->p_filesz, segment->p_offset)) {
			free(image->bytes);
			return -ENOEXEC;
		}
	}

	memcpy(image->bytes, &headers, header_bytes);
	return 0;
}

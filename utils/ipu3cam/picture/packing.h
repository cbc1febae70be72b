/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The IPU3's raw lines: 25 ten-bit pixels in each 32 bytes, and an even number of such blocks. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

size_t packed_line_bytes(uint32_t width);

/* Fills the whole line, padding included. Only the low ten bits of a pixel count. */
void pack_line(uint8_t *line, const uint16_t *pixels, uint32_t width);

/* Uses vector code where the processor has it. */
void unpack_line(uint16_t *pixels, const uint8_t *line, uint32_t width);
void unpack_line_plain(uint16_t *pixels, const uint8_t *line, uint32_t width);

#ifdef __cplusplus
}
#endif

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Between NV12 and pictures of even size whose white is 255. */
#pragma once

#include "picture.h"

void nv12_decode(struct picture *rgb, const uint8_t *frame, size_t stride, int32_t ycbcr);

/* Takes RGB or grey. The stride is the width. */
void nv12_encode(uint8_t *frame, const struct picture *picture, int32_t ycbcr);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lines that a sensor makes up instead of exposing them. */
#pragma once

#include "model/sensor_model.h"

static inline bool frame_is_synthetic(const struct sensor_frame *frame)
{
	return frame->content != CONTENT_PICTURE || frame->pattern != PATTERN_NONE;
}

/* Line "y" of the frame's pattern or false content, drawn at "size". */
void pattern_line(uint16_t *codes, const struct sensor_frame *frame, struct model_size size,
		  uint32_t y);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds the outline of a head and shoulders that are all black, or all white. */
#pragma once

#include "face_image.h"

/* Looks at head->roll, and gives the middle and the width. Those are valid only if it is found. */
bool outline_find(const struct face_image *image, bool is_white, struct pose *head);

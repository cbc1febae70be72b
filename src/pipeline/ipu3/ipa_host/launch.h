/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Chooses the module, the tuning and where they run, and falls back when a choice fails. */
#pragma once

#include <ipu3cam/ipa_session.h>

#include "instance.h"

#define LAUNCH_TIMEOUT_MS 5000

/*
 * Fills in a zeroed plan, and leaves the instance idle. With a first input, that turn is part of
 * the launch, and the shipped module stands in for a chosen one that does not get through it.
 * Call launch_undo() whatever the result.
 */
int launch(struct ipa_plan *plan, struct instance *instance,
	   const struct ipu3cam_ipa_session_options *options,
	   const struct ipu3cam_ipa_input *first);

void launch_undo(struct ipa_plan *plan, struct instance *instance);

/* For what holds a plan, whose blocks need more alignment than malloc() gives. Undo by munmap(). */
void *allocate_zeroed_pages(size_t size);

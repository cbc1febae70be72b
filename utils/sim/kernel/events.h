/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The V4L2 events of one open file. Each subscription holds one event: the newest. */
#pragma once

#include "driver/controls.h"

/* Every control, and a few control classes. */
#define SUBSCRIPTIONS_MAX (CONTROLS_MAX + 8)

struct subscription {
	uint32_t type, id, flags;
	bool pending;
	struct v4l2_event event;
};

struct events {
	struct subscription subscriptions[SUBSCRIPTIONS_MAX];
	unsigned int count;
	uint32_t sequence;
};

/* Returns 1 for a new subscription, 0 for one that existed, or a negative errno. */
int events_subscribe(struct events *events, const struct v4l2_event_subscription *asked);
void events_unsubscribe(struct events *events, const struct v4l2_event_subscription *asked);

/* "own" is for a control event that this file caused, which it gets only if it asked to. */
void events_queue(struct events *events, const struct v4l2_event *event, uint64_t time_ns,
		  bool own);
unsigned int events_pending(const struct events *events);
int events_dequeue(struct events *events, struct v4l2_event *event);

// SPDX-License-Identifier: LGPL-2.1-or-later

#include "kernel/events.h"

#include <errno.h>
#include <stddef.h>

#include "kernel/clock.h"

static struct subscription *find(struct events *events, uint32_t type, uint32_t id)
{
	for (unsigned int i = 0; i < events->count; i++) {
		if (events->subscriptions[i].type == type && events->subscriptions[i].id == id)
			return &events->subscriptions[i];
	}

	return NULL;
}

int events_subscribe(struct events *events, const struct v4l2_event_subscription *asked)
{
	if (find(events, asked->type, asked->id))
		return 0;
	if (events->count == SUBSCRIPTIONS_MAX)
		return -ENOMEM;

	events->subscriptions[events->count++] = (struct subscription){ .type = asked->type,
									.id = asked->id,
									.flags = asked->flags };

	return 1;
}

void events_unsubscribe(struct events *events, const struct v4l2_event_subscription *asked)
{
	struct subscription *subscription = find(events, asked->type, asked->id);

	if (asked->type == V4L2_EVENT_ALL)
		events->count = 0;
	else if (subscription)
		*subscription = events->subscriptions[--events->count];
}

void events_queue(struct events *events, const struct v4l2_event *event, uint64_t time_ns, bool own)
{
	struct subscription *subscription = find(events, event->type, event->id);
	uint32_t earlier_changes = 0;

	if (!subscription || (own && !(subscription->flags & V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK)))
		return;

	if (subscription->pending)
		earlier_changes = subscription->event.u.ctrl.changes;

	subscription->pending = true;
	subscription->event = *event;
	subscription->event.sequence = events->sequence++;
	subscription->event.timestamp = (struct timespec){ time_ns / NS_PER_S, time_ns % NS_PER_S };
	if (event->type == V4L2_EVENT_CTRL)
		subscription->event.u.ctrl.changes |= earlier_changes;
}

unsigned int events_pending(const struct events *events)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < events->count; i++)
		count += events->subscriptions[i].pending;

	return count;
}

int events_dequeue(struct events *events, struct v4l2_event *event)
{
	struct subscription *oldest = NULL;

	for (unsigned int i = 0; i < events->count; i++) {
		struct subscription *each = &events->subscriptions[i];

		if (each->pending && (!oldest || each->event.sequence < oldest->event.sequence))
			oldest = each;
	}

	if (!oldest)
		return -ENOENT;

	oldest->pending = false;
	*event = oldest->event;
	event->pending = events_pending(events);

	return 0;
}

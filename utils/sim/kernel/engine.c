// SPDX-License-Identifier: LGPL-2.1-or-later

#include "kernel/engine.h"

#include <sys/eventfd.h>

#include "kernel/util.h"

static struct engine *engines;
static int done_fd = -1;

int engines_fd(void)
{
	if (done_fd < 0)
		done_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);

	return done_fd;
}

static void *run_thread(void *argument)
{
	struct engine *engine = argument;

	for (;;) {
		if (sem_wait(&engine->go))
			continue;
		engine->compute(engine);
		sem_post(&engine->done);
		eventfd_write(done_fd, 1);
	}

	return NULL;
}

static bool ensure_thread(struct engine *engine)
{
	pthread_t thread;

	if (engine->has_thread)
		return true;

	sem_init(&engine->go, 0, 0);
	sem_init(&engine->done, 0, 0);
	if (engines_fd() < 0 || pthread_create(&thread, NULL, run_thread, engine))
		return false;

	pthread_detach(thread);
	engine->has_thread = true;
	engine->next = engines;
	engines = engine;

	return true;
}

static void on_due(struct timer *timer)
{
	struct engine *engine = container_of(timer, struct engine, timer);

	if (engine->computing && !engine->has_thread)
		engine->compute(engine);
	else if (engine->computing && sem_trywait(&engine->done))
		engine->overdue = true;

	if (engine->overdue)
		return;

	engine->computing = false;
	engine->busy = false;
	engine->finish(engine);
}

void engine_start(struct engine *engine, uint64_t due_ns, bool compute)
{
	engine->busy = true;
	engine->computing = compute;
	engine->timer.fire = on_due;
	timer_arm(&engine->timer, due_ns);

	if (compute && !clock_is_stepped() && ensure_thread(engine))
		sem_post(&engine->go);
}

static void note_done(struct engine *engine)
{
	engine->computing = false;
	if (engine->overdue)
		timer_arm(&engine->timer, engine->timer.due_ns);
	engine->overdue = false;
}

void engine_wait(struct engine *engine)
{
	if (!engine->computing || !engine->has_thread)
		return;

	while (sem_wait(&engine->done))
		;
	note_done(engine);
}

void engine_cancel(struct engine *engine)
{
	engine_wait(engine);
	timer_cancel(&engine->timer);
	engine->computing = false;
	engine->busy = false;
}

void engines_collect(void)
{
	eventfd_t count;

	eventfd_read(done_fd, &count);
	for (struct engine *engine = engines; engine; engine = engine->next) {
		if (engine->computing && !sem_trywait(&engine->done))
			note_done(engine);
	}
}

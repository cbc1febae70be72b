// SPDX-License-Identifier: LGPL-2.1-or-later

#include "server/loop.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "kernel/util.h"
#include "server/client.h"
#include "server/client_timers.h"
#include "server/command.h"
#include "server/control.h"
#include "server/folder.h"
#include "server/sysfs.h"
#include "server/tasks.h"

#define CLIENTS_MAX 256
#define GRACE_NS (2 * NS_PER_S)

/* The kernel cannot tell us when all clients sleep, so we look, ever less often. */
#define PATIENCE_MIN_NS (40 * NS_PER_US)
#define PATIENCE_MAX_NS (2 * NS_PER_MS)
#define SURVEY_INTERVAL_MAX_NS (20 * NS_PER_MS)

/* After so many steps that nobody noticed, virtual time slows to real time, to spare the CPU. */
#define QUIET_STEPS_MAX 256

enum source {
	SOURCE_FILES,
	SOURCE_CONTROL,
	SOURCE_ENGINES,
	SOURCE_SIGNALS,
	SOURCE_LISTEN,
	SOURCES
};

static int sources[SOURCES];
static struct client *clients[CLIENTS_MAX];
static unsigned int client_count;

static struct {
	uint64_t patience_ns, next_survey_ns, last_survey_ns, last_step_ns; /* all real */
	unsigned int quiet_steps;
} stepper;

static struct table *create_table(void)
{
	int fd = openat(folder_fd(), TABLE_NAME, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	void *table = MAP_FAILED;

	if (fd < 0)
		return NULL;

	errno = posix_fallocate(fd, 0, sizeof(struct table));
	if (!errno)
		table = mmap(NULL, sizeof(struct table), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	close(fd);

	return table == MAP_FAILED ? NULL : table;
}

bool loop_prepare(struct sim *sim)
{
	sim->table = create_table();
	folder_make(CONTROL_FOLDER);

	if (!sim->table || (sources[SOURCE_FILES] = files_init(sim->table)) < 0 ||
	    (sources[SOURCE_CONTROL] = control_open()) < 0 ||
	    (sources[SOURCE_ENGINES] = engines_fd()) < 0 ||
	    (sources[SOURCE_SIGNALS] = command_catch_signals()) < 0 ||
	    (sources[SOURCE_LISTEN] = clients_listen()) < 0)
		return complain("cannot set up the server in %s: %s", folder_root(),
				strerror(errno));

	return true;
}

static void serve_sources(struct sim *sim, const struct pollfd *polled)
{
	if (polled[SOURCE_FILES].revents)
		files_collect();
	if (polled[SOURCE_CONTROL].revents)
		control_read(sim);
	if (polled[SOURCE_FILES].revents || polled[SOURCE_CONTROL].revents)
		files_refresh();
	if (polled[SOURCE_ENGINES].revents)
		engines_collect();
	if (polled[SOURCE_SIGNALS].revents)
		command_handle_signals();
}

static void serve_clients(struct sim *sim, const struct pollfd *polled)
{
	unsigned int kept = 0;

	for (unsigned int i = 0; i < client_count; i++) {
		if (polled[i].revents && !client_serve(clients[i], sim))
			client_destroy(clients[i]);
		else
			clients[kept++] = clients[i];
	}
	client_count = kept;
}

/*
 * Returns whether anything came before the real time given. The kernel looks at the descriptors in
 * order, so whatever a client closed or commanded before a request is seen along with the request.
 */
static bool serve_until(struct sim *sim, uint64_t deadline_ns)
{
	struct pollfd polled[CLIENTS_MAX + SOURCES], *others = polled + client_count;
	uint64_t now_ns = clock_real_ns(), wait_ns = deadline_ns - MIN(deadline_ns, now_ns);
	struct timespec timeout = { wait_ns / NS_PER_S, wait_ns % NS_PER_S };

	for (unsigned int i = 0; i < client_count; i++)
		polled[i] = (struct pollfd){ .fd = clients[i]->fd, .events = POLLIN };
	for (int i = 0; i < SOURCES; i++)
		others[i] = (struct pollfd){ .fd = sources[i], .events = POLLIN };
	if (client_count == CLIENTS_MAX)
		others[SOURCE_LISTEN].fd = -1;

	if (ppoll(polled, client_count + SOURCES, deadline_ns == NEVER ? NULL : &timeout, NULL) <=
	    0)
		return false;

	serve_sources(sim, others);
	serve_clients(sim, polled);

	if (others[SOURCE_LISTEN].revents) {
		clients[client_count] = client_accept(sources[SOURCE_LISTEN]);
		client_count += clients[client_count] != NULL;
	}

	return true;
}

static void turn_in_real_time(struct sim *sim, uint64_t deadline_ns)
{
	serve_until(sim, MIN(deadline_ns, clock_next_due_ns()));

	if (clock_next_due_ns() <= clock_now_ns()) {
		clock_fire_next();
		files_refresh();
	}
}

static void survey_soon(void)
{
	stepper.patience_ns = PATIENCE_MIN_NS;

	/* A client that never stops calling must be surveyed too. */
	stepper.next_survey_ns = MIN(clock_real_ns() + PATIENCE_MIN_NS,
				     stepper.last_survey_ns + SURVEY_INTERVAL_MAX_NS);
}

static void survey_later(void)
{
	stepper.patience_ns = MIN(stepper.patience_ns * 3 / 2, PATIENCE_MAX_NS);
	stepper.next_survey_ns = clock_real_ns() + stepper.patience_ns;
}

static void step(void)
{
	tasks_renew_allowance(false);
	clock_fire_next();
	stepper.last_step_ns = clock_real_ns();

	survey_soon();
	if (files_refresh()) {
		stepper.quiet_steps = 0;
	} else {
		stepper.quiet_steps += stepper.quiet_steps < QUIET_STEPS_MAX;
		stepper.next_survey_ns = 0;
	}
}

static bool serve_in_steps(struct sim *sim, uint64_t deadline_ns)
{
	if (!serve_until(sim, deadline_ns))
		return false;

	stepper.quiet_steps = 0;
	survey_soon();

	return true;
}

static void turn_in_steps(struct sim *sim, uint64_t deadline_ns)
{
	bool idle = clock_next_due_ns() == NEVER;
	uint64_t real_pace_ns;
	enum activity activity;

	serve_in_steps(sim, idle ? deadline_ns : MIN(deadline_ns, stepper.next_survey_ns));
	if (idle) {
		stepper.last_step_ns = clock_real_ns();
		tasks_renew_allowance(true);
	}
	if (clock_next_due_ns() == NEVER || clock_real_ns() < stepper.next_survey_ns)
		return;

	activity = tasks_survey();
	stepper.last_survey_ns = clock_real_ns();
	real_pace_ns = stepper.last_step_ns + (clock_next_due_ns() - clock_now_ns());

	if (activity == TASKS_BUSY ||
	    (activity == TASKS_SPINNING && clock_real_ns() < real_pace_ns))
		survey_later();
	else if (stepper.quiet_steps == QUIET_STEPS_MAX && !client_timers_have_deadline() &&
		 clock_real_ns() < real_pace_ns)
		stepper.next_survey_ns = real_pace_ns;
	/* A client that waits for our answer is asleep too. */
	else if (!serve_in_steps(sim, 0))
		step();
}

static void turn(struct sim *sim, uint64_t deadline_ns)
{
	if (clock_is_stepped())
		turn_in_steps(sim, deadline_ns);
	else
		turn_in_real_time(sim, deadline_ns);
}

void loop_run(struct sim *sim)
{
	uint64_t deadline_ns;

	prctl(PR_SET_TIMERSLACK, 1000);
	survey_soon();

	while (!command_has_ended())
		turn(sim, NEVER);

	if (command_has_survivors())
		tasks_signal(SIGTERM);
	deadline_ns = clock_real_ns() + GRACE_NS;
	while (command_has_survivors() && clock_real_ns() < deadline_ns)
		turn(sim, deadline_ns);

	command_kill_survivors();
	files_collect();
	control_read(sim);
	engine_cancel(&sim->cio2->engine);
	engine_cancel(&sim->imgu->engine);
}

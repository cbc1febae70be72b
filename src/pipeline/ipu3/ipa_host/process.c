// SPDX-License-Identifier: LGPL-2.1-or-later

#include "process.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/paths.h"
#include "files.h"

#define EXIT_TIMEOUT_MS 2000

/* Goes by way of copies above the worker's numbers, so that no move overwrites a later one. */
static int plan_descriptors(posix_spawn_file_actions_t *actions, const int fds[WORKER_FD_END],
			    int copies[WORKER_FD_END])
{
	for (int fd = WORKER_FD_REQUEST; fd < WORKER_FD_END; fd++) {
		int error;

		copies[fd] = fcntl(fds[fd], F_DUPFD_CLOEXEC, WORKER_FD_END);
		if (copies[fd] < 0)
			return -errno;

		error = posix_spawn_file_actions_adddup2(actions, copies[fd], fd);
		if (error)
			return -error;
	}

	return 0;
}

/* The terminal's signals are for the application, which may well go on streaming. */
static void plan_signals(posix_spawnattr_t *attributes)
{
	sigset_t signals;

	sigfillset(&signals);
	posix_spawnattr_setsigdefault(attributes, &signals);

	sigemptyset(&signals);
	sigaddset(&signals, SIGHUP);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGQUIT);
	posix_spawnattr_setsigmask(attributes, &signals);

	posix_spawnattr_setflags(attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
}

static int spawn(pid_t *pid, const posix_spawn_file_actions_t *actions)
{
	char *const arguments[] = { WORKER_NAME, WORKER_PROTOCOL, NULL };
	char *const no_environment[] = { NULL };
	posix_spawnattr_t attributes;
	char path[PATH_MAX];
	int error = path_of(PATH_IPA_WORKER, WORKER_NAME, path);

	if (!error)
		error = -posix_spawnattr_init(&attributes);
	if (error)
		return error;

	plan_signals(&attributes);
	error = -posix_spawn(pid, path, actions, &attributes, arguments, no_environment);
	posix_spawnattr_destroy(&attributes);

	return error;
}

int process_spawn(struct process *process, const int fds[WORKER_FD_END])
{
	posix_spawn_file_actions_t actions;
	int copies[WORKER_FD_END];
	pid_t pid = 0;
	int error = -posix_spawn_file_actions_init(&actions);

	if (error)
		return error;

	memset(copies, -1, sizeof(copies));
	error = plan_descriptors(&actions, fds, copies);
	if (!error)
		error = spawn(&pid, &actions);

	for (int fd = WORKER_FD_REQUEST; fd < WORKER_FD_END; fd++)
		close_if_open(&copies[fd]);
	posix_spawn_file_actions_destroy(&actions);
	if (error)
		return error;

	/* ESRCH: it has died, and the application has reaped it already. */
	process->pidfd = syscall(SYS_pidfd_open, pid, 0);
	process->pid = process->pidfd < 0 && errno == ESRCH ? 0 : pid;

	return 0;
}

void process_kill(const struct process *process)
{
	if (!process->pid)
		return;

	if (process->pidfd >= 0)
		syscall(SYS_pidfd_send_signal, process->pidfd, SIGKILL, NULL, 0);
	else
		kill(process->pid, SIGKILL);
}

void process_reap(struct process *process, char *how, size_t size)
{
	struct pollfd exited = { .fd = process->pidfd, .events = POLLIN };
	siginfo_t end = { 0 };

	if (process->pid && process->pidfd >= 0) {
		TEMP_FAILURE_RETRY(poll(&exited, 1, EXIT_TIMEOUT_MS));
		waitid(P_PIDFD, process->pidfd, &end, WEXITED | WNOHANG);
		close(process->pidfd);
	} else if (process->pid) {
		TEMP_FAILURE_RETRY(waitid(P_PID, process->pid, &end, WEXITED));
	}
	process->pid = 0;

	if (!end.si_pid)
		snprintf(how, size, "its process ended");
	else if (end.si_code == CLD_EXITED)
		snprintf(how, size, "its process exited with status %d", end.si_status);
	else
		snprintf(how, size, "its process was killed by signal %d (%s)", end.si_status,
			 strsignal(end.si_status));
}

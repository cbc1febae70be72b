/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The library that carries a client's calls to the virtual IPU3. */
#pragma once

#include <errno.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include "protocol.h"

_Static_assert(sizeof(long) == 8, "the large-file calls are taken to equal the plain ones");

#define EXPORT __attribute__((visibility("default")))
#define EXPORT_ALIAS(name, other) __asm__(".globl " #other "\n.set " #other ", " #name)

/* A function that one of ours hides. The linker gathers these into one array. */
struct real_function {
	_Alignas(16) const char *name;
	void *_Atomic address;
};

void *real_address(struct real_function *function);

#define REAL(name)                                                                                 \
	({                                                                                         \
		__attribute__((section("real_functions"),                                          \
			       used)) static struct real_function entry = { #name, NULL };         \
		(__typeof__(name) *)real_address(&entry);                                          \
	})

/* A system call that no sanitiser sees, that is no cancellation point, and that keeps errno. */
long kernel_call(long number, long a, long b, long c, long d, long e, long f);
#define KERNEL_(number, a, b, c, d, e, f, ...)                                                     \
	kernel_call(number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))
#define KERNEL(name, ...) KERNEL_(SYS_##name, __VA_ARGS__, 0, 0, 0, 0, 0, 0)

static inline long with_errno(long result)
{
	if (result >= 0)
		return result;

	errno = (int)-result;
	return -1;
}

/* session.c */

/* NULL outside a virtual IPU3, where every call passes through. */
const char *session_root(void);
bool session_is_stepped(void);
const struct table *session_table(void);

struct exchange {
	struct message message; /* the request, then the reply */
	void *arrays[IOCTL_ARRAYS_MAX];
	int send_fd;	 /* or -1 */
	int received_fd; /* close-on-exec, or -1 */
};

#define EXCHANGE(op)                                                                               \
	{                                                                                          \
		.message = { .operation = (op), .file = NO_FILE }, .send_fd = -1,                  \
		.received_fd = -1                                                                  \
	}

/* Returns the reply's result, which is -ENODEV once the server has gone. */
int session_call(struct exchange *exchange);

/* Makes a call that yields a descriptor. Returns it, or a negative errno. */
int session_call_for_fd(struct exchange *exchange, bool close_on_exec);

/* descriptors.c */

/* Saves asking the kernel about descriptors that are none of ours. Always checked before use. */
enum fd_hint {
	HINT_UNKNOWN,
	HINT_OTHER,
	HINT_STAND_IN,
	HINT_TIMER,
};

enum fd_hint fd_hint(int fd);
void fd_set_hint(int fd, enum fd_hint hint);

struct identity {
	const struct table_node *node;
	const struct table_file *file; /* NULL for a media node */
};

bool identify_inode(mode_t mode, uint64_t device, uint64_t inode, struct identity *identity);
bool identify_fd(int fd, struct identity *identity);
bool identify_hinted_fd(int fd, struct identity *identity);

/* overlay.c */

#define OVERLAY_PATH_BYTES 1024

/* Returns path itself, or an absolute path in buffer to use in its place. */
const char *overlay_path(int dirfd, const char *path, char buffer[OVERLAY_PATH_BYTES]);
const char *overlay_listing(const char *path, char buffer[OVERLAY_PATH_BYTES]);

/* The length of the part of a real path that clients must not see. */
size_t overlay_prefix_length(const char *path, size_t length);

/* nodes.c: each returns a negative errno on failure. */

/* Takes over a descriptor of an overlaid file, and returns the one for the client. */
int node_finish_open(int fd, int flags);
bool node_ioctl(int fd, unsigned long request, void *arg, long *result);
bool node_mmap(void *address, size_t length, int protection, int flags, int fd, off_t offset,
	       void **result);

/* timers.c */

void timer_forget(int fd);

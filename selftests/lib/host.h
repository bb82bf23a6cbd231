/* SPDX-License-Identifier: GPL-2.0-or-later */
/* For the programs that test linux/ against the running kernel. */
#ifndef LIB_HOST_H
#define LIB_HOST_H

#include "base/addr.h"
#include "lib/test.h"
#include "linux/loop.h"

/* Runs the loop until @condition holds, which is looked at several times a second. */
#define host_wait(loop, condition)                               \
	for (usec_t limit_ = host_deadline(loop); !(condition);) \
	host_turn(loop, limit_, #condition)

usec_t host_deadline(struct loop *loop);
void host_turn(struct loop *loop, usec_t deadline, const char *what);

/* Moves to a new network namespace, in which addresses are usable at once. Gives its descriptor. */
int host_new_namespace(void);
void host_enter(int namespace);
void host_sysctl(const char *path, const char *value);
/* Runs lines of commands through one `ip`, and gives what it printed, until the next call. */
const char *host_ip(const char *format, ...) PRINTF_LIKE(1, 2);
struct ip_addr host_addr(const char *text);

/* With no argument, lists the cases; with one, runs that case. Gives main()'s result. */
int host_main(int argc, char **argv, const struct CMUnitTest *tests, size_t count);

#endif

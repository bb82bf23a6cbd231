/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The event loop: libev for descriptors and signals, and the clock behind struct timers. */
#ifndef LINUX_LOOP_H
#define LINUX_LOOP_H

#include <ev.h>

#include "base/env.h"
#include "base/error.h"

struct loop {
	struct ev_loop *ev;
	struct timers timers;
	usec_t origin; /* the monotonic time at which timers.now was 0 */
	ev_prepare before_sleep;
	ev_timer alarm;
	bool gave_way;
	struct env *env; /* where its users count their refusals; may be NULL */
};

/*
 * Waits on one descriptor; its owner finds itself by container_of(). The clock is fresh when
 * @ready runs, which should do a bounded amount of work: it is called again if more is waiting.
 */
struct watch {
	struct loop *loop;
	ev_io io;
	void (*ready)(struct watch *watch, int events);
};

int loop_init(struct loop *loop, struct error *error);
void loop_release(struct loop *loop);
/* Runs until loop_stop(). */
void loop_run(struct loop *loop);
void loop_stop(struct loop *loop);
/* Brings timers.now up to date. */
void loop_read_clock(struct loop *loop);
/* The Unix time at which timers.now was 0. */
usec_t loop_epoch(const struct loop *loop);

/* A netlink socket has lost events, such as "link" ones, and its owner will read all afresh. */
void loop_note_overrun(struct loop *loop, const char *kind);

/* Waits for nothing yet. */
void watch_init(struct watch *watch, struct loop *loop, int fd,
		void (*ready)(struct watch *watch, int events));
/* EV_READ, EV_WRITE, both, or 0 to pause. */
void watch_set(struct watch *watch, int events);
/* Ends the watch; the second also closes the descriptor. Harmless on one that is ended or zeroed. */
void watch_release(struct watch *watch);
void watch_close(struct watch *watch);

static inline int watch_fd(const struct watch *watch)
{
	return watch->io.fd;
}

static inline bool watch_is_open(const struct watch *watch)
{
	return watch->loop != NULL;
}

#endif

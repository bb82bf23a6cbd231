/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Timers on a clock that someone else advances: the event loop, or the simulator. */
#ifndef BASE_TIMER_H
#define BASE_TIMER_H

#include "base/heap.h"

/* Microseconds: a duration, or a time on the monotonic clock. */
typedef int64_t usec_t;

#define MSEC ((usec_t)1000)
#define SEC (1000 * MSEC)
#define NEVER INT64_MAX

/* Empty, at time 0, when zeroed. */
struct timers {
	usec_t now;
	struct heap heap;
};

/* A timer fires once, and is stopped when it does. Its owner finds itself by container_of(). */
struct timer {
	struct timers *timers;
	void (*fire)(struct timer *timer);
	struct heap_node node;
};

void timer_init(struct timer *timer, struct timers *timers, void (*fire)(struct timer *timer));
/* Starts or restarts it. With no delay it fires once the event at hand has been dealt with. */
void timer_start(struct timer *timer, usec_t delay);
/* As timer_start(), unless the timer would fire sooner anyway. */
void timer_hasten(struct timer *timer, usec_t delay);
/* Harmless on a timer that is stopped or zeroed. */
void timer_stop(struct timer *timer);
/* 0 for a stopped timer. */
usec_t timer_remaining(const struct timer *timer);

static inline bool timer_running(const struct timer *timer)
{
	return heap_contains(&timer->node);
}

/* When the first timer is due, or NEVER. */
usec_t timers_next(const struct timers *timers);
/* Fires the first timer if it is due by timers->now; says whether one was. */
bool timers_fire_one(struct timers *timers);
/* Runs a virtual clock up to @until, firing each timer at its own time. */
void timers_advance(struct timers *timers, usec_t until);
void timers_free(struct timers *timers);

#endif

// SPDX-License-Identifier: GPL-2.0-or-later
/* Timers in a heap. */
#include "base/timer.h"

void timer_init(struct timer *timer, struct timers *timers, void (*fire)(struct timer *timer))
{
	*timer = (struct timer){ .timers = timers, .fire = fire };
}

void timer_start(struct timer *timer, usec_t delay)
{
	struct timers *timers = timer->timers;

	delay = MIN(MAX(delay, 0), NEVER - timers->now);
	heap_set(&timers->heap, &timer->node, timers->now + delay);
}

void timer_hasten(struct timer *timer, usec_t delay)
{
	if (!timer_running(timer) || delay < timer_remaining(timer))
		timer_start(timer, delay);
}

void timer_stop(struct timer *timer)
{
	if (timer_running(timer))
		heap_remove(&timer->timers->heap, &timer->node);
}

usec_t timer_remaining(const struct timer *timer)
{
	usec_t due;

	if (!timer_running(timer))
		return 0;
	due = (usec_t)heap_key(&timer->timers->heap, &timer->node);
	return MAX(due - timer->timers->now, 0);
}

usec_t timers_next(const struct timers *timers)
{
	const struct heap_node *first = heap_peek(&timers->heap);

	return first ? (usec_t)heap_key(&timers->heap, first) : NEVER;
}

bool timers_fire_one(struct timers *timers)
{
	struct timer *timer;

	if (timers_next(timers) > timers->now)
		return false;
	timer = container_of(heap_pop(&timers->heap), struct timer, node);
	timer->fire(timer);
	return true;
}

void timers_advance(struct timers *timers, usec_t until)
{
	for (usec_t next; (next = timers_next(timers)) <= until;) {
		timers->now = MAX(timers->now, next);
		timers_fire_one(timers);
	}
	timers->now = MAX(timers->now, until);
}

void timers_free(struct timers *timers)
{
	heap_free(&timers->heap);
}

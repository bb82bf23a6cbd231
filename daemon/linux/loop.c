// SPDX-License-Identifier: GPL-2.0-or-later
/* Takes turns between descriptors and timers, so that neither can starve the other. */
#include <time.h>
#include <unistd.h>

#include "linux/loop.h"

/* How long due timers may run before the descriptors are looked at again. */
#define TIMER_SLICE (2 * MSEC)
#define HELD_UP (20 * MSEC)
#define NSEC_PER_USEC 1000

static usec_t clock_usec(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * SEC + now.tv_nsec / NSEC_PER_USEC;
}

void loop_read_clock(struct loop *loop)
{
	loop->timers.now = clock_usec(CLOCK_MONOTONIC) - loop->origin;
}

usec_t loop_epoch(const struct loop *loop)
{
	return clock_usec(CLOCK_REALTIME) - (clock_usec(CLOCK_MONOTONIC) - loop->origin);
}

/*
 * When the process has been held up, the Hellos that came meanwhile must be read before a dead
 * timer fires. So timers that are very late give way to the descriptors once more.
 */
static bool give_way(struct loop *loop)
{
	loop->gave_way = !loop->gave_way && loop->timers.now - timers_next(&loop->timers) > HELD_UP;
	return loop->gave_way;
}

static void run_timers(struct ev_loop *ev, ev_prepare *prepare, int events)
{
	struct loop *loop = container_of(prepare, struct loop, before_sleep);
	struct timers *timers = &loop->timers;
	usec_t slice_end, next;

	loop_read_clock(loop);
	slice_end = timers->now + (give_way(loop) ? 0 : TIMER_SLICE);
	while (timers->now < slice_end && timers_fire_one(timers))
		loop_read_clock(loop);

	ev_timer_stop(ev, &loop->alarm);
	next = timers_next(timers);
	if (next == NEVER)
		return;
	ev_now_update(ev);
	ev_timer_set(&loop->alarm, (double)MAX(next - timers->now, 0) / SEC, 0);
	ev_timer_start(ev, &loop->alarm);
}

static void wake(struct ev_loop *ev, ev_timer *alarm, int events)
{
	/* Ending the sleep was all: run_timers() follows. */
}

int loop_init(struct loop *loop, struct error *error)
{
	*loop = (struct loop){ .origin = clock_usec(CLOCK_MONOTONIC) };
	loop->ev = ev_loop_new(EVBACKEND_EPOLL | EVFLAG_NOENV);
	if (!loop->ev)
		return error_set(error, "cannot create an event loop");
	ev_init(&loop->alarm, wake);
	ev_prepare_init(&loop->before_sleep, run_timers);
	ev_prepare_start(loop->ev, &loop->before_sleep);
	return 0;
}

void loop_release(struct loop *loop)
{
	ev_loop_destroy(loop->ev);
	timers_free(&loop->timers);
}

void loop_run(struct loop *loop)
{
	ev_run(loop->ev, 0);
}

void loop_stop(struct loop *loop)
{
	ev_break(loop->ev, EVBREAK_ALL);
}

void loop_note_overrun(struct loop *loop, const char *kind)
{
	if (loop->env)
		limit_refuse(loop->env, LIMIT_KERNEL_EVENTS,
			     "%s events were lost: reading the kernel's state afresh", kind);
}

static void dispatch(struct ev_loop *ev, ev_io *io, int events)
{
	struct watch *watch = container_of(io, struct watch, io);

	loop_read_clock(watch->loop);
	watch->ready(watch, events);
}

void watch_init(struct watch *watch, struct loop *loop, int fd,
		void (*ready)(struct watch *watch, int events))
{
	*watch = (struct watch){ .loop = loop, .ready = ready };
	ev_io_init(&watch->io, dispatch, fd, 0);
}

void watch_set(struct watch *watch, int events)
{
	ev_io *io = &watch->io;

	if (events == (ev_is_active(io) ? io->events & (EV_READ | EV_WRITE) : 0))
		return;
	ev_io_stop(watch->loop->ev, io);
	if (!events)
		return;
	ev_io_set(io, io->fd, events);
	ev_io_start(watch->loop->ev, io);
}

void watch_release(struct watch *watch)
{
	if (watch_is_open(watch))
		ev_io_stop(watch->loop->ev, &watch->io);
	watch->loop = NULL;
}

void watch_close(struct watch *watch)
{
	if (!watch_is_open(watch))
		return;
	watch_release(watch);
	close(watch_fd(watch));
}

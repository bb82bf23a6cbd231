// SPDX-License-Identifier: GPL-2.0-or-later
/* Deadlines and progress reports. */
#include <stdarg.h>
#include <time.h>

#include "tools/costs/clock.h"

#define REPORT_INTERVAL (2 * SEC)
#define LOOK_INTERVAL (100 * MSEC)
#define SMALL_RUN (500 * MSEC) /* of processor time */
#define NSEC_PER_USEC 1000

static usec_t read_clock(clockid_t id)
{
	struct timespec time;

	clock_gettime(id, &time);
	return time.tv_sec * SEC + time.tv_nsec / NSEC_PER_USEC;
}

static usec_t now(void)
{
	return read_clock(CLOCK_MONOTONIC);
}

void costs_clock_start(struct costs_clock *clock, usec_t limit)
{
	usec_t start = now();

	*clock = (struct costs_clock){
		.start = start, .deadline = start + limit, .slowness = 1, .last_report = start
	};
}

usec_t costs_clock_left(const struct costs_clock *clock)
{
	usec_t left = clock->deadline - (usec_t)((double)clock->reserved * clock->slowness) - now();

	return clock->stop && *clock->stop ? 0 : MAX(left, 0);
}

usec_t costs_clock_share(struct costs_clock *clock, double share)
{
	usec_t deadline = clock->deadline;

	clock->deadline -= (usec_t)((1 - share) * (double)costs_clock_left(clock));
	return deadline;
}

/* On a busy machine the last steps take longer too. Waiting for the input does not count. */
static void look_at_load(struct costs_clock *clock, usec_t time)
{
	usec_t used = read_clock(CLOCK_PROCESS_CPUTIME_ID);

	if (!clock->first_look) {
		clock->first_look = time;
		clock->first_look_used = used;
	} else if (used - clock->first_look_used >= LOOK_INTERVAL) {
		clock->slowness = (double)(time - clock->first_look) /
				  (double)(used - clock->first_look_used);
	}
	clock->last_look = time;
}

bool costs_clock_expired(struct costs_clock *clock)
{
	usec_t time = now();

	if (time - clock->last_look >= LOOK_INTERVAL)
		look_at_load(clock, time);
	if (clock->progress && time - clock->last_report >= REPORT_INTERVAL) {
		fprintf(clock->progress, "mplane costs: %d s: %s\n",
			(int)((time - clock->start) / SEC), clock->stage);
		clock->last_report = time;
	}
	if (costs_clock_left(clock))
		return false;
	clock->ran_out = true;
	return true;
}

bool costs_clock_overdue(struct costs_clock *clock)
{
	return costs_clock_expired(clock) &&
	       read_clock(CLOCK_PROCESS_CPUTIME_ID) + clock->reserved > SMALL_RUN;
}

void costs_clock_stage(struct costs_clock *clock, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(clock->stage, sizeof(clock->stage), format, arguments);
	va_end(arguments);
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Deadlines and progress reports. */
#include <stdarg.h>
#include <time.h>

#include "tools/costs/clock.h"

#define REPORT_INTERVAL (2 * SEC)
#define NSEC_PER_USEC 1000

static usec_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * SEC + time.tv_nsec / NSEC_PER_USEC;
}

void costs_clock_start(struct costs_clock *clock, usec_t limit)
{
	usec_t start = now();

	*clock = (struct costs_clock){ .start = start,
				       .deadline = start + limit,
				       .last_report = start };
}

usec_t costs_clock_left(const struct costs_clock *clock)
{
	usec_t left = clock->deadline - now();

	return clock->stop && *clock->stop ? 0 : MAX(left, 0);
}

usec_t costs_clock_share(struct costs_clock *clock, double share)
{
	usec_t deadline = clock->deadline;

	clock->deadline -= (usec_t)((1 - share) * (double)costs_clock_left(clock));
	return deadline;
}

bool costs_clock_expired(struct costs_clock *clock)
{
	usec_t time = now();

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

void costs_clock_stage(struct costs_clock *clock, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(clock->stage, sizeof(clock->stage), format, arguments);
	va_end(arguments);
}

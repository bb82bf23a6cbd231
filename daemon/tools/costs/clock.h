/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The time that a run may take, the work that it has done, and word of its progress. */
#ifndef TOOLS_COSTS_CLOCK_H
#define TOOLS_COSTS_CLOCK_H

#include <signal.h>
#include <stdio.h>

#include "base/timer.h"

struct costs_clock {
	usec_t start, deadline; /* a stage may bring the deadline forward while it runs */
	usec_t reserved; /* processor time, before the deadline, for verifying and printing */
	double slowness; /* real time over processor time, since the first look */
	usec_t first_look, first_look_used, last_look;
	usec_t last_report;
	FILE *progress;			   /* or NULL */
	const volatile sig_atomic_t *stop; /* or NULL; once it is set, the time is up */
	bool ran_out;
	/* Roughly in simplex pivots times rows. Unlike time, it is the same in every run. */
	uint64_t work;
	char stage[96];
};

void costs_clock_start(struct costs_clock *clock, usec_t limit);
/* Leaves a share of the time that remains, and returns the deadline to put back afterwards. */
usec_t costs_clock_share(struct costs_clock *clock, double share);
usec_t costs_clock_left(const struct costs_clock *clock);
/* Also reports the stage now and then. */
bool costs_clock_expired(struct costs_clock *clock);
/* The same, except in a run so small that it is better finished, whatever the limit. */
bool costs_clock_overdue(struct costs_clock *clock);
void costs_clock_stage(struct costs_clock *clock, const char *format, ...) PRINTF_LIKE(2, 3);

#endif

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Ending a run so that the next can restart gracefully. */
#ifndef MPLANED_RESTART_H
#define MPLANED_RESTART_H

#include "linux/control_server.h"

struct daemon;

/* Ready when zeroed. */
struct daemon_restart {
	bool under_way;
	bool in_place; /* this process becomes the next run */
	usec_t deadline;
	struct reply *reply;
	struct timer timer;
};

/*
 * Tells the neighbours, and then stops the loop. With a @reply, which this ends unless it
 * fails, the daemon is to start itself again; without, that is left to another.
 */
int daemon_restart(struct daemon *daemon, struct reply *reply, struct error *error);

#endif

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The simulated kernel's input guards, which follow the module's. */
#ifndef SIM_GUARD_H
#define SIM_GUARD_H

#include "router/kernel.h"
#include "sim/network.h"

/* A packet that a guard let through. */
struct sim_passed {
	uint32_t digest, label;
	uint64_t number;
	usec_t at;
};

/* How far a standby runs behind its primary. */
struct sim_lag {
	struct sim_passed last, probe;
	uint32_t last_standby;
	usec_t bound;
	bool probing, standby_seen, behind;
};

struct sim_guard {
	bool switched, succeeds;
	struct sim_lag lag;
	VEC(struct sim_passed) passed; /* by a merge, and still awaiting their twins */
	uint64_t count;
};

/* For a guard with new values. It @succeeds if its primary was the last one's standby. */
void sim_guard_replace(struct sim_guard *guard, bool succeeds);
bool sim_guard_admits(struct sim_guard *guard, const struct fib_guard *config, uint32_t label,
		      const struct sim_packet *packet, usec_t now);

#endif

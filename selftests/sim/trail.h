/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where the copies of one packet went, and which copy gave rise to which. */
#ifndef SIM_TRAIL_H
#define SIM_TRAIL_H

#include "sim/lab.h"

#define SIM_NO_CAUSE (-1)

/* One copy, across one link, to one port. */
struct sim_hop {
	const struct sim_port *from, *to;
	uint32_t label;
	int32_t cause; /* the hop that brought it to @from's router */
	bool standby;  /* the kernel holds this input in reserve */

	/* For the oracle. */
	const struct sim_router *root; /* of the tree that it is found to serve */
	bool serves;		       /* it is on the way to a receiver */
};

struct sim_trail {
	uint64_t packet;
	VEC(struct sim_hop) hops; /* each after its cause; to vec_free() */
};

/* Sends one packet and runs until its last copy is spent. */
struct sim_trail sim_trail_follow(struct sim_lab *lab, struct sim_host *source,
				  const struct ip_addr *group, uint8_t dscp);

static inline struct sim_hop *sim_trail_cause(const struct sim_trail *trail,
					      const struct sim_hop *hop)
{
	return hop->cause == SIM_NO_CAUSE ? NULL : &trail->hops.items[hop->cause];
}

#endif

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Judges trees by where a packet really goes, against shortest paths that owe the daemon nothing. */
#ifndef SIM_ORACLE_H
#define SIM_ORACLE_H

#include "sim/lab.h"

enum sim_metric {
	SIM_BY_COST,
	SIM_BY_DELAY,
	SIM_BY_BANDWIDTH,
};

/* A class of traffic, and the routing that the test means it to have. */
struct sim_class {
	uint8_t dscp;
	enum sim_metric metric;
	int64_t reference_bandwidth; /* a link weighs this over its own bandwidth, and at least 1 */
	const char *exclude;	     /* a colour, or NULL */
	bool drops;		     /* else routers that the plane leaves out follow the costs */
};

/* One source and group in one class. Its receivers are the lab's hosts that want it. */
struct sim_flow {
	struct sim_router *root; /* whose host sends */
	struct ip_addr group;
	const struct sim_class *class;
	struct sim_host *source; /* if another of the lab's hosts sends instead */

	/* Of the last check. */
	uint64_t packet;
	uint32_t roots, links, receivers;
	uint32_t standbys; /* further links, by which a router gets a copy that it holds back */
};

/*
 * Sends one packet and runs until its last copy is spent. Returns 0 if every receiver within reach
 * got it once, by one of the shortest paths, and it went nowhere else but to the standby
 * inputs of routers that serve a receiver; or -1, saying what it saw.
 */
int sim_check_flow(struct sim_flow *flow, struct error *error);
/* Checks each flow, and that the kernels hold these trees and no other. */
int sim_check_flows(struct sim_flow *flows, size_t count, struct error *error);
/* Repeats that check, twice a second, until it passes or @limit has. */
int sim_await_flows(struct sim_flow *flows, size_t count, usec_t limit, struct error *error);

/* Sends one packet and gives the routers on its way to @receiver, as "r1-r3-r5", to free(). */
char *sim_trace_flow(struct sim_flow *flow, const struct sim_router *receiver);

#endif

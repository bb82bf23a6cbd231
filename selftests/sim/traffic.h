/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A steady stream in each of a scenario's flows, which counts what is lost and doubled. */
#ifndef SIM_TRAFFIC_H
#define SIM_TRAFFIC_H

#include "sim/scenario.h"

struct sim_traffic;

/* @lost is the most that any one receiver missed of any one flow; the others are sums. */
struct sim_tally {
	uint64_t expected, lost, doubled;
};

/* Sends a packet in every flow each @interval. */
struct sim_traffic *sim_traffic_start(struct scenario *scenario, usec_t interval);
/* Lets the last packets land, and frees it. Only hosts that now want a flow can have lost any. */
struct sim_tally sim_traffic_stop(struct sim_traffic *traffic);

#endif

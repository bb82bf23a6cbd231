/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A host that sends at a steady rate while a test goes on, and what became of its packets. */
#ifndef SIM_PUMP_H
#define SIM_PUMP_H

#include "sim/host.h"

struct sim_pump {
	struct sim_host *host;
	struct ip_addr group;
	uint8_t dscp;
	usec_t interval;
	VEC(uint64_t) sent;
	struct timer timer;
};

struct sim_pump *sim_pump_start(struct sim_host *host, const char *group, uint8_t dscp,
				usec_t interval);
/* Sends no more, and runs until what is under way has arrived. */
void sim_pump_stop(struct sim_pump *pump);
void sim_pump_free(struct sim_pump *pump);

/* How many of the packets have not reached @host. */
uint32_t sim_pump_missed(const struct sim_pump *pump, const struct sim_host *host);

#endif

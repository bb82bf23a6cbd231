/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Making a simulated router hold a great deal, and reading what its limits say. */
#ifndef SIM_CROWD_H
#define SIM_CROWD_H

#include "sim/lab.h"

#define CROWD_SPECIFIC "ff3e::9:0:0"
#define CROWD_ANY "ff0e::9:0:0"

/* RFC 9777 5.2.12 */
enum crowd_record {
	CROWD_IS_EXCLUDE = 2,
	CROWD_TO_INCLUDE,
	CROWD_ALLOW = 5,
	CROWD_BLOCK,
};

/* Consecutive addresses. */
struct crowd_run {
	struct ip_addr first;
	uint32_t count;
};

struct crowd_run crowd_run(const char *base, uint32_t first, uint32_t count);
struct ip_addr crowd_nth(struct crowd_run run, uint32_t index);
/* The address of the host behind a router. */
struct crowd_run crowd_host_of(const struct sim_router *router);

/* MLDv2 reports arrive on @port from fe80::f:@host, with one record of all @sources per group. */
void crowd_report(struct sim_port *port, uint16_t host, enum crowd_record type,
		  struct crowd_run groups, struct crowd_run sources);
/* One packet arrives on @port from each source for each group. */
void crowd_send(struct sim_port *port, struct crowd_run sources, struct crowd_run groups);
/* The router's kernel now has these static routes and no others: 2001:db9:N::/64. */
void crowd_routes(struct sim_router *router, uint32_t count);
/* A UDP packet to all routers arrives on @port from fe80::f:@host, with @number for both ports. */
void crowd_hello(struct sim_port *port, uint16_t host, uint16_t number, const void *data,
		 size_t len);

/* A number in the row of "show limits": "use", "max" or "refused". */
uint64_t crowd_limit(struct sim_router *router, const char *limit, const char *field);

#endif

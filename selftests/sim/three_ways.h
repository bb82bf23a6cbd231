/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A small lab for tests of planes and edges: from s to t by way of cheap, quick or wide. */
#ifndef SIM_THREE_WAYS_H
#define SIM_THREE_WAYS_H

#include "sim/pump.h"
#include "sim/scenario.h"

#define WAYS_COLD_START (20 * SEC)
#define WAYS_GROUP "ff3e::8000:1"
#define WAYS_IPV4 "ospf = { hello-interval = 1; families = [ \"ipv6\", \"ipv4\" ]; };\n"

struct topology *ways_topology(void);
/* Started and at rest, with no planes. Router IDs rise in the order s, cheap, quick, wide, t. */
struct scenario *ways_start(void **state, const char *settings);
struct sim_router *ways_router(const struct scenario *scenario, const char *name);
/* @settings must last. */
void ways_reload(struct sim_router *router, const char *settings);
/* The router between s and t for a packet to WAYS_GROUP, or "" if t gets none. Overwritten. */
const char *ways_taken(struct scenario *scenario, uint8_t dscp);
/* A field, as compact JSON with ' for ", of the first row in which @key is @value. Likewise. */
const char *ways_field(struct sim_router *router, const char *topic, const char *key,
		       const char *value, const char *field);

#endif

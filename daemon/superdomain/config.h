/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The settings of the superdomain engine: plain values, which config/ builds and frees. */
#ifndef SUPERDOMAIN_CONFIG_H
#define SUPERDOMAIN_CONFIG_H

#include "base/timer.h"
#include "superdomain/constraint.h"

#define SD_DEFAULT_PORT 6470
#define SD_KEY_SIZE 129
#define SD_MAX_PREFIXES 16384 /* of one domain */

struct sd_config {
	struct sd_name address; /* empty for a router that takes no part */
	struct sd_constraint constraint;
	struct sd_source_policy source_policy;

	VEC(struct ip_prefix) prefixes;
	bool prefixes_listed; /* else those of the edge ports are announced */
	VEC(struct sd_name) destinations;
	bool destinations_listed; /* else every domain gets a unicast path */

	VEC(struct ip_addr) routers; /* of this domain, by their loopback addresses */
	char key[SD_KEY_SIZE];	     /* that they share */
	uint16_t port;

	usec_t hold_time, query_timeout;
	uint32_t query_rate; /* a second, from each neighbour */
	uint32_t cache_size; /* in cells and edges */
	uint32_t max_paths;  /* through this router */
};

/* The router at the far end of a border interface. */
struct sd_neighbor_config {
	struct ip_addr address;
	struct sd_name domain;
	char key[SD_KEY_SIZE];
};

#endif

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Domains of whole routers in simulation, built from a described internetwork. */
#ifndef SIM_INTERNET_H
#define SIM_INTERNET_H

#include "lib/flat.h"
#include "sim/lab.h"

#define SIM_DOMAIN_KEY "a key for tests"

struct sim_domain {
	uint32_t first, count; /* its routers in the lab, which form a line */
	const char *extra;     /* knob: more keys for its section "domain" */
	const char *key;       /* knob: for its borders */
};

struct sim_crossing {
	struct sim_port *from, *to;
};

struct sim_internet {
	struct internetwork *net; /* its policies are read again by sim_internet_reload() */
	struct sim_lab *lab;
	struct sim *sim;
	struct sim_domain *domains;
	uint32_t *domain_of; /* by router */

	/* private */
	char **settings;
	const char *common;
	VEC(struct sim_crossing) crossings;
};

/*
 * Each domain has @routers, or with 0 from one to three. A domain's links go to its routers in
 * turn from both ends of the line. @common goes into every configuration. Starts every router.
 */
struct sim_internet *sim_internet_new(struct internetwork *net, uint32_t routers, uint64_t seed,
				      const char *common);
void sim_internet_free(struct sim_internet *internet);
void sim_internet_reload(struct sim_internet *internet, uint32_t domain);

struct sim_router *sim_internet_router(const struct sim_internet *internet, uint32_t domain,
				       uint32_t index);
/* The one with this index among the links between two domains, or NULL. */
struct sim_link *sim_internet_link(const struct sim_internet *internet, uint32_t a, uint32_t b,
				   uint32_t index);

/* Sends one packet from a router's host, and runs until it is spent. Gives its ID. */
uint64_t sim_internet_send(struct sim_internet *internet, struct sim_router *from,
			   const struct ip_addr *destination, uint8_t dscp);
/* How often that packet entered a domain over a border. */
uint32_t sim_internet_entries(const struct sim_internet *internet, uint32_t domain);
/* The value of one of a router's superdomain counters. */
uint64_t sim_internet_counter(struct sim_router *router, const char *name);
/* The answer to "mplane domains path", to json_decref(). */
json_t *sim_internet_probe(struct sim_router *router, const char *destination, bool inbound);

#endif

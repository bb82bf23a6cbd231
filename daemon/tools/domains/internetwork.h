/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A described internetwork, in which every router holds what the protocol would have given it. */
#ifndef TOOLS_DOMAINS_INTERNETWORK_H
#define TOOLS_DOMAINS_INTERNETWORK_H

#include "superdomain/resolve.h"

struct inet_link {
	uint32_t to;
	struct sd_cost cost;
};

struct inet_domain {
	struct sd_name name;
	struct sd_constraint constraint;
	struct sd_source_policy policy;
	VEC(struct inet_link) links;

	/* From internetwork_converge(). */
	struct sd_place *place;
	sd_cell_t world; /* all that it is connected with */
	struct sd_cache *cache;
};

/* Empty when zeroed. No address may cover another. */
struct internetwork {
	VEC(struct inet_domain) domains;
	struct patricia cells;
};

struct inet_result {
	struct sd_resolution resolution;
	bool found;
	VEC(uint32_t) domains; /* that a packet crosses, with both ends */
	uint64_t cost;
};

/* Domains are numbered from 0. The pointer is good until the next is added. */
struct inet_domain *internetwork_add_domain(struct internetwork *net, const char *name);
void internetwork_add_link(struct internetwork *net, uint32_t a, uint32_t b,
			   const struct sd_cost *cost);
/* Forms the cells and their records. Call it again after a change: the caches stay. */
void internetwork_converge(struct internetwork *net);
void internetwork_free(struct internetwork *net);

/* Lent until the next convergence. */
struct sd_home internetwork_home(const struct internetwork *net, uint32_t domain);

/* Resolves as a router of domain @from would, asking only for what it has not cached. */
void internetwork_resolve(struct internetwork *net, uint32_t from, const struct sd_request *request,
			  struct inet_result *result);
/* Fills in the domains and the cost, each domain on the way going by its own view. 0 or -1. */
int internetwork_forward(const struct internetwork *net, uint32_t from, struct inet_result *result);
void inet_result_free(struct inet_result *result);

#endif

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The unified registry: aut-nums and sets, read from the database as they are needed. */
#ifndef TOOLS_IRR_REGISTRY_H
#define TOOLS_IRR_REGISTRY_H

#include "tools/irr/memo.h"
#include "tools/irr/routes.h"
#include "tools/irr/rules.h"

/* An aut-num or route that says it is a member of a set. */
struct irr_claim {
	char *key, *maintainers;
	enum irr_class class;
};

/* Two terms that differ only in their actions, and have the same date. */
struct irr_conflict {
	struct irr_term first, second;
};

struct irr_policy {
	irr_terms terms;
	VEC(uint64_t) by_peer; /* sorted; the index of an AS above that of a term for it alone */
	irr_indexes wide;      /* the other terms */
};

struct irr_autnum {
	VEC(struct irr_copy *) copies;
	struct irr_policy policy[2]; /* by direction */
	struct irr_rule_counts counts;
	VEC(struct irr_conflict) conflicts;
	bool merged;
};

struct irr_registry {
	struct irr_pool pool;
	struct irr_db *db;
	sqlite3_stmt *by_key;

	struct irr_routes *routes, own_routes;
	irr_route_list proposed_routes;
	VEC(struct irr_origin) origins[2]; /* by family, then by the index of the AS */

	VEC(struct irr_claim *) claims;
	bool claims_loaded;
	VEC(struct irr_copy *) proposed_sets;
	irr_indexes proposed_ases;

	struct irr_memo memo;
	unsigned int depth; /* of filter-sets being resolved */

	/* For work that strangers ask for; 0 for no limit. */
	size_t bytes_max;
	time_t deadline; /* by irr_seconds() */
	bool over_limit;
};

/* Within a transaction of @db. @routes, if not NULL, keeps the routes for a later registry. */
void irr_registry_init(struct irr_registry *registry, struct irr_db *db, struct irr_routes *routes);
void irr_registry_free(struct irr_registry *registry);

/* True once the database has failed or a limit is passed. No result holds after that. */
bool irr_registry_failed(struct irr_registry *registry);
time_t irr_seconds(void);

/* Before anything is read: takes @object as if it had replaced the registered one. */
void irr_registry_propose(struct irr_registry *registry, const struct irr_object *object,
			  const char *source, uint64_t line);

/* The numbers of all aut-nums, in order. */
irr_indexes irr_registry_asns(struct irr_registry *registry);
/* Reads the copies of the aut-num, if there are any. */
void irr_autnum_fetch(struct irr_registry *registry, struct irr_as *as);
/* Fills the set from its object, and says whether there is one. */
bool irr_set_fetch(struct irr_registry *registry, struct irr_set *set);

const struct irr_table *irr_table_of(struct irr_registry *registry, enum ip_family family);
/* Valid until the next call. */
const struct irr_origin *irr_origin_of(struct irr_registry *registry, uint32_t as_index,
				       enum ip_family family);

#endif

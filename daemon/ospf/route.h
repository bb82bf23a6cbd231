/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A route table: several candidates for each prefix, and a hook for changes of the best. */
#ifndef OSPF_ROUTE_H
#define OSPF_ROUTE_H

#include "base/patricia.h"
#include "ospf/hops.h"
#include "ospf/ospf.h"

struct vertex;

/*
 * A prefix that lies @metric beyond a vertex, so it outlasts any change of the
 * topology. It is on two lists: its entry's, and that of whoever offered it.
 */
struct route_candidate {
	struct route_entry *entry;
	struct route_candidate *next_rival, *next_offer;
	const struct vertex *vertex; /* NULL for a prefix on one of our own links */
	uint32_t source_id;	     /* the Link State ID, or the link's ifindex */
	uint32_t metric : 24;
	uint32_t type : 2;  /* enum ospf_route_type */
	uint32_t local : 1; /* it has the LA bit */
};

struct route_entry {
	struct route_candidate *candidates;
	struct ip_prefix prefix;
	bool stale : 1;
	/* The rest is the best route as of the last route_table_settle(). */
	bool connected : 1;
	uint8_t type;
	uint32_t cost, advertising_router;
	struct hop_set *hops; /* NULL if there is none */
};

struct route_table {
	struct patricia entries;
	VEC(struct route_entry *) stale;
	struct hop_pool *pool;
	void (*changed)(struct route_table *table, const struct route_entry *entry);
};

void route_table_init(struct route_table *table, struct hop_pool *pool,
		      void (*changed)(struct route_table *table, const struct route_entry *entry));
/* Once every offer has been withdrawn. */
void route_table_free(struct route_table *table);

/* Adds a copy of @candidate to the table and to the list @offers. */
void route_offer(struct route_table *table, struct route_candidate **offers,
		 const struct ip_prefix *prefix, const struct route_candidate *candidate);
void route_withdraw(struct route_table *table, struct route_candidate **offers,
		    enum ospf_route_type type, uint32_t source_id);
void route_withdraw_all(struct route_table *table, struct route_candidate **offers);
/* Their vertex has another distance or other next hops. */
void route_reconsider(struct route_table *table, const struct route_candidate *offers);

/* Chooses anew for the prefixes that those calls touched, and calls the hook. */
void route_table_settle(struct route_table *table);

#endif

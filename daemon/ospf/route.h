/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A route table: several candidates for each prefix, and a hook for changes of the best. */
#ifndef OSPF_ROUTE_H
#define OSPF_ROUTE_H

#include "base/patricia.h"
#include "ospf/hops.h"
#include "ospf/ospf.h"

struct vertex;

/* The ways of one preference to some destination. */
struct route_path {
	struct hop_set *hops; /* a reference; NULL if there is no way */
	uint32_t cost, type_2_cost;
	uint32_t area, advertising_router, exit_router;
	uint8_t type; /* enum ospf_route_type */
	bool connected : 1;
	bool discards : 1;
	bool preferred : 1; /* its gateway is within an area other than the backbone */
};

struct gateway_key {
	uint8_t router[4], nssa[4]; /* the backbone, which is no NSSA, stands for the AS scope */
	struct ip_addr forward;
};

/* Where the external routes of one boundary router and forwarding address leave OSPF. */
struct gateway {
	struct gateway_key key;
	bool router_reachable;
	struct route_path path;
	struct route_candidate *offers;
};

/*
 * A prefix that lies @metric beyond a vertex or a gateway, so it outlasts any
 * change of the topology. It is on two lists: its entry's, and that of whoever
 * offered it. With neither, it is one of our links if intra-area, else a range.
 */
struct route_candidate {
	struct route_entry *entry;
	struct route_candidate *next_rival, *next_offer, **offer_link;
	union {
		const struct vertex *vertex;
		const struct gateway *gateway; /* of the external types */
	};
	uint32_t source_id; /* the Link State ID, or the link's ifindex */
	uint32_t area;
	uint32_t metric : 24;
	uint32_t type : 2;	 /* enum ospf_route_type */
	uint32_t local : 1;	 /* it has the LA bit */
	uint32_t propagates : 1; /* it has the P bit */
};

struct route_entry {
	struct route_candidate *candidates;
	struct route_path best; /* as of the last route_table_settle() */
	struct ip_prefix prefix;
	bool stale;
};

struct route_table {
	struct patricia entries;
	VEC(struct route_entry *) stale;
	struct hop_pool *pool;
	bool backbone_only; /* other areas' summaries do not count (RFC 2328 16.2) */
	void (*changed)(struct route_table *table, const struct route_entry *entry);
};

static inline bool route_type_is_external(unsigned int type)
{
	return type >= OSPF_ROUTE_EXTERNAL_1;
}

void route_table_init(struct route_table *table, struct hop_pool *pool,
		      void (*changed)(struct route_table *table, const struct route_entry *entry));
/* Once every offer has been withdrawn. */
void route_table_free(struct route_table *table);
void route_table_set_backbone_only(struct route_table *table, bool backbone_only);

/* Adds a copy of @candidate to the table and to the list @offers. */
void route_offer(struct route_table *table, struct route_candidate **offers,
		 const struct ip_prefix *prefix, const struct route_candidate *candidate);
/* Withdraws the offer that was made with these arguments, if there is one. */
void route_retract(struct route_table *table, const struct ip_prefix *prefix,
		   const struct route_candidate *candidate);
void route_withdraw(struct route_table *table, struct route_candidate **offers, uint32_t source_id);
void route_withdraw_all(struct route_table *table, struct route_candidate **offers);
/* Their vertex or gateway has another distance or other next hops. */
void route_reconsider(struct route_table *table, const struct route_candidate *offers);

/* Chooses anew for the prefixes that those calls touched, and calls the hook. */
void route_table_settle(struct route_table *table);
/* Whether it is among those that make its prefix's settled route. */
bool route_is_best(const struct route_table *table, const struct route_candidate *candidate);
/*
 * The longest match for @addr among routes that are not external, settled or not.
 * Unless @area is NULL, the way to that prefix within the area. The caller releases it.
 */
struct route_path route_resolve(struct route_table *table, const struct ip_addr *addr,
				const uint32_t *area);

/* These take @path's hops as a loan. Merging keeps the better, or both where they tie. */
void route_path_merge(struct hop_pool *pool, struct route_path *best,
		      const struct route_path *path);
bool route_paths_equal(const struct route_path *a, const struct route_path *b);
void route_path_release(struct hop_pool *pool, struct route_path *path);
/* To @metric beyond a vertex. Its hops are a loan. */
struct route_path route_path_via(const struct vertex *vertex, uint32_t area, uint32_t metric);

#endif

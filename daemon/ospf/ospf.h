/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The OSPFv3 engine, as the router sees it. Documentation/ospf.md lists the
 * RFCs that it follows and where it departs from them.
 */
#ifndef OSPF_OSPF_H
#define OSPF_OSPF_H

#include "base/env.h"
#include "base/link.h"
#include "base/show.h"
#include "ospf/config.h"

#define OSPF_PLANE_IGP 0
#define OSPF_PLANE_FIRST 128 /* planes up to 255 are Flexible Algorithms (RFC 9350) */
#define OSPF_MAX_PATHS 64    /* equal-cost next hops kept for one destination */
#define OSPF_MAX_DELAY 0xffffff
#define OSPF_MAX_PLANE_COST 0xffffff
#define OSPF_MAX_FLAPS 1000000
#define OSPF_WEIGHT_UNIT 1000
#define OSPF_MAX_WEIGHT (100000 * OSPF_WEIGHT_UNIT)
#define OSPF_FAMILY_INSTANCES 32 /* the Instance IDs of each address family */

/* The values are those of the IGP Metric-Type registry. */
enum ospf_metric {
	OSPF_METRIC_IGP = 0,
	OSPF_METRIC_DELAY = 1,
	OSPF_METRIC_TE = 2,
	OSPF_METRIC_BANDWIDTH = 3,
	/* From the range that RFC 9843 leaves to users. */
	OSPF_METRIC_STABILITY = 128,
	OSPF_METRIC_PLANE_COST = 129,
	OSPF_METRIC_BLEND = 130,
	OSPF_METRIC_TABLE = 131, /* the router follows a kernel table; to OSPF, the IGP cost */
};

/* What a blend adds up, in the order of its sub-TLV. */
enum ospf_term {
	OSPF_TERM_IGP,
	OSPF_TERM_DELAY,
	OSPF_TERM_TE,
	OSPF_TERM_BANDWIDTH,
	OSPF_TERM_FLAPS,
	OSPF_TERM_COUNT,
};

/* Colours are sets of administrative groups: bit N is group N. */
struct ospf_plane_definition {
	uint8_t id;
	uint8_t priority; /* the highest wins, and then the highest router ID */
	enum ospf_metric metric;
	uint64_t exclude, include_any, include_all;
	uint64_t reference_bandwidth; /* bit/s, for the bandwidth metric; 0 for the default */
	uint64_t min_bandwidth;	      /* bit/s: slower links are left out; 0 for no limit */
	uint32_t max_delay;	      /* microseconds: longer links are left out; 0 for no limit */
	uint32_t weights[OSPF_TERM_COUNT]; /* of a blend; OSPF_WEIGHT_UNIT is one */
	uint32_t table;			   /* for OSPF_METRIC_TABLE */
};

#define OSPF_DEFINITION_SIZE 128

/* Another router's definition, for the areas that its own LSAs do not reach. */
struct ospf_relay {
	uint32_t origin;
	uint8_t id, len;
	uint8_t encoded[OSPF_DEFINITION_SIZE];
};

struct ospf_config {
	uint32_t router_id;
	bool ipv4, no_ipv6; /* the address families; each has adjacencies of its own (RFC 5838) */
	const struct ospf_plane_definition *definitions; /* those that this router advertises */
	size_t definition_count;
	bool takes_part[UINT8_MAX + 1]; /* by plane ID; every router is in plane 0 */
	const struct ospf_area_config *areas;
	const struct ospf_range *ranges;
	const struct ospf_key *keys;
	size_t area_count, range_count, key_count;
	struct ospf_restart_config restart;
	bool stub_router;	    /* others avoid us wherever they can (RFC 6987) */
	usec_t stub_router_startup; /* likewise for this long after a start */
};

enum ospf_iface_type {
	OSPF_IFACE_BROADCAST,
	OSPF_IFACE_POINT_TO_POINT,
	OSPF_IFACE_POINT_TO_MULTIPOINT,
};

struct ospf_iface_config {
	uint32_t area;
	enum ospf_iface_type type;
	bool passive; /* only its prefixes are advertised; a loopback link always is */
	uint8_t priority;
	uint8_t instance_id; /* of IPv6; that of IPv4 is 64 more */
	uint16_t cost;
	bool max_cost; /* advertise the link, but not its prefixes, as a last resort (RFC 5443) */
	uint16_t hello_interval, dead_interval, retransmit_interval; /* seconds, none 0 */
	char key_chain[OSPF_CHAIN_NAME_SIZE]; /* empty for no authentication */
	/* Where Hellos go on a point-to-multipoint link that has no multicast. */
	const struct ip_addr *neighbors;
	size_t neighbor_count;
	/* A link whose delay, bandwidth or TE metric is 0 is in no plane that goes by it. */
	uint32_t delay;	    /* microseconds, up to OSPF_MAX_DELAY */
	uint64_t bandwidth; /* bit/s */
	uint32_t te_metric;
	uint64_t colors;
	uint32_t flaps; /* from before this run; those that we see are added */
	uint32_t plane_costs[UINT8_MAX + 1 - OSPF_PLANE_FIRST]; /* 0 for @cost */
};

#define OSPF_IFACE_DEFAULTS                                \
	((struct ospf_iface_config){ .priority = 1,        \
				     .cost = 10,           \
				     .hello_interval = 10, \
				     .dead_interval = 40,  \
				     .retransmit_interval = 5 })

/* In order of preference. */
enum ospf_route_type {
	OSPF_ROUTE_INTRA_AREA,
	OSPF_ROUTE_INTER_AREA,
	OSPF_ROUTE_EXTERNAL_1,
	OSPF_ROUTE_EXTERNAL_2,
};

/* Next hops, here and below, are sorted by router ID, ifindex and address. */
struct ospf_route {
	struct ip_prefix prefix;
	enum ospf_route_type type;
	bool connected; /* a prefix of one of our own links, which the kernel already routes */
	uint32_t cost;	/* of a type 2 external route, only the part within OSPF */
	uint32_t type_2_cost; /* and its external metric */
	uint32_t area;
	uint32_t advertising_router; /* the lowest, where several tie */
	uint32_t exit_router;	     /* where the route ends or leaves our areas */
	const struct next_hop *hops; /* none for one of our ranges, which discards */
	size_t hop_count;
};

struct ospf_path {
	uint64_t distance;
	const struct next_hop *hops; /* none to this router itself */
	size_t hop_count;
};

struct ospf_plane {
	struct ospf_plane_definition definition; /* the winner */
	uint32_t origin;			 /* the router that advertises it */
	uint32_t rival;				 /* a router that defines it otherwise, or 0 */
	bool supported;				 /* we understand all of the definition */
	bool takes_part;			 /* supported, and configured */
};

enum ospf_neighbor_state {
	OSPF_NEIGHBOR_DOWN,
	OSPF_NEIGHBOR_INIT,
	OSPF_NEIGHBOR_TWO_WAY,
	OSPF_NEIGHBOR_EXSTART,
	OSPF_NEIGHBOR_EXCHANGE,
	OSPF_NEIGHBOR_LOADING,
	OSPF_NEIGHBOR_FULL,
};

struct ospf_neighbor_event {
	uint32_t ifindex;
	uint32_t router_id;
	struct ip_addr addr; /* link-local */
	enum ospf_neighbor_state old_state, state;
};

/*
 * Any may be NULL. A hook may make queries, but must not configure, stop or
 * free the engine. What it is given is lent for the call.
 */
struct ospf_hooks {
	void (*route_changed)(void *context, const struct ospf_route *route);
	void (*route_removed)(void *context, const struct ip_prefix *prefix);
	/* Follows the route hooks. Paths in any plane, and the planes themselves, may differ. */
	void (*calculated)(void *context);
	/* Its state or its address. Of IPv6, or of IPv4 where that is the only family. */
	void (*neighbor_changed)(void *context, const struct ospf_neighbor_event *event);
	/* What ospf_restart_begin() began is over, and all routes have been reported. */
	void (*restarted)(void *context);
};

struct ospf;

/* The engine is silent until it has a router ID. Configuration and links come in any order. */
struct ospf *ospf_new(struct env *env, const struct ospf_hooks *hooks, void *context);
/* These two copy what they keep, and disturb only what differs from before. */
void ospf_configure(struct ospf *ospf, const struct ospf_config *config);
void ospf_iface_set(struct ospf *ospf, const struct link *link,
		    const struct ospf_iface_config *config);
/* Replaces the relays, which only a border router advertises. */
void ospf_relay_planes(struct ospf *ospf, const struct ospf_relay *relays, size_t count);
/* Fills up to OSPF_DEFINITION_SIZE bytes, and gives their number. */
size_t ospf_definition_encode(const struct ospf_plane_definition *definition, uint8_t *encoded);
/* Harmless for a link that was never set. */
void ospf_iface_remove(struct ospf *ospf, uint32_t ifindex);
/* Replaces all the routes that we redistribute. No prefix may be there twice. */
void ospf_externals_set(struct ospf *ospf, const struct ospf_external *externals, size_t count);
/*
 * Something other than Hellos says that a neighbour cannot be reached. False if
 * it is kept all the same, because it has said that it is restarting.
 */
bool ospf_neighbor_lost(struct ospf *ospf, uint32_t ifindex, uint32_t router_id);
/* Flushes our LSAs and tells the neighbours, all before it returns; then only free remains. */
void ospf_stop(struct ospf *ospf);
/* Sends nothing and calls no hook. */
void ospf_free(struct ospf *ospf);

/*
 * Graceful restart (RFC 5187). The old run asks for help, waits until its
 * neighbours have heard, and ends by ospf_free(). The new run begins before it
 * sets any link, with the time that is left, and has no routes until its hook.
 */
usec_t ospf_grace_period(const struct ospf *ospf);
void ospf_restart_prepare(struct ospf *ospf);
bool ospf_restart_is_acknowledged(const struct ospf *ospf);
void ospf_restart_begin(struct ospf *ospf, bool planned, usec_t period);
bool ospf_is_restarting(const struct ospf *ospf);

/*
 * Queries answer from the last calculation, and return false (or 0) for "none".
 * Next hops are lent until control returns to the event loop.
 */
bool ospf_route_lookup(const struct ospf *ospf, const struct ip_addr *addr,
		       struct ospf_route *route);
bool ospf_route_get(const struct ospf *ospf, const struct ip_prefix *prefix,
		    struct ospf_route *route);
void ospf_routes_walk(const struct ospf *ospf,
		      void (*visit)(void *context, const struct ospf_route *route), void *context);
bool ospf_path_to(const struct ospf *ospf, uint8_t plane, uint32_t router_id,
		  struct ospf_path *path);
/* The lowest host address that a router advertises with the LA bit. */
bool ospf_router_address(const struct ospf *ospf, uint32_t router_id, struct ip_addr *addr);
/*
 * The exit router of the longest match for @addr, which may be this one. It is
 * in one of our areas, so its address and the paths to it are known.
 */
uint32_t ospf_address_router(const struct ospf *ospf, const struct ip_addr *addr);
/* For a plane from OSPF_PLANE_FIRST that some reachable router defines. */
bool ospf_plane_get(const struct ospf *ospf, uint8_t id, struct ospf_plane *plane);
/* False if the plane leaves this link of ours out. */
bool ospf_link_metric(const struct ospf *ospf, uint8_t plane, uint32_t ifindex, uint32_t *metric);

/* As the configuration spells it, or "unknown". */
const char *ospf_metric_name(enum ospf_metric metric);
/* Both lists follow their enum, and end with NULL. */
extern const char *const ospf_iface_type_names[], *const ospf_area_type_names[];
const char *ospf_neighbor_state_name(enum ospf_neighbor_state state);

void ospf_show_status(const struct ospf *ospf, struct show *show);
void ospf_show_areas(const struct ospf *ospf, struct show *show);
void ospf_show_neighbors(const struct ospf *ospf, struct show *show);
void ospf_show_database(const struct ospf *ospf, struct show *show);
void ospf_show_interfaces(const struct ospf *ospf, struct show *show);
void ospf_show_routes(const struct ospf *ospf, struct show *show);
/* A row for each link between two routers; its "colors" are numbers. */
void ospf_show_topology(const struct ospf *ospf, struct show *show);
/* Rows of "counter" and "value". */
void ospf_show_counters(const struct ospf *ospf, struct show *show);
void ospf_survey_limits(const struct ospf *ospf, struct limit_survey *survey);

#endif

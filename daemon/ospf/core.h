/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The engine's own structures. It holds an instance for each address family, an
 * instance holds areas, an area interfaces, and an interface neighbours.
 */
#ifndef OSPF_CORE_H
#define OSPF_CORE_H

#include "base/list.h"
#include "ospf/backoff.h"
#include "ospf/counter.h"
#include "ospf/flaps.h"
#include "ospf/lsa_type.h"
#include "ospf/lsdb.h"
#include "ospf/ospf.h"
#include "ospf/proto.h"
#include "ospf/topology.h"

#define OSPF_PROBLEM_SIZE 160

struct ospf {
	struct env *env;
	struct ospf_hooks hooks;
	void *context;
	uint32_t router_id; /* 0 before it is configured, and once stopped */
	VEC(struct ospf_plane_definition) definitions;
	VEC(struct ospf_relay) relays;
	bool takes_part[UINT8_MAX + 1];
	VEC(struct ospf_area_config) areas;
	VEC(struct ospf_key) keys;
	struct ospf_restart_config restart;
	bool stub_router;
	struct timer startup_timer; /* while it runs we are a stub router too */
	/* The last cryptographic sequence number, and the stored one that it must stay below. */
	int64_t sequence, sequence_limit;

	struct list instances; /* IPv6 and then IPv4, both at all times */
	struct ospf_instance *ipv6, *ipv4;
	struct endpoint *endpoint;
	struct hop_pool hop_pool;
	uint64_t counters[OSPF_COUNTER_COUNT];
	struct log_limit drop_limit, fault_limit;
	uint8_t *packet_buffer, *lsa_buffer; /* OSPF_MAX_PACKET bytes, for the one being built */
};

enum ospf_restart_phase {
	OSPF_RESTART_NONE,
	OSPF_RESTART_PREPARING,	 /* the old run is asking for help */
	OSPF_RESTART_RECOVERING, /* nothing is calculated or originated */
	OSPF_RESTART_FINISHING,	 /* routes come first, so that our LSAs are built as they were */
};

struct ospf_restart {
	enum ospf_restart_phase phase;
	bool planned;
	usec_t began, deadline;
	struct timer timer;
	const char *outcome; /* of the last, or NULL */
};

struct range {
	struct ospf_range config;
	/* Of the routes that it stands for. */
	uint32_t routes, cost, type_2_cost;
	bool type_2, has_narrower;
};

struct ospf_instance {
	struct list node;
	struct ospf *ospf;
	enum ip_family family;
	bool enabled;		/* else IPv4 has no interfaces, and IPv6 keeps its own down */
	struct list areas;	/* by ID */
	struct patricia ifaces; /* by ifindex */
	struct lsdb db;
	size_t lsa_bytes;
	uint32_t lsa_counts[2]; /* by lsdb_is_external() */
	uint32_t exchanging;	/* neighbours in Exchange or Loading */
	struct route_table routes;
	struct timer originate_timer, calculate_timer, expiry_timer, reap_timer;
	struct backoff calculate_backoff, originate_backoff[LSA_TYPES_MAX];

	bool was_border; /* at the last calculation */
	VEC(struct range) ranges;
	struct route_candidate *discards;
	VEC(struct ospf_external) externals; /* ours, by prefix */
	struct patricia gateways;

	struct ospf_restart restart;
	uint32_t helping; /* neighbours that are restarting */
};

/* Which default routes of an NSSA we may use. */
enum nssa_defaults {
	NSSA_DEFAULTS_ALL,
	NSSA_DEFAULTS_PROPAGATED,
	NSSA_DEFAULTS_NONE,
};

struct ospf_area {
	struct list node;
	struct ospf_instance *instance;
	uint32_t id;
	struct ospf_area_config config;
	uint32_t options;
	struct patricia boundary_summaries; /* what its Inter-Area-Router-LSAs say */
	enum nssa_defaults defaults;
	bool translator;	      /* of an NSSA, by election or by configuration */
	struct timer stability_timer; /* while it runs, a former translator goes on */
	struct list ifaces;	      /* by ifindex */
	struct lsdb db;
	struct ospf_topology topology;
	struct backoff originate_backoff[LSA_TYPES_MAX];
};

/* Hellos are sent from OSPF_STATE_WAITING on. */
enum ospf_iface_state {
	OSPF_STATE_DOWN,
	OSPF_STATE_LOOPBACK,
	OSPF_STATE_PASSIVE,
	OSPF_STATE_WAITING,
	OSPF_STATE_POINT_TO_POINT,
	OSPF_STATE_DR_OTHER,
	OSPF_STATE_BACKUP,
	OSPF_STATE_DR,
};

/* Why a packet was last dropped. */
struct ospf_problem {
	char text[OSPF_PROBLEM_SIZE];
	usec_t at;
};

struct ospf_ack_list {
	VEC(struct lsa_header) headers;
};

/* Its Interface ID is its ifindex. */
struct ospf_iface {
	struct list node;
	uint8_t key[sizeof(uint32_t)];
	struct ospf_instance *instance;
	struct ospf_area *area;
	struct link link;
	struct ospf_iface_config config;
	enum ospf_iface_state state;
	struct ip_addr source;
	bool hears_all, hears_designated; /* the groups that it has joined */
	uint32_t dr, backup;
	struct list neighbors; /* by router ID */
	uint32_t neighbor_count;
	struct lsdb db;
	struct route_candidate *connected;
	struct flaps flaps;
	struct ospf_problem problem;
	struct timer hello_timer, wait_timer, flood_timer, ack_timer;
	VEC(struct lsa *) flood_queue; /* holds references from @flood_next on */
	uint32_t flood_next;
	struct ospf_ack_list delayed_acks;
};

struct ospf_description {
	uint32_t options, sequence;
	uint16_t mtu;
	uint8_t flags;
};

/* The state of a database exchange (RFC 2328 10.6 to 10.9). */
struct ospf_exchange {
	bool master;
	uint32_t sequence;
	struct ospf_description last_received;
	uint8_t sent_flags;
	void *sent; /* the body of the last Database Description, to repeat it exactly */
	size_t sent_len;
	/* The summary list is not a copy but a place in the databases. */
	enum lsa_scope next_scope;
	struct lsa_key next_key;
	struct patricia requests;
	uint32_t asked; /* requests that are under way */
	struct timer description_timer, request_timer;
	/* The LSAs that we asked for and had no room for; see overflow.c. */
	struct patricia deferred;
	struct lsa_key next_deferred;
	struct timer deferred_timer;
};

/* The retransmission list. Each queue has one delay, so it is in order of time. */
struct ospf_unacked {
	struct patricia tree;
	struct list normal, early;
	struct timer timer;
	usec_t progress_at; /* when it last shrank by an acknowledgment, or was empty */
};

/* One in state Down is kept only to show why its Hellos are refused. */
struct ospf_neighbor {
	struct list node;
	struct ospf_iface *iface;
	uint32_t router_id, iface_id;
	struct ip_addr addr;
	uint8_t priority;
	uint32_t dr, backup;
	uint16_t mtu; /* from its last Database Description, or 0 */
	enum ospf_neighbor_state state;
	usec_t state_since;
	struct ospf_problem problem;
	struct timer dead_timer;
	uint64_t sequences[OSPF_PACKET_TYPE_END]; /* the last cryptographic one of each type */
	bool helped, restart_over;
	struct timer grace_timer;
	struct ospf_exchange exchange;
	struct ospf_unacked unacked;
};

#define ospf_debug(ospf, ...) log_debug((ospf)->env->log, TOPIC_OSPF, __VA_ARGS__)
#define ospf_info(ospf, ...) log_info((ospf)->env->log, TOPIC_OSPF, __VA_ARGS__)
#define ospf_warn(ospf, ...) \
	log_limited((ospf)->env->log, &(ospf)->fault_limit, ospf_now(ospf), TOPIC_OSPF, __VA_ARGS__)

static inline usec_t ospf_now(const struct ospf *ospf)
{
	return env_now(ospf->env);
}

static inline struct ospf *ospf_of(const struct ospf_iface *iface)
{
	return iface->instance->ospf;
}

static inline bool ospf_iface_speaks(const struct ospf_iface *iface)
{
	return iface->state >= OSPF_STATE_WAITING;
}

/* Its state is that of a point-to-point link, with any number of neighbours. */
static inline bool ospf_iface_is_multipoint(const struct ospf_iface *iface)
{
	return iface->state == OSPF_STATE_POINT_TO_POINT &&
	       iface->config.type == OSPF_IFACE_POINT_TO_MULTIPOINT;
}

static inline bool ospf_iface_authenticates(const struct ospf_iface *iface)
{
	return iface->config.key_chain[0];
}

static inline bool ospf_iface_is_designated(const struct ospf_iface *iface)
{
	return iface->state == OSPF_STATE_DR || iface->state == OSPF_STATE_BACKUP;
}

static inline uint32_t ospf_iface_flaps(const struct ospf_iface *iface)
{
	uint32_t seen = flaps_at(&iface->flaps, ospf_now(ospf_of(iface)));

	return MIN(iface->config.flaps + seen, OSPF_MAX_FLAPS);
}

static inline uint8_t ospf_iface_instance_id(const struct ospf_iface *iface)
{
	return iface->config.instance_id +
	       (iface->instance->family == IP_V4 ? OSPF_FIRST_IPV4_INSTANCE : 0);
}

/* Whether our LSAs list it. They go on doing so while we help it restart (RFC 3623 3). */
static inline bool ospf_neighbor_is_adjacent(const struct ospf_neighbor *neighbor)
{
	return neighbor->state == OSPF_NEIGHBOR_FULL || neighbor->helped;
}

static inline bool ospf_area_has_as_scope(const struct ospf_area *area)
{
	return area->config.type == OSPF_AREA_NORMAL;
}

static inline bool ospf_is_stub_router(const struct ospf *ospf)
{
	return ospf->stub_router || timer_running(&ospf->startup_timer);
}

/* As our Router-LSA gives it. */
static inline uint16_t ospf_iface_metric(const struct ospf_iface *iface)
{
	if (iface->config.max_cost || ospf_is_stub_router(ospf_of(iface)))
		return OSPF_MAX_LINK_METRIC;
	return iface->config.cost;
}

static inline usec_t ospf_retransmit_interval(const struct ospf_iface *iface)
{
	return iface->config.retransmit_interval * SEC;
}

/* instance.c */
struct ospf_instance *ospf_instance_new(struct ospf *ospf, enum ip_family family);
void ospf_instance_free(struct ospf_instance *instance);
bool ospf_has_as_scope(const struct ospf_instance *instance);

/* area.c */
struct ospf_area *ospf_area_find(const struct ospf_instance *instance, uint32_t id);
struct ospf_area *ospf_area_get(struct ospf_instance *instance, uint32_t id);
/* Follows the configuration. A change of type starts its adjacencies again. */
void ospf_area_review(struct ospf_area *area);
/* Flushes all that we could no longer take back without this area. */
void ospf_area_withdraw(struct ospf_area *area);
/* Whether any of its interfaces is up. */
bool ospf_area_is_active(const struct ospf_area *area);
bool ospf_area_has_full_neighbor(const struct ospf_area *area);
/* Once its last interface has gone. */
void ospf_area_free(struct ospf_area *area);

/* iface.c */
struct ospf_iface *ospf_iface_find(const struct ospf_instance *instance, uint32_t ifindex);
void ospf_iface_update(struct ospf_instance *instance, const struct link *link,
		       const struct ospf_iface_config *config);
/* Brings it up or down, as its link, its settings and the router ID allow. */
void ospf_iface_review(struct ospf_iface *iface);
/* Takes it down, telling the neighbours if the link still can. */
void ospf_iface_shut(struct ospf_iface *iface);
void ospf_iface_free(struct ospf_iface *iface);
void ospf_iface_set_state(struct ospf_iface *iface, enum ospf_iface_state state);
/* The prefix that an address of the link stands for, if it is one to advertise. */
bool ospf_iface_prefix(const struct ospf_iface *iface, size_t index, struct lsa_prefix *prefix);
/* Whether the link is a transit network in our Router-LSA, and the ID of its Network-LSA. */
bool ospf_iface_transit(const struct ospf_iface *iface, uint32_t *network_id);
const char *ospf_iface_state_name(enum ospf_iface_state state);

/* election.c */
void ospf_elect(struct ospf_iface *iface);
/* The event NeighborChange. */
void ospf_reelect(struct ospf_iface *iface);

/* neighbor.c */
struct ospf_neighbor *ospf_neighbor_find(const struct ospf_iface *iface, uint32_t router_id);
/* In state Down; NULL if the interface has too many. */
struct ospf_neighbor *ospf_neighbor_new(struct ospf_iface *iface, uint32_t router_id,
					const struct ip_addr *addr);
/* Holds no election. */
void ospf_neighbor_free(struct ospf_neighbor *neighbor);
void ospf_neighbor_set_state(struct ospf_neighbor *neighbor, enum ospf_neighbor_state state);
/* Calls the router's hook, if that hears of this family. */
void ospf_neighbor_report(const struct ospf_neighbor *neighbor, enum ospf_neighbor_state old,
			  enum ospf_neighbor_state state);
/* The events 2-WayReceived and AdjOK?. */
void ospf_neighbor_two_way(struct ospf_neighbor *neighbor);
void ospf_neighbor_check_adjacency(struct ospf_neighbor *neighbor);
/* The events SeqNumberMismatch and BadLSReq. */
void ospf_neighbor_restart(struct ospf_neighbor *neighbor);

/* Frees it, and holds an election. */
void ospf_neighbor_kill(struct ospf_neighbor *neighbor);

/* calculate.c */
void ospf_calculation_init(struct ospf_instance *instance);
void ospf_calculate_soon(struct ospf_instance *instance);

/* query.c. False if @entry is NULL or has no usable candidate. */
bool ospf_route_export(const struct ospf *ospf, const struct route_entry *entry,
		       struct ospf_route *route);

#endif

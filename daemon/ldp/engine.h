/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The engine's state, and the calls that are about the engine as a whole. */
#ifndef LDP_ENGINE_H
#define LDP_ENGINE_H

#include "base/hash.h"
#include "base/list.h"
#include "base/patricia.h"
#include "base/vec.h"
#include "ldp/codec.h"
#include "ldp/ldp.h"

enum ldp_counter {
	LDP_COUNT_HELLOS_SENT,
	LDP_COUNT_HELLOS_UNSENT,
	LDP_COUNT_HELLOS_RECEIVED,
	/* Why a Hello was dropped. */
	LDP_DROP_MALFORMED,
	LDP_DROP_SOURCE,
	LDP_DROP_DESTINATION,
	LDP_DROP_HOP_LIMIT,
	LDP_DROP_TARGETED,
	LDP_DROP_OWN_ID,
	LDP_DROP_LABEL_SPACE,
	LDP_DROP_TRANSPORT,
	LDP_DROP_TRANSPORT_CONFLICT,
	LDP_DROP_PREFERENCE,
	LDP_DROP_NO_PASSWORD,
	LDP_DROP_TOO_MANY,

	LDP_COUNT_CONNECTIONS_REFUSED,
	LDP_COUNT_SESSIONS_UP,
	LDP_COUNT_SESSIONS_LOST,
	LDP_COUNT_PDUS_SENT,
	LDP_COUNT_PDUS_RECEIVED,
	LDP_COUNT_MESSAGES_SENT,
	LDP_COUNT_MESSAGES_RECEIVED,
	LDP_COUNT_NOTIFICATIONS_SENT,
	LDP_COUNT_NOTIFICATIONS_RECEIVED,
	LDP_COUNT_MAPPINGS_REFUSED,
	LDP_COUNT_LABEL_SHORTAGES,
	LDP_COUNT_BULLETINS_REFUSED,
	LDP_COUNT_UNANSWERED_MOVES,
	LDP_COUNT_RESTARTS_HELPED,
	LDP_COUNTER_COUNT,
};

/* IPv6 first: RFC 7552 6.1 (8) wants its Hellos to go out before those of IPv4. */
#define ldp_for_each_family(family) for (enum ip_family family = IP_V6; family != IP_NONE; family--)
#define LDP_FAMILY_SLOTS (IP_V6 + 1)

struct ldp_sockets {
	struct endpoint *discovery;
	struct listener *listener;
	int error; /* why they are not open: an errno value, or 0 */
};

/* Trees that have no upstream label for now, and try again when the timer fires. */
struct ldp_waitlist {
	struct ldp *ldp;
	struct list trees;
	struct timer timer;
	usec_t delay;
};

/* See bulletin.c. */
struct ldp_board {
	struct patricia postings, changes;
	uint64_t last_place;
	size_t bytes;
	struct timer flood_timer;
};

/* Trees that each wait for as long, and so come due in order. */
struct ldp_delay {
	struct ldp *ldp;
	struct list trees;
	struct timer timer;
};

struct ldp {
	struct env *env;
	struct ldp_hooks hooks;
	void *context;
	struct ldp_config config; /* with the defaults filled in */
	bool stopped;
	uint64_t hash_seed;
	uint32_t config_sequence; /* in our Hellos; a new value says that we may have lost state */
	uint32_t last_message_id;

	struct ldp_sockets sockets[LDP_FAMILY_SLOTS];
	struct timer reopen_timer;
	struct patricia ifaces;	    /* struct ldp_iface */
	struct patricia targets;    /* likewise, by address */
	struct patricia neighbors;  /* struct ldp_neighbor_config */
	struct patricia addresses;  /* ours; see address.c */
	struct patricia peers;	    /* struct ldp_peer */
	struct patricia transports; /* the same, by transport address, once they have one */
	struct list unsettled;	    /* those whose next hops or tunnel have changed */
	struct list strangers;	    /* connections that belong to no session yet; see transport.c */
	uint32_t stranger_count;
	uint32_t guest_count; /* of the targets, those that are not configured */
	bool lacks_prefixes; /* some session has refused a mapping, and must ask for those it needs */

	struct patricia prefixes;	      /* struct ldp_prefix */
	struct timer prefix_label_timer;      /* runs while a prefix lacks a label */
	struct patricia roots;		      /* struct ldp_root */
	struct hash_table trees;	      /* struct ldp_tree */
	struct ldp_waitlist starved, refused; /* for want of a label; by the upstream */
	struct ldp_board board;
	struct ldp_delay skew_delay, answer_delay, merge_queue; /* see steer.c */
	uint32_t merges;

	/* After our own restart. */
	usec_t inherited_until;
	bool holding;
	struct list held;

	struct timer settle_timer, request_timer, sync_timer;
	bool routes_changed;
	bool syncs_igp; /* some interface does, or did */

	uint64_t counters[LDP_COUNTER_COUNT];
	struct log_limit hello_log, session_log;
};

/* Closes the family's listener; it is opened again later. */
void ldp_stop_listening(struct ldp *ldp, enum ip_family family);

/* None unless LDP runs in @family. */
static inline const struct ip_addr *ldp_transport(const struct ldp *ldp, enum ip_family family)
{
	return family == IP_V4 ? &ldp->config.transport_v4 : &ldp->config.transport_v6;
}

static inline bool ldp_runs_in(const struct ldp *ldp, enum ip_family family)
{
	return ldp->config.lsr_id && !ldp->stopped && ldp_transport(ldp, family)->family == family;
}

static inline bool ldp_is_dual_stack(const struct ldp *ldp)
{
	return ldp_runs_in(ldp, IP_V4) && ldp_runs_in(ldp, IP_V6);
}

/* Which peer a next hop leads to may have changed: look again once this event is over. */
static inline void ldp_settle_soon(struct ldp *ldp)
{
	timer_hasten(&ldp->settle_timer, 0);
}

static inline struct ldp_root_route ldp_route_to(const struct ldp *ldp, const struct ip_addr *addr,
						 uint8_t plane)
{
	struct ldp_root_route route = { 0 };

	ldp->hooks.root_route(ldp->context, addr, plane, &route);
	return route;
}

/* A warning that a peer can provoke over its session. */
#define ldp_complain(ldp, ...)                                                            \
	log_limited((ldp)->env->log, &(ldp)->session_log, env_now((ldp)->env), TOPIC_LDP, \
		    __VA_ARGS__)

#endif

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Interfaces, and the Hello adjacencies on them (RFC 5036 2.4, 2.5.5). */
#ifndef LDP_DISCOVERY_H
#define LDP_DISCOVERY_H

#include "ldp/engine.h"

/* What a Hello says, and where it came from. */
struct ldp_hello {
	uint32_t lsr_id;
	uint16_t label_space;
	uint16_t hold_time, flags;
	uint32_t config_sequence;
	bool dual_stack;
	uint8_t preference;
	struct ip_addr source, transport;
};

/* The last Hello that an interface dropped, kept to tell the operator why. */
struct ldp_rejection {
	uint32_t lsr_id;
	struct ip_addr source;
	enum ldp_counter reason;
	usec_t until;
};

/* A link; or a targeted neighbour, to which config.discovery says that we ask for Hellos. */
struct ldp_iface {
	uint32_t ifindex;      /* a link's key */
	struct ip_addr target; /* a targeted neighbour's */
	bool synced;
	struct ldp *ldp;
	struct link link;
	struct ldp_iface_config config;
	bool active[LDP_FAMILY_SLOTS]; /* we exchange Hellos in this family */
	struct list adjacencies;
	uint32_t adjacency_counts[LDP_FAMILY_SLOTS];
	struct timer hello_timer;
	usec_t hello_gap;   /* to the next Hello; grows up to the interval */
	usec_t quiet_until; /* no Hello is sent out of turn before this */
	struct ldp_rejection rejection;
};

/* One peer, heard on one interface in one family. */
struct ldp_adjacency {
	struct ldp_iface *iface;
	struct ldp_peer *peer;
	struct list on_iface, on_peer;
	struct ip_addr source;
	uint16_t hold_time; /* the smaller of the two proposals */
	uint32_t config_sequence;
	struct timer hold_timer;
};

static inline bool ldp_iface_is_target(const struct ldp_iface *iface)
{
	return iface->target.family != IP_NONE;
}

/* neighbor.c */
void ldp_neighbors_configure(struct ldp *ldp, const struct ldp_config *config);
/* The TCP MD5 key for a transport address, or NULL. */
const char *ldp_password(const struct ldp *ldp, const struct ip_addr *addr);
/* For a new listener. Returns 0 or a negative errno value. */
int ldp_keys_install(struct ldp *ldp, enum ip_family family);
/* Starts the targets that should run, and frees those that nobody wants. */
void ldp_targets_refresh(struct ldp *ldp);
/* NULL if we do not accept this targeted Hello. */
struct ldp_iface *ldp_target_for(struct ldp *ldp, const struct ldp_hello *hello);

/* sync.c */
void ldp_sync_init(struct ldp *ldp);

/* iface.c */
struct ldp_iface *ldp_iface_new(struct ldp *ldp);
/* Starts and stops discovery to match the link, its settings and the open sockets. */
void ldp_iface_refresh(struct ldp_iface *iface);
void ldp_iface_stop(struct ldp_iface *iface, const char *why);
void ldp_iface_free(struct ldp_iface *iface);
uint16_t ldp_iface_hold_time(const struct ldp_iface *iface);
/* Sends the next Hello at once, or very soon if one has only just gone. */
void ldp_iface_greet(struct ldp_iface *iface);

/* hello.c */
struct ip_addr ldp_all_routers(enum ip_family family);
void ldp_send_hello(struct ldp_iface *iface, enum ip_family family);
void ldp_receive_hello(void *context, const struct datagram *datagram);
const char *ldp_drop_reason(enum ldp_counter drop);

/* adjacency.c */
/* Gives LDP_COUNT_HELLOS_RECEIVED, or the counter for why the Hello is dropped. */
enum ldp_counter ldp_adjacency_hear(struct ldp_iface *iface, const struct ldp_hello *hello);
/* Frees the peer too, with all its adjacencies, if its session depended on this one. */
void ldp_adjacency_lose(struct ldp_adjacency *adjacency, enum ldp_status status, const char *why);
void ldp_adjacency_free(struct ldp_adjacency *adjacency);
/* In the family that has more of them. */
uint32_t ldp_iface_neighbor_count(const struct ldp_iface *iface);
/* The peer that a next hop leads to, whatever the state of its session, or NULL. */
struct ldp_peer *ldp_peer_at(const struct ldp *ldp, uint32_t ifindex, const struct ip_addr *via);

#endif

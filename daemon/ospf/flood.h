/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sending LSAs: flooding, and retransmission until they are acknowledged. */
#ifndef OSPF_FLOOD_H
#define OSPF_FLOOD_H

#include "ospf/core.h"

/*
 * Updates leave in bursts with pauses between them. That spares the neighbour's
 * socket buffer, and lets our own Hellos out however much there is to flood.
 */
#define OSPF_BURST_PACKETS 16
#define OSPF_BURST_PAUSE (2 * MSEC)

/* RFC 2328's MinLSArrival, within which other routers refuse a second instance of an LSA. */
#define OSPF_PEER_MIN_ARRIVAL SEC

/* Packs LSAs into as many Link State Updates as they need. */
struct ospf_update {
	struct ospf_iface *iface;
	struct ip_addr to;
	struct writer packet;
	uint32_t lsa_count; /* in the packet being built */
	uint32_t packets_sent;
};

struct ospf_update ospf_update_begin(struct ospf_iface *iface, struct ip_addr to);
void ospf_update_add(struct ospf_update *update, struct lsa *lsa);
void ospf_update_end(struct ospf_update *update);

void ospf_flooding_init(struct ospf_iface *iface);
/*
 * Installs an LSA, taking over the caller's reference, and floods it. @from is
 * NULL for one of our own. Returns whether it goes back out where it came in.
 */
bool ospf_flood(struct lsdb *db, struct lsa *lsa, struct ospf_neighbor *from);
/* Sends all that waits on the interface, without pacing; or forgets it. */
void ospf_flood_drain(struct ospf_iface *iface);
void ospf_flood_discard(struct ospf_iface *iface);

/* retransmit.c */
void ospf_unacked_init(struct ospf_neighbor *neighbor);
void ospf_unacked_clear(struct ospf_neighbor *neighbor);
/* An @early LSA is first repeated just after OSPF_PEER_MIN_ARRIVAL. */
void ospf_unacked_add(struct ospf_neighbor *neighbor, struct lsa *lsa, bool early);
struct lsa *ospf_unacked_find(const struct ospf_neighbor *neighbor, const struct lsa_key *key);
/* Whether it waits for an LSA that told of a change in the topology. */
bool ospf_unacked_has_news(const struct ospf_neighbor *neighbor);
/* Says whether the list held an instance of the LSA. */
bool ospf_unacked_remove(struct ospf_neighbor *neighbor, const struct lsa_key *key);

#endif

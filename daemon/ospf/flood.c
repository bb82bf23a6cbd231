// SPDX-License-Identifier: GPL-2.0-or-later
/* Passing an LSA on through its scope (RFC 2328 13.3, RFC 5340 4.5.2). */
#include "ospf/flood.h"
#include "ospf/packet.h"

struct flooding {
	struct lsa *lsa;
	struct ospf_neighbor *from;
	bool follows_closely; /* a neighbour may refuse it for coming too soon after the last */
	bool went_back;
};

struct ospf_update ospf_update_begin(struct ospf_iface *iface, struct ip_addr to)
{
	return (struct ospf_update){ .iface = iface, .to = to };
}

void ospf_update_end(struct ospf_update *update)
{
	if (!update->lsa_count)
		return;
	store_be32(update->packet.data + OSPF_HEADER_SIZE, update->lsa_count);
	ospf_packet_send(update->iface, &update->packet, update->to);
	update->lsa_count = 0;
	update->packets_sent++;
}

void ospf_update_add(struct ospf_update *update, struct lsa *lsa)
{
	struct ospf *ospf = ospf_of(update->iface);
	struct lsa_header header = lsa_header_at(lsa, ospf_now(ospf));

	if (!ospf_packet_fits(update->iface, &update->packet, header.length))
		ospf_update_end(update);
	if (!update->lsa_count++) {
		update->packet = ospf_packet_begin(update->iface, OSPF_UPDATE);
		put_u32(&update->packet, 0);
	}
	header.age = MIN(header.age + LSA_TRANSIT_DELAY, LSA_MAX_AGE);
	lsa_header_write(&update->packet, &header);
	put_bytes(&update->packet, lsa->body, lsa_body(lsa).left);
	lsa_note_sent(lsa, ospf_now(ospf));
	ospf_debug(ospf, "%s: sending %s", update->iface->link.name, lsa_str(&header).s);
}

void ospf_flood_discard(struct ospf_iface *iface)
{
	while (iface->flood_next < iface->flood_queue.count)
		lsa_release(iface->flood_queue.items[iface->flood_next++]);
	vec_free(&iface->flood_queue);
	iface->flood_next = 0;
	timer_stop(&iface->flood_timer);
}

/* Under steady churn the queue is never empty, and would keep a slot for all that it ever held. */
static void compact_queue(struct ospf_iface *iface)
{
	uint32_t left = iface->flood_queue.count - iface->flood_next;
	struct lsa **queue = iface->flood_queue.items;

	if (left > iface->flood_next)
		return;
	memcpy(queue, queue + iface->flood_next, left * sizeof(struct lsa *));
	iface->flood_queue.count = left;
	iface->flood_next = 0;
}

static void send_queued(struct ospf_iface *iface, uint32_t max_packets)
{
	struct ospf_update update = ospf_update_begin(iface, ospf_flood_destination(iface));

	while (iface->flood_next < iface->flood_queue.count && update.packets_sent < max_packets) {
		struct lsa *lsa = iface->flood_queue.items[iface->flood_next++];

		if (!lsa->retired)
			ospf_update_add(&update, lsa);
		lsa_release(lsa);
	}
	ospf_update_end(&update);
	if (iface->flood_next == iface->flood_queue.count) {
		ospf_flood_discard(iface);
		return;
	}
	compact_queue(iface);
	timer_start(&iface->flood_timer, OSPF_BURST_PAUSE);
}

static void send_burst(struct timer *timer)
{
	send_queued(container_of(timer, struct ospf_iface, flood_timer), OSPF_BURST_PACKETS);
}

void ospf_flood_drain(struct ospf_iface *iface)
{
	send_queued(iface, UINT32_MAX);
}

void ospf_flooding_init(struct ospf_iface *iface)
{
	timer_init(&iface->flood_timer, ospf_of(iface)->env->timers, send_burst);
}

/* 13.3 (1): whether the neighbour may lack this instance. */
static bool needs(struct ospf_neighbor *neighbor, const struct flooding *flooding)
{
	const struct lsa_header *header = &flooding->lsa->header;
	const struct lsa_header *described = ospf_request_find(neighbor, &header->key);

	if (described) {
		int order = lsa_compare(header, described);

		if (order >= 0)
			ospf_request_done(neighbor, &header->key);
		if (order <= 0)
			return false;
	}
	return neighbor != flooding->from;
}

static void flood_iface(struct ospf_iface *iface, struct flooding *flooding)
{
	struct ospf_neighbor *neighbor, *from = flooding->from;
	bool needed = false;

	list_for_each_entry(neighbor, &iface->neighbors, node) {
		if (neighbor->state < OSPF_NEIGHBOR_EXCHANGE)
			continue;
		ospf_unacked_remove(neighbor, &flooding->lsa->header.key); /* 13 (5c) */
		if (!needs(neighbor, flooding))
			continue;
		ospf_unacked_add(neighbor, flooding->lsa, flooding->follows_closely);
		needed = true;
	}
	if (!needed)
		return;
	if (from && from->iface == iface) {
		/* 13.3 (3) and (4): the designated router has seen to it, or will. */
		if (from->router_id == iface->dr || from->router_id == iface->backup ||
		    iface->state == OSPF_STATE_BACKUP)
			return;
		flooding->went_back = true;
	}
	vec_push(&iface->flood_queue, lsa_hold(flooding->lsa));
	if (!timer_running(&iface->flood_timer))
		timer_start(&iface->flood_timer, 0);
}

static void flood_area(struct ospf_area *area, struct flooding *flooding)
{
	struct ospf_iface *iface;

	list_for_each_entry(iface, &area->ifaces, node)
		flood_iface(iface, flooding);
}

/* Whether a neighbour may have installed this instance only just now. */
static bool is_fresh(const struct lsa *lsa, usec_t now)
{
	return lsa && (now - lsa->installed_at < OSPF_PEER_MIN_ARRIVAL ||
		       lsa_sent_within(lsa, now, OSPF_PEER_MIN_ARRIVAL));
}

bool ospf_flood(struct lsdb *db, struct lsa *lsa, struct ospf_neighbor *from)
{
	const struct lsa *old = lsdb_find(db, &lsa->header.key);
	struct flooding flooding = { .lsa = lsa, .from = from };
	struct ospf_area *area;

	flooding.follows_closely = is_fresh(old, ospf_now(db->instance->ospf));
	lsdb_install(db, lsa);
	if (db->iface) {
		flood_iface(db->iface, &flooding);
	} else if (db->area) {
		flood_area(db->area, &flooding);
	} else {
		list_for_each_entry(area, &db->instance->areas, node)
			if (ospf_area_has_as_scope(area))
				flood_area(area, &flooding);
	}
	return flooding.went_back;
}

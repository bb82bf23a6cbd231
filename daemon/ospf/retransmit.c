// SPDX-License-Identifier: GPL-2.0-or-later
/* Each neighbour's retransmission list (RFC 2328 13.6). */
#include "ospf/flood.h"
#include "ospf/packet.h"

#define EARLY_DELAY (OSPF_PEER_MIN_ARRIVAL + 100 * MSEC)
/* LSAs that are nearly due share a packet with those that are. */
#define DUE_SLACK (50 * MSEC)

struct unacked {
	struct list node;
	struct lsa *lsa;
	usec_t due;
	struct lsa_key key;
};

static struct unacked *first_due(const struct ospf_unacked *list)
{
	struct unacked *normal = list_first(&list->normal, struct unacked, node);
	struct unacked *early = list_first(&list->early, struct unacked, node);

	return !normal || (early && early->due < normal->due) ? early : normal;
}

static void retransmit(struct timer *timer)
{
	struct ospf_neighbor *neighbor = container_of(timer, struct ospf_neighbor, unacked.timer);
	struct ospf_iface *iface = neighbor->iface;
	struct ospf_update update = ospf_update_begin(iface, ospf_neighbor_destination(neighbor));
	usec_t now = ospf_now(ospf_of(iface));
	struct unacked *entry;

	while ((entry = first_due(&neighbor->unacked)) && entry->due <= now + DUE_SLACK &&
	       update.packets_sent < OSPF_BURST_PACKETS) {
		ospf_update_add(&update, entry->lsa);
		ospf_of(iface)->counters[OSPF_LSAS_RETRANSMITTED]++;
		entry->due = now + ospf_retransmit_interval(iface);
		list_remove(&entry->node);
		list_append(&neighbor->unacked.normal, &entry->node);
	}
	ospf_update_end(&update);
	if (entry)
		timer_start(timer, MAX(entry->due - now, OSPF_BURST_PAUSE));
}

void ospf_unacked_init(struct ospf_neighbor *neighbor)
{
	struct ospf_unacked *list = &neighbor->unacked;

	list->tree = PATRICIA_OF(struct unacked, key);
	list_init(&list->normal);
	list_init(&list->early);
	timer_init(&list->timer, ospf_of(neighbor->iface)->env->timers, retransmit);
}

static void release(void *item)
{
	struct unacked *entry = item;

	list_remove(&entry->node);
	lsa_release(entry->lsa);
	free(entry);
}

void ospf_unacked_clear(struct ospf_neighbor *neighbor)
{
	patricia_clear(&neighbor->unacked.tree, release);
	timer_stop(&neighbor->unacked.timer);
}

/* The list holds no other instance of the LSA. */
void ospf_unacked_add(struct ospf_neighbor *neighbor, struct lsa *lsa, bool early)
{
	struct ospf_unacked *list = &neighbor->unacked;
	usec_t delay = early ? EARLY_DELAY : ospf_retransmit_interval(neighbor->iface);
	usec_t now = ospf_now(ospf_of(neighbor->iface));
	struct unacked *entry = xnew(struct unacked);

	if (!list->tree.count)
		list->progress_at = now;
	entry->lsa = lsa_hold(lsa);
	entry->key = lsa->header.key;
	entry->due = now + delay;
	patricia_insert(&list->tree, entry);
	list_append(early ? &list->early : &list->normal, &entry->node);
	timer_hasten(&list->timer, delay);
}

struct lsa *ospf_unacked_find(const struct ospf_neighbor *neighbor, const struct lsa_key *key)
{
	const struct unacked *entry = patricia_find(&neighbor->unacked.tree, key);

	return entry ? entry->lsa : NULL;
}

bool ospf_unacked_has_news(const struct ospf_neighbor *neighbor)
{
	const struct unacked *entry;

	patricia_for_each(entry, &neighbor->unacked.tree)
		if (entry->lsa->is_news && lsa_router(entry->lsa) != neighbor->router_id)
			return true;
	return false;
}

bool ospf_unacked_remove(struct ospf_neighbor *neighbor, const struct lsa_key *key)
{
	struct unacked *entry = patricia_remove(&neighbor->unacked.tree, key);

	if (!entry)
		return false;
	release(entry);
	if (!neighbor->unacked.tree.count)
		timer_stop(&neighbor->unacked.timer);
	return true;
}

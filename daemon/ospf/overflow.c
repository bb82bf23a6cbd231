// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * An LSA for which there is no room is not acknowledged, so a neighbour that flooded it sends it
 * again. One that we had asked for is deferred instead: the adjacency becomes Full without it, and
 * we ask again once there is room. To wait in Loading would cost all the routes through that
 * neighbour, and would keep flushed LSAs from being removed (RFC 2328 14), so room would never come.
 *
 * External LSAs have a limit of their own, as in RFC 1765, so that they cannot keep the topology out.
 */
#include "ospf/overflow.h"

/* Between the packets that ask for deferred LSAs. */
#define ASKING_GAP (10 * MSEC)

struct deferred {
	struct lsa_header header;
};

/* LIMIT_COUNT if none stands in its way. */
static enum limit limit_against(const struct ospf_instance *instance,
				const struct lsa_header *header, const struct lsa *held)
{
	const struct env *env = instance->ospf->env;
	bool external = lsdb_is_external(&header->key);
	enum limit limit = external ? LIMIT_OSPF_EXTERNALS : LIMIT_OSPF_LSAS;

	if (!held && instance->lsa_counts[external] >= limit_max(env, limit))
		return limit;
	if (instance->lsa_bytes > limit_max(env, LIMIT_OSPF_MEMORY) &&
	    (!held || header->length > held->header.length))
		return LIMIT_OSPF_MEMORY;
	return LIMIT_COUNT;
}

static void defer(struct ospf_neighbor *neighbor, const struct lsa_header *header)
{
	struct ospf_exchange *exchange = &neighbor->exchange;
	struct env *env = ospf_of(neighbor->iface)->env;

	if (header->age == LSA_MAX_AGE || patricia_find(&exchange->deferred, &header->key))
		return;
	/* Such an LSA comes with its next refresh. */
	if (exchange->deferred.count >= limit_max(env, LIMIT_OSPF_REQUESTS)) {
		limit_refuse(env, LIMIT_OSPF_REQUESTS, "%s: %s has too many LSAs that we lack",
			     neighbor->iface->link.name, id_str(neighbor->router_id).s);
		return;
	}
	patricia_insert(&exchange->deferred, xmemdup(header, sizeof(*header)));
	timer_hasten(&exchange->deferred_timer, ospf_retransmit_interval(neighbor->iface));
}

bool ospf_overflow_admit(struct ospf_input *input, const struct lsa_header *header,
			 const struct lsa *held)
{
	enum limit limit = limit_against(input->iface->instance, header, held);
	struct ospf_neighbor *neighbor = input->neighbor;

	if (limit == LIMIT_COUNT) {
		free(patricia_remove(&neighbor->exchange.deferred, &header->key));
		return true;
	}
	ospf_drop_at_limit(input, limit, "the database has no room for a new LSA");
	if (ospf_request_find(neighbor, &header->key)) {
		defer(neighbor, header);
		ospf_request_done(neighbor, &header->key);
	}
	return false;
}

void ospf_overflow_flushed(struct ospf_iface *iface, const struct lsa_key *key)
{
	struct ospf_neighbor *neighbor;

	list_for_each_entry(neighbor, &iface->neighbors, node)
		free(patricia_remove(&neighbor->exchange.deferred, key));
}

/* Whether to ask for it now. It is forgotten if it has come by another way. */
static bool is_due(struct ospf_neighbor *neighbor, struct deferred *deferred)
{
	const struct lsa_header *header = &deferred->header;
	const struct lsdb *db = lsdb_for(neighbor->iface, lsa_key_type(&header->key));
	const struct lsa *held = db ? lsdb_find(db, &header->key) : NULL;

	if (db && (!held || held->header.sequence < header->sequence))
		return limit_against(db->instance, header, held) == LIMIT_COUNT;
	free(patricia_remove(&neighbor->exchange.deferred, &header->key));
	return false;
}

/* Goes round the deferred LSAs a packet at a time, and rests after each round. */
static void ask_again(struct timer *timer)
{
	struct ospf_neighbor *neighbor = container_of(timer, struct ospf_neighbor,
						      exchange.deferred_timer);
	struct ospf_exchange *exchange = &neighbor->exchange;
	struct ospf_iface *iface = neighbor->iface;
	struct writer packet = ospf_packet_begin(iface, OSPF_REQUEST);
	struct deferred *deferred = patricia_from(&exchange->deferred, &exchange->next_deferred);
	size_t empty_len = packet.len;

	for (size_t left = iface->link.mtu; deferred && left; left--) {
		struct deferred *next = patricia_next(&exchange->deferred, deferred);

		if (!ospf_packet_fits(iface, &packet, OSPF_REQUEST_SIZE))
			break;
		if (is_due(neighbor, deferred))
			ospf_request_put(&packet, &deferred->header.key);
		deferred = next;
	}
	if (packet.len > empty_len)
		ospf_packet_send(iface, &packet, ospf_neighbor_destination(neighbor));
	exchange->next_deferred = deferred ? deferred->header.key : lsa_key_make(0, 0, 0);
	if (exchange->deferred.count)
		timer_start(timer, deferred ? ASKING_GAP : ospf_retransmit_interval(iface));
}

void ospf_overflow_init(struct ospf_neighbor *neighbor)
{
	neighbor->exchange.deferred = PATRICIA_OF(struct deferred, header.key);
	timer_init(&neighbor->exchange.deferred_timer, ospf_of(neighbor->iface)->env->timers,
		   ask_again);
}

void ospf_overflow_clear(struct ospf_neighbor *neighbor)
{
	patricia_clear(&neighbor->exchange.deferred, free);
	timer_stop(&neighbor->exchange.deferred_timer);
}

static void survey_iface(const struct ospf_iface *iface, struct limit_survey *survey)
{
	const struct ospf_neighbor *neighbor;

	limit_note(survey, LIMIT_OSPF_NEIGHBORS, iface->neighbor_count, iface->link.name);
	list_for_each_entry(neighbor, &iface->neighbors, node)
		limit_note(survey, LIMIT_OSPF_REQUESTS,
			   MAX(neighbor->exchange.requests.count,
			       neighbor->exchange.deferred.count),
			   id_str(neighbor->router_id).s);
}

void ospf_survey_limits(const struct ospf *ospf, struct limit_survey *survey)
{
	const struct ospf_instance *instance;
	const struct ospf_iface *iface;

	list_for_each_entry(instance, &ospf->instances, node) {
		const char *family = instance->family == IP_V4 ? "ipv4" : "ipv6";

		limit_note(survey, LIMIT_OSPF_LSAS, instance->lsa_counts[false], family);
		limit_note(survey, LIMIT_OSPF_EXTERNALS, instance->lsa_counts[true], family);
		limit_note(survey, LIMIT_OSPF_MEMORY, instance->lsa_bytes, family);
		patricia_for_each(iface, &instance->ifaces)
			survey_iface(iface, survey);
	}
}

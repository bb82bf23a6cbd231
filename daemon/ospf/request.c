// SPDX-License-Identifier: GPL-2.0-or-later
/* Link State Requests, ours and the neighbour's (RFC 2328 10.7 and 10.9). */
#include "ospf/flood.h"
#include "ospf/overflow.h"

struct request {
	struct lsa_header header;
	bool asked;
};

void ospf_request_put(struct writer *packet, const struct lsa_key *key)
{
	put_u32(packet, lsa_key_type(key));
	put_bytes(packet, key->id, sizeof(key->id));
	put_bytes(packet, key->router, sizeof(key->router));
}

static void send_requests(struct timer *timer)
{
	struct ospf_neighbor *neighbor = container_of(timer, struct ospf_neighbor,
						      exchange.request_timer);
	struct ospf_exchange *exchange = &neighbor->exchange;
	struct writer packet = ospf_packet_begin(neighbor->iface, OSPF_REQUEST);
	bool repeating = exchange->asked;
	struct request *request;

	patricia_for_each(request, &exchange->requests) {
		if (!ospf_packet_fits(neighbor->iface, &packet, OSPF_REQUEST_SIZE))
			break;
		ospf_request_put(&packet, &request->header.key);
		exchange->asked += !request->asked;
		request->asked = true;
	}
	if (repeating)
		ospf_debug(ospf_of(neighbor->iface), "%s: asking %s again for %u LSAs",
			   neighbor->iface->link.name, id_str(neighbor->router_id).s,
			   exchange->asked);
	ospf_packet_send(neighbor->iface, &packet, ospf_neighbor_destination(neighbor));
	timer_start(timer, ospf_retransmit_interval(neighbor->iface));
}

void ospf_requests_init(struct ospf_neighbor *neighbor)
{
	neighbor->exchange.requests = PATRICIA_OF(struct request, header.key);
	timer_init(&neighbor->exchange.request_timer, ospf_of(neighbor->iface)->env->timers,
		   send_requests);
	ospf_overflow_init(neighbor);
}

void ospf_requests_clear(struct ospf_neighbor *neighbor)
{
	patricia_clear(&neighbor->exchange.requests, free);
	neighbor->exchange.asked = 0;
	ospf_overflow_clear(neighbor);
	timer_stop(&neighbor->exchange.request_timer);
}

bool ospf_request_add(struct ospf_neighbor *neighbor, const struct lsa_header *header)
{
	struct ospf_exchange *exchange = &neighbor->exchange;
	struct request *request = patricia_find(&exchange->requests, &header->key);

	if (request) {
		request->header = *header;
		return true;
	}
	if (exchange->requests.count >=
	    limit_max(ospf_of(neighbor->iface)->env, LIMIT_OSPF_REQUESTS))
		return false;
	request = xnew(struct request);
	request->header = *header;
	patricia_insert(&exchange->requests, request);
	if (!exchange->asked)
		timer_hasten(&exchange->request_timer, 0);
	return true;
}

const struct lsa_header *ospf_request_find(const struct ospf_neighbor *neighbor,
					   const struct lsa_key *key)
{
	const struct request *request = patricia_find(&neighbor->exchange.requests, key);

	return request ? &request->header : NULL;
}

void ospf_request_done(struct ospf_neighbor *neighbor, const struct lsa_key *key)
{
	struct ospf_exchange *exchange = &neighbor->exchange;
	struct request *request = patricia_remove(&exchange->requests, key);

	exchange->asked -= request->asked;
	free(request);
	if (exchange->requests.count) {
		if (!exchange->asked)
			timer_hasten(&exchange->request_timer, 0);
		return;
	}
	timer_stop(&exchange->request_timer);
	if (neighbor->state == OSPF_NEIGHBOR_LOADING)
		ospf_neighbor_set_state(neighbor, OSPF_NEIGHBOR_FULL);
}

static struct lsa *read_requested(struct ospf_input *input)
{
	uint16_t type = (uint16_t)get_u32(&input->body);
	uint32_t id = get_u32(&input->body), router = get_u32(&input->body);
	struct lsa_key key = lsa_key_make(type, router, id);
	struct lsdb *db = lsdb_for(input->iface, type);
	struct lsa *lsa = db ? lsdb_find(db, &key) : NULL;

	if (!lsa)
		ospf_drop(input, OSPF_DROP_BAD_REQUEST,
			  "it asks for LSA %04x %s of %s, which we do not have", type, id_str(id).s,
			  id_str(router).s);
	return lsa;
}

void ospf_request_receive(struct ospf_input *input)
{
	struct ospf_update update;

	if (!ospf_require_exchange(input))
		return;
	if (input->body.left % OSPF_REQUEST_SIZE) {
		ospf_drop(input, OSPF_DROP_MALFORMED, "the Link State Request is cut short");
		return;
	}
	update = ospf_update_begin(input->iface, ospf_neighbor_destination(input->neighbor));
	while (input->body.left) {
		struct lsa *lsa = read_requested(input);

		if (!lsa) {
			ospf_neighbor_restart(input->neighbor);
			return;
		}
		ospf_update_add(&update, lsa);
	}
	ospf_update_end(&update);
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Database Description packets (RFC 2328 10.6 and 10.8). */
#include "ospf/flood.h"
#include "ospf/packet.h"

#define DD_FLAGS (OSPF_DD_INIT | OSPF_DD_MORE | OSPF_DD_MASTER)
#define DD_FLAGS_OFFSET (OSPF_HEADER_SIZE + 7)
/* How soon a master repeats its opening for a slave that has only just become ready. */
#define REOPEN_DELAY (100 * MSEC)
/* How often a master may ask for the slave's last packet again, before that is freed. */
#define LAST_REPEATS 8

static struct lsdb *scope_database(struct ospf_iface *iface, enum lsa_scope scope)
{
	if (scope == LSA_SCOPE_LINK)
		return &iface->db;
	return scope == LSA_SCOPE_AREA ? &iface->area->db : &iface->instance->db;
}

static enum lsa_scope widest_scope(const struct ospf_neighbor *neighbor)
{
	return ospf_area_has_as_scope(neighbor->iface->area) ? LSA_SCOPE_AS : LSA_SCOPE_AREA;
}

static void send_again(struct ospf_neighbor *neighbor)
{
	struct ospf_exchange *exchange = &neighbor->exchange;
	struct writer packet = ospf_packet_begin(neighbor->iface, OSPF_DESCRIPTION);

	put_bytes(&packet, exchange->sent, exchange->sent_len);
	ospf_packet_send(neighbor->iface, &packet, ospf_neighbor_destination(neighbor));
	if (exchange->master)
		timer_start(&exchange->description_timer,
			    ospf_retransmit_interval(neighbor->iface));
}

static void forget_sent(struct ospf_exchange *exchange)
{
	timer_stop(&exchange->description_timer);
	free(exchange->sent);
	exchange->sent = NULL;
}

static void description_due(struct timer *timer)
{
	struct ospf_neighbor *neighbor = container_of(timer, struct ospf_neighbor,
						      exchange.description_timer);

	if (neighbor->state > OSPF_NEIGHBOR_EXCHANGE)
		forget_sent(&neighbor->exchange);
	else
		send_again(neighbor);
}

/*
 * Returns whether more remain. An LSA that is installed behind our place need
 * not be described, because the neighbour already takes part in flooding.
 */
static bool describe(struct ospf_neighbor *neighbor, struct writer *packet)
{
	struct ospf_exchange *exchange = &neighbor->exchange;
	usec_t now = ospf_now(ospf_of(neighbor->iface));

	for (; exchange->next_scope <= widest_scope(neighbor); exchange->next_scope++) {
		struct patricia *tree =
			&scope_database(neighbor->iface, exchange->next_scope)->tree;
		struct lsa *lsa = patricia_from(tree, &exchange->next_key);

		for (; lsa; lsa = patricia_next(tree, lsa)) {
			struct lsa_header header = lsa_header_at(lsa, now);

			if (!lsa_is_live(lsa))
				continue;
			if (!ospf_packet_fits(neighbor->iface, packet, LSA_HEADER_SIZE)) {
				exchange->next_key = header.key;
				return true;
			}
			lsa_header_write(packet, &header);
		}
		exchange->next_key = lsa_key_make(0, 0, 0);
	}
	return false;
}

static void send_next(struct ospf_neighbor *neighbor)
{
	struct ospf_exchange *exchange = &neighbor->exchange;
	struct ospf_iface *iface = neighbor->iface;
	struct writer packet = ospf_packet_begin(iface, OSPF_DESCRIPTION);
	uint8_t flags = exchange->master ? OSPF_DD_MASTER : 0;

	put_u32(&packet, ospf_packet_options(iface));
	put_u16(&packet, MIN(iface->link.mtu, UINT16_MAX));
	put_u16(&packet, 0);
	put_u32(&packet, exchange->sequence);
	if (neighbor->state == OSPF_NEIGHBOR_EXSTART)
		flags = DD_FLAGS;
	else if (describe(neighbor, &packet))
		flags |= OSPF_DD_MORE;
	packet.data[DD_FLAGS_OFFSET] = flags;

	free(exchange->sent);
	exchange->sent_flags = flags;
	exchange->sent_len = packet.len - OSPF_HEADER_SIZE;
	exchange->sent = xmemdup(packet.data + OSPF_HEADER_SIZE, exchange->sent_len);
	send_again(neighbor);
}

void ospf_exchange_init(struct ospf_neighbor *neighbor)
{
	struct env *env = ospf_of(neighbor->iface)->env;

	neighbor->exchange.sequence = (uint32_t)rng_below(&env->rng, INT32_MAX);
	timer_init(&neighbor->exchange.description_timer, env->timers, description_due);
	ospf_requests_init(neighbor);
}

void ospf_exchange_start(struct ospf_neighbor *neighbor)
{
	struct ospf_exchange *exchange = &neighbor->exchange;

	exchange->master = true;
	exchange->sequence++;
	exchange->next_scope = LSA_SCOPE_LINK;
	exchange->next_key = lsa_key_make(0, 0, 0);
	send_next(neighbor);
}

void ospf_exchange_clear(struct ospf_neighbor *neighbor)
{
	forget_sent(&neighbor->exchange);
	ospf_requests_clear(neighbor);
}

/* RFC 2328 10.3, NegotiationDone: LSAs at MaxAge are sent rather than described. */
static void negotiation_done(struct ospf_neighbor *neighbor)
{
	timer_stop(&neighbor->exchange.description_timer);
	ospf_neighbor_set_state(neighbor, OSPF_NEIGHBOR_EXCHANGE);
	for (enum lsa_scope scope = LSA_SCOPE_LINK; scope <= widest_scope(neighbor); scope++) {
		struct lsdb *db = scope_database(neighbor->iface, scope);

		for (uint32_t i = 0; i < db->dying.count; i++)
			if (!db->dying.items[i]->retired)
				ospf_unacked_add(neighbor, db->dying.items[i], true);
	}
}

static bool negotiate(struct ospf_input *input, const struct ospf_description *received)
{
	struct ospf_exchange *exchange = &input->neighbor->exchange;
	bool it_leads = input->router_id > input->ospf->router_id;

	if (it_leads && received->flags == DD_FLAGS && !input->body.left) {
		exchange->master = false;
	} else if (it_leads || received->flags & (OSPF_DD_INIT | OSPF_DD_MASTER) ||
		   received->sequence != exchange->sequence) {
		if (!it_leads && received->flags == DD_FLAGS)
			timer_hasten(&exchange->description_timer, REOPEN_DELAY);
		return false;
	}
	negotiation_done(input->neighbor);
	return true;
}

static bool is_duplicate(const struct ospf_description *a, const struct ospf_description *b)
{
	return a->flags == b->flags && a->options == b->options && a->sequence == b->sequence;
}

/* Why a packet that is no duplicate is not the next in sequence, or NULL. */
static const char *mismatch(const struct ospf_neighbor *neighbor,
			    const struct ospf_description *received)
{
	const struct ospf_exchange *exchange = &neighbor->exchange;

	if (received->flags & OSPF_DD_INIT)
		return "it started the database exchange again";
	if (neighbor->state != OSPF_NEIGHBOR_EXCHANGE)
		return "it went on describing its database after the end";
	if (!!(received->flags & OSPF_DD_MASTER) == exchange->master)
		return "it disagrees on who is master";
	if (received->options != exchange->last_received.options)
		return "its options changed during the database exchange";
	if (received->sequence != exchange->sequence + !exchange->master)
		return "its Database Description is out of sequence";
	return NULL;
}

static bool request_newer(struct ospf_input *input)
{
	while (input->body.left) {
		struct lsa_header header = lsa_header_read(&input->body), ours;
		struct lsdb *db = lsdb_for(input->iface, lsa_key_type(&header.key));
		struct lsa *lsa;

		if (!db && lsa_key_type(&header.key) == LSA_AS_EXTERNAL)
			return ospf_drop(input, OSPF_DROP_SEQUENCE,
					 "it describes an external LSA in an area that has none");
		if (!db)
			continue;
		lsa = lsdb_find(db, &header.key);
		if (lsa) {
			ours = lsa_header_at(lsa, ospf_now(input->ospf));
			if (lsa_compare(&header, &ours) <= 0)
				continue;
		}
		if (!ospf_request_add(input->neighbor, &header))
			return ospf_drop_at_limit(input, LIMIT_OSPF_REQUESTS,
						  "it describes too many LSAs");
	}
	return true;
}

/* RFC 2328 10.8 keeps the last packet for the dead interval, which may be too short to ask in. */
static void exchange_done(struct ospf_neighbor *neighbor)
{
	timer_start(&neighbor->exchange.description_timer,
		    MAX(neighbor->iface->config.dead_interval * SEC,
			LAST_REPEATS * ospf_retransmit_interval(neighbor->iface)));
	ospf_neighbor_set_state(neighbor, neighbor->exchange.requests.count ?
						  OSPF_NEIGHBOR_LOADING :
						  OSPF_NEIGHBOR_FULL);
}

static void accept_next(struct ospf_input *input, const struct ospf_description *received)
{
	struct ospf_neighbor *neighbor = input->neighbor;
	struct ospf_exchange *exchange = &neighbor->exchange;

	if (!request_newer(input)) {
		ospf_neighbor_restart(neighbor);
		return;
	}
	exchange->last_received = *received;
	exchange->sequence = received->sequence + exchange->master;
	if (!exchange->master)
		send_next(neighbor);
	if (!((received->flags | exchange->sent_flags) & OSPF_DD_MORE))
		exchange_done(neighbor);
	else if (exchange->master)
		send_next(neighbor);
}

bool ospf_description_decode(struct reader *body, struct ospf_description *received)
{
	get_u8(body);
	received->options = get_u24(body);
	received->mtu = get_u16(body);
	received->flags = get_u16(body) & DD_FLAGS;
	received->sequence = get_u32(body);
	return !body->failed && body->left % LSA_HEADER_SIZE == 0;
}

static bool read_description(struct ospf_input *input, struct ospf_description *received)
{
	if (!ospf_description_decode(&input->body, received))
		return ospf_drop(input, OSPF_DROP_MALFORMED,
				 "the Database Description is cut short");
	input->neighbor->mtu = received->mtu;
	if (received->mtu > input->iface->link.mtu)
		return ospf_drop(input, OSPF_DROP_MTU, "its MTU is %u, and ours is %u",
				 received->mtu, input->iface->link.mtu);
	return true;
}

void ospf_description_receive(struct ospf_input *input)
{
	struct ospf_neighbor *neighbor = input->neighbor;
	struct ospf_description received;
	const char *fault;

	if (!read_description(input, &received))
		return;
	ospf_neighbor_two_way(neighbor);
	if (neighbor->state == OSPF_NEIGHBOR_EXSTART) {
		if (negotiate(input, &received))
			accept_next(input, &received);
		return;
	}
	if (!ospf_require_exchange(input))
		return;
	if (is_duplicate(&received, &neighbor->exchange.last_received)) {
		if (neighbor->exchange.master)
			return;
		if (neighbor->exchange.sent) {
			send_again(neighbor);
			return;
		}
	}
	fault = mismatch(neighbor, &received);
	if (!fault) {
		accept_next(input, &received);
		return;
	}
	if (!neighbor->helped)
		ospf_drop(input, OSPF_DROP_SEQUENCE, "%s", fault);
	ospf_neighbor_restart(neighbor);
	/* A master that starts again would repeat this only after its retransmission interval. */
	if (received.flags == DD_FLAGS && negotiate(input, &received))
		accept_next(input, &received);
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Receiving Link State Updates (RFC 2328 13, RFC 5340 4.5.1). */
#include "ospf/flood.h"
#include "ospf/originate.h"
#include "ospf/overflow.h"

/* A tenth of MinLSArrival: refusing an LSA costs a whole retransmission interval. */
#define MIN_ARRIVAL (100 * MSEC)

/* One LSA of an update. */
struct arrival {
	struct ospf_input *input;
	struct ospf_ack_list *direct_acks;
	struct lsa_header header;
	struct reader body;
	struct lsdb *db;
	struct lsa *held; /* our instance, if any */
};

static bool check_lsa(struct arrival *arrival)
{
	const struct lsa_header *header = &arrival->header;
	const struct lsa_type *type = lsa_type_find(lsa_key_type(&header->key));
	struct ospf_input *input = arrival->input;

	if (!lsa_checksum_valid(header, arrival->body.at))
		return ospf_drop(input, OSPF_DROP_LSA_CHECKSUM, "wrong checksum in %s",
				 lsa_str(header).s);
	if (!arrival->db)
		return ospf_drop(input, OSPF_DROP_LSA_MALFORMED, "this area has no place for %s",
				 lsa_str(header).s);
	if (header->sequence == LSA_RESERVED_SEQUENCE)
		return ospf_drop(input, OSPF_DROP_LSA_MALFORMED, "reserved sequence number in %s",
				 lsa_str(header).s);
	/* Some routers empty an LSA as they flush it, and nothing reads such a body. */
	if (header->age < LSA_MAX_AGE && type && type->valid &&
	    !type->valid(arrival->body, input->iface->instance->family))
		return ospf_drop(input, OSPF_DROP_LSA_MALFORMED, "malformed %s", lsa_str(header).s);
	return true;
}

static bool is_from_dr(const struct ospf_input *input)
{
	return input->router_id == input->iface->dr;
}

static bool may_install(struct arrival *arrival)
{
	struct ospf_input *input = arrival->input;
	const struct lsa *held = arrival->held;

	/* (5a). A flush is let through, since a router that is stopping sends it only once. */
	if (held && held->flooded_in && arrival->header.age < LSA_MAX_AGE &&
	    ospf_now(input->ospf) - held->installed_at < MIN_ARRIVAL)
		return ospf_drop(input, OSPF_DROP_LSA_TOO_SOON, "too soon for %s",
				 lsa_str(&arrival->header).s);
	return ospf_overflow_admit(input, &arrival->header, held);
}

/* Step 5. */
static void receive_newer(struct arrival *arrival)
{
	struct ospf_input *input = arrival->input;
	struct lsa *lsa;

	if (!may_install(arrival))
		return;
	lsa = lsa_new(&arrival->header, arrival->body.at, ospf_now(input->ospf));
	lsa->flooded_in = !ospf_request_find(input->neighbor, &arrival->header.key);
	if (!ospf_flood(arrival->db, lsa, input->neighbor) &&
	    (input->iface->state != OSPF_STATE_BACKUP || is_from_dr(input)))
		ospf_ack_later(input->iface, &arrival->header);
	if (lsa_router(lsa) == input->ospf->router_id)
		ospf_reclaim(arrival->db, lsa);
}

/* Step 7. */
static void receive_duplicate(struct arrival *arrival)
{
	struct ospf_input *input = arrival->input;

	if (!ospf_unacked_remove(input->neighbor, &arrival->header.key)) {
		vec_push(&arrival->direct_acks->headers, arrival->header);
		return;
	}
	input->neighbor->unacked.progress_at = ospf_now(input->ospf);
	if (input->iface->state == OSPF_STATE_BACKUP && is_from_dr(input))
		ospf_ack_later(input->iface, &arrival->header);
}

/* Step 8. */
static void receive_older(struct arrival *arrival)
{
	struct ospf_input *input = arrival->input;
	struct lsa *held = arrival->held;
	struct ospf_update update;

	if (!lsa_is_live(held) && held->header.sequence == LSA_MAX_SEQUENCE)
		return;
	if (lsa_sent_within(held, ospf_now(input->ospf), MIN_ARRIVAL))
		return;
	update = ospf_update_begin(input->iface, ospf_neighbor_destination(input->neighbor));
	ospf_update_add(&update, held);
	ospf_update_end(&update);
}

/* Returns false if the rest of the packet is void. */
static bool receive_lsa(struct arrival *arrival)
{
	struct ospf_input *input = arrival->input;
	const struct lsa_header *header = &arrival->header;
	int order = 1;

	input->ospf->counters[OSPF_LSAS_RECEIVED]++;
	ospf_debug(input->ospf, "%s: received %s", input->iface->link.name, lsa_str(header).s);
	arrival->db = lsdb_for(input->iface, lsa_key_type(&header->key));
	if (!check_lsa(arrival))
		return true;
	if (header->age == LSA_MAX_AGE)
		ospf_overflow_flushed(input->iface, &header->key);
	arrival->held = lsdb_find(arrival->db, &header->key);
	if (arrival->held) {
		struct lsa_header ours = lsa_header_at(arrival->held, ospf_now(input->ospf));

		order = lsa_compare(header, &ours);
	} else if (header->age == LSA_MAX_AGE && !input->iface->instance->exchanging) {
		vec_push(&arrival->direct_acks->headers, *header); /* step 4 */
		return true;
	}
	if (order > 0) {
		receive_newer(arrival);
	} else if (ospf_request_find(input->neighbor, &header->key)) {
		/* Step 6. */
		ospf_drop(input, OSPF_DROP_BAD_REQUEST, "it had described a newer %s",
			  lsa_str(header).s);
		ospf_neighbor_restart(input->neighbor);
		return false;
	} else if (order == 0) {
		receive_duplicate(arrival);
	} else {
		receive_older(arrival);
	}
	return true;
}

static bool read_lsa(struct arrival *arrival)
{
	struct reader *packet = &arrival->input->body;

	arrival->header = lsa_header_read(packet);
	if (arrival->header.length >= LSA_HEADER_SIZE) {
		arrival->body = get_reader(packet, arrival->header.length - LSA_HEADER_SIZE);
		if (!packet->failed)
			return true;
	}
	ospf_drop(arrival->input, OSPF_DROP_MALFORMED, "an LSA does not fit its update");
	return false;
}

void ospf_update_receive(struct ospf_input *input)
{
	struct ospf_ack_list direct_acks = { 0 };
	struct arrival arrival = { .input = input, .direct_acks = &direct_acks };
	uint32_t count = get_u32(&input->body);

	if (!ospf_require_exchange(input))
		return;
	if (input->body.failed)
		ospf_drop(input, OSPF_DROP_MALFORMED, "the update is cut short");
	while (count && read_lsa(&arrival) && receive_lsa(&arrival))
		count--;
	ospf_acks_send(input->iface, &direct_acks, ospf_neighbor_destination(input->neighbor));
}

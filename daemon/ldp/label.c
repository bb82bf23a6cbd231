// SPDX-License-Identifier: GPL-2.0-or-later
/* Label Mapping, Request, Abort Request, Withdraw and Release messages (RFC 5036 3.5.7-3.5.11). */
#include "ldp/bindings.h"
#include "ldp/messages.h"

/* An MBB request and a standby mark, which are longer than a request's ID. */
#define OPTIONS_SIZE (2 * (LDP_TLV_HEADER_SIZE + sizeof(uint32_t)) + 1)

struct writer *ldp_draft_label(struct ldp_draft *draft, enum ldp_message_type type,
			       const struct ldp_fec *fec, uint32_t label)
{
	struct writer *writer = ldp_draft_begin(draft, type);

	ldp_put_fec_tlv(writer, fec);
	if (label != LABEL_NONE)
		ldp_put_tlv_u32(writer, LDP_TLV_LABEL, label);
	return writer;
}

void ldp_send_label(struct ldp_peer *peer, enum ldp_message_type type, const struct ldp_fec *fec,
		    uint32_t label)
{
	struct ldp_draft draft;

	ldp_draft_label(&draft, type, fec, label);
	ldp_send(peer, &draft);
}

void ldp_send_answer(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label,
		     uint32_t request_id)
{
	struct ldp_draft draft;

	ldp_put_tlv_u32(ldp_draft_label(&draft, LDP_MSG_MAPPING, fec, label), LDP_TLV_REQUEST_ID,
			request_id);
	ldp_send(peer, &draft);
}

/* With room to spare for what it may come to carry. */
bool ldp_mapping_fits(const struct ldp_peer *peer, const struct ldp_fec *fec)
{
	struct ldp_draft draft;
	const struct writer *writer = ldp_draft_label(&draft, LDP_MSG_MAPPING, fec, LABEL_MAX);

	return !writer->failed &&
	       (!ldp_peer_is_up(peer) || writer->len + OPTIONS_SIZE <= ldp_message_room(peer));
}

void ldp_refuse_mapping(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label,
			const char *why)
{
	peer->ldp->counters[LDP_COUNT_MAPPINGS_REFUSED]++;
	if (why)
		ldp_complain(peer->ldp, "neighbor %s: mapping of label %u refused: %s",
			     id_str(peer->lsr_id).s, label, why);
	ldp_send_label(peer, LDP_MSG_RELEASE, fec, label);
}

static bool concerns(const struct ldp_fec *fec, enum ldp_fec_type type)
{
	return fec->type == type || fec->type == LDP_FEC_WILDCARD || fec->wildcard_type == type;
}

static void mapped(struct ldp_peer *peer, const struct ldp_message *message,
		   const struct ldp_fec *fec, uint32_t label)
{
	if (fec->type == LDP_FEC_PREFIX)
		ldp_prefix_mapped(peer, fec, label);
	else
		ldp_tree_mapped(peer, fec, label, ldp_get_marks(peer, message));
}

static void withdrawn(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label)
{
	if (concerns(fec, LDP_FEC_PREFIX))
		ldp_prefix_withdrawn(peer, fec, label);
	if (concerns(fec, LDP_FEC_P2MP))
		ldp_tree_withdrawn(peer, fec, label);
}

static void released(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label)
{
	/* An answer to a Withdraw says nothing of a mapping that we have sent since. */
	if (ldp_withdrawals_release(peer, fec, label) && !ldp_fec_is_wildcard(fec))
		return;
	if (concerns(fec, LDP_FEC_PREFIX))
		ldp_prefix_released(peer, fec, label);
	if (concerns(fec, LDP_FEC_P2MP))
		ldp_tree_released(peer, fec, label);
}

static enum ldp_status requested(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t id)
{
	enum ldp_status status = concerns(fec, LDP_FEC_PREFIX) ?
					 ldp_prefix_requested(peer, fec, id) :
					 ldp_tree_requested(peer, fec, id);

	if (fec->type != LDP_FEC_TYPED_WILDCARD)
		return status;
	/* RFC 5919 5.3 */
	ldp_send_end_of_lib(peer, fec);
	return LDP_OK;
}

/*
 * RFC 5919 5.2: the End-of-LIB after our answer makes the peer drop the labels of our last
 * run, so it must wait until we know all the new ones.
 */
static enum ldp_status put_off(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t id)
{
	struct ldp_question *question;

	vec_for_each(question, &peer->session.questions) {
		if (question->fec.wildcard_type == fec->wildcard_type &&
		    question->fec.addr.family == fec->addr.family &&
		    question->fec.plane == fec->plane) {
			question->id = id;
			return LDP_OK;
		}
	}
	vec_push(&peer->session.questions, ((struct ldp_question){ *fec, id }));
	return LDP_OK;
}

void ldp_answer_questions(struct ldp_peer *peer)
{
	const struct ldp_question *question;

	vec_for_each(question, &peer->session.questions)
		requested(peer, &question->fec, question->id);
	vec_free(&peer->session.questions);
}

static enum ldp_status act(struct ldp_peer *peer, const struct ldp_message *message,
			   const struct ldp_fec *fec, uint32_t label)
{
	switch (message->type) {
	case LDP_MSG_MAPPING:
		mapped(peer, message, fec, label);
		return LDP_OK;
	case LDP_MSG_WITHDRAW:
		withdrawn(peer, fec, label);
		return LDP_OK;
	case LDP_MSG_RELEASE:
		released(peer, fec, label);
		return LDP_OK;
	case LDP_MSG_REQUEST:
		if (peer->ldp->holding && fec->type == LDP_FEC_TYPED_WILDCARD)
			return put_off(peer, fec, message->id);
		return requested(peer, fec, message->id);
	default:
		/* RFC 5036 3.5.9.1: every request has been answered, so an abort is too late. */
		return LDP_OK;
	}
}

/* RFC 5036 3.5.10.1. The FEC goes back as it came, so that the peer is sure to know it. */
static void acknowledge(struct ldp_peer *peer, struct reader elements, uint32_t label)
{
	struct ldp_draft draft;
	struct writer *writer = ldp_draft_begin(&draft, LDP_MSG_RELEASE);
	size_t mark = ldp_tlv_begin(writer, LDP_TLV_FEC);

	put_bytes(writer, elements.at, elements.left);
	end_length(writer, mark);
	if (label != LABEL_NONE)
		ldp_put_tlv_u32(writer, LDP_TLV_LABEL, label);
	ldp_send(peer, &draft);
}

static enum ldp_status get_label(const struct ldp_message *message, uint32_t *label)
{
	struct reader value;

	*label = LABEL_NONE;
	if (!ldp_find_tlv(message, LDP_TLV_LABEL, &value))
		return message->type == LDP_MSG_MAPPING ? LDP_MISSING_PARAMETERS : LDP_OK;
	*label = get_u32(&value);
	return ldp_read_whole(&value) && *label <= LABEL_MAX ? LDP_OK : LDP_MALFORMED_TLV;
}

static bool allows(uint16_t message_type, const struct ldp_fec *fec)
{
	if (message_type == LDP_MSG_WITHDRAW || message_type == LDP_MSG_RELEASE)
		return true;
	if (message_type == LDP_MSG_REQUEST)
		return fec->type != LDP_FEC_WILDCARD;
	return !ldp_fec_is_wildcard(fec);
}

/* Vets every element before any is acted on, and cuts off those that are to be ignored. */
static enum ldp_status check_elements(uint16_t message_type, struct reader *elements)
{
	struct reader reader = *elements;

	do {
		const uint8_t *start = reader.at;
		struct ldp_fec fec;
		enum ldp_status status = ldp_get_fec(&reader, &fec);

		if (status)
			return status;
		if (!allows(message_type, &fec))
			return LDP_UNKNOWN_FEC;
		/* RFC 5918 4 */
		if (fec.type == LDP_FEC_TYPED_WILDCARD) {
			*elements = reader_of(start, reader.at - start);
			return LDP_OK;
		}
		/* RFC 5036 3.4.1, RFC 6388 2.2: only prefixes come in company. */
		if (fec.type != LDP_FEC_PREFIX && (start != elements->at || reader.left))
			return LDP_MALFORMED_TLV;
	} while (reader.left);
	return LDP_OK;
}

enum ldp_status ldp_receive_label(struct ldp_peer *peer, struct ldp_message *message)
{
	struct reader elements, request_id;
	enum ldp_status status;
	struct ldp_fec fec;
	uint32_t label;

	if (!ldp_find_tlv(message, LDP_TLV_FEC, &elements) ||
	    (message->type == LDP_MSG_ABORT &&
	     !ldp_find_tlv(message, LDP_TLV_REQUEST_ID, &request_id)))
		return LDP_MISSING_PARAMETERS;
	status = get_label(message, &label) ?: check_elements(message->type, &elements);
	if (!status && message->type == LDP_MSG_WITHDRAW)
		acknowledge(peer, elements, label);
	while (!status && elements.left)
		status = ldp_get_fec(&elements, &fec) ?: act(peer, message, &fec, label);
	return status;
}

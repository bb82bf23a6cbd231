// SPDX-License-Identifier: GPL-2.0-or-later
/* Capabilities, in Initialization and Capability messages (RFC 5561). We offer all of these. */
#include "ldp/bindings.h"
#include "ldp/board.h"
#include "ldp/messages.h"

static const struct {
	enum ldp_tlv_type tlv;
	const char *name;
	bool experimental; /* another experiment may use the same type (RFC 5036 3.6.2) */
} capabilities[LDP_CAP_COUNT] = {
	[LDP_CAP_DYNAMIC] = { LDP_TLV_CAP_DYNAMIC, "dynamic-announcement" },
	[LDP_CAP_P2MP] = { LDP_TLV_CAP_P2MP, "p2mp" },
	[LDP_CAP_MT_MULTIPOINT] = { LDP_TLV_CAP_MT_MULTIPOINT, "mt-multipoint" },
	[LDP_CAP_TYPED_WILDCARD] = { LDP_TLV_CAP_TYPED_WILDCARD, "typed-wildcard" },
	[LDP_CAP_UNRECOGNIZED] = { LDP_TLV_CAP_UNRECOGNIZED, "unrecognized-notification" },
	[LDP_CAP_BULLETINS] = { LDP_TLV_CAP_BULLETINS, "bulletins", true },
	[LDP_CAP_MBB] = { LDP_TLV_CAP_MBB, "make-before-break" },
	[LDP_CAP_FEED] = { LDP_TLV_CAP_FEED, "feed-status", true },
};

const char *ldp_capability_name(enum ldp_capability capability)
{
	return capabilities[capability].name;
}

void ldp_put_capabilities(struct writer *writer)
{
	for (size_t i = 0; i < LDP_CAP_COUNT; i++) {
		size_t mark = ldp_tlv_begin(writer, LDP_IGNORE_IF_UNKNOWN | capabilities[i].tlv);

		if (capabilities[i].experimental)
			put_u32(writer, LDP_EXPERIMENT_ID);
		put_u8(writer, LDP_CAPABILITY_ON);
		end_length(writer, mark);
	}
}

/* The capability's bit, or 0 for a TLV that is no capability of ours. Reads any Experiment ID. */
static uint32_t bit_of(struct ldp_tlv *tlv)
{
	for (size_t i = 0; i < LDP_CAP_COUNT; i++)
		if (capabilities[i].tlv == tlv->type &&
		    (!capabilities[i].experimental || get_u32(&tlv->value) == LDP_EXPERIMENT_ID))
			return 1U << i;
	return 0;
}

/* RFC 5561 6 */
enum ldp_status ldp_unknown_tlv_status(const struct ldp_message *message)
{
	uint16_t type = load_be16(message->culprit.at) & LDP_TLV_TYPE_MASK;
	bool is_capability = message->type == LDP_MSG_CAPABILITY ||
			     (message->type == LDP_MSG_INIT && type != LDP_TLV_ATM_SESSION &&
			      type != LDP_TLV_FRAME_RELAY_SESSION);

	return is_capability ? LDP_UNSUPPORTED_CAPABILITY : LDP_UNKNOWN_TLV;
}

enum ldp_status ldp_get_capabilities(struct ldp_peer *peer, struct ldp_message *message)
{
	struct reader reader = message->tlvs;
	uint32_t named = 0, on = 0;
	struct ldp_tlv tlv;

	while (ldp_get_tlv(&reader, &tlv)) {
		uint32_t bit = bit_of(&tlv);

		if (!bit)
			continue;
		/* RFC 5561 3 */
		if (named & bit || !tlv.value.left) {
			message->culprit = tlv.whole;
			return LDP_MALFORMED_TLV;
		}
		named |= bit;
		/* RFC 5561 6: in an Initialization the S bit is ignored. */
		if (message->type == LDP_MSG_INIT || get_u8(&tlv.value) & LDP_CAPABILITY_ON)
			on |= bit;
	}
	/* RFC 5561 9 */
	if (message->type != LDP_MSG_INIT)
		named &= ~(1U << LDP_CAP_DYNAMIC);
	peer->session.capabilities = (peer->session.capabilities & ~named) | (on & named);
	return LDP_OK;
}

enum ldp_status ldp_receive_capability(struct ldp_peer *peer, struct ldp_message *message)
{
	const uint32_t for_trees = 1U << LDP_CAP_P2MP | 1U << LDP_CAP_MT_MULTIPOINT;
	uint32_t before = peer->session.capabilities;
	enum ldp_status status = ldp_get_capabilities(peer, message);

	if (before & ~peer->session.capabilities & for_trees)
		ldp_trees_peer_changed(peer);
	ldp_send_bulletins(peer);
	ldp_settle_soon(peer->ldp);
	return status;
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Initialization messages (RFC 5036 3.5.3). */
#include "ldp/messages.h"

void ldp_send_init(struct ldp_peer *peer)
{
	struct ldp_draft draft;
	struct writer *writer = ldp_draft_begin(&draft, LDP_MSG_INIT);
	size_t mark = ldp_tlv_begin(writer, LDP_TLV_SESSION);

	put_u16(writer, LDP_VERSION);
	put_u16(writer, peer->ldp->config.keepalive_time);
	put_u8(writer, 0); /* downstream unsolicited, no loop detection */
	put_u8(writer, 0); /* and so no path vector limit */
	put_u16(writer, LDP_PDU_LENGTH_MAX);
	put_u32(writer, peer->lsr_id);
	put_u16(writer, LDP_PLATFORM_LABEL_SPACE);
	end_length(writer, mark);
	ldp_put_restart(peer, writer);
	ldp_put_capabilities(writer);
	ldp_send(peer, &draft);
}

static enum ldp_status negotiate(struct ldp_peer *peer, struct reader *value)
{
	const struct ldp_config *config = &peer->ldp->config;
	uint16_t version, keepalive_time, max_pdu_length, label_space;
	uint32_t receiver;

	version = get_u16(value);
	keepalive_time = get_u16(value);
	/* Off ATM and Frame Relay, downstream unsolicited wins whatever the peer proposes. */
	get_u16(value);
	max_pdu_length = get_u16(value);
	receiver = get_u32(value);
	label_space = get_u16(value);

	if (!ldp_read_whole(value))
		return LDP_MALFORMED_TLV;
	if (version != LDP_VERSION)
		return LDP_BAD_VERSION;
	if (receiver != config->lsr_id || label_space != LDP_PLATFORM_LABEL_SPACE)
		return LDP_NO_HELLO;
	if (!keepalive_time)
		return LDP_BAD_KEEPALIVE_TIME;
	peer->session.keepalive_time = MIN(keepalive_time, config->keepalive_time);
	if (max_pdu_length > LDP_PDU_LENGTH_UNSET)
		peer->session.max_pdu_length = MIN(max_pdu_length, LDP_PDU_LENGTH_MAX);
	return LDP_OK;
}

enum ldp_status ldp_receive_init(struct ldp_peer *peer, struct ldp_message *message)
{
	enum ldp_status status;
	struct reader value;

	if (!ldp_find_tlv(message, LDP_TLV_SESSION, &value))
		return LDP_MISSING_PARAMETERS;
	status = negotiate(peer, &value) ?: ldp_get_capabilities(peer, message);
	if (status)
		return status;
	ldp_get_restart(peer, message);
	return ldp_session_event(peer, LDP_EVENT_INIT) ? LDP_OK : LDP_SHUTDOWN;
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Notification messages (RFC 5036 3.5.1), and End-of-LIB (RFC 5919). */
#include "ldp/bindings.h"
#include "ldp/messages.h"

/* RFC 5036 3.9 */
static const struct {
	const char *name;
	bool fatal;
} statuses[] = {
	[LDP_OK] = { "Success" },
	[LDP_BAD_ID] = { "Bad LDP Identifier", true },
	[LDP_BAD_VERSION] = { "Bad Protocol Version", true },
	[LDP_BAD_PDU_LENGTH] = { "Bad PDU Length", true },
	[LDP_UNKNOWN_MESSAGE] = { "Unknown Message Type" },
	[LDP_BAD_MESSAGE_LENGTH] = { "Bad Message Length", true },
	[LDP_UNKNOWN_TLV] = { "Unknown TLV" },
	[LDP_BAD_TLV_LENGTH] = { "Bad TLV Length", true },
	[LDP_MALFORMED_TLV] = { "Malformed TLV Value", true },
	[LDP_HOLD_TIMER_EXPIRED] = { "Hold Timer Expired", true },
	[LDP_SHUTDOWN] = { "Shutdown", true },
	[LDP_LOOP_DETECTED] = { "Loop Detected" },
	[LDP_UNKNOWN_FEC] = { "Unknown FEC" },
	[LDP_NO_ROUTE] = { "No Route" },
	[LDP_NO_LABELS] = { "No Label Resources" },
	[LDP_LABELS_AVAILABLE] = { "Label Resources Available" },
	[LDP_NO_HELLO] = { "Session Rejected/No Hello", true },
	[LDP_BAD_ADVERTISEMENT_MODE] = { "Session Rejected/Advertisement Mode", true },
	[LDP_BAD_MAX_PDU_LENGTH] = { "Session Rejected/Max PDU Length", true },
	[LDP_BAD_LABEL_RANGE] = { "Session Rejected/Label Range", true },
	[LDP_KEEPALIVE_EXPIRED] = { "KeepAlive Timer Expired", true },
	[LDP_REQUEST_ABORTED] = { "Label Request Aborted" },
	[LDP_MISSING_PARAMETERS] = { "Missing Message Parameters" },
	[LDP_UNSUPPORTED_FAMILY] = { "Unsupported Address Family" },
	[LDP_BAD_KEEPALIVE_TIME] = { "Session Rejected/Bad KeepAlive Time", true },
	[LDP_INTERNAL_ERROR] = { "Internal Error", true },
	[LDP_UNSUPPORTED_CAPABILITY] = { "Unsupported Capability" },
	[LDP_END_OF_LIB] = { "End-of-LIB" },
	[LDP_INVALID_TOPOLOGY] = { "Invalid Topology ID" },
	[LDP_TRANSPORT_MISMATCH] = { "Transport Connection Mismatch", true },
	[LDP_DUAL_STACK_NONCOMPLIANCE] = { "Dual-Stack Noncompliance", true },
};

const char *ldp_status_name(uint32_t status)
{
	if (status < ARRAY_SIZE(statuses) && statuses[status].name)
		return statuses[status].name;
	return "an unknown status";
}

bool ldp_status_is_fatal(enum ldp_status status)
{
	return status < ARRAY_SIZE(statuses) && statuses[status].fatal;
}

void ldp_draft_notification(struct ldp_draft *draft, enum ldp_status status,
			    const struct ldp_message *cause)
{
	struct writer *writer = ldp_draft_begin(draft, LDP_MSG_NOTIFICATION);
	size_t mark = ldp_tlv_begin(writer, LDP_TLV_STATUS);

	put_u32(writer, status | (ldp_status_is_fatal(status) ? LDP_STATUS_FATAL : 0));
	put_u32(writer, cause ? cause->id : 0);
	put_u16(writer, cause ? cause->type : 0);
	end_length(writer, mark);
}

void ldp_send_notification(struct ldp_peer *peer, enum ldp_status status,
			   const struct ldp_message *cause)
{
	struct ldp_draft draft;
	struct writer *writer = &draft.writer;

	ldp_draft_notification(&draft, status, cause);
	/* RFC 5561 8 */
	if (cause && cause->culprit.left &&
	    writer->len + LDP_TLV_HEADER_SIZE + cause->culprit.left <= ldp_message_room(peer)) {
		size_t mark = ldp_tlv_begin(writer, LDP_IGNORE_IF_UNKNOWN | LDP_TLV_RETURNED_TLVS);

		put_bytes(writer, cause->culprit.at, cause->culprit.left);
		end_length(writer, mark);
	}
	ldp_send(peer, &draft);
	peer->ldp->counters[LDP_COUNT_NOTIFICATIONS_SENT]++;
}

/* RFC 5919 4: only to a peer that has said that it ignores what it does not know. */
void ldp_send_end_of_lib(struct ldp_peer *peer, const struct ldp_fec *typed_wildcard)
{
	struct ldp_draft draft;

	if (!ldp_peer_can(peer, LDP_CAP_UNRECOGNIZED))
		return;
	ldp_draft_notification(&draft, LDP_END_OF_LIB, NULL);
	ldp_put_fec_tlv(&draft.writer, typed_wildcard);
	ldp_send(peer, &draft);
	peer->ldp->counters[LDP_COUNT_NOTIFICATIONS_SENT]++;
}

static void hear_end_of_lib(struct ldp_peer *peer, const struct ldp_message *message)
{
	struct reader element;
	struct ldp_fec fec;

	if (!ldp_find_tlv(message, LDP_TLV_FEC, &element) || ldp_get_fec(&element, &fec) ||
	    fec.type != LDP_FEC_TYPED_WILDCARD)
		return;
	ldp_restart_drop_stale(peer, &fec);
	if (fec.wildcard_type != LDP_FEC_PREFIX)
		return;
	ldp_for_each_family(family)
		if (fec.addr.family == family || fec.addr.family == IP_NONE)
			peer->session.has_all_prefixes[family] = true;
	ldp_settle_soon(peer->ldp);
}

/* False for one that only the operator can act on. @id is that of the message that caused it. */
static bool take_advice(struct ldp_peer *peer, const struct ldp_message *message, uint32_t status,
			uint32_t id)
{
	switch (status) {
	case LDP_END_OF_LIB:
		hear_end_of_lib(peer, message);
		return true;
	case LDP_MP_STATUS:
	case LDP_FEED_STATUS:
		ldp_receive_tree_news(peer, message);
		return true;
	case LDP_LABELS_AVAILABLE:
		ldp_requests_renew(peer);
		return true;
	case LDP_REQUEST_ABORTED:
		return true;
	default:
		peer->session.out_of_labels |= status == LDP_NO_LABELS;
		ldp_request_refused(peer, id);
		return false;
	}
}

enum ldp_status ldp_receive_notification(struct ldp_peer *peer, struct ldp_message *message)
{
	uint32_t code, status, id;
	struct reader value;
	uint16_t cause;

	if (!ldp_find_tlv(message, LDP_TLV_STATUS, &value))
		return LDP_MISSING_PARAMETERS;
	code = get_u32(&value);
	id = get_u32(&value);
	cause = get_u16(&value);
	if (!ldp_read_whole(&value))
		return LDP_MALFORMED_TLV;

	status = code & LDP_STATUS_DATA_MASK;
	peer->ldp->counters[LDP_COUNT_NOTIFICATIONS_RECEIVED]++;
	if (code & LDP_STATUS_FATAL) {
		/* RFC 5036 3.5.1.1 */
		if (status == LDP_SHUTDOWN && !ldp_peer_is_up(peer))
			ldp_send_notification(peer, LDP_SHUTDOWN, NULL);
		ldp_session_end(peer, status, "it sent %s (0x%x)", ldp_status_name(status), status);
	} else if (!ldp_peer_is_up(peer) || !take_advice(peer, message, status, id)) {
		peer->session.objected = !ldp_peer_is_up(peer);
		ldp_complain(peer->ldp, "neighbor %s sent %s (0x%x) about a message of type 0x%04x",
			     id_str(peer->lsr_id).s, ldp_status_name(status), status, cause);
	}
	return LDP_OK;
}

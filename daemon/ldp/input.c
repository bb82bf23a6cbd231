// SPDX-License-Identifier: GPL-2.0-or-later
/* From a session's bytes to its messages' receivers, and from their verdicts to Notifications. */
#include "ldp/board.h"
#include "ldp/messages.h"

#define STATE(state) (1U << (state))
#define OPENING (STATE(LDP_INITIALIZED) | STATE(LDP_OPENSENT))
#define UP STATE(LDP_OPERATIONAL)

static const struct receiver {
	enum ldp_message_type type;
	unsigned int states;
	enum ldp_status (*receive)(struct ldp_peer *peer, struct ldp_message *message);
} receivers[] = {
	{ LDP_MSG_MAPPING, UP, ldp_receive_label },
	{ LDP_MSG_WITHDRAW, UP, ldp_receive_label },
	{ LDP_MSG_RELEASE, UP, ldp_receive_label },
	{ LDP_MSG_REQUEST, UP, ldp_receive_label },
	{ LDP_MSG_ABORT, UP, ldp_receive_label },
	{ LDP_MSG_ADDRESS, UP, ldp_receive_address },
	{ LDP_MSG_ADDRESS_WITHDRAW, UP, ldp_receive_address },
	{ LDP_MSG_CAPABILITY, UP, ldp_receive_capability },
	{ LDP_MSG_KEEPALIVE, STATE(LDP_OPENREC) | UP, ldp_receive_keepalive },
	{ LDP_MSG_INIT, OPENING, ldp_receive_init },
	{ LDP_MSG_NOTIFICATION, OPENING | STATE(LDP_OPENREC) | UP, ldp_receive_notification },
};

static const struct receiver *receiver_of(uint16_t type)
{
	for (size_t i = 0; i < ARRAY_SIZE(receivers); i++)
		if (receivers[i].type == type)
			return &receivers[i];
	return NULL;
}

static enum ldp_status dispatch(struct ldp_peer *peer, struct ldp_message *message)
{
	const struct receiver *receiver = receiver_of(message->type);
	enum ldp_status status;

	/* RFC 5036 3.6.2: its TLVs come only after an Experiment ID. */
	if (message->type == LDP_MSG_BULLETIN && ldp_peer_is_up(peer))
		return ldp_receive_bulletin(peer, message);
	/* RFC 5036 2.5.3: until the session is up, even an ignorable message is out of place. */
	if (!receiver && ldp_peer_is_up(peer))
		return message->ignorable ? LDP_OK : LDP_UNKNOWN_MESSAGE;
	if (!receiver || !(receiver->states & STATE(peer->session.state)))
		return LDP_SHUTDOWN;
	status = ldp_check_tlvs(message);
	/* A Notification is heeded whatever else it carries, and never answered in kind. */
	if (status == LDP_UNKNOWN_TLV)
		status = message->type == LDP_MSG_NOTIFICATION ? LDP_OK :
								 ldp_unknown_tlv_status(message);
	return status ?: receiver->receive(peer, message);
}

static void object(struct ldp_peer *peer, enum ldp_status status, const struct ldp_message *message)
{
	const char *name = status == LDP_SHUTDOWN ? "out of place" : ldp_status_name(status);

	ldp_send_notification(peer, status, message);
	if (!message)
		ldp_session_end(peer, status, "we refused a PDU: %s", name);
	else if (ldp_status_is_fatal(status) || !ldp_peer_is_up(peer))
		ldp_session_end(peer, status, "we refused a message of type 0x%04x: %s",
				message->type, name);
	else
		ldp_complain(peer->ldp, "neighbor %s: message of type 0x%04x answered with: %s",
			     id_str(peer->lsr_id).s, message->type, name);
}

static bool is_listening(const struct ldp_peer *peer)
{
	return peer->session.state >= LDP_INITIALIZED && !peer->session.overrun;
}

static void receive_pdu(struct ldp_peer *peer, struct reader reader)
{
	struct ldp_message message;
	struct ldp_pdu pdu;
	enum ldp_status status = ldp_get_pdu(&reader, peer->session.max_pdu_length, &pdu);

	peer->ldp->counters[LDP_COUNT_PDUS_RECEIVED]++;
	if (!status && (pdu.lsr_id != peer->lsr_id || pdu.label_space != LDP_PLATFORM_LABEL_SPACE))
		status = peer->session.state == LDP_INITIALIZED ? LDP_NO_HELLO : LDP_BAD_ID;
	if (status) {
		object(peer, status, NULL);
		return;
	}
	while (pdu.messages.left && is_listening(peer)) {
		peer->ldp->counters[LDP_COUNT_MESSAGES_RECEIVED]++;
		status = ldp_get_message(&pdu.messages, &message) ?: dispatch(peer, &message);
		if (status)
			object(peer, status, &message);
	}
	if (is_listening(peer))
		timer_start(&peer->hold_timer, peer->session.keepalive_time * SEC);
}

/* Fills the session's buffer up to @size bytes; false if the input runs out first. */
static bool gather(struct ldp_session *session, struct reader *input, size_t size)
{
	size_t len = session->in_len < size ? MIN(size - session->in_len, input->left) : 0;

	get_bytes(input, session->in_bytes + session->in_len, len);
	session->in_len += len;
	return session->in_len >= size;
}

void ldp_input(struct ldp_peer *peer, const uint8_t *data, size_t len)
{
	struct ldp_session *session = &peer->session;
	struct reader input = reader_of(data, len);

	while (is_listening(peer) && gather(session, &input, LDP_PDU_LEAD_SIZE)) {
		size_t size = 0;
		enum ldp_status status = ldp_pdu_size(session->in_bytes, session->max_pdu_length,
						      &size);

		if (status) {
			object(peer, status, NULL);
			return;
		}
		if (!gather(session, &input, size))
			return;
		session->in_len = 0;
		receive_pdu(peer, reader_of(session->in_bytes, size));
	}
}

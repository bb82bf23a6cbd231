// SPDX-License-Identifier: GPL-2.0-or-later
/* Bulletin messages, which are experimental (RFC 5036 3.6.2). A long bulletin takes several. */
#include "ldp/board.h"

#define FLAG_WITHDRAWN 0x01
#define FLAG_MORE 0x02 /* the next Bulletin message has more of the body */
/* The origin could not go above a greater one. */
#define SEQUENCE_MAX (UINT64_MAX / 2)

/* Rounded down, so that no copy outlives the first. */
static uint16_t lifetime_left(const struct ldp_posting *posting)
{
	usec_t age = env_now(posting->ldp->env) - posting->stored_at;

	return MAX(posting->lifetime * SEC - age, 0) / SEC;
}

/* Gives how much of the body went. */
static size_t send_part(struct ldp_peer *peer, const struct ldp_posting *posting, size_t offset)
{
	const struct ldp_bulletin *bulletin = &posting->bulletin;
	struct ldp_draft draft;
	struct writer *writer = ldp_draft_begin(&draft, LDP_IGNORE_IF_UNKNOWN | LDP_MSG_BULLETIN);
	size_t mark, len;
	uint8_t *flags;

	put_u32(writer, LDP_EXPERIMENT_ID);
	mark = ldp_tlv_begin(writer, LDP_IGNORE_IF_UNKNOWN | LDP_TLV_BULLETIN);
	put_u32(writer, LDP_EXPERIMENT_ID);
	flags = put_span(writer, sizeof(*flags));
	put_u8(writer, bulletin->topic.kind);
	put_bytes(writer, bulletin->topic.subject, LDP_SUBJECT_SIZE);
	put_u32(writer, bulletin->origin);
	put_u64(writer, posting->sequence);
	put_u16(writer, lifetime_left(posting));
	len = MIN(bulletin->len - offset, ldp_message_room(peer) - writer->len);
	if (len)
		put_bytes(writer, bulletin->body + offset, len);
	*flags = (bulletin->withdrawn ? FLAG_WITHDRAWN : 0) |
		 (offset + len < bulletin->len ? FLAG_MORE : 0);
	end_length(writer, mark);
	ldp_send(peer, &draft);
	return len;
}

void ldp_send_bulletins(struct ldp_peer *peer)
{
	struct ldp_session *session = &peer->session;
	const struct ldp_posting *posting;

	if (!ldp_peer_is_up(peer) || !ldp_peer_can(peer, LDP_CAP_BULLETINS))
		return;
	while (!ldp_peer_is_congested(peer) &&
	       (posting = patricia_after(&peer->ldp->board.changes, session->bulletins_sent))) {
		size_t offset = 0;

		memcpy(session->bulletins_sent, posting->place, sizeof(posting->place));
		if ((posting->sender == peer->lsr_id && posting->stored_at > session->since) ||
		    !lifetime_left(posting))
			continue;
		do
			offset += send_part(peer, posting, offset);
		while (offset < posting->bulletin.len);
	}
}

static enum ldp_status take_part(struct ldp_peer *peer, struct reader value)
{
	struct ldp_session *session = &peer->session;
	struct ldp_bulletin bulletin = { 0 };
	uint8_t flags = get_u8(&value);
	uint64_t sequence;
	uint16_t lifetime;

	bulletin.topic.kind = get_u8(&value);
	get_bytes(&value, bulletin.topic.subject, LDP_SUBJECT_SIZE);
	bulletin.origin = get_u32(&value);
	sequence = get_u64(&value);
	lifetime = get_u16(&value);
	bulletin.withdrawn = flags & FLAG_WITHDRAWN;
	bulletin.len = session->bulletin_len + value.left;
	if (value.failed || bulletin.len > LDP_BULLETIN_MAX || (bulletin.withdrawn && bulletin.len))
		return LDP_MALFORMED_TLV;
	bulletin.body = xreallocarray(session->bulletin, bulletin.len + 1, 1);
	get_bytes(&value, bulletin.body + session->bulletin_len, value.left);
	session->bulletin = bulletin.body;
	session->bulletin_len = bulletin.len;
	if (flags & FLAG_MORE)
		return LDP_OK;
	if (bulletin.origin && lifetime && sequence <= SEQUENCE_MAX)
		ldp_board_receive(peer, &bulletin, sequence, lifetime);
	else
		peer->ldp->counters[LDP_COUNT_BULLETINS_REFUSED]++;
	free(bulletin.body);
	session->bulletin = NULL;
	session->bulletin_len = 0;
	return LDP_OK;
}

enum ldp_status ldp_receive_bulletin(struct ldp_peer *peer, struct ldp_message *message)
{
	enum ldp_status status;
	struct reader value;

	/* Another experiment may use the same type. */
	if (get_u32(&message->tlvs) != LDP_EXPERIMENT_ID || !ldp_peer_can(peer, LDP_CAP_BULLETINS))
		return message->ignorable ? LDP_OK : LDP_UNKNOWN_MESSAGE;
	status = ldp_check_tlvs(message);
	if (status)
		return status;
	if (!ldp_find_tlv(message, LDP_TLV_BULLETIN, &value) ||
	    get_u32(&value) != LDP_EXPERIMENT_ID)
		return LDP_MISSING_PARAMETERS;
	return take_part(peer, value);
}

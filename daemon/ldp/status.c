// SPDX-License-Identifier: GPL-2.0-or-later
/* What peers say of a tree beyond its label: MBB status (RFC 6388 5, 8.2), and our feed TLV. */
#include "ldp/bindings.h"
#include "ldp/messages.h"

static void put_mbb(struct writer *writer, uint8_t code)
{
	size_t mark = ldp_tlv_begin(writer, LDP_IGNORE_IF_UNKNOWN | LDP_TLV_MP_STATUS);

	put_u8(writer, LDP_MP_STATUS_MBB);
	put_u16(writer, sizeof(code));
	put_u8(writer, code);
	end_length(writer, mark);
}

/* 0 if there is none. */
static uint8_t get_mbb(const struct ldp_message *message)
{
	struct reader elements;

	if (!ldp_find_tlv(message, LDP_TLV_MP_STATUS, &elements))
		return 0;
	while (elements.left && !elements.failed) {
		uint8_t type = get_u8(&elements);
		struct reader value = get_reader(&elements, get_u16(&elements));

		if (type == LDP_MP_STATUS_MBB)
			return get_u8(&value);
	}
	return 0;
}

static void put_feed(struct writer *writer, uint8_t code)
{
	size_t mark = ldp_tlv_begin(writer, LDP_IGNORE_IF_UNKNOWN | LDP_TLV_FEED);

	put_u32(writer, LDP_EXPERIMENT_ID);
	put_u8(writer, code);
	end_length(writer, mark);
}

static uint8_t get_feed(const struct ldp_message *message)
{
	struct reader value;

	if (!ldp_find_tlv(message, LDP_TLV_FEED, &value) || get_u32(&value) != LDP_EXPERIMENT_ID)
		return 0;
	return get_u8(&value);
}

void ldp_send_tree_mapping(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label,
			   struct ldp_mapping_marks marks)
{
	struct ldp_draft draft;
	struct writer *writer = ldp_draft_label(&draft, LDP_MSG_MAPPING, fec, label);

	if (marks.request && ldp_peer_can(peer, LDP_CAP_MBB))
		put_mbb(writer, LDP_MBB_REQUEST);
	if (marks.standby && ldp_peer_can(peer, LDP_CAP_FEED))
		put_feed(writer, LDP_FEED_STANDBY);
	ldp_send(peer, &draft);
}

struct ldp_mapping_marks ldp_get_marks(const struct ldp_peer *peer,
				       const struct ldp_message *message)
{
	return (struct ldp_mapping_marks){
		.request = ldp_peer_can(peer, LDP_CAP_MBB) && get_mbb(message) == LDP_MBB_REQUEST,
		.standby = get_feed(message) == LDP_FEED_STANDBY,
	};
}

void ldp_send_tree_news(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label,
			enum ldp_tree_news news)
{
	struct ldp_draft draft;
	struct writer *writer = &draft.writer;

	if (news == LDP_NEWS_CONFIRMED) {
		ldp_draft_notification(&draft, LDP_MP_STATUS, NULL);
		put_mbb(writer, LDP_MBB_ACK);
	} else {
		ldp_draft_notification(&draft, LDP_FEED_STATUS, NULL);
		put_feed(writer, news == LDP_NEWS_DRY ? LDP_FEED_DRY : LDP_FEED_RESTORED);
	}
	ldp_put_fec_tlv(writer, fec);
	ldp_put_tlv_u32(writer, LDP_TLV_LABEL, label);
	/* The peer's mapping may have filled a PDU. It then gives up waiting in time. */
	if (!ldp_peer_is_up(peer) || writer->failed || writer->len > ldp_message_room(peer))
		return;
	ldp_send(peer, &draft);
	peer->ldp->counters[LDP_COUNT_NOTIFICATIONS_SENT]++;
}

void ldp_receive_tree_news(struct ldp_peer *peer, const struct ldp_message *message)
{
	uint8_t feed = get_feed(message);
	struct reader element, value;
	uint32_t label = LABEL_NONE;
	struct ldp_fec fec;

	if (!ldp_find_tlv(message, LDP_TLV_FEC, &element) || ldp_get_fec(&element, &fec) ||
	    fec.type != LDP_FEC_P2MP)
		return;
	if (ldp_find_tlv(message, LDP_TLV_LABEL, &value))
		label = get_u32(&value);
	if (get_mbb(message) == LDP_MBB_ACK)
		ldp_tree_hear(peer, &fec, label, LDP_NEWS_CONFIRMED);
	else if (feed == LDP_FEED_DRY || feed == LDP_FEED_RESTORED)
		ldp_tree_hear(peer, &fec, label,
			      feed == LDP_FEED_DRY ? LDP_NEWS_DRY : LDP_NEWS_FED);
}

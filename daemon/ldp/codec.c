// SPDX-License-Identifier: GPL-2.0-or-later
/* The framing that all of LDP shares: PDUs hold messages, which hold TLVs (RFC 5036 3.1-3.5). */
#include "ldp/codec.h"

enum ldp_status ldp_pdu_size(const uint8_t *lead, size_t max_length, size_t *size)
{
	struct reader reader = reader_of(lead, LDP_PDU_LEAD_SIZE);
	uint16_t version = get_u16(&reader);
	uint16_t length = get_u16(&reader);

	if (version != LDP_VERSION)
		return LDP_BAD_VERSION;
	if (length < LDP_PDU_LENGTH_MIN || length > max_length)
		return LDP_BAD_PDU_LENGTH;
	*size = LDP_PDU_LEAD_SIZE + length;
	return LDP_OK;
}

enum ldp_status ldp_get_pdu(struct reader *reader, size_t max_length, struct ldp_pdu *pdu)
{
	const uint8_t *lead = get_span(reader, LDP_PDU_LEAD_SIZE);
	enum ldp_status status;
	size_t size;

	if (!lead)
		return LDP_BAD_PDU_LENGTH;
	status = ldp_pdu_size(lead, max_length, &size);
	if (status)
		return status;
	pdu->lsr_id = get_u32(reader);
	pdu->label_space = get_u16(reader);
	pdu->messages = get_reader(reader, size - LDP_PDU_HEADER_SIZE);
	return reader->failed ? LDP_BAD_PDU_LENGTH : LDP_OK;
}

enum ldp_status ldp_get_message(struct reader *reader, struct ldp_message *message)
{
	uint16_t type = get_u16(reader);
	struct reader body = get_reader(reader, get_u16(reader));
	uint32_t id = get_u32(&body);

	*message = (struct ldp_message){
		.type = type & LDP_MESSAGE_TYPE_MASK,
		.ignorable = type & LDP_IGNORE_IF_UNKNOWN,
		.id = id,
		.tlvs = body,
	};
	return reader->failed || body.failed ? LDP_BAD_MESSAGE_LENGTH : LDP_OK;
}

bool ldp_get_tlv(struct reader *reader, struct ldp_tlv *tlv)
{
	const uint8_t *start = reader->at;
	uint16_t type;

	if (!reader->left)
		return false;
	type = get_u16(reader);
	tlv->type = type & LDP_TLV_TYPE_MASK;
	tlv->ignorable = type & LDP_IGNORE_IF_UNKNOWN;
	tlv->value = get_reader(reader, get_u16(reader));
	tlv->whole = reader_of(start, LDP_TLV_HEADER_SIZE + tlv->value.left);
	return !reader->failed;
}

static bool is_known(enum ldp_tlv_type type)
{
	switch (type) {
	case LDP_TLV_FEC:
	case LDP_TLV_ADDRESS_LIST:
	case LDP_TLV_HOP_COUNT:
	case LDP_TLV_PATH_VECTOR:
	case LDP_TLV_LABEL:
	case LDP_TLV_STATUS:
	case LDP_TLV_RETURNED_TLVS:
	case LDP_TLV_HELLO:
	case LDP_TLV_TRANSPORT_V4:
	case LDP_TLV_CONFIG_SEQUENCE:
	case LDP_TLV_TRANSPORT_V6:
	case LDP_TLV_SESSION:
	case LDP_TLV_CAP_DYNAMIC:
	case LDP_TLV_CAP_P2MP:
	case LDP_TLV_CAP_TYPED_WILDCARD:
	case LDP_TLV_CAP_MT_MULTIPOINT:
	case LDP_TLV_REQUEST_ID:
	case LDP_TLV_CAP_UNRECOGNIZED:
	case LDP_TLV_DUAL_STACK:
	case LDP_TLV_CAP_BULLETINS:
	case LDP_TLV_BULLETIN:
	case LDP_TLV_FT_SESSION:
	case LDP_TLV_CAP_MBB:
	case LDP_TLV_MP_STATUS:
	case LDP_TLV_CAP_FEED:
	case LDP_TLV_FEED:
		return true;
	}
	return false;
}

/* RFC 5036 3.5.1.2.2 */
enum ldp_status ldp_check_tlvs(struct ldp_message *message)
{
	struct reader reader = message->tlvs;
	struct ldp_tlv tlv;

	while (ldp_get_tlv(&reader, &tlv)) {
		if (!tlv.ignorable && !is_known(tlv.type)) {
			message->culprit = tlv.whole;
			return LDP_UNKNOWN_TLV;
		}
	}
	return reader.failed ? LDP_BAD_TLV_LENGTH : LDP_OK;
}

bool ldp_find_tlv(const struct ldp_message *message, uint16_t type, struct reader *value)
{
	struct reader reader = message->tlvs;
	struct ldp_tlv tlv;

	while (ldp_get_tlv(&reader, &tlv)) {
		if (tlv.type == type) {
			*value = tlv.value;
			return true;
		}
	}
	return false;
}

struct writer *ldp_draft_begin(struct ldp_draft *draft, enum ldp_message_type type)
{
	draft->writer = writer_of(draft->bytes, sizeof(draft->bytes));
	put_u16(&draft->writer, type);
	draft->length_mark = begin_length(&draft->writer);
	put_u32(&draft->writer, 0);
	return &draft->writer;
}

void ldp_draft_end(struct ldp_draft *draft, uint32_t id)
{
	store_be32(draft->bytes + LDP_MESSAGE_HEADER_SIZE - sizeof(id), id);
	end_length(&draft->writer, draft->length_mark);
}

void ldp_pdu_begin(struct writer *writer, uint32_t lsr_id)
{
	put_u16(writer, LDP_VERSION);
	put_u16(writer, 0);
	put_u32(writer, lsr_id);
	put_u16(writer, LDP_PLATFORM_LABEL_SPACE);
}

void ldp_pdu_end(struct writer *writer)
{
	patch_u16(writer, LDP_PDU_LEAD_SIZE - sizeof(uint16_t), writer->len - LDP_PDU_LEAD_SIZE);
}

size_t ldp_tlv_begin(struct writer *writer, uint16_t type)
{
	put_u16(writer, type);
	return begin_length(writer);
}

void ldp_put_tlv_u32(struct writer *writer, uint16_t type, uint32_t value)
{
	put_u16(writer, type);
	put_u16(writer, sizeof(value));
	put_u32(writer, value);
}

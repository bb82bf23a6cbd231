/* SPDX-License-Identifier: GPL-2.0-or-later */
/* PDUs, messages, TLVs and FEC elements, to and from bytes. Nothing here has state. */
#ifndef LDP_CODEC_H
#define LDP_CODEC_H

#include "base/wire.h"
#include "ldp/protocol.h"

/* codec.c */

struct ldp_pdu {
	uint32_t lsr_id;
	uint16_t label_space;
	struct reader messages;
};

struct ldp_message {
	uint16_t type;
	bool ignorable;
	uint32_t id;
	struct reader tlvs;
	struct reader culprit; /* the whole TLV that a failure is about, or empty */
};

struct ldp_tlv {
	uint16_t type;
	bool ignorable;
	struct reader value, whole;
};

/* A message being written; @writer points into the structure, so it cannot be copied. */
struct ldp_draft {
	struct writer writer;
	size_t length_mark;
	uint8_t bytes[LDP_PDU_LENGTH_MAX - LDP_ID_SIZE];
};

/* From its first LDP_PDU_LEAD_SIZE bytes, the size of a whole PDU. */
enum ldp_status ldp_pdu_size(const uint8_t *lead, size_t max_length, size_t *size);
enum ldp_status ldp_get_pdu(struct reader *reader, size_t max_length, struct ldp_pdu *pdu);
enum ldp_status ldp_get_message(struct reader *reader, struct ldp_message *message);
/* False at the end, and at a TLV that overruns it, which also fails @reader. */
bool ldp_get_tlv(struct reader *reader, struct ldp_tlv *tlv);
/* Whether the TLVs fill the message exactly, and each is known or may be ignored. */
enum ldp_status ldp_check_tlvs(struct ldp_message *message);
/* The value of the first TLV of that type. */
bool ldp_find_tlv(const struct ldp_message *message, uint16_t type, struct reader *value);

/* Whether a value was read to its end and no further. */
static inline bool ldp_read_whole(const struct reader *value)
{
	return !value->failed && !value->left;
}

struct writer *ldp_draft_begin(struct ldp_draft *draft, enum ldp_message_type type);
void ldp_draft_end(struct ldp_draft *draft, uint32_t id);
/* Writes a header whose length ldp_pdu_end() sets. The PDU starts at the writer's start. */
void ldp_pdu_begin(struct writer *writer, uint32_t lsr_id);
void ldp_pdu_end(struct writer *writer);
/* Gives the mark for end_length(). */
size_t ldp_tlv_begin(struct writer *writer, uint16_t type);
void ldp_put_tlv_u32(struct writer *writer, uint16_t type, uint32_t value);

/* fec.c */

/* One FEC element. A wildcard stands for all that ldp_fec_covers() says. */
struct ldp_fec {
	uint8_t type;	       /* enum ldp_fec_type */
	uint8_t wildcard_type; /* of a typed wildcard */
	uint8_t plane;
	uint8_t prefix_len;
	struct ip_addr addr; /* the prefix or the root; of a typed wildcard, the family or none */
	uint16_t opaque_len;
	const uint8_t *opaque; /* borrowed */
};

#define LDP_FLOW_OPAQUE_MAX (LDP_OPAQUE_HEADER_SIZE + 2 * IP6_SIZE)

enum ldp_status ldp_get_fec(struct reader *reader, struct ldp_fec *fec);
/* A FEC TLV with this one element. */
void ldp_put_fec_tlv(struct writer *writer, const struct ldp_fec *fec);
struct ldp_fec ldp_fec_of_prefix(const struct ip_prefix *prefix);
struct ldp_fec ldp_fec_of_type(enum ldp_fec_type type, enum ip_family family);
bool ldp_fec_is_wildcard(const struct ldp_fec *fec);
/* Whether @fec is @pattern, or one of those that @pattern stands for. */
bool ldp_fec_covers(const struct ldp_fec *pattern, const struct ldp_fec *fec);
uint32_t ldp_fec_hash(const struct ldp_fec *fec, uint64_t seed);

void ldp_put_flow_opaque(struct writer *writer, const struct ip_addr *source,
			 const struct ip_addr *group);
bool ldp_get_flow_opaque(struct reader opaque, struct ip_addr *source, struct ip_addr *group);
/* An IPv6 address in ::ffff:0:0/96, which LDP must neither send nor use (RFC 7552 7). */
bool ldp_addr_is_mapped(const struct ip_addr *addr);

#endif

// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading and writing echo messages. */
#include "echo/packet.h"

#define VERSION 1
#define STACK_DEPTH 1 /* the subcode: a tree has one label */
#define ALIGNMENT 4
#define FIRST_OPTIONAL_TLV 0x8000
#define NTP_EPOCH_OFFSET 2208988800ULL

enum {
	TLV_FEC_STACK = 1,
	TLV_DOWNSTREAM_MAPPING = 2,
	TLV_PAD = 3,
	TLV_VENDOR = 5,
	TLV_ERRORED = 9,
	TLV_RESPONDER = 11,
	TLV_JITTER = 12,
	TLV_DETAILED_MAPPING = 20,
};

#define FEC_P2MP_LDP 19
#define FAMILY_MT_IP 29
#define FAMILY_MT_IPV6 30
#define MT_SUFFIX_SIZE 4
#define PAD_DROP 1
#define PAD_COPY 2
#define RESPONDER_IPV4_NODE 3
#define RESPONDER_IPV6_NODE 4
#define MAPPING_IPV4_NUMBERED 1
#define MAPPING_IPV4_UNNUMBERED 2
#define MAPPING_IPV6_NUMBERED 3
#define MAPPING_IPV6_UNNUMBERED 4
#define MAPPING_LABEL_STACK 2
#define LABEL_SHIFT 12
#define LABEL_BOTTOM 0x100
#define PROTOCOL_LDP 3

struct tlv {
	uint16_t type;
	struct reader value, whole;
};

/* The last TLV's padding may be missing. */
static bool next_tlv(struct reader *reader, struct tlv *tlv)
{
	if (!reader->left)
		return false;
	tlv->whole = *reader;
	tlv->type = get_u16(reader);
	tlv->value = get_reader(reader, get_u16(reader));
	get_span(reader, MIN(-tlv->value.left % ALIGNMENT, reader->left));
	tlv->whole.left -= reader->left;
	return !reader->failed;
}

/* RFC 6425 3.1.2.1, RFC 9658 7. The stack's last FEC is that of the bottom label. */
static void read_fec_stack(struct reader *stack, struct echo_message *message)
{
	struct echo_fec *fec = &message->fec;
	struct reader root;
	struct tlv tlv;

	while (next_tlv(stack, &tlv)) {
		uint16_t family = get_u16(&tlv.value);
		bool scoped = family == FAMILY_MT_IP || family == FAMILY_MT_IPV6;

		message->has_fec = true;
		*fec = (struct echo_fec){ 0 };
		if (tlv.type != FEC_P2MP_LDP || (!scoped && family != IP_V4 && family != IP_V6))
			continue;
		root = get_reader(&tlv.value, get_u8(&tlv.value));
		fec->root = get_addr(&root,
				     family == IP_V4 || family == FAMILY_MT_IP ? IP_V4 : IP_V6);
		if (scoped) {
			get_u8(&root);
			fec->plane = get_u8(&root);
			if (get_u16(&root)) /* a topology, of which we have only the default */
				fec->root.family = IP_NONE;
		}
		fec->opaque_len = get_u16(&tlv.value);
		fec->opaque = get_span(&tlv.value, fec->opaque_len);
		stack->failed |= root.failed || root.left || tlv.value.failed;
	}
}

/* RFC 8029 3.4 */
static void read_mapping(struct reader *value, struct echo_message *message)
{
	struct echo_branch *branch = vec_add(&message->branches.list);
	struct reader details;
	struct tlv tlv;
	uint8_t type;

	branch->mtu = get_u16(value);
	type = get_u8(value);
	get_u8(value); /* flags */
	branch->router = get_addr(value, type >= MAPPING_IPV6_NUMBERED ? IP_V6 : IP_V4);
	if (type == MAPPING_IPV4_NUMBERED || type == MAPPING_IPV6_NUMBERED)
		message->interface = get_addr(value, branch->router.family);
	else
		branch->ifindex = get_u32(value);
	get_u16(value); /* code and subcode */
	details = get_reader(value, get_u16(value));
	while (next_tlv(&details, &tlv)) {
		while (tlv.type == MAPPING_LABEL_STACK && tlv.value.left)
			branch->label = get_u32(&tlv.value) >> LABEL_SHIFT;
		details.failed |= tlv.value.failed;
	}
	value->failed |= details.failed || !type || type > MAPPING_IPV6_UNNUMBERED;
}

/* RFC 6425 3.2: only the first sub-TLV counts, and with none it is as if there were no TLV. */
static void read_responder(struct reader *value, struct echo_message *message)
{
	struct tlv tlv;

	message->has_responder = next_tlv(value, &tlv);
	if (!message->has_responder)
		return;
	if (tlv.type == RESPONDER_IPV4_NODE || tlv.type == RESPONDER_IPV6_NODE)
		message->responder = get_addr(&tlv.value,
					      tlv.type == RESPONDER_IPV4_NODE ? IP_V4 : IP_V6);
	value->failed |= tlv.value.failed;
}

/* RFC 8029 3 */
static bool is_errored(const struct tlv *tlv)
{
	switch (tlv->type) {
	case TLV_FEC_STACK:
	case TLV_DETAILED_MAPPING:
	case TLV_RESPONDER:
	case TLV_JITTER:
	case TLV_PAD:
	case TLV_DOWNSTREAM_MAPPING: /* RFC 6425 3.5 has it ignored */
	case TLV_VENDOR:
		return false;
	default:
		return tlv->type < FIRST_OPTIONAL_TLV;
	}
}

static void read_tlv(struct tlv *tlv, struct echo_message *message)
{
	switch (tlv->type) {
	case TLV_FEC_STACK:
		read_fec_stack(&tlv->value, message);
		break;
	case TLV_DETAILED_MAPPING:
		read_mapping(&tlv->value, message);
		break;
	case TLV_RESPONDER:
		read_responder(&tlv->value, message);
		break;
	case TLV_JITTER:
		message->jitter = get_u32(&tlv->value);
		break;
	case TLV_PAD:
		if (get_u8(&tlv->value) == PAD_COPY)
			message->pad = tlv->whole;
		break;
	default:
		break;
	}
}

int echo_decode(const void *data, size_t len, struct echo_message *message)
{
	struct reader reader = reader_of(data, len);
	uint16_t version = get_u16(&reader);
	struct tlv tlv;

	*message = (struct echo_message){ .flags = get_u16(&reader) };
	message->type = get_u8(&reader);
	message->reply_mode = get_u8(&reader);
	message->code = get_u8(&reader);
	get_u8(&reader); /* the subcode */
	message->handle = get_u32(&reader);
	message->sequence = get_u32(&reader);
	message->sent = get_u64(&reader);
	message->received = get_u64(&reader);
	if (reader.failed || version != VERSION)
		return -1;
	while (next_tlv(&reader, &tlv)) {
		if (is_errored(&tlv) && !message->unknown.left)
			message->unknown = reader_of(tlv.whole.at, tlv.whole.left + reader.left);
		read_tlv(&tlv, message);
		reader.failed |= tlv.value.failed;
	}
	/* RFC 8029 3.2, 3.4 */
	if (reader.failed || (message->type == ECHO_REQUEST &&
			      (!message->has_fec || message->branches.list.count > 1)))
		return ECHO_MALFORMED;
	return message->unknown.left ? ECHO_NOT_UNDERSTOOD : ECHO_NO_CODE;
}

static size_t begin_tlv(struct writer *writer, uint16_t type)
{
	put_u16(writer, type);
	return begin_length(writer);
}

static void end_tlv(struct writer *writer, size_t mark)
{
	end_length(writer, mark);
	put_span(writer, -writer->len % ALIGNMENT);
}

static void put_fec_stack(struct writer *writer, const struct echo_fec *fec)
{
	size_t stack = begin_tlv(writer, TLV_FEC_STACK), element = begin_tlv(writer, FEC_P2MP_LDP);
	uint16_t scoped_family = fec->root.family == IP_V4 ? FAMILY_MT_IP : FAMILY_MT_IPV6;

	put_u16(writer, fec->plane ? scoped_family : fec->root.family);
	put_u8(writer, family_size(fec->root.family) + (fec->plane ? MT_SUFFIX_SIZE : 0));
	put_addr(writer, &fec->root);
	if (fec->plane) {
		put_u16(writer, fec->plane); /* after a reserved byte */
		put_u16(writer, 0);	     /* the topology */
	}
	put_u16(writer, fec->opaque_len);
	put_bytes(writer, fec->opaque, fec->opaque_len);
	end_tlv(writer, element);
	end_tlv(writer, stack);
}

/* A request's mapping has no label, and no code. */
static void put_mapping(struct writer *writer, const struct echo_branch *branch)
{
	size_t mapping = begin_tlv(writer, TLV_DETAILED_MAPPING), details, stack;
	uint8_t code = branch->unreachable ? ECHO_NO_FORWARDING : ECHO_SWITCHED;

	put_u16(writer, branch->mtu);
	put_u8(writer,
	       branch->router.family == IP_V4 ? MAPPING_IPV4_UNNUMBERED : MAPPING_IPV6_UNNUMBERED);
	put_u8(writer, 0);
	put_addr(writer, &branch->router);
	put_u32(writer, branch->ifindex);
	put_u8(writer, branch->label ? code : ECHO_NO_CODE);
	put_u8(writer, branch->label ? STACK_DEPTH : 0);
	details = begin_length(writer);
	if (branch->label) {
		stack = begin_tlv(writer, MAPPING_LABEL_STACK);
		put_u32(writer, branch->label << LABEL_SHIFT | LABEL_BOTTOM | PROTOCOL_LDP);
		end_tlv(writer, stack);
	}
	end_length(writer, details);
	end_tlv(writer, mapping);
}

/* RFC 8029 3.8 */
static void put_errored(struct writer *writer, struct reader tlvs)
{
	size_t errored = begin_tlv(writer, TLV_ERRORED);
	struct tlv tlv;

	while (next_tlv(&tlvs, &tlv))
		if (is_errored(&tlv))
			put_bytes(writer, tlv.whole.at, tlv.whole.left);
	put_span(writer, -writer->len % ALIGNMENT);
	end_tlv(writer, errored);
}

void echo_encode(const struct echo_message *message, struct writer *writer)
{
	bool names_depth = message->code >= ECHO_EGRESS && message->code != ECHO_SEE_BRANCHES;
	const struct echo_branch *branch;

	put_u16(writer, VERSION);
	put_u16(writer, message->flags);
	put_u8(writer, message->type);
	put_u8(writer, message->reply_mode);
	put_u8(writer, message->code);
	put_u8(writer, names_depth ? STACK_DEPTH : 0);
	put_u32(writer, message->handle);
	put_u32(writer, message->sequence);
	put_u64(writer, message->sent);
	put_u64(writer, message->received);
	if (message->has_fec)
		put_fec_stack(writer, &message->fec);
	vec_for_each(branch, &message->branches.list)
		put_mapping(writer, branch);
	if (message->unknown.left)
		put_errored(writer, message->unknown);
	put_bytes(writer, message->pad.at, message->pad.left);
}

void echo_pad(struct writer *writer, size_t size)
{
	size_t pad;

	if (writer->len >= size)
		return;
	pad = begin_tlv(writer, TLV_PAD);
	put_u8(writer, PAD_DROP);
	put_span(writer, size > writer->len ? size - writer->len : 0);
	end_tlv(writer, pad);
}

uint64_t echo_timestamp(const struct env *env)
{
	uint64_t now = env->epoch + env_now(env);

	return (now / SEC + NTP_EPOCH_OFFSET) << 32 | (now % SEC << 32) / SEC;
}

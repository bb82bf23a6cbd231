// SPDX-License-Identifier: GPL-2.0-or-later
/* FEC elements: prefixes, trees (RFC 6388, 6826, 9658) and wildcards (RFC 5918). */
#include <limits.h>

#include "base/hash.h"
#include "ldp/codec.h"

static size_t prefix_size(unsigned int len)
{
	return (len + CHAR_BIT - 1) / CHAR_BIT;
}

static enum ldp_status get_prefix(struct reader *reader, struct ldp_fec *fec)
{
	uint16_t family = get_u16(reader);
	struct ip_addr addr = { .family = family };

	fec->prefix_len = get_u8(reader);
	if (family != IP_V4 && family != IP_V6)
		return LDP_UNSUPPORTED_FAMILY;
	if (fec->prefix_len > family_bits(family))
		return LDP_MALFORMED_TLV;
	get_bytes(reader, addr.bytes, prefix_size(fec->prefix_len));
	fec->addr = prefix_make(&addr, fec->prefix_len).addr;
	return LDP_OK;
}

static bool is_scoped(uint16_t wire_family)
{
	return wire_family == LDP_FAMILY_MT_V4 || wire_family == LDP_FAMILY_MT_V6;
}

static enum ip_family root_family(uint16_t wire_family)
{
	if (wire_family == IP_V4 || wire_family == LDP_FAMILY_MT_V4)
		return IP_V4;
	if (wire_family == IP_V6 || wire_family == LDP_FAMILY_MT_V6)
		return IP_V6;
	return IP_NONE;
}

/* Plane 0 keeps the plain families, which every mLDP router knows. */
static uint16_t wire_family_of(const struct ldp_fec *fec)
{
	if (!fec->plane)
		return fec->addr.family;
	return fec->addr.family == IP_V4 ? LDP_FAMILY_MT_V4 : LDP_FAMILY_MT_V6;
}

/* RFC 9658 3.1.2. A plane is an algorithm in the default topology. */
static enum ldp_status get_scope(struct reader *reader, struct ldp_fec *fec)
{
	get_u8(reader);
	fec->plane = get_u8(reader);
	return get_u16(reader) == LDP_DEFAULT_TOPOLOGY ? LDP_OK : LDP_INVALID_TOPOLOGY;
}

static void put_scope(struct writer *writer, const struct ldp_fec *fec)
{
	if (!fec->plane)
		return;
	put_u8(writer, 0);
	put_u8(writer, fec->plane);
	put_u16(writer, LDP_DEFAULT_TOPOLOGY);
}

static enum ldp_status get_tree(struct reader *reader, struct ldp_fec *fec)
{
	uint16_t wire_family = get_u16(reader);
	enum ip_family family = root_family(wire_family);
	size_t scope_size = is_scoped(wire_family) ? LDP_MT_SCOPE_SIZE : 0;

	if (family == IP_NONE)
		return LDP_UNSUPPORTED_FAMILY;
	/* RFC 6388 2.2 */
	if (get_u8(reader) != family_size(family) + scope_size)
		return LDP_UNKNOWN_FEC;
	fec->addr = get_addr(reader, family);
	if (scope_size && get_scope(reader, fec))
		return LDP_INVALID_TOPOLOGY;
	fec->opaque_len = get_u16(reader);
	fec->opaque = get_span(reader, fec->opaque_len);
	return LDP_OK;
}

static enum ldp_status get_typed_wildcard(struct reader *reader, struct ldp_fec *fec)
{
	enum ldp_status status = LDP_OK;
	uint16_t wire_family;
	struct reader info;

	fec->wildcard_type = get_u8(reader);
	info = get_reader(reader, get_u8(reader));
	if (fec->wildcard_type != LDP_FEC_PREFIX && fec->wildcard_type != LDP_FEC_P2MP)
		return LDP_UNKNOWN_FEC;
	/* RFC 5918 3: with no constraint it stands for every FEC of the type. */
	if (!info.left)
		return LDP_OK;
	wire_family = get_u16(&info);
	fec->addr.family = root_family(wire_family);
	if (wire_family && fec->addr.family == IP_NONE)
		return LDP_UNSUPPORTED_FAMILY;
	if (is_scoped(wire_family))
		status = get_scope(&info, fec);
	return ldp_read_whole(&info) ? status : LDP_MALFORMED_TLV;
}

static enum ldp_status get_element(struct reader *reader, struct ldp_fec *fec)
{
	switch (fec->type) {
	case LDP_FEC_WILDCARD:
		return LDP_OK;
	case LDP_FEC_PREFIX:
		return get_prefix(reader, fec);
	case LDP_FEC_TYPED_WILDCARD:
		return get_typed_wildcard(reader, fec);
	case LDP_FEC_P2MP:
		return get_tree(reader, fec);
	default:
		return LDP_UNKNOWN_FEC;
	}
}

enum ldp_status ldp_get_fec(struct reader *reader, struct ldp_fec *fec)
{
	enum ldp_status status;

	*fec = (struct ldp_fec){ .type = get_u8(reader) };
	status = get_element(reader, fec);
	return reader->failed ? LDP_MALFORMED_TLV : status;
}

static void put_prefix(struct writer *writer, const struct ldp_fec *fec)
{
	put_u16(writer, fec->addr.family);
	put_u8(writer, fec->prefix_len);
	put_bytes(writer, fec->addr.bytes, prefix_size(fec->prefix_len));
}

static void put_tree(struct writer *writer, const struct ldp_fec *fec)
{
	put_u16(writer, wire_family_of(fec));
	put_u8(writer, family_size(fec->addr.family) + (fec->plane ? LDP_MT_SCOPE_SIZE : 0));
	put_addr(writer, &fec->addr);
	put_scope(writer, fec);
	put_u16(writer, fec->opaque_len);
	put_bytes(writer, fec->opaque, fec->opaque_len);
}

static void put_typed_wildcard(struct writer *writer, const struct ldp_fec *fec)
{
	put_u8(writer, fec->wildcard_type);
	put_u8(writer, sizeof(uint16_t) + (fec->plane ? LDP_MT_SCOPE_SIZE : 0));
	put_u16(writer, wire_family_of(fec));
	put_scope(writer, fec);
}

void ldp_put_fec_tlv(struct writer *writer, const struct ldp_fec *fec)
{
	size_t mark = ldp_tlv_begin(writer, LDP_TLV_FEC);

	put_u8(writer, fec->type);
	if (fec->type == LDP_FEC_PREFIX)
		put_prefix(writer, fec);
	else if (fec->type == LDP_FEC_P2MP)
		put_tree(writer, fec);
	else if (fec->type == LDP_FEC_TYPED_WILDCARD)
		put_typed_wildcard(writer, fec);
	end_length(writer, mark);
}

struct ldp_fec ldp_fec_of_prefix(const struct ip_prefix *prefix)
{
	return (struct ldp_fec){
		.type = LDP_FEC_PREFIX,
		.addr = prefix->addr,
		.prefix_len = prefix->len,
	};
}

struct ldp_fec ldp_fec_of_type(enum ldp_fec_type type, enum ip_family family)
{
	return (struct ldp_fec){
		.type = LDP_FEC_TYPED_WILDCARD,
		.wildcard_type = type,
		.addr.family = family,
	};
}

bool ldp_fec_is_wildcard(const struct ldp_fec *fec)
{
	return fec->type == LDP_FEC_WILDCARD || fec->type == LDP_FEC_TYPED_WILDCARD;
}

bool ldp_fec_covers(const struct ldp_fec *pattern, const struct ldp_fec *fec)
{
	if (pattern->type == LDP_FEC_WILDCARD)
		return true;
	if (pattern->type == LDP_FEC_TYPED_WILDCARD)
		return pattern->wildcard_type == fec->type &&
		       (pattern->addr.family == IP_NONE ||
			(pattern->addr.family == fec->addr.family && pattern->plane == fec->plane));
	return pattern->type == fec->type && pattern->plane == fec->plane &&
	       pattern->prefix_len == fec->prefix_len && addr_equal(&pattern->addr, &fec->addr) &&
	       pattern->opaque_len == fec->opaque_len &&
	       (!fec->opaque_len || !memcmp(pattern->opaque, fec->opaque, fec->opaque_len));
}

uint32_t ldp_fec_hash(const struct ldp_fec *fec, uint64_t seed)
{
	uint64_t place = hash_bytes(&fec->addr, sizeof(fec->addr), seed);

	place = (place << CHAR_BIT | fec->plane) << CHAR_BIT | fec->prefix_len;
	return hash_bytes(fec->opaque, fec->opaque_len, seed + (place << CHAR_BIT));
}

/* RFC 6826 3.1, 3.2 */
void ldp_put_flow_opaque(struct writer *writer, const struct ip_addr *source,
			 const struct ip_addr *group)
{
	put_u8(writer, group->family == IP_V4 ? LDP_OPAQUE_SOURCE_V4 : LDP_OPAQUE_SOURCE_V6);
	put_u16(writer, 2 * family_size(group->family));
	put_addr(writer, source);
	put_addr(writer, group);
}

bool ldp_get_flow_opaque(struct reader opaque, struct ip_addr *source, struct ip_addr *group)
{
	uint8_t type = get_u8(&opaque);
	struct reader value = get_reader(&opaque, get_u16(&opaque));
	enum ip_family family = type == LDP_OPAQUE_SOURCE_V4 ? IP_V4 : IP_V6;

	if (type != LDP_OPAQUE_SOURCE_V4 && type != LDP_OPAQUE_SOURCE_V6)
		return false;
	if (!ldp_read_whole(&opaque) || value.left != 2 * family_size(family))
		return false;
	*source = get_addr(&value, family);
	*group = get_addr(&value, family);
	return true;
}

bool ldp_addr_is_mapped(const struct ip_addr *addr)
{
	static const uint8_t mapped[IP6_SIZE - IP4_SIZE] = { [10] = 0xff, [11] = 0xff };

	return addr->family == IP_V6 && !memcmp(addr->bytes, mapped, sizeof(mapped));
}

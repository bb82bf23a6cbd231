// SPDX-License-Identifier: GPL-2.0-or-later
/* LSA instances: their age, order, checksum and shared encodings. */
#include <stdio.h>

#include "ospf/lsa.h"
#include "ospf/proto.h"

#define AGE_SIZE 2
#define DO_NOT_AGE 0x8000
#define CHECKSUM_END 18 /* the offset just past the checksum */
#define FLETCHER_MODULUS 255
#define WORD_SIZE 4

struct fletcher {
	uint64_t c0, c1;
};

struct lsa_key lsa_key_make(uint16_t type, uint32_t router, uint32_t id)
{
	struct lsa_key key;

	store_be16(key.type, type);
	store_be32(key.router, router);
	store_be32(key.id, id);
	return key;
}

struct lsa *lsa_new(const struct lsa_header *header, const void *body, usec_t now)
{
	size_t len = header->length - LSA_HEADER_SIZE;
	struct lsa *lsa = xcalloc(1, MAX(offsetof(struct lsa, body) + len, sizeof(*lsa)));

	lsa->installed_at = now;
	lsa->header = *header;
	lsa->refs = 1;
	memcpy(lsa->body, body, len);
	return lsa;
}

void lsa_release(struct lsa *lsa)
{
	if (--lsa->refs == 0)
		free(lsa);
}

struct lsa_header lsa_header_at(const struct lsa *lsa, usec_t now)
{
	struct lsa_header header = lsa->header;
	usec_t age = header.age + (now - lsa->installed_at) / SEC;

	header.age = MIN(age, LSA_MAX_AGE);
	return header;
}

bool lsa_has_body(const struct lsa *lsa, struct reader body)
{
	return lsa_body(lsa).left == body.left && memcmp(lsa->body, body.at, body.left) == 0;
}

void lsa_note_sent(struct lsa *lsa, usec_t now)
{
	lsa->sent = true;
	lsa->sent_at = (uint32_t)(now / MSEC);
}

bool lsa_sent_within(const struct lsa *lsa, usec_t now, usec_t interval)
{
	return lsa->sent && (uint32_t)(now / MSEC) - lsa->sent_at < interval / MSEC;
}

struct lsa_header lsa_header_read(struct reader *reader)
{
	uint16_t age = get_u16(reader) & ~DO_NOT_AGE;
	uint16_t type = get_u16(reader);
	uint32_t id = get_u32(reader);
	struct lsa_header header = { .age = MIN(age, LSA_MAX_AGE) };

	header.key = lsa_key_make(type, get_u32(reader), id);
	header.sequence = (int32_t)get_u32(reader);
	header.checksum = get_u16(reader);
	header.length = get_u16(reader);
	return header;
}

void lsa_header_write(struct writer *writer, const struct lsa_header *header)
{
	put_u16(writer, header->age);
	put_bytes(writer, header->key.type, sizeof(header->key.type));
	put_bytes(writer, header->key.id, sizeof(header->key.id));
	put_bytes(writer, header->key.router, sizeof(header->key.router));
	put_u32(writer, header->sequence);
	put_u16(writer, header->checksum);
	put_u16(writer, header->length);
}

int lsa_compare(const struct lsa_header *a, const struct lsa_header *b)
{
	if (a->sequence != b->sequence)
		return a->sequence > b->sequence ? 1 : -1;
	if (a->checksum != b->checksum)
		return a->checksum > b->checksum ? 1 : -1;
	if ((a->age == LSA_MAX_AGE) != (b->age == LSA_MAX_AGE))
		return a->age == LSA_MAX_AGE ? 1 : -1;
	if (abs(a->age - b->age) > LSA_MAX_AGE_DIFF)
		return a->age < b->age ? 1 : -1;
	return 0;
}

struct lsa_text lsa_str(const struct lsa_header *header)
{
	struct lsa_text text;

	snprintf(text.s, sizeof(text.s), "LSA %04x %s of %s, sequence %08x, age %u",
		 lsa_key_type(&header->key), id_str(load_be32(header->key.id)).s,
		 id_str(load_be32(header->key.router)).s, (uint32_t)header->sequence, header->age);
	return text;
}

static void fletcher_add(struct fletcher *sum, const uint8_t *bytes, size_t len)
{
	for (size_t i = 0; i < len; i++) {
		sum->c0 += bytes[i];
		sum->c1 += sum->c0;
	}
}

/* RFC 2328 12.1.7: over all but the age. */
static struct fletcher fletcher_of(const struct lsa_header *header, const void *body)
{
	uint8_t bytes[LSA_HEADER_SIZE];
	struct writer writer = writer_of(bytes, sizeof(bytes));
	struct fletcher sum = { 0 };

	lsa_header_write(&writer, header);
	fletcher_add(&sum, bytes + AGE_SIZE, sizeof(bytes) - AGE_SIZE);
	fletcher_add(&sum, body, header->length - LSA_HEADER_SIZE);
	return (struct fletcher){ sum.c0 % FLETCHER_MODULUS, sum.c1 % FLETCHER_MODULUS };
}

uint16_t lsa_checksum(const struct lsa_header *header, const void *body)
{
	uint64_t after = header->length - CHECKSUM_END;
	struct lsa_header blank = *header;
	struct fletcher sum;
	unsigned int x, y;

	blank.checksum = 0;
	sum = fletcher_of(&blank, body);
	x = ((after + 1) * sum.c0 + FLETCHER_MODULUS - sum.c1) % FLETCHER_MODULUS;
	y = (2ULL * FLETCHER_MODULUS - sum.c0 - x) % FLETCHER_MODULUS;
	return (x ? x : FLETCHER_MODULUS) << 8 | (y ? y : FLETCHER_MODULUS);
}

/* Summed rather than compared with our own result, since 0x00 and 0xff are the same digit. */
bool lsa_checksum_valid(const struct lsa_header *header, const void *body)
{
	struct fletcher sum = fletcher_of(header, body);

	/* RFC 2328 12.1.7: zero would mean that none was calculated. */
	return header->checksum && sum.c0 == 0 && sum.c1 == 0;
}

struct ip_addr lsa_addr_read(struct reader *reader, enum ip_family family)
{
	struct ip_addr addr = get_addr(reader, family);

	get_span(reader, IP6_SIZE - family_size(family));
	return addr;
}

void lsa_addr_write(struct writer *writer, const struct ip_addr *addr)
{
	if (addr)
		put_bytes(writer, addr->bytes, IP6_SIZE);
	else
		put_span(writer, IP6_SIZE);
}

static size_t padding(size_t len)
{
	return -len % WORD_SIZE;
}

static size_t prefix_size(unsigned int len)
{
	size_t bytes = (len + 7) / 8;

	return bytes + padding(bytes);
}

bool lsa_prefix_read(struct reader *reader, enum ip_family family, struct lsa_prefix *prefix)
{
	struct ip_addr addr = { .family = family };
	uint8_t len = get_u8(reader);

	prefix->options = get_u8(reader);
	prefix->metric = get_u16(reader);
	if (len > family_bits(IP_V6)) {
		reader->failed = true;
		return false;
	}
	get_bytes(reader, addr.bytes, prefix_size(len));
	if (len > family_bits(family))
		prefix->options |= OSPF_PREFIX_NU;
	prefix->prefix = prefix_make(&addr, MIN(len, family_bits(family)));
	return !reader->failed;
}

void lsa_prefix_write(struct writer *writer, const struct lsa_prefix *prefix)
{
	put_u8(writer, prefix->prefix.len);
	put_u8(writer, prefix->options);
	put_u16(writer, prefix->metric);
	put_bytes(writer, prefix->prefix.addr.bytes, prefix_size(prefix->prefix.len));
}

bool lsa_prefix_is_routable(const struct lsa_prefix *prefix)
{
	const struct ip_addr *addr = &prefix->prefix.addr;

	return !(prefix->options & OSPF_PREFIX_NU) && !addr_is_link_local(addr) &&
	       !addr_is_multicast(addr) && !addr_is_loopback(addr);
}

bool lsa_prefixes_valid(struct reader reader, enum ip_family family, uint32_t count)
{
	struct lsa_prefix prefix;

	while (count && lsa_prefix_read(&reader, family, &prefix))
		count--;
	return !reader.failed;
}

bool lsa_tlv_read(struct reader *reader, uint16_t *type, struct reader *value)
{
	uint16_t len;

	if (!reader->left)
		return false;
	*type = get_u16(reader);
	len = get_u16(reader);
	*value = get_reader(reader, len);
	/* The padding of a last sub-TLV may lie outside its parent's length. */
	get_span(reader, MIN(padding(len), reader->left));
	return !reader->failed;
}

size_t lsa_tlv_begin(struct writer *writer, uint16_t type)
{
	put_u16(writer, type);
	return begin_length(writer);
}

void lsa_tlv_end(struct writer *writer, size_t mark)
{
	end_length(writer, mark);
	put_span(writer, padding(writer->len));
}

void lsa_tlv_put_u32(struct writer *writer, uint16_t type, uint32_t value)
{
	size_t mark = lsa_tlv_begin(writer, type);

	put_u32(writer, value);
	lsa_tlv_end(writer, mark);
}

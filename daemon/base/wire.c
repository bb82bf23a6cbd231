// SPDX-License-Identifier: GPL-2.0-or-later
/* Packet readers, writers and the Internet checksum. */
#include "base/wire.h"

uint32_t get_u24(struct reader *reader)
{
	const uint8_t *span = get_span(reader, sizeof(uint8_t) + sizeof(uint16_t));

	return span ? (uint32_t)*span << 16 | load_be16(span + 1) : 0;
}

uint64_t get_u64(struct reader *reader)
{
	const uint8_t *span = get_span(reader, sizeof(uint64_t));

	return span ? (uint64_t)load_be32(span) << 32 | load_be32(span + sizeof(uint32_t)) : 0;
}

void get_bytes(struct reader *reader, void *to, size_t len)
{
	const void *span = get_span(reader, len);

	if (span)
		memcpy(to, span, len);
	else
		memset(to, 0, len);
}

struct ip_addr get_addr(struct reader *reader, enum ip_family family)
{
	struct ip_addr addr = { .family = family };

	get_bytes(reader, addr.bytes, family_size(family));
	return addr;
}

struct reader get_reader(struct reader *reader, size_t len)
{
	struct reader part = reader_of(reader->at, len);

	get_span(reader, len);
	if (reader->failed) {
		part.left = 0;
		part.failed = true;
	}
	return part;
}

static void *reserve(struct writer *writer, size_t len)
{
	if (writer->failed || len > writer_room(writer)) {
		writer->failed = true;
		return NULL;
	}
	writer->len += len;
	return writer->data + writer->len - len;
}

void *put_span(struct writer *writer, size_t len)
{
	void *span = reserve(writer, len);

	return span ? memset(span, 0, len) : NULL;
}

void put_bytes(struct writer *writer, const void *from, size_t len)
{
	void *span = reserve(writer, len);

	if (span && len)
		memcpy(span, from, len);
}

void put_u8(struct writer *writer, uint8_t value)
{
	put_bytes(writer, &value, sizeof(value));
}

void put_u16(struct writer *writer, uint16_t value)
{
	void *span = reserve(writer, sizeof(value));

	if (span)
		store_be16(span, value);
}

void put_u24(struct writer *writer, uint32_t value)
{
	put_u8(writer, value >> 16);
	put_u16(writer, value);
}

void put_u32(struct writer *writer, uint32_t value)
{
	void *span = reserve(writer, sizeof(value));

	if (span)
		store_be32(span, value);
}

void put_u64(struct writer *writer, uint64_t value)
{
	put_u32(writer, value >> 32);
	put_u32(writer, value);
}

void put_addr(struct writer *writer, const struct ip_addr *addr)
{
	put_bytes(writer, addr->bytes, family_size(addr->family));
}

void patch_u16(struct writer *writer, size_t offset, uint16_t value)
{
	if (offset + sizeof(value) <= writer->len)
		store_be16(writer->data + offset, value);
}

size_t begin_length(struct writer *writer)
{
	size_t mark = writer->len;

	put_u16(writer, 0);
	return mark;
}

void end_length(struct writer *writer, size_t mark)
{
	size_t len = writer->len - mark - sizeof(uint16_t);

	if (len > UINT16_MAX)
		writer->failed = true;
	else
		patch_u16(writer, mark, len);
}

static uint32_t fold(uint64_t sum)
{
	while (sum > UINT16_MAX)
		sum = (sum & UINT16_MAX) + (sum >> 16);
	return sum;
}

uint32_t checksum_add(uint32_t sum, const void *data, size_t len)
{
	const uint8_t *bytes = data;
	uint64_t total = sum;

	for (; len >= 2; bytes += 2, len -= 2)
		total += load_be16(bytes);
	if (len)
		total += (uint32_t)*bytes << 8;
	return fold(total);
}

uint32_t checksum_pseudo_header(const struct ip_addr *source, const struct ip_addr *destination,
				uint8_t protocol, size_t len)
{
	uint32_t sum = fold((uint64_t)protocol + len);

	sum = checksum_add(sum, source->bytes, sizeof(source->bytes));
	return checksum_add(sum, destination->bytes, sizeof(destination->bytes));
}

uint16_t checksum_finish(uint32_t sum)
{
	return ~fold(sum);
}

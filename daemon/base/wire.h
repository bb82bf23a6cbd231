/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Bounds-checked reading and writing of big-endian packets. */
#ifndef BASE_WIRE_H
#define BASE_WIRE_H

#include "base/addr.h"

/*
 * Failure is sticky: a read past the end gives zeros, empties the reader and
 * sets @failed, so a parser reads a whole structure and then checks once.
 */
struct reader {
	const uint8_t *at;
	size_t left;
	bool failed;
};

/* Likewise a write that does not fit is dropped, as is every later one. */
struct writer {
	uint8_t *data;
	size_t len, size;
	bool failed;
};

static inline uint16_t load_be16(const void *from)
{
	const uint8_t *bytes = from;

	return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline uint32_t load_be32(const void *from)
{
	return (uint32_t)load_be16(from) << 16 | load_be16((const uint8_t *)from + 2);
}

static inline void store_be16(void *to, uint16_t value)
{
	uint8_t *bytes = to;

	bytes[0] = value >> 8;
	bytes[1] = value;
}

static inline void store_be32(void *to, uint32_t value)
{
	store_be16(to, value >> 16);
	store_be16((uint8_t *)to + 2, value);
}

static inline struct reader reader_of(const void *data, size_t len)
{
	return (struct reader){ .at = data, .left = len };
}

/* The next @len bytes in place, or NULL. */
static inline const void *get_span(struct reader *reader, size_t len)
{
	const uint8_t *span = reader->at;

	if (len > reader->left) {
		reader->failed = true;
		reader->left = 0;
		return NULL;
	}
	reader->at += len;
	reader->left -= len;
	return span;
}

static inline uint8_t get_u8(struct reader *reader)
{
	const uint8_t *span = get_span(reader, sizeof(uint8_t));

	return span ? *span : 0;
}

static inline uint16_t get_u16(struct reader *reader)
{
	const void *span = get_span(reader, sizeof(uint16_t));

	return span ? load_be16(span) : 0;
}

static inline uint32_t get_u32(struct reader *reader)
{
	const void *span = get_span(reader, sizeof(uint32_t));

	return span ? load_be32(span) : 0;
}

uint32_t get_u24(struct reader *reader);
uint64_t get_u64(struct reader *reader);
void get_bytes(struct reader *reader, void *to, size_t len);
struct ip_addr get_addr(struct reader *reader, enum ip_family family);
/* A reader of the next @len bytes. Where there are fewer, both readers fail. */
struct reader get_reader(struct reader *reader, size_t len);

static inline struct writer writer_of(void *buffer, size_t size)
{
	return (struct writer){ .data = buffer, .size = size };
}

static inline size_t writer_room(const struct writer *writer)
{
	return writer->failed ? 0 : writer->size - writer->len;
}

/* Appends @len zeroed bytes and gives their address, or NULL. */
void *put_span(struct writer *writer, size_t len);
void put_u8(struct writer *writer, uint8_t value);
void put_u16(struct writer *writer, uint16_t value);
void put_u24(struct writer *writer, uint32_t value);
void put_u32(struct writer *writer, uint32_t value);
void put_u64(struct writer *writer, uint64_t value);
void put_bytes(struct writer *writer, const void *from, size_t len);
void put_addr(struct writer *writer, const struct ip_addr *addr);
/* Overwrites two bytes that were written earlier, such as a length. */
void patch_u16(struct writer *writer, size_t offset, uint16_t value);
/* Reserves a 16-bit length, which end_length() sets to the count of bytes that follow it. */
size_t begin_length(struct writer *writer);
void end_length(struct writer *writer, size_t mark);

/* The Internet checksum (RFC 1071). Only the last piece added may have an odd length. */
uint32_t checksum_add(uint32_t sum, const void *data, size_t len);
uint32_t checksum_pseudo_header(const struct ip_addr *source, const struct ip_addr *destination,
				uint8_t protocol, size_t len);
/* In host order; zero over data that holds a correct checksum. */
uint16_t checksum_finish(uint32_t sum);

#endif

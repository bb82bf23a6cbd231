// SPDX-License-Identifier: GPL-2.0-or-later
/* The wire formats of IGMP (RFC 9776 section 4) and MLD (RFC 9777 section 5). */
#include "membership/packet.h"

#define IGMP_QUERY 0x11
#define IGMP_V1_REPORT 0x12
#define IGMP_V2_REPORT 0x16
#define IGMP_V2_LEAVE 0x17
#define IGMP_V3_REPORT 0x22
#define IGMP_SOLICITATION 0x31
#define MLD_QUERY 130
#define MLD_V1_REPORT 131
#define MLD_V1_DONE 132
#define MLD_V2_REPORT 143
#define MLD_SOLICITATION 152

#define QUERY_SUPPRESS 0x08
#define QUERY_ROBUSTNESS 0x07
#define AUX_DATA_UNIT 4

#define IGMP_TICK (100 * MSEC)

/* A time code is a plain number if its top bit is clear, else a mantissa and an exponent. */
#define SHORT_MANTISSA 4
#define LONG_MANTISSA 12
#define EXPONENT_BITS 3
#define EXPONENT_MAX ((1U << EXPONENT_BITS) - 1)
#define EXPONENT_BIAS 3

/* The IP header with its Router Alert option, and a query with no sources. */
#define IGMP_QUERY_OVERHEAD (24 + 12)
#define MLD_QUERY_OVERHEAD (48 + 28)

struct header {
	uint8_t type, code;
	uint16_t checksum;
};

static const struct message_type {
	enum ip_family family;
	uint8_t type;
	enum dialect dialect;
	uint8_t older_type;
} report_types[] = {
	{ IP_V4, IGMP_V1_REPORT, DIALECT_JOINS, RECORD_IS_EXCLUDE },
	{ IP_V4, IGMP_V2_REPORT, DIALECT_LEAVES, RECORD_IS_EXCLUDE },
	{ IP_V4, IGMP_V2_LEAVE, DIALECT_LEAVES, RECORD_TO_INCLUDE },
	{ IP_V4, IGMP_V3_REPORT, DIALECT_FILTERS, 0 },
	{ IP_V6, MLD_V1_REPORT, DIALECT_LEAVES, RECORD_IS_EXCLUDE },
	{ IP_V6, MLD_V1_DONE, DIALECT_LEAVES, RECORD_TO_INCLUDE },
	{ IP_V6, MLD_V2_REPORT, DIALECT_FILTERS, 0 },
};

static uint32_t code_value(uint32_t code, unsigned int mantissa_bits)
{
	uint32_t hidden_bit = 1U << mantissa_bits;

	if (code < hidden_bit << EXPONENT_BITS)
		return code;
	return (hidden_bit | (code & (hidden_bit - 1)))
	       << ((code >> mantissa_bits & EXPONENT_MAX) + EXPONENT_BIAS);
}

/* The greatest code that stands for no more than @value; greater codes stand for more. */
static uint32_t code_at_most(int64_t value, unsigned int mantissa_bits)
{
	uint32_t code = 0;

	for (uint32_t bit = 1U << (mantissa_bits + EXPONENT_BITS); bit; bit >>= 1)
		if (code_value(code | bit, mantissa_bits) <= value)
			code |= bit;
	return code;
}

/* Rounded up: a router that adopts the interval must not give up on us between two queries. */
static uint8_t interval_code(usec_t interval)
{
	uint32_t code = code_at_most(interval / SEC, SHORT_MANTISSA);

	return code + (code < UINT8_MAX && code_value(code, SHORT_MANTISSA) * SEC < interval);
}

static usec_t max_response(enum ip_family family, enum dialect dialect, uint32_t code)
{
	if (dialect == DIALECT_JOINS)
		return IGMP_V1_MAX_RESPONSE;
	if (dialect == DIALECT_FILTERS)
		code = code_value(code, family == IP_V4 ? SHORT_MANTISSA : LONG_MANTISSA);
	return code * (family == IP_V4 ? IGMP_TICK : MSEC);
}

static bool parse_query(struct reader *in, uint32_t code, struct member_message *message)
{
	struct member_query *query = &message->query;
	enum ip_family family = message->family;

	if (family == IP_V6) {
		code = get_u16(in);
		get_u16(in); /* reserved */
	}
	query->group = get_addr(in, family);
	/* The length tells the version (RFC 9776 7.1, RFC 9777 8.1). */
	if (in->left) {
		uint8_t flags = get_u8(in);

		message->dialect = DIALECT_FILTERS;
		query->suppress = flags & QUERY_SUPPRESS;
		query->robustness = flags & QUERY_ROBUSTNESS;
		query->interval = code_value(get_u8(in), SHORT_MANTISSA) * SEC;
		query->sources = get_reader(in, get_u16(in) * family_size(family));
	} else if (family == IP_V4 && !code) {
		/* RFC 1112 appendix I: the group of a version 1 query is ignored. */
		message->dialect = DIALECT_JOINS;
		query->group = (struct ip_addr){ .family = family };
	} else {
		message->dialect = DIALECT_LEAVES;
	}
	query->max_response = max_response(family, message->dialect, code);
	if (addr_is_unspecified(&query->group))
		return !in->failed && !query->sources.left;
	return !in->failed && addr_is_multicast(&query->group);
}

bool member_next_record(struct member_message *message, struct group_record *record)
{
	struct reader *in = &message->records;
	size_t aux_words = 0, sources = 0;

	if (!message->records_left)
		return false;
	message->records_left--;
	record->type = message->older_type;
	if (message->dialect == DIALECT_FILTERS) {
		record->type = get_u8(in);
		aux_words = get_u8(in);
		sources = get_u16(in);
	}
	record->group = get_addr(in, message->family);
	record->sources = get_reader(in, sources * family_size(message->family));
	get_span(in, aux_words * AUX_DATA_UNIT);
	return !in->failed;
}

static bool parse_report(struct reader *in, const struct message_type *type,
			 struct member_message *message)
{
	struct member_message trial;
	struct group_record record;

	message->kind = MEMBER_REPORT;
	message->dialect = type->dialect;
	message->older_type = type->older_type;
	message->records_left = 1;
	if (type->dialect == DIALECT_FILTERS) {
		get_u16(in); /* flags */
		message->records_left = get_u16(in);
	} else if (type->family == IP_V6) {
		get_u32(in); /* the maximum response delay, which only queries use; reserved */
	}
	message->records = *in;
	for (trial = *message; member_next_record(&trial, &record);)
		continue;
	return !trial.records.failed;
}

enum member_verdict member_parse(enum ip_family family, const void *data, size_t len,
				 struct member_message *message)
{
	struct reader in = reader_of(data, len);
	struct header header;

	header.type = get_u8(&in);
	header.code = get_u8(&in);
	header.checksum = get_u16(&in);
	if (in.failed)
		return MEMBER_MALFORMED;
	if (family == IP_V4 && checksum_finish(checksum_add(0, data, len)) != 0)
		return MEMBER_BAD_CHECKSUM;
	*message = (struct member_message){ .kind = MEMBER_QUERY, .family = family };
	if (header.type == (family == IP_V4 ? IGMP_QUERY : MLD_QUERY))
		return parse_query(&in, header.code, message) ? MEMBER_VALID : MEMBER_MALFORMED;
	if (header.type == (family == IP_V4 ? IGMP_SOLICITATION : MLD_SOLICITATION)) {
		message->kind = MEMBER_SOLICITATION;
		return MEMBER_VALID;
	}
	for (size_t i = 0; i < ARRAY_SIZE(report_types); i++) {
		const struct message_type *type = &report_types[i];

		if (type->family == family && type->type == header.type)
			return parse_report(&in, type, message) ? MEMBER_VALID : MEMBER_MALFORMED;
	}
	return MEMBER_FOREIGN;
}

/* Never 0 but in IGMPv1, which hosts know by that. */
static uint8_t igmp_response_code(enum dialect dialect, usec_t time)
{
	int64_t ticks = MAX(time / IGMP_TICK, 1);

	if (dialect == DIALECT_JOINS)
		return 0;
	return dialect == DIALECT_LEAVES ? MIN(ticks, UINT8_MAX) :
					   code_at_most(ticks, SHORT_MANTISSA);
}

static uint16_t mld_response_code(enum dialect dialect, usec_t time)
{
	return dialect == DIALECT_LEAVES ? MIN(time / MSEC, UINT16_MAX) :
					   code_at_most(time / MSEC, LONG_MANTISSA);
}

void member_put_query(struct writer *writer, enum dialect dialect, const struct member_query *query)
{
	bool igmp = query->group.family == IP_V4;

	put_u8(writer, igmp ? IGMP_QUERY : MLD_QUERY);
	put_u8(writer, igmp ? igmp_response_code(dialect, query->max_response) : 0);
	put_u16(writer, 0); /* checksum */
	if (!igmp) {
		put_u16(writer, mld_response_code(dialect, query->max_response));
		put_u16(writer, 0); /* reserved */
	}
	put_addr(writer, &query->group);
	if (dialect == DIALECT_FILTERS) {
		put_u8(writer,
		       (query->suppress ? QUERY_SUPPRESS : 0) |
			       (query->robustness > QUERY_ROBUSTNESS ? 0 : query->robustness));
		put_u8(writer, interval_code(query->interval));
		put_u16(writer, query->sources.left / (igmp ? IP4_SIZE : IP6_SIZE));
		if (query->sources.left)
			put_bytes(writer, query->sources.at, query->sources.left);
	}
	if (igmp)
		patch_u16(writer, offsetof(struct header, checksum),
			  checksum_finish(checksum_add(0, writer->data, writer->len)));
}

size_t member_query_capacity(enum ip_family family, size_t mtu)
{
	size_t overhead = family == IP_V4 ? IGMP_QUERY_OVERHEAD : MLD_QUERY_OVERHEAD;
	size_t size = family == IP_V4 ? IP4_SIZE : IP6_SIZE;

	return (MAX(MIN(mtu, MEMBER_QUERY_MAX), overhead + size) - overhead) / size;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The messages of IGMP and MLD, in one form for both families and all versions. */
#ifndef MEMBERSHIP_PACKET_H
#define MEMBERSHIP_PACKET_H

#include "base/timer.h"
#include "base/wire.h"

/* What a version can say, oldest first. */
enum dialect {
	DIALECT_JOINS = 1, /* IGMPv1 */
	DIALECT_LEAVES,	   /* IGMPv2, MLDv1 */
	DIALECT_FILTERS,   /* IGMPv3, MLDv2 */
};

enum record_type {
	RECORD_IS_INCLUDE = 1,
	RECORD_IS_EXCLUDE = 2,
	RECORD_TO_INCLUDE = 3,
	RECORD_TO_EXCLUDE = 4,
	RECORD_ALLOW = 5,
	RECORD_BLOCK = 6,
};

struct group_record {
	uint8_t type;
	struct ip_addr group;
	struct reader sources;
};

struct member_query {
	struct ip_addr group; /* unspecified in a general query */
	usec_t max_response;
	/* The rest is zero in the older dialects. */
	bool suppress; /* the S flag */
	uint8_t robustness;
	usec_t interval;
	struct reader sources;
};

enum member_kind {
	MEMBER_QUERY,
	MEMBER_REPORT,
	MEMBER_SOLICITATION, /* RFC 4286 4 */
};

struct member_message {
	enum member_kind kind;
	enum dialect dialect;
	struct member_query query;
	/* Of a report: see member_next_record(). */
	enum ip_family family;
	unsigned int records_left;
	uint8_t older_type;
	struct reader records;
};

enum member_verdict {
	MEMBER_VALID,
	MEMBER_FOREIGN, /* a type that is none of ours */
	MEMBER_MALFORMED,
	MEMBER_BAD_CHECKSUM,
};

static inline enum dialect dialect_of(enum ip_family family, unsigned int version)
{
	return family == IP_V4 ? version : version + 1;
}

static inline unsigned int dialect_version(enum ip_family family, enum dialect dialect)
{
	return family == IP_V4 ? dialect : dialect - 1;
}

/* Checks the whole message, so that none is acted on in part. @message points into @data. */
enum member_verdict member_parse(enum ip_family family, const void *data, size_t len,
				 struct member_message *message);
/* An older report reads as one record IS_EXCLUDE({}), and a leave as TO_INCLUDE({}). */
bool member_next_record(struct member_message *message, struct group_record *record);

/* The family is that of the query's group. The host fills in the checksum of MLD. */
void member_put_query(struct writer *writer, enum dialect dialect,
		      const struct member_query *query);
/* How many sources a query has room for on a link. */
size_t member_query_capacity(enum ip_family family, size_t mtu);

#define MEMBER_QUERY_MAX 1500
#define IGMP_V1_MAX_RESPONSE (10 * SEC)

#endif

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One instance of an LSA, and the encodings that several types share. */
#ifndef OSPF_LSA_H
#define OSPF_LSA_H

#include "base/timer.h"
#include "base/wire.h"

#define LSA_HEADER_SIZE 20

/* RFC 2328 appendix B and 12.1.6; ages are in seconds. */
#define LSA_REFRESH_AGE 1800
#define LSA_MAX_AGE 3600
#define LSA_MAX_AGE_DIFF 900
#define LSA_TRANSIT_DELAY 1
#define LSA_RESERVED_SEQUENCE INT32_MIN
#define LSA_INITIAL_SEQUENCE (INT32_MIN + 1)
#define LSA_MAX_SEQUENCE INT32_MAX

#define LSA_ROUTER 0x2001
#define LSA_NETWORK 0x2002
#define LSA_INTER_AREA_PREFIX 0x2003
#define LSA_INTER_AREA_ROUTER 0x2004
#define LSA_AS_EXTERNAL 0x4005
#define LSA_NSSA 0x2007
#define LSA_LINK 0x0008
#define LSA_INTRA_AREA_PREFIX 0x2009
#define LSA_GRACE 0x000b
#define LSA_ROUTER_INFO 0xa00c
#define LSA_E_ROUTER 0xa021

#define LSA_U_BIT 0x8000
#define LSA_SCOPE_SHIFT 13
#define LSA_SCOPE_MASK 3

enum lsa_scope {
	LSA_SCOPE_LINK,
	LSA_SCOPE_AREA,
	LSA_SCOPE_AS,
	LSA_SCOPE_RESERVED,
};

/* In network order, so that one router's LSAs of one type lie together in a database. */
struct lsa_key {
	uint8_t type[2], router[4], id[4];
};

struct lsa_header {
	struct lsa_key key;
	uint16_t age, checksum, length;
	int32_t sequence;
};

/* The header and body never change: a newer or flushed instance is another object. */
struct lsa {
	usec_t installed_at;
	struct lsa_header header; /* with the age that it had then */
	uint32_t sent_at;	  /* milliseconds, wrapping; valid if @sent */
	uint32_t refs;
	bool sent : 1;
	bool flooded_in : 1; /* it came by flooding, not on request or from ourselves */
	bool ours : 1;	     /* built by this run of the router */
	bool wanted : 1;     /* the mark of the origination pass under way */
	bool kept : 1;	     /* at MaxAge, it stays a while even when acknowledged */
	bool is_news : 1;    /* it told of a change in the topology */
	bool retired : 1;    /* no longer in a database */
	uint8_t body[];
};

/* A prefix as LSAs carry it (RFC 5340 A.4.1). */
struct lsa_prefix {
	struct ip_prefix prefix;
	uint8_t options;
	uint16_t metric;
};

struct lsa_text {
	char s[96];
};

struct lsa_key lsa_key_make(uint16_t type, uint32_t router, uint32_t id);

static inline uint16_t lsa_key_type(const struct lsa_key *key)
{
	return load_be16(key->type);
}

static inline uint32_t lsa_router(const struct lsa *lsa)
{
	return load_be32(lsa->header.key.router);
}

static inline uint32_t lsa_id(const struct lsa *lsa)
{
	return load_be32(lsa->header.key.id);
}

static inline struct reader lsa_body(const struct lsa *lsa)
{
	return reader_of(lsa->body, lsa->header.length - LSA_HEADER_SIZE);
}

/* Only live LSAs count towards routes. */
static inline bool lsa_is_live(const struct lsa *lsa)
{
	return lsa && lsa->header.age < LSA_MAX_AGE;
}

static inline struct lsa *lsa_hold(struct lsa *lsa)
{
	lsa->refs++;
	return lsa;
}

/* The caller holds the one reference. */
struct lsa *lsa_new(const struct lsa_header *header, const void *body, usec_t now);
void lsa_release(struct lsa *lsa);

/* The header with the age that the LSA has reached. */
struct lsa_header lsa_header_at(const struct lsa *lsa, usec_t now);
bool lsa_has_body(const struct lsa *lsa, struct reader body);
void lsa_note_sent(struct lsa *lsa, usec_t now);
bool lsa_sent_within(const struct lsa *lsa, usec_t now, usec_t interval);

struct lsa_header lsa_header_read(struct reader *reader);
void lsa_header_write(struct writer *writer, const struct lsa_header *header);
/* Positive if @a is the more recent instance, negative if @b is (RFC 2328 13.1). */
int lsa_compare(const struct lsa_header *a, const struct lsa_header *b);
struct lsa_text lsa_str(const struct lsa_header *header);

uint16_t lsa_checksum(const struct lsa_header *header, const void *body);
bool lsa_checksum_valid(const struct lsa_header *header, const void *body);

/* RFC 5838 2.5 and 2.6: an IPv4 address fills the start of the field. NULL is written as zeros. */
struct ip_addr lsa_addr_read(struct reader *reader, enum ip_family family);
void lsa_addr_write(struct writer *writer, const struct ip_addr *addr);

/* One that is too long for IPv4 is cut short and given the NU-bit (RFC 5838 2.3). */
bool lsa_prefix_read(struct reader *reader, enum ip_family family, struct lsa_prefix *prefix);
void lsa_prefix_write(struct writer *writer, const struct lsa_prefix *prefix);
bool lsa_prefix_is_routable(const struct lsa_prefix *prefix);
bool lsa_prefixes_valid(struct reader reader, enum ip_family family, uint32_t count);

/* TLVs padded to four bytes (RFC 7770 2.3). False at the end, or once the reader has failed. */
bool lsa_tlv_read(struct reader *reader, uint16_t *type, struct reader *value);
size_t lsa_tlv_begin(struct writer *writer, uint16_t type);
void lsa_tlv_end(struct writer *writer, size_t mark);
void lsa_tlv_put_u32(struct writer *writer, uint16_t type, uint32_t value);

#endif

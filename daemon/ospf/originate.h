/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Our own LSAs. Nothing works out which of them an event affects: each type's
 * module builds what should be advertised, and what differs is flooded.
 */
#ifndef OSPF_ORIGINATE_H
#define OSPF_ORIGINATE_H

#include "ospf/core.h"

/* An LSA is a head, which the caller writes to @body first, and then records. */
struct lsa_builder {
	struct lsdb *db;
	uint16_t type;
	uint32_t id;
	bool splits;	  /* records that do not fit go on under the next ID, with the same head */
	size_t count_end; /* where a 16-bit count of the records ends in the head, or 0 */
	struct writer body;
	size_t head_len, record_start;
	uint32_t records;
};

/* Only one LSA is built at a time. */
struct lsa_builder lsa_build(struct lsdb *db, uint16_t type, uint32_t id);
/*
 * For a type whose LSAs each hold one prefix, a word into the body. The ID follows from
 * the prefix, so it survives a restart (RFC 5187 3.1). Of two for a prefix, the first counts.
 */
struct lsa_builder lsa_build_for_prefix(struct lsdb *db, uint16_t type,
					const struct ip_prefix *prefix);
/* Gives the writer for one more record, which ends at the next call or at lsa_build_end(). */
struct writer *lsa_build_record(struct lsa_builder *builder);
void lsa_build_end(struct lsa_builder *builder);

void ospf_origination_init(struct ospf_instance *instance);
void ospf_originate_soon(struct ospf_instance *instance);
/* Brings one type up to date at once, even during a restart. */
void ospf_originate_now(struct ospf_area *area, const struct lsa_type *type);
/* A neighbour had an instance of our LSA that is newer than ours (RFC 2328 13.4). */
void ospf_reclaim(struct lsdb *db, const struct lsa *lsa);
/* Flushes all that we advertise in one database. */
void ospf_withdraw(struct lsdb *db);

#endif

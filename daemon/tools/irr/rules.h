/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The import and export rules of an aut-num, flattened into simple terms. */
#ifndef TOOLS_IRR_RULES_H
#define TOOLS_IRR_RULES_H

#include "tools/irr/parse.h"

enum irr_direction {
	IRR_IMPORT,
	IRR_EXPORT,
};

/* RFC 4012 section 2.2. Sets of them are masks of 1 << afi. */
enum irr_afi {
	IRR_IPV4_UNICAST,
	IRR_IPV6_UNICAST,
	IRR_IPV4_MULTICAST,
	IRR_IPV6_MULTICAST,
	IRR_AFI_COUNT,
};

#define IRR_AFIS_UNICAST 0x3
#define IRR_AFIS_ALL 0xf

static inline enum ip_family irr_afi_family(enum irr_afi afi)
{
	return afi % 2 ? IP_V6 : IP_V4;
}

const char *irr_afi_name(enum irr_afi afi);

/* One registered copy of an aut-num. */
struct irr_copy {
	char *text, *source;
	uint64_t line;
	int64_t modified;
};

/* One peering with its action and filter. */
struct irr_term {
	struct irr_expr *peering, *filter;
	const struct irr_copy *copy;
	uint32_t offset, line;	  /* of the attribute, within the copy */
	uint32_t routers, action; /* digests, which only tell whether two are the same */
	uint8_t afis;
	/* Of the communities that keep a route inside an AS: those that the action adds, and drops. */
	uint8_t no_export, dropped;
	bool names_multicast, refined, unparsed;
};

typedef VEC(struct irr_term) irr_terms;

struct irr_rule_counts {
	uint64_t rules, unparsed;
};

/*
 * Appends to @terms, by direction. A rule that cannot be parsed is told to @listener, which
 * may be NULL, and becomes a term that might match anything.
 */
void irr_parse_rules(struct irr_pool *pool, const struct irr_copy *copy, irr_terms terms[2],
		     struct irr_rule_counts *counts, struct irr_listener *listener);

#endif

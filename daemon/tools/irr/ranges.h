/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Prefix ranges (RFC 2622 section 2), and sets of them that are never enumerated. */
#ifndef TOOLS_IRR_RANGES_H
#define TOOLS_IRR_RANGES_H

#include "base/addr.h"
#include "tools/irr/spans.h"

#define IRR_LENGTH_MAX 128

/* The more specifics of @prefix with a length from @min to @max. Ordered by memcmp(). */
struct irr_range {
	struct ip_prefix prefix;
	uint8_t min, max;
};

typedef VEC(struct irr_range) irr_ranges;

/*
 * A range operator, or several applied in turn; none when zeroed. It turns a range
 * that starts at length k, up to @limit, into the lengths max(@min, k + @shift) to @max.
 */
struct irr_operator {
	int16_t present, min, max, shift, limit;
};

struct irr_operator irr_operator_make(int min, int max, int shift);
struct irr_operator irr_operator_compose(struct irr_operator outer, struct irr_operator inner);
/* False if nothing is left of @range. */
bool irr_operator_apply(struct irr_operator op, struct irr_range *range);

static inline struct irr_range irr_range_exact(const struct ip_prefix *prefix)
{
	return (struct irr_range){ *prefix, prefix->len, prefix->len };
}

struct irr_range_text {
	char s[64];
};

struct irr_range_text irr_range_str(const struct irr_range *range);
/* Also drops repeats. */
void irr_ranges_sort(irr_ranges *ranges);

/* An address with its first bit leftmost, whatever the family. */
struct irr_point {
	uint64_t high, low;
};

struct irr_lengths {
	uint64_t bits[3];
};

/*
 * A set of prefixes of one family is a step function from an address to the lengths at
 * which the prefix around that address is in the set. Empty when zeroed.
 */
struct irr_step {
	struct irr_point start;
	struct irr_lengths lengths;
};

typedef VEC(struct irr_step) irr_steps;

struct irr_point irr_point_of(const struct ip_addr *addr);

static inline bool irr_point_before(struct irr_point a, struct irr_point b)
{
	return a.high < b.high || (a.high == b.high && a.low < b.low);
}

static inline bool irr_lengths_have(const struct irr_lengths *lengths, unsigned int len)
{
	return lengths->bits[len / 64] >> len % 64 & 1;
}

static inline bool irr_lengths_empty(const struct irr_lengths *lengths)
{
	return !(lengths->bits[0] | lengths->bits[1] | lengths->bits[2]);
}

/* Of the sorted @ranges, takes those of @family. */
irr_steps irr_steps_from_ranges(const irr_ranges *ranges, enum ip_family family);
irr_steps irr_steps_combine(const irr_steps *a, const irr_steps *b, enum irr_logic logic);
bool irr_steps_have(const irr_steps *steps, const struct ip_prefix *prefix);
/* Appends the set as ranges that do not overlap, and stops once @out holds @limit or more. */
void irr_steps_to_ranges(const irr_steps *steps, enum ip_family family, uint32_t limit,
			 irr_ranges *out);

#endif

// SPDX-License-Identifier: GPL-2.0-or-later
/* Range operators, and Boolean algebra on sets of prefixes. */
#include <stdio.h>

#include "tools/irr/ranges.h"

#define WORD_BITS 64
#define WORDS 3

struct irr_operator irr_operator_make(int min, int max, int shift)
{
	return (struct irr_operator){ true, min, max, shift, min > max ? -1 : max - shift };
}

struct irr_operator irr_operator_compose(struct irr_operator outer, struct irr_operator inner)
{
	if (!outer.present || !inner.present)
		return outer.present ? outer : inner;
	if (inner.min > outer.limit || inner.limit < 0 || inner.shift > outer.limit)
		return irr_operator_make(1, 0, 0);
	outer.min = MAX(outer.min, inner.min + outer.shift);
	outer.limit = MIN(inner.limit, outer.limit - inner.shift);
	outer.shift += inner.shift;
	return outer;
}

bool irr_operator_apply(struct irr_operator op, struct irr_range *range)
{
	int min = MAX(op.min, range->min + op.shift);
	int max = MIN(op.max, (int)family_bits(range->prefix.addr.family));

	if (!op.present)
		return true;
	if (range->min > op.limit || min > max)
		return false;
	range->min = min;
	range->max = max;
	return true;
}

struct irr_range_text irr_range_str(const struct irr_range *range)
{
	bool to_end = range->max == family_bits(range->prefix.addr.family);
	struct irr_range_text text;
	char *tail = stpcpy(text.s, prefix_str(&range->prefix).s);
	size_t room = text.s + sizeof(text.s) - tail;

	if (range->max == range->prefix.len)
		return text;
	if (range->min == range->max)
		snprintf(tail, room, "^%u", range->min);
	else if (to_end && range->min <= range->prefix.len + 1)
		snprintf(tail, room, "^%c", range->min == range->prefix.len ? '+' : '-');
	else
		snprintf(tail, room, "^%u-%u", range->min, range->max);
	return text;
}

static int range_cmp(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct irr_range));
}

void irr_ranges_sort(irr_ranges *ranges)
{
	uint32_t kept = 0;

	vec_sort(ranges, range_cmp);
	for (uint32_t i = 0; i < ranges->count; i++)
		if (!kept || range_cmp(&ranges->items[kept - 1], &ranges->items[i]))
			ranges->items[kept++] = ranges->items[i];
	ranges->count = kept;
}

struct irr_point irr_point_of(const struct ip_addr *addr)
{
	uint64_t words[2];

	memcpy(words, addr->bytes, sizeof(words));
	return (struct irr_point){ be64toh(words[0]), be64toh(words[1]) };
}

/* The low @count bits, for any @count. */
static uint64_t low_bits(int count)
{
	if (count <= 0)
		return 0;
	return count >= WORD_BITS ? UINT64_MAX : (1ULL << count) - 1;
}

static struct irr_point last_point(const struct ip_prefix *prefix)
{
	struct irr_point point = irr_point_of(&prefix->addr);

	point.high |= low_bits(WORD_BITS - prefix->len);
	point.low |= low_bits(IRR_LENGTH_MAX - prefix->len);
	return point;
}

static struct irr_lengths lengths_between(int min, int max)
{
	struct irr_lengths lengths;

	for (int i = 0; i < WORDS; i++)
		lengths.bits[i] = low_bits(max + 1 - i * WORD_BITS) &
				  ~low_bits(min - i * WORD_BITS);
	return lengths;
}

static struct irr_lengths lengths_combine(struct irr_lengths a, struct irr_lengths b,
					  enum irr_logic logic)
{
	for (int i = 0; i < WORDS; i++) {
		if (logic == IRR_EITHER)
			a.bits[i] |= b.bits[i];
		else
			a.bits[i] &= logic == IRR_BOTH ? b.bits[i] : ~b.bits[i];
	}
	return a;
}

/* The lengths in force once @count steps have been taken. */
static struct irr_lengths lengths_after(const irr_steps *steps, uint32_t count)
{
	return count ? steps->items[count - 1].lengths : (struct irr_lengths){};
}

/* Keeps the form canonical: no two steps start together, and each changes something. */
static void add_step(irr_steps *steps, struct irr_point start, struct irr_lengths lengths)
{
	struct irr_lengths before;

	if (steps->count && !irr_point_before(steps->items[steps->count - 1].start, start))
		steps->count--;
	before = lengths_after(steps, steps->count);
	if (memcmp(&before, &lengths, sizeof(lengths)))
		*vec_add(steps) = (struct irr_step){ start, lengths };
}

/* The prefixes around the address being passed, above an empty bottom entry. */
struct nest {
	struct {
		const struct ip_prefix *prefix;
		struct irr_lengths lengths;
	} open[IRR_LENGTH_MAX + 2];
	unsigned int depth;
};

static void close_prefix(struct nest *nest, irr_steps *steps)
{
	struct irr_point after = last_point(nest->open[nest->depth--].prefix);

	/* Nothing follows the last address. */
	if (++after.low || ++after.high)
		add_step(steps, after, nest->open[nest->depth].lengths);
}

irr_steps irr_steps_from_ranges(const irr_ranges *ranges, enum ip_family family)
{
	const struct irr_range *range;
	irr_steps steps = {};
	struct nest nest;

	nest.depth = 0;
	nest.open[0].lengths = (struct irr_lengths){};
	vec_for_each(range, ranges) {
		const struct ip_prefix *prefix = &range->prefix;
		struct irr_lengths lengths = lengths_between(range->min, range->max);

		if (prefix->addr.family != family)
			continue;
		while (nest.depth && !prefix_covers(nest.open[nest.depth].prefix, prefix))
			close_prefix(&nest, &steps);
		lengths = lengths_combine(lengths, nest.open[nest.depth].lengths, IRR_EITHER);
		if (!nest.depth || nest.open[nest.depth].prefix->len != prefix->len)
			nest.open[++nest.depth].prefix = prefix;
		nest.open[nest.depth].lengths = lengths;
		add_step(&steps, irr_point_of(&prefix->addr), lengths);
	}
	while (nest.depth)
		close_prefix(&nest, &steps);
	return steps;
}

irr_steps irr_steps_combine(const irr_steps *a, const irr_steps *b, enum irr_logic logic)
{
	irr_steps steps = {};
	uint32_t i = 0, j = 0;

	if (!a->count && logic != IRR_EITHER)
		return steps;
	while (i < a->count || j < b->count) {
		bool both = i < a->count && j < b->count;
		bool from_a = both ? !irr_point_before(b->items[j].start, a->items[i].start) :
				     i < a->count;
		bool from_b = both ? !irr_point_before(a->items[i].start, b->items[j].start) :
				     !from_a;
		struct irr_point start = from_a ? a->items[i].start : b->items[j].start;

		i += from_a;
		j += from_b;
		add_step(&steps, start,
			 lengths_combine(lengths_after(a, i), lengths_after(b, j), logic));
	}
	return steps;
}

static uint32_t steps_up_to(const irr_steps *steps, struct irr_point point)
{
	uint32_t low = 0, high = steps->count;

	while (low < high) {
		uint32_t middle = low + (high - low) / 2;

		if (irr_point_before(point, steps->items[middle].start))
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

bool irr_steps_have(const irr_steps *steps, const struct ip_prefix *prefix)
{
	struct irr_lengths lengths = lengths_after(steps,
						   steps_up_to(steps, irr_point_of(&prefix->addr)));

	return irr_lengths_have(&lengths, prefix->len);
}

static void add_ranges(const struct ip_prefix *prefix, struct irr_lengths lengths, irr_ranges *out)
{
	for (unsigned int len = prefix->len; len <= IRR_LENGTH_MAX; len++) {
		unsigned int min = len;

		while (irr_lengths_have(&lengths, len))
			len++;
		if (len > min)
			*vec_add(out) = (struct irr_range){ *prefix, min, len - 1 };
	}
}

/* Gives each length to the shortest prefix over all of which it holds. */
static void describe(const irr_steps *steps, struct ip_prefix prefix, struct irr_lengths done,
		     uint32_t limit, irr_ranges *out)
{
	uint32_t first = steps_up_to(steps, irr_point_of(&prefix.addr));
	uint32_t last = steps_up_to(steps, last_point(&prefix));
	struct irr_lengths common = lengths_after(steps, first), fresh;
	unsigned int bit = prefix.len;

	if (out->count >= limit)
		return;
	for (uint32_t i = first; i < last && !irr_lengths_empty(&common); i++)
		common = lengths_combine(common, steps->items[i].lengths, IRR_BOTH);
	fresh = lengths_combine(common, done, IRR_FIRST_ONLY);
	if (!irr_lengths_empty(&fresh))
		add_ranges(&prefix, fresh, out);
	if (first == last)
		return;
	prefix.len++;
	describe(steps, prefix, common, limit, out);
	prefix.addr.bytes[bit / 8] |= 0x80 >> bit % 8;
	describe(steps, prefix, common, limit, out);
}

void irr_steps_to_ranges(const irr_steps *steps, enum ip_family family, uint32_t limit,
			 irr_ranges *out)
{
	describe(steps, (struct ip_prefix){ .addr.family = family }, (struct irr_lengths){}, limit,
		 out);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * The bit vector scheme of Lakshman and Stiliadis. The rules' ranges cut each field's axis into
 * intervals, and each interval has a bitmap of the rules that cover it. A lookup is one binary
 * search for each field in use, and the first bit that all the bitmaps share.
 */

#include <linux/bitmap.h>
#include <linux/random.h>
#include <linux/siphash.h>
#include <linux/sort.h>
#include <mplane.h>
#include <net/ipv6.h>

#include "classifier.h"
#include "compat.h"

#define DATAGRAM_SLOTS 1024
#define PLANE_MASK ((u64)MPLANE_MAX_PLANE)

struct axis {
	enum mplane_field field;
	unsigned int count;
	struct mplane_value *starts; /* of the intervals, ascending from 0 */
	unsigned long *bitmaps;	     /* in the same allocation */
};

struct mplane_classifier {
	struct rcu_head rcu;
	unsigned int words; /* in a bitmap */
	unsigned int axis_count;
	struct axis axes[MPLANE_FIELD_COUNT];
	DECLARE_BITMAP(enabled, MPLANE_MAX_RULES);
	u8 planes[MPLANE_MAX_RULES];
	siphash_key_t datagram_key;
	atomic64_t datagrams[DATAGRAM_SLOTS]; /* a hash, with the plane in its lowest byte */
};

/* A point on an axis at which a rule starts or stops matching. */
struct edge {
	struct mplane_value at;
	unsigned int rule;
};

static bool is_below(struct mplane_value a, struct mplane_value b)
{
	return a.high != b.high ? a.high < b.high : a.low < b.low;
}

static struct mplane_value number(u32 n)
{
	return (struct mplane_value){ .low = n };
}

static struct mplane_value address(const struct in6_addr *addr)
{
	return (struct mplane_value){ get_unaligned_be64(&addr->s6_addr32[0]),
				      get_unaligned_be64(&addr->s6_addr32[2]) };
}

void mplane_match_numbers(struct mplane_match *match, enum mplane_field field, u32 first, u32 last)
{
	match->ranges[field].first = number(first);
	match->ranges[field].last = number(last);
	match->fields |= BIT(field);
}

/* Fails if the address has bits set beyond the prefix. */
bool mplane_match_prefix(struct mplane_match *match, enum mplane_field field,
			 const struct in6_addr *addr, unsigned int len)
{
	u64 host_high = len < 64 ? U64_MAX >> len : 0;
	u64 host_low = len <= 64 ? U64_MAX : len < 128 ? U64_MAX >> (len - 64) : 0;
	struct mplane_range *range = &match->ranges[field];

	range->first = address(addr);
	range->last.high = range->first.high | host_high;
	range->last.low = range->first.low | host_low;
	match->fields |= BIT(field);
	return !(range->first.high & host_high) && !(range->first.low & host_low);
}

static int compare_edges(const void *left, const void *right)
{
	const struct edge *a = left, *b = right;

	return is_below(b->at, a->at) - is_below(a->at, b->at);
}

/* Returns the number of edges, and sets the bits of the rules that ignore the field. */
static unsigned int list_edges(const struct mplane_match *const *matches, unsigned int count,
			       enum mplane_field field, struct edge *edges, unsigned long *anywhere)
{
	unsigned int rule, n = 0;

	for (rule = 0; rule < count; rule++) {
		const struct mplane_range *range = &matches[rule]->ranges[field];
		struct mplane_value after = range->last;

		if (!(matches[rule]->fields & BIT(field))) {
			__set_bit(rule, anywhere);
			continue;
		}
		edges[n++] = (struct edge){ range->first, rule };
		/* A range that reaches the end of the axis never stops. */
		if (++after.low || ++after.high)
			edges[n++] = (struct edge){ after, rule };
	}
	sort(edges, n, sizeof(*edges), compare_edges, NULL);
	return n;
}

static int add_axis(struct mplane_classifier *classifier, enum mplane_field field,
		    const struct edge *edges, unsigned int edge_count,
		    const unsigned long *anywhere)
{
	struct axis *axis = &classifier->axes[classifier->axis_count];
	size_t bitmap_bytes = classifier->words * sizeof(long);
	unsigned long *bitmap;
	unsigned int i;

	axis->starts = kvcalloc(edge_count + 1, sizeof(*axis->starts) + bitmap_bytes,
				GFP_KERNEL_ACCOUNT);
	if (!axis->starts)
		return -ENOMEM;

	classifier->axis_count++;
	axis->field = field;
	axis->count = 1;
	axis->bitmaps = (unsigned long *)&axis->starts[edge_count + 1];
	bitmap = memcpy(axis->bitmaps, anywhere, bitmap_bytes);

	for (i = 0; i < edge_count; i++) {
		if (is_below(axis->starts[axis->count - 1], edges[i].at)) {
			axis->starts[axis->count++] = edges[i].at;
			bitmap = memcpy(bitmap + classifier->words, bitmap, bitmap_bytes);
		}
		__change_bit(edges[i].rule, bitmap);
	}
	return 0;
}

static int add_axes(struct mplane_classifier *classifier, const struct mplane_match *const *matches,
		    unsigned int count)
{
	struct edge *edges = kvmalloc_array(count, 2 * sizeof(*edges), GFP_KERNEL_ACCOUNT);
	int field, err = 0;

	if (!edges)
		return -ENOMEM;

	for (field = 0; field < MPLANE_FIELD_COUNT && !err; field++) {
		DECLARE_BITMAP(anywhere, MPLANE_MAX_RULES) = {};
		unsigned int edge_count = list_edges(matches, count, field, edges, anywhere);

		if (edge_count)
			err = add_axis(classifier, field, edges, edge_count, anywhere);
		cond_resched();
	}
	kvfree(edges);
	return err;
}

static void destroy(struct mplane_classifier *classifier)
{
	unsigned int i;

	for (i = 0; i < classifier->axis_count; i++)
		kvfree(classifier->axes[i].starts);
	kvfree(classifier);
}

/* @matches holds from 1 to MPLANE_MAX_RULES rules, the strongest first. */
struct mplane_classifier *mplane_classifier_create(const struct mplane_match *const *matches,
						   unsigned int count)
{
	struct mplane_classifier *classifier = kvzalloc(sizeof(*classifier), GFP_KERNEL_ACCOUNT);
	unsigned int i;

	if (!classifier)
		return NULL;

	classifier->words = BITS_TO_LONGS(count);
	bitmap_set(classifier->enabled, 0, count);
	for (i = 0; i < count; i++)
		classifier->planes[i] = matches[i]->plane;
	get_random_bytes(&classifier->datagram_key, sizeof(classifier->datagram_key));

	if (add_axes(classifier, matches, count)) {
		destroy(classifier);
		return NULL;
	}
	return classifier;
}

static void destroy_rcu(struct rcu_head *rcu)
{
	destroy(container_of(rcu, struct mplane_classifier, rcu));
}

void mplane_classifier_retire(struct mplane_classifier *classifier)
{
	call_rcu(&classifier->rcu, destroy_rcu);
}

/* Takes a rule out without rebuilding, so that deleting one needs no memory. */
void mplane_classifier_disable(struct mplane_classifier *classifier, unsigned int position)
{
	clear_bit(position, classifier->enabled);
}

static const unsigned long *search(const struct axis *axis, struct mplane_value value,
				   unsigned int words)
{
	const struct mplane_value *start = axis->starts;
	unsigned long count = axis->count;

	while (count > 1) {
		unsigned long half = count / 2;

		if (!is_below(value, start[half]))
			start += half;
		count -= half;
	}
	return axis->bitmaps + (start - axis->starts) * words;
}

/* Returns the position of the first rule that matches but for the fields @ignored, or -1. */
static __always_inline int first_match(const struct mplane_classifier *classifier,
				       const struct mplane_flow *flow, unsigned int ignored)
{
	const struct mplane_value values[MPLANE_FIELD_COUNT] = {
		[MPLANE_FIELD_FAMILY] = number(flow->key.addr_len),
		[MPLANE_FIELD_SOURCE] = address(&flow->key.source),
		[MPLANE_FIELD_GROUP] = address(&flow->key.group),
		[MPLANE_FIELD_DSCP] = number(flow->dscp),
		[MPLANE_FIELD_PROTOCOL] = number(flow->protocol),
		[MPLANE_FIELD_PORT] = number(flow->port),
	};
	const unsigned long *bitmaps[MPLANE_FIELD_COUNT];
	unsigned int i, word;

	for (i = 0; i < classifier->axis_count; i++) {
		const struct axis *axis = &classifier->axes[i];

		if (ignored & BIT(axis->field))
			bitmaps[i] = classifier->enabled;
		else
			bitmaps[i] = search(axis, values[axis->field], classifier->words);
	}

	for (word = 0; word < classifier->words; word++) {
		unsigned long rules = READ_ONCE(classifier->enabled[word]);

		for (i = 0; i < classifier->axis_count && rules; i++)
			rules &= bitmaps[i][word];
		if (rules)
			return word * BITS_PER_LONG + __ffs(rules);
	}
	return -1;
}

static u8 match_rules(const struct mplane_classifier *classifier, const struct mplane_flow *flow)
{
	int position = first_match(classifier, flow, 0);

	return position < 0 ? 0 : classifier->planes[position];
}

static u64 hash_datagram(const struct mplane_classifier *classifier, const struct mplane_flow *flow)
{
	struct mplane_value source = address(&flow->key.source), group = address(&flow->key.group);
	const u64 identity[] = { source.high, source.low, group.high, group.low, flow->datagram };

	return siphash(identity, sizeof(identity), &classifier->datagram_key);
}

static atomic64_t *slot_of(struct mplane_classifier *classifier, u64 hash)
{
	return &classifier->datagrams[hash % DATAGRAM_SLOTS];
}

/* Returns the plane of the datagram's first fragment, or -1 if that is not known. */
static int recall_plane(struct mplane_classifier *classifier, const struct mplane_flow *flow)
{
	u64 hash = hash_datagram(classifier, flow);
	u64 known = atomic64_read(slot_of(classifier, hash));

	return (known ^ hash) & ~PLANE_MASK ? -1 : (int)(known & PLANE_MASK);
}

/* Only a datagram's first fragment shows its ports, so its plane is remembered for the others. */
static noinline u8 match_fragment(struct mplane_classifier *classifier,
				  const struct mplane_flow *flow)
{
	int plane;
	u64 hash;

	if (flow->fragment == MPLANE_LATER_FRAGMENT) {
		plane = recall_plane(classifier, flow);
		return plane < 0 ? match_rules(classifier, flow) : plane;
	}

	plane = match_rules(classifier, flow);
	hash = hash_datagram(classifier, flow);
	atomic64_set(slot_of(classifier, hash), (hash & ~PLANE_MASK) | plane);
	return plane;
}

/* Whether this is a later fragment whose plane may depend on a first that has not been seen. */
bool mplane_classify_lacks_first(struct mplane_classifier *classifier,
				 const struct mplane_flow *flow)
{
	unsigned int hidden = BIT(MPLANE_FIELD_PORT);

	if (flow->fragment != MPLANE_LATER_FRAGMENT || recall_plane(classifier, flow) >= 0)
		return false;

	/* More extension headers follow the fragment header, so the protocol is hidden too. */
	if (flow->key.addr_len == sizeof(struct in6_addr) && ipv6_ext_hdr(flow->protocol))
		hidden |= BIT(MPLANE_FIELD_PROTOCOL);
	return first_match(classifier, flow, hidden) != first_match(classifier, flow, 0);
}

u8 mplane_classify(struct mplane_classifier *classifier, const struct mplane_flow *flow)
{
	if (unlikely(flow->fragment != MPLANE_WHOLE))
		return match_fragment(classifier, flow);
	return match_rules(classifier, flow);
}

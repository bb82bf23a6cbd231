// SPDX-License-Identifier: GPL-2.0-or-later
/* Boolean algebra on sets of 32-bit numbers. */
#include "tools/irr/spans.h"

#define WORD_BITS 64
/* Past this many runs, painting a bitmap is faster than sorting. */
#define SORTED_RUNS_MAX 400

typedef VEC(uint32_t) edge_list;

static uint32_t zero;
const struct irr_spans irr_spans_all = { &zero, 1 };

int irr_number_cmp(const void *a, const void *b)
{
	uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;

	return (left > right) - (left < right);
}

static struct irr_spans fitted(uint32_t *edges, uint32_t count)
{
	return (struct irr_spans){ xreallocarray(edges, count, sizeof(*edges)), count };
}

static void sort_runs(irr_runs *runs, edge_list *edges)
{
	const struct irr_run *run;

	vec_sort(runs, irr_number_cmp);
	vec_for_each(run, runs) {
		uint32_t *last = edges->count ? &edges->items[edges->count - 1] : NULL;

		if (last && run->first <= *last) {
			*last = MAX(*last, run->end);
		} else {
			vec_push(edges, run->first);
			vec_push(edges, run->end);
		}
	}
}

static void paint_runs(const irr_runs *runs, edge_list *edges)
{
	const struct irr_run *run;
	uint64_t *bits, carry = 0;
	uint32_t words = 0;

	vec_for_each(run, runs)
		words = MAX(words, run->end / WORD_BITS + 1);
	bits = xcalloc(words, sizeof(*bits));
	vec_for_each(run, runs) {
		uint32_t word = run->first / WORD_BITS;
		uint64_t mask = UINT64_MAX << run->first % WORD_BITS;

		for (; word < run->end / WORD_BITS; word++, mask = UINT64_MAX)
			bits[word] |= mask;
		bits[word] |= mask & ~(UINT64_MAX << run->end % WORD_BITS);
	}
	for (uint32_t word = 0; word < words; word++) {
		uint64_t changes = bits[word] ^ (bits[word] << 1 | carry);

		carry = bits[word] >> (WORD_BITS - 1);
		for (; changes; changes &= changes - 1)
			vec_push(edges, word * WORD_BITS + __builtin_ctzll(changes));
	}
	free(bits);
}

struct irr_spans irr_spans_from_runs(irr_runs *runs)
{
	edge_list edges = {};

	if (runs->count > SORTED_RUNS_MAX)
		paint_runs(runs, &edges);
	else
		sort_runs(runs, &edges);
	vec_free(runs);
	return fitted(edges.items, edges.count);
}

/* The index of the first edge at or above @limit, which is from @low to @high. */
static uint32_t search(const struct irr_spans *spans, uint32_t low, uint32_t high, uint64_t limit)
{
	while (low < high) {
		uint32_t middle = low + (high - low) / 2;

		if (spans->edges[middle] < limit)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* The same, where it is likely to be near @low. */
static uint32_t seek(const struct irr_spans *spans, uint32_t low, uint64_t limit)
{
	uint32_t high = low;

	for (uint32_t stride = 1; high < spans->count && spans->edges[high] < limit; stride *= 2) {
		low = high + 1;
		high = MIN(high + stride, spans->count);
	}
	return search(spans, low, high, limit);
}

static uint64_t edge_at(const struct irr_spans *spans, uint32_t index)
{
	return index < spans->count ? spans->edges[index] : UINT64_MAX;
}

struct irr_spans irr_spans_combine(const struct irr_spans *a, const struct irr_spans *b,
				   enum irr_logic logic)
{
	uint32_t *edges = xreallocarray(NULL, (size_t)a->count + b->count, sizeof(*edges));
	uint32_t i = 0, j = 0, count = 0;

	for (;;) {
		uint64_t left = edge_at(a, i), right, next;

		/* Outside a, b may not matter; this makes a small set cheap against a large one. */
		if (logic != IRR_EITHER && i % 2 == 0)
			j = seek(b, j, left);
		right = edge_at(b, j);
		next = MIN(left, right);
		if (next == UINT64_MAX)
			return fitted(edges, count);
		i += left == next;
		j += right == next;
		if ((logic >> (i % 2 * 2 + j % 2) & 1) != count % 2)
			edges[count++] = next;
	}
}

bool irr_spans_cover(const struct irr_spans *spans, struct irr_run run)
{
	uint32_t after = search(spans, 0, spans->count, (uint64_t)run.first + 1);

	return after % 2 && edge_at(spans, after) >= run.end;
}

void irr_spans_free(struct irr_spans *spans)
{
	free(spans->edges);
	*spans = (struct irr_spans){};
}

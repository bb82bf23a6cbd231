/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sets of 32-bit numbers, kept as the points where membership changes. */
#ifndef TOOLS_IRR_SPANS_H
#define TOOLS_IRR_SPANS_H

#include "base/vec.h"

/* Truth tables, in which bit 2a + b is the result for the operands a and b. */
enum irr_logic {
	IRR_BOTH = 0x8,
	IRR_EITHER = 0xe,
	IRR_FIRST_ONLY = 0x4,
};

/* Empty when zeroed. A number is in the set if an odd count of edges is at or below it. */
struct irr_spans {
	uint32_t *edges;
	uint32_t count;
};

/* From @first to just before @end. */
struct irr_run {
	uint32_t first, end;
};

typedef VEC(struct irr_run) irr_runs;

extern const struct irr_spans irr_spans_all;

/* Takes @runs, in any order and overlapping, and leaves it empty. */
struct irr_spans irr_spans_from_runs(irr_runs *runs);
struct irr_spans irr_spans_combine(const struct irr_spans *a, const struct irr_spans *b,
				   enum irr_logic logic);
bool irr_spans_cover(const struct irr_spans *spans, struct irr_run run);
void irr_spans_free(struct irr_spans *spans);

static inline struct irr_run irr_run_of(uint32_t number)
{
	return (struct irr_run){ number, number + 1 };
}

static inline bool irr_spans_have(const struct irr_spans *spans, uint32_t number)
{
	return irr_spans_cover(spans, irr_run_of(number));
}

/* Whether the set goes on without end, as a complement does. */
static inline bool irr_spans_endless(const struct irr_spans *spans)
{
	return spans->count % 2;
}

static inline struct irr_spans irr_spans_copy(const struct irr_spans *spans)
{
	return (struct irr_spans){ xmemdup(spans->edges, spans->count * sizeof(uint32_t)),
				   spans->count };
}

/* Passes over an endless tail. */
#define irr_spans_for_each(number, spans)                          \
	for (uint32_t at_ = 0; at_ + 1 < (spans)->count; at_ += 2) \
		for ((number) = (spans)->edges[at_]; (number) < (spans)->edges[at_ + 1]; (number)++)

/* For qsort() and bsearch() over uint32_t. */
int irr_number_cmp(const void *a, const void *b);

#endif

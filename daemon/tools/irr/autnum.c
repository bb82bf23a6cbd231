// SPDX-License-Identifier: GPL-2.0-or-later
/* Makes one policy of an aut-num's copies, by the four rules of Eto's section 3.3.2. */
#include "tools/irr/autnum.h"

/* Past this many terms for one peering, filters count as the same only if they are spelt so. */
#define COMPARED_MAX 64

struct entry {
	struct irr_term *term;
	uint8_t superseded, contradicted; /* masks of families */
};

static int peering_cmp(const struct irr_term *a, const struct irr_term *b)
{
	return irr_number_cmp(&a->peering->id, &b->peering->id) ?:
		       irr_number_cmp(&a->routers, &b->routers);
}

static int entry_cmp(const void *a, const void *b)
{
	const struct irr_term *left = ((const struct entry *)a)->term;
	const struct irr_term *right = ((const struct entry *)b)->term;

	return peering_cmp(left, right) ?: (left > right) - (left < right);
}

/* Of @afis, those in which the two terms match the same routes. */
static uint8_t same_routes(struct irr_registry *registry, const struct irr_term *a,
			   const struct irr_term *b, uint8_t afis)
{
	struct irr_pool *pool = &registry->pool;
	struct irr_expr *left, *right;

	left = irr_resolve(registry, irr_join(pool, IRR_BOUND, a->filter, a->peering), 0);
	right = irr_resolve(registry, irr_join(pool, IRR_BOUND, b->filter, b->peering), 0);
	/* Two filters that match nothing in a family have no route there to disagree on. */
	for (int afi = 0; afi < IRR_AFI_COUNT; afi++) {
		enum ip_family family = irr_afi_family(afi);

		if (afis & 1 << afi && (irr_lacks(registry, left, right, family, NULL) ||
					irr_lacks(registry, right, left, family, NULL) ||
					!irr_lacks(registry, left, pool->none, family, NULL)))
			afis &= ~(1 << afi);
	}
	return afis;
}

/* Two AS-path expressions are one node, so only their text can tell them apart. */
static uint32_t spelling(const struct irr_term *term)
{
	struct irr_attribute attribute = { .end = term->copy->text + term->offset };
	struct irr_parser parser;
	uint32_t digest = 0;
	bool in_action = false;

	irr_attribute_next(&attribute);
	irr_parser_start(&parser, NULL, &attribute);
	while (parser.words.kind) {
		if (irr_parser_at_clause(&parser))
			in_action = irr_lexer_is(&parser.words, "action");
		if (in_action || parser.words.kind == ';')
			irr_lexer_next(&parser.words);
		else
			digest = irr_parser_digest(&parser, digest);
	}
	return digest;
}

/* Rule 2: terms for different routes both stay, so they have no family in common here. */
static uint8_t overlap(struct irr_registry *registry, const struct irr_term *a,
		       const struct irr_term *b, bool by_meaning)
{
	uint8_t afis = a->afis & b->afis;

	if (!afis || a->copy == b->copy || a->unparsed || b->unparsed)
		return 0;
	if (a->filter == b->filter)
		return !a->filter->opaque || spelling(a) == spelling(b) ? afis : 0;
	return by_meaning && a->action != b->action ? same_routes(registry, a, b, afis) : 0;
}

static bool are_tied(const struct irr_term *a, const struct irr_term *b)
{
	return a->copy->modified == b->copy->modified && a->action != b->action;
}

/* Rule 3: the later action stands. Of two that are alike, one is enough. */
static void supersede(struct entry *a, struct entry *b, uint8_t afis)
{
	(a->term->copy->modified < b->term->copy->modified ? a : b)->superseded |= afis;
}

/* Rule 4: with the same date neither can be preferred, and both go. */
static void contradict(struct irr_autnum *autnum, struct entry *a, struct entry *b, uint8_t afis)
{
	if (afis & ~(a->superseded | b->superseded | (a->contradicted & b->contradicted)))
		*vec_add(&autnum->conflicts) = (struct irr_conflict){ *a->term, *b->term };
	a->contradicted |= afis;
	b->contradicted |= afis;
}

/* Ties come in a second pass, as a later copy may have settled them. */
static void merge_pairs(struct irr_registry *registry, struct irr_autnum *autnum,
			struct entry *group, uint32_t count, bool ties)
{
	for (struct entry *a = group; a < group + count && !irr_registry_failed(registry); a++) {
		for (struct entry *b = a + 1; b < group + count; b++) {
			uint8_t afis;

			if (are_tied(a->term, b->term) != ties)
				continue;
			afis = overlap(registry, a->term, b->term, count <= COMPARED_MAX);
			if (ties)
				contradict(autnum, a, b, afis);
			else
				supersede(a, b, afis);
		}
	}
}

/* Rule 1, one object of all the sentences, is how @terms was made. */
static void merge(struct irr_registry *registry, struct irr_autnum *autnum, irr_terms *terms)
{
	struct entry *entries = xcalloc(terms->count, sizeof(*entries));

	for (uint32_t i = 0; i < terms->count; i++)
		entries[i].term = &terms->items[i];
	qsort(entries, terms->count, sizeof(*entries), entry_cmp);
	for (uint32_t first = 0, end = 0; first < terms->count; first = end) {
		while (end < terms->count && !peering_cmp(entries[first].term, entries[end].term))
			end++;
		merge_pairs(registry, autnum, entries + first, end - first, false);
		merge_pairs(registry, autnum, entries + first, end - first, true);
	}
	for (uint32_t i = 0; i < terms->count; i++)
		entries[i].term->afis &= ~(entries[i].superseded | entries[i].contradicted);
	free(entries);
}

static int wide_number_cmp(const void *a, const void *b)
{
	uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;

	return (left > right) - (left < right);
}

static void index_policy(struct irr_policy *policy)
{
	for (uint32_t i = 0; i < policy->terms.count; i++) {
		const struct irr_term *term = &policy->terms.items[i];

		if (term->afis && term->peering->kind == IRR_AS)
			vec_push(&policy->by_peer, (uint64_t)term->peering->number << 32 | i);
		else if (term->afis)
			vec_push(&policy->wide, i);
	}
	vec_sort(&policy->by_peer, wide_number_cmp);
}

const struct irr_autnum *irr_autnum_of(struct irr_registry *registry, struct irr_as *as)
{
	struct irr_autnum *autnum;
	irr_terms terms[2] = {};

	if (!as->fetched)
		irr_autnum_fetch(registry, as);
	autnum = as->autnum;
	if (!autnum || autnum->merged)
		return autnum;
	autnum->merged = true;
	for (uint32_t i = 0; i < autnum->copies.count; i++)
		irr_parse_rules(&registry->pool, autnum->copies.items[i], terms, &autnum->counts,
				NULL);
	for (int direction = IRR_IMPORT; direction <= IRR_EXPORT; direction++) {
		if (autnum->copies.count > 1)
			merge(registry, autnum, &terms[direction]);
		autnum->policy[direction].terms = terms[direction];
		index_policy(&autnum->policy[direction]);
	}
	return autnum;
}

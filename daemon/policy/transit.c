// SPDX-License-Identifier: GPL-2.0-or-later
/* Which of a domain's transit rules decides about some traffic. */
#include "policy/transit.h"

int transit_compare(const struct transit_rule *a, const struct transit_rule *b)
{
	if (a->priority != b->priority)
		return a->priority > b->priority ? -1 : 1;
	if (a->to.size != b->to.size)
		return a->to.size < b->to.size ? -1 : 1;
	if (a->from.size != b->from.size)
		return a->from.size < b->from.size ? -1 : 1;
	return (int)a->allow - (int)b->allow;
}

static enum transit_share end_share(const struct transit_traffic *traffic, enum transit_side side,
				    const struct transit_end *end)
{
	if (end->set == TRANSIT_ANY_SET)
		return TRANSIT_ALL;
	return traffic->within(traffic->context, side, end->set);
}

static enum transit_share matched_share(const struct transit_rule *rule,
					const struct transit_traffic *traffic)
{
	enum transit_share to = end_share(traffic, TRANSIT_TO, &rule->to), from;

	if (to == TRANSIT_NONE)
		return TRANSIT_NONE;
	from = end_share(traffic, TRANSIT_FROM, &rule->from);
	return MIN(from, to);
}

static bool beats(const struct transit_rule *rule, const struct transit_rule *other)
{
	return !other || transit_compare(rule, other) < 0;
}

const struct transit_rule *transit_decide(const struct transit_rule *rules, size_t count,
					  const struct transit_traffic *traffic)
{
	const struct transit_rule *best = NULL;

	for (size_t i = 0; i < count; i++)
		if (beats(&rules[i], best) && matched_share(&rules[i], traffic) == TRANSIT_ALL)
			best = &rules[i];
	return best;
}

bool transit_allows(const struct transit_rule *rules, size_t count,
		    const struct transit_traffic *traffic)
{
	const struct transit_rule *best = transit_decide(rules, count, traffic);

	return !best || best->allow;
}

enum transit_share transit_allowed_share(const struct transit_rule *rules, size_t count,
					 const struct transit_traffic *traffic)
{
	const struct transit_rule *whole = NULL, *partial[2] = { NULL, NULL }, *rival;
	bool allow;

	for (size_t i = 0; i < count; i++) {
		const struct transit_rule *rule = &rules[i];
		enum transit_share share;

		if (!beats(rule, whole))
			continue;
		share = matched_share(rule, traffic);
		if (share == TRANSIT_ALL)
			whole = rule;
		else if (share == TRANSIT_SOME && beats(rule, partial[rule->allow]))
			partial[rule->allow] = rule;
	}
	allow = !whole || whole->allow;
	rival = partial[!allow];
	if (rival && beats(rival, whole))
		return TRANSIT_SOME;
	return allow ? TRANSIT_ALL : TRANSIT_NONE;
}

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

static bool end_matches(const struct transit_traffic *traffic, enum transit_side side,
			const struct transit_end *end)
{
	return end->set == TRANSIT_ANY_SET || traffic->within(traffic->context, side, end->set);
}

const struct transit_rule *transit_decide(const struct transit_rule *rules, size_t count,
					  const struct transit_traffic *traffic)
{
	const struct transit_rule *best = NULL;

	for (size_t i = 0; i < count; i++)
		if ((!best || transit_compare(&rules[i], best) < 0) &&
		    end_matches(traffic, TRANSIT_TO, &rules[i].to) &&
		    end_matches(traffic, TRANSIT_FROM, &rules[i].from))
			best = &rules[i];
	return best;
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Matching a packet against rules. */
#include "router/rule_choice.h"

static bool matches(const struct fib_rule *rule, const struct rule_choice *packet)
{
	return (!rule->source.addr.family || prefix_contains(&rule->source, &packet->source)) &&
	       (!rule->group.addr.family || prefix_contains(&rule->group, &packet->group)) &&
	       (rule->dscp == FIB_ANY || rule->dscp == packet->dscp) &&
	       (rule->protocol == FIB_ANY || rule->protocol == packet->protocol) &&
	       (!rule->last_port || (packet->port && packet->port >= rule->first_port &&
				     packet->port <= rule->last_port));
}

void rule_choice_offer(struct rule_choice *choice, const struct fib_rule *rule)
{
	if ((choice->matched && choice->priority < rule->priority) || !matches(rule, choice))
		return;
	choice->matched = true;
	choice->priority = rule->priority;
	choice->plane = rule->plane;
}

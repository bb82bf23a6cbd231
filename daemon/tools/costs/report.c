// SPDX-License-Identifier: GPL-2.0-or-later
/* What every form of a report says. */
#include "tools/costs/report.h"

static int compare_entries(const void *left, const void *right)
{
	const struct costs_entry *a = left, *b = right;

	if (a->from != b->from)
		return a->from < b->from ? -1 : 1;
	return (a->to > b->to) - (a->to < b->to);
}

/* The stated routes in their order, and then the others by their ends. */
static void list_entries(struct costs_report *report)
{
	const struct costs_routes *routes = &report->plan->routes;
	struct costs_route **at;

	vec_for_each(at, &routes->routes)
		vec_push(&report->entries,
			 ((struct costs_entry){ *at, (*at)->from, (*at)->to, false }));
	vec_for_each(at, &routes->routes)
		if ((*at)->mirrored)
			vec_push(&report->entries,
				 ((struct costs_entry){ *at, (*at)->to, (*at)->from, true }));
	if (report->entries.count > routes->stated)
		qsort(report->entries.items + routes->stated,
		      report->entries.count - routes->stated, sizeof(*report->entries.items),
		      compare_entries);
}

static void count_wish(struct costs_report *report, struct costs_tally *tally,
		       const struct costs_wish *wish)
{
	const struct costs_verdict *verdict = &report->plan->verdicts[wish->index];

	tally->asked++;
	tally->met += verdict->met;
	report->homeless += !verdict->met && verdict->plane == COSTS_NONE;
}

void costs_report_init(struct costs_report *report, const struct costs_plan *plan, FILE *file)
{
	const struct costs_net *net = plan->net;
	const struct costs_entry *entry;

	*report = (struct costs_report){ .plan = plan, .net = net, .file = file };
	report->name_width = topology_name_width(net->topology);
	list_entries(report);
	vec_for_each(entry, &report->entries) {
		count_wish(report, &report->primaries, entry->route->primary);
		if (entry->route->secondary)
			count_wish(report, &report->secondaries, entry->route->secondary);
		report->diverted += entry->route->diverted;
	}
	for (uint32_t i = 0; i < net->direction_count; i++) {
		uint32_t cost = plan->answer.costs[net->variable_of[i]];

		report->sum += cost;
		report->changed += costs_today(net, i) && costs_today(net, i) != cost;
	}
}

void costs_report_free(struct costs_report *report)
{
	vec_free(&report->entries);
}

const struct costs_wish *costs_unmet(const struct costs_report *report,
				     const struct costs_entry *entry, bool secondary)
{
	const struct costs_wish *wish = secondary ? entry->route->secondary : entry->route->primary;

	return wish && !report->plan->verdicts[wish->index].met ? wish : NULL;
}

const struct costs_claim *costs_blamed(const struct costs_report *report,
				       const struct costs_wish *wish)
{
	const struct costs_claim *claim = &report->plan->claims[wish->index];

	if (claim->needs && (claim->needs->state == COSTS_REFUSED ||
			     !report->plan->verdicts[claim->needs->wish->index].met))
		return claim->needs;
	return claim;
}

const char *costs_reason(const struct costs_report *report, const struct costs_wish *wish)
{
	const struct costs_claim *claim = costs_blamed(report, wish);

	if (!wish->path_count)
		return wish->secondary && wish->route->primary->path_count ?
			       "the primary is the only path between the two routers" :
			       "no path joins the two routers";
	if (claim->wish != wish)
		return report->plan->verdicts[claim->wish->index].met ?
			       "its primary is met with less slack than was asked for" :
			       "its primary is not met";
	if (claim->state != COSTS_REFUSED)
		return "the search was stopped before it was settled";
	if (claim->for_fractions)
		return "only costs that are not whole numbers were found for it";
	if (claim->conflicts.count)
		return claim->for_fixed ?
			       "it conflicts with the fixed costs and routes that go before it" :
			       "it conflicts with routes that go before it";
	return claim->for_fixed ? "it conflicts with the fixed costs" :
				  "no costs up to 65535 give it, even on its own";
}

const char *costs_rank(const struct costs_wish *wish)
{
	return wish->secondary ? "secondary" : "primary";
}

uint32_t costs_own_paths(const struct costs_wish *wish, const struct costs_path **paths)
{
	uint32_t count = wish->secondary ? MIN(wish->path_count, 1) : wish->path_count;

	*paths = wish->paths + wish->path_count - count;
	return count;
}

uint32_t costs_plane_id(const struct costs_report *report, uint32_t plane)
{
	return report->plan->options->first_plane + plane;
}

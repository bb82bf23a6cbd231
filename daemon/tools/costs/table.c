// SPDX-License-Identifier: GPL-2.0-or-later
/* The report for people. */
#include <inttypes.h>

#include "tools/costs/report.h"

#define MAX_LISTED 100 /* routes, and unmet ones */

static const char *name_of(const struct costs_report *report, uint32_t router)
{
	return topology_name(report->net->topology, router);
}

static void print_ends(const struct costs_report *report, const char *from, const char *to)
{
	int width = MAX(report->name_width, (int)strlen("FROM"));

	fprintf(report->file, "%s%*s  %s%*s", from, width - topology_width(from), "", to,
		width - topology_width(to), "");
}

static void print_cost(const struct costs_report *report, uint32_t direction, bool with_today)
{
	const struct costs_net *net = report->net;
	uint32_t variable = net->variable_of[direction], today = costs_today(net, direction);
	const struct costs_plane *plane;

	print_ends(report, name_of(report, costs_origin(net, direction)),
		   name_of(report, costs_origin(net, costs_opposite(direction))));
	fprintf(report->file, "  %5u", report->plan->answer.costs[variable]);
	if (today)
		fprintf(report->file, "  %5u", today);
	else if (with_today)
		fprintf(report->file, "  %5s", "-");
	vec_for_each(plane, &report->plan->planes)
		fprintf(report->file, "  %9u", plane->costs[variable]);
	fputs(net->variables.items[variable].fixed ? "  fixed\n" : "\n", report->file);
}

/* A symmetric link takes one line, unless today's costs differ. */
static void print_costs(const struct costs_report *report)
{
	const struct costs_net *net = report->net;
	bool with_today = false;

	for (uint32_t i = 0; i < net->direction_count; i++)
		with_today |= costs_today(net, i) != 0;
	print_ends(report, net->symmetric ? "A" : "FROM", net->symmetric ? "B" : "TO");
	fputs(with_today ? "   COST  TODAY" : "   COST", report->file);
	for (uint32_t i = 0; i < report->plan->planes.count; i++)
		fprintf(report->file, "  PLANE-%u", costs_plane_id(report, i));
	fputc('\n', report->file);
	for (uint32_t i = 0; i < net->direction_count; i++)
		if (!net->symmetric || i % 2 == 0 || costs_today(net, i) != costs_today(net, i - 1))
			print_cost(report, i, with_today);
}

static void print_paths(const struct costs_report *report, const struct costs_wish *wish,
			bool reversed)
{
	const struct costs_path *paths;
	uint32_t count = costs_own_paths(wish, &paths);

	if (!count)
		fputc('-', report->file);
	for (const struct costs_path *path = paths; path < paths + count; path++) {
		fputs(path > paths ? " = " : "", report->file);
		for (uint32_t i = 0; i <= path->length; i++)
			fprintf(report->file, "%s%s", i ? " > " : "",
				name_of(report, costs_path_node(report->net, *path,
								reversed ? path->length - i : i)));
	}
}

static void print_wish(const struct costs_report *report, const struct costs_entry *entry,
		       const struct costs_wish *wish)
{
	print_ends(report, name_of(report, entry->from), name_of(report, entry->to));
	fprintf(report->file, "  %-9s  %-3s  ", costs_rank(wish),
		report->plan->verdicts[wish->index].met ? "yes" : "no");
	print_paths(report, wish, entry->reversed);
	fputs(entry->route->diverted && !wish->secondary ? "  (diverted)\n" : "\n", report->file);
}

static void print_rest(const struct costs_report *report, uint32_t count, uint32_t limit)
{
	if (count > limit)
		fprintf(report->file, "and %u more, which --all lists\n", count - limit);
}

static void print_routes(const struct costs_report *report, uint32_t limit)
{
	const struct costs_entry *entry;
	uint32_t count = 0;

	fputc('\n', report->file);
	print_ends(report, "FROM", "TO");
	fputs("  RANK       MET  PATH\n", report->file);
	vec_for_each(entry, &report->entries) {
		if (entry->reversed || ++count > limit)
			continue;
		print_wish(report, entry, entry->route->primary);
		if (entry->route->secondary)
			print_wish(report, entry, entry->route->secondary);
	}
	print_rest(report, count, limit);
}

static void print_unmet_wish(const struct costs_report *report, const struct costs_wish *wish)
{
	const struct costs_claim *blamed = costs_blamed(report, wish);
	uint32_t plane = report->plan->verdicts[wish->index].plane;
	struct costs_claim **other;

	fprintf(report->file, "\nunmet: the %s from %s to %s: %s\n    wanted     %-9s  ",
		costs_rank(wish), name_of(report, wish->route->from),
		name_of(report, wish->route->to), costs_reason(report, wish), costs_rank(wish));
	print_paths(report, wish, false);
	vec_for_each(other, &blamed->conflicts) {
		if (blamed->state != COSTS_REFUSED)
			break;
		fprintf(report->file, "\n    conflicts  %-9s  ", costs_rank((*other)->wish));
		print_paths(report, (*other)->wish, false);
	}
	if (plane != COSTS_NONE)
		fprintf(report->file, "\n    met in plane %u", costs_plane_id(report, plane));
	fputc('\n', report->file);
}

static void print_unmet(const struct costs_report *report, uint32_t limit)
{
	const struct costs_plan *plan = report->plan;
	struct costs_wish **wish;
	uint32_t count = 0;

	vec_for_each(wish, &plan->routes.wishes)
		if (!plan->verdicts[(*wish)->index].met && ++count <= limit)
			print_unmet_wish(report, *wish);
	print_rest(report, count, limit);
}

static void print_quality(const struct costs_report *report, FILE *file)
{
	const struct costs_answer *answer = &report->plan->answer;

	if (report->plan->options->rules.keep) {
		fprintf(file, "changed costs: %u of %u, %s\n", report->changed,
			report->net->direction_count,
			answer->optimal ? "the fewest possible" : "the fewest found");
		return;
	}
	fprintf(file, "sum of costs: %" PRIu64 ", the smallest %s", report->sum,
		answer->optimal ? "possible" : "found");
	if (!answer->optimal && answer->bound)
		fprintf(file, "; none is below %" PRIu64, answer->bound);
	fputc('\n', file);
}

void costs_print_summary(const struct costs_report *report, FILE *file)
{
	uint32_t planes = report->plan->planes.count;
	uint32_t unmet = report->primaries.asked - report->primaries.met +
			 report->secondaries.asked - report->secondaries.met;

	fprintf(file, "primaries met: %u of %u\n", report->primaries.met, report->primaries.asked);
	if (report->diverted)
		fprintf(file, "primaries diverted round closed paths: %u\n", report->diverted);
	if (report->secondaries.asked)
		fprintf(file, "secondaries met: %u of %u\n", report->secondaries.met,
			report->secondaries.asked);
	print_quality(report, file);
	if (planes)
		fprintf(file, "unmet routes that %u more %s: %u of %u (see --format mplaned)\n",
			planes, planes == 1 ? "plane meets" : "planes meet",
			unmet - report->homeless, unmet);
	if (report->plan->routes.incomplete)
		fputs("there was no time to choose every route; the others are not counted\n",
		      file);
	if (report->plan->clock->ran_out)
		fputs("the search was stopped early; a greater --time-limit may give more\n", file);
}

void costs_print_table(const struct costs_report *report, bool all)
{
	print_costs(report);
	print_routes(report, all ? UINT32_MAX : MAX_LISTED);
	print_unmet(report, all ? UINT32_MAX : MAX_LISTED);
	fputc('\n', report->file);
	costs_print_summary(report, report->file);
}

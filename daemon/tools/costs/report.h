/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A plan as a table, as JSON, and as routers' settings. */
#ifndef TOOLS_COSTS_REPORT_H
#define TOOLS_COSTS_REPORT_H

#include "tools/costs/plan.h"

#define COSTS_PLANE_NAME "costs-%u"

/* A route in one of its directions. */
struct costs_entry {
	const struct costs_route *route;
	uint32_t from, to;
	bool reversed;
};

struct costs_tally {
	uint32_t asked, met;
};

struct costs_report {
	const struct costs_plan *plan;
	const struct costs_net *net;
	FILE *file;
	VEC(struct costs_entry) entries;
	struct costs_tally primaries, secondaries;
	uint32_t diverted, homeless; /* routes off their preferred path; unmet ones with no plane */
	uint32_t changed;	     /* costs that differ from today's */
	uint64_t sum;
	int name_width;
};

enum costs_dialect {
	COSTS_MPLANED,
	COSTS_BIRD,
	COSTS_FRR,
};

void costs_report_init(struct costs_report *report, const struct costs_plan *plan, FILE *file);
void costs_report_free(struct costs_report *report);

/* An entry's primary or secondary, if there is one and it is unmet. */
const struct costs_wish *costs_unmet(const struct costs_report *report,
				     const struct costs_entry *entry, bool secondary);
/* The claim whose conflicts explain an unmet wish: its own, or its primary's. */
const struct costs_claim *costs_blamed(const struct costs_report *report,
				       const struct costs_wish *wish);
const char *costs_reason(const struct costs_report *report, const struct costs_wish *wish);
const char *costs_rank(const struct costs_wish *wish);
/* The paths of a wish that are its own, and not its primary's. Returns how many. */
uint32_t costs_own_paths(const struct costs_wish *wish, const struct costs_path **paths);
uint32_t costs_plane_id(const struct costs_report *report, uint32_t plane);

void costs_print_json(const struct costs_report *report);
/* Long lists of routes are cut short unless @all. */
void costs_print_table(const struct costs_report *report, bool all);
void costs_print_summary(const struct costs_report *report, FILE *file);
/* For one router, or for COSTS_NONE each in turn. */
void costs_print_settings(const struct costs_report *report, enum costs_dialect dialect,
			  uint32_t router);

#endif

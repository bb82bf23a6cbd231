/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The source router's side of the query protocol (section 5), with no I/O and no clock. */
#ifndef SUPERDOMAIN_RESOLVE_H
#define SUPERDOMAIN_RESOLVE_H

#include <jansson.h>

#include "superdomain/cache.h"
#include "superdomain/route.h"

struct sd_request {
	struct sd_place *far; /* the other end */
	bool inbound;	      /* the traffic comes from there, as a tree's does */
	uint8_t plane;
	enum sd_metric metric;
};

enum sd_outcome {
	SD_FOUND,
	SD_NO_PATH,
	SD_QUERY, /* for the internal view of sd_resolution_wanted() */
};

enum sd_answer {
	SD_ANSWERED,
	SD_CACHED,
	SD_UNANSWERED,
};

struct sd_opening {
	uint32_t vertex;
	enum sd_answer answer;
	uint32_t size;
};

struct sd_resolution {
	struct sd_request request;
	struct sd_place *near;
	struct sd_traffic traffic;
	const struct sd_source_policy *policy;
	struct sd_view view;
	uint32_t wanted;

	struct sd_route route; /* once it is found */
	VEC(struct sd_opening) openings;
	uint32_t queries;
	bool doubtful; /* an answer was missing or out of step, so it is worth repeating */
};

/* Borrows @policy. */
void sd_resolution_init(struct sd_resolution *resolution, const struct sd_home *home,
			const struct sd_request *request, const struct sd_source_policy *policy);
void sd_resolution_free(struct sd_resolution *resolution);

/* Goes as far as the view and @cache allow. After SD_QUERY, answer and run it again. */
enum sd_outcome sd_resolution_run(struct sd_resolution *resolution, struct sd_cache *cache);
const struct sd_record *sd_resolution_wanted(const struct sd_resolution *resolution);
/* A way for the query, which no policy binds. Each call shuns the cells of the calls before. */
void sd_resolution_route_query(struct sd_resolution *resolution, struct sd_route *route);
/* With NULL, for no answer, the search goes on without that cell. */
void sd_resolution_answer(struct sd_resolution *resolution, struct sd_inside *inside);

/* Adds "route", "queries", "view-size", "asked" and "refused" for one that has ended. */
void sd_resolution_describe(struct sd_resolution *resolution, json_t *row);

const char *sd_metric_name(enum sd_metric metric);

#endif

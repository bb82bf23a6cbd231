// SPDX-License-Identifier: GPL-2.0-or-later
/* Indexes route objects by prefix and by origin. */
#include "tools/irr/object.h"
#include "tools/irr/routes.h"

static int route_cmp(const void *a, const void *b)
{
	const struct irr_route *left = a, *right = b;

	return prefix_cmp(&left->prefix, &right->prefix) ?:
		       irr_number_cmp(&left->origin, &right->origin);
}

static int origin_cmp(const void *a, const void *b, void *routes)
{
	const struct irr_route *route = routes;

	return irr_number_cmp(&route[*(const uint32_t *)a].origin, &route[*(const uint32_t *)b].origin) ?:
		       irr_number_cmp(a, b);
}

static bool repeats_prefix(const struct irr_table *table, uint32_t index)
{
	const struct irr_route *route = &table->routes.items[index];

	return index && prefix_equal(&route->prefix, &route[-1].prefix);
}

static void number_prefixes(struct irr_table *table)
{
	struct irr_route *routes = table->routes.items;

	table->by_unit = xcalloc(table->routes.count, sizeof(uint32_t));
	for (uint32_t i = 0; i < table->routes.count; i++) {
		uint32_t index = table->by_origin[i];

		if (repeats_prefix(table, index)) {
			routes[index].unit = routes[index - 1].unit;
		} else {
			routes[index].unit = table->unit_count;
			table->by_unit[table->unit_count++] = index;
		}
	}
}

static void group_origins(struct irr_table *table)
{
	struct irr_origin *origin = NULL;

	for (uint32_t i = 0; i < table->routes.count; i++) {
		const struct irr_route *route = &table->routes.items[table->by_origin[i]];

		if (!origin || origin->asn != route->origin) {
			origin = vec_add(&table->origins);
			*origin = (struct irr_origin){ route->origin, .first_route = i,
						       .first_run = table->runs.count };
		}
		origin->route_count++;
		origin->units_end = MAX(origin->units_end, route->unit + 1);
		if (origin->run_count &&
		    table->runs.items[table->runs.count - 1].end == route->unit) {
			table->runs.items[table->runs.count - 1].end++;
		} else {
			vec_push(&table->runs, irr_run_of(route->unit));
			origin->run_count++;
		}
	}
}

static void index_table(struct irr_table *table)
{
	irr_route_list *routes = &table->routes;
	uint32_t kept = 0;

	vec_sort(routes, route_cmp);
	for (uint32_t i = 0; i < routes->count; i++)
		if (!kept || route_cmp(&routes->items[kept - 1], &routes->items[i]))
			routes->items[kept++] = routes->items[i];
	routes->count = kept;
	table->by_origin = xcalloc(kept, sizeof(uint32_t));
	for (uint32_t i = 0; i < kept; i++)
		table->by_origin[i] = i;
	qsort_r(table->by_origin, kept, sizeof(uint32_t), origin_cmp, routes->items);
	number_prefixes(table);
	group_origins(table);
}

static void add_route(struct irr_routes *routes, const struct irr_route *route)
{
	struct irr_table *table = route->prefix.addr.family == IP_V4 ? &routes->v4 : &routes->v6;

	vec_push(&table->routes, *route);
}

void irr_routes_load(struct irr_routes *routes, struct irr_db *db, const irr_route_list *extra)
{
	sqlite3_stmt *query =
		irr_db_prepare(db, "SELECT key FROM objects WHERE class IN (?, ?) AND NOT hidden");
	struct irr_route route = {};

	irr_db_bind(query, "ii", IRR_ROUTE, IRR_ROUTE6);
	while (irr_db_step(db, query))
		if (irr_route_key_parse(irr_db_text(query, 0), &route.prefix, &route.origin))
			add_route(routes, &route);
	sqlite3_finalize(query);
	for (uint32_t i = 0; i < extra->count; i++)
		add_route(routes, &extra->items[i]);
	index_table(&routes->v4);
	index_table(&routes->v6);
	routes->loaded = true;
}

static void free_table(struct irr_table *table)
{
	vec_free(&table->routes);
	vec_free(&table->origins);
	vec_free(&table->runs);
	free(table->by_origin);
	free(table->by_unit);
}

void irr_routes_free(struct irr_routes *routes)
{
	free_table(&routes->v4);
	free_table(&routes->v6);
	*routes = (struct irr_routes){};
}

struct irr_origin irr_table_origin(const struct irr_table *table, uint32_t asn)
{
	const struct irr_origin *origin = NULL;

	if (table->origins.count)
		origin = bsearch(&asn, table->origins.items, table->origins.count, sizeof(*origin),
				 irr_number_cmp);
	return origin ? *origin : (struct irr_origin){ .asn = asn };
}

static uint32_t routes_before(const struct irr_table *table, struct irr_point point)
{
	uint32_t low = 0, high = table->routes.count;

	while (low < high) {
		uint32_t middle = low + (high - low) / 2;

		if (irr_point_before(irr_point_of(&table->routes.items[middle].prefix.addr), point))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

void irr_table_units(const struct irr_table *table, const irr_steps *steps, irr_runs *units)
{
	for (uint32_t i = 0; i < steps->count; i++) {
		const struct irr_step *step = &steps->items[i];
		uint32_t end = table->routes.count;

		if (irr_lengths_empty(&step->lengths))
			continue;
		if (i + 1 < steps->count)
			end = routes_before(table, step[1].start);
		for (uint32_t at = routes_before(table, step->start); at < end; at++)
			if (irr_lengths_have(&step->lengths, table->routes.items[at].prefix.len))
				vec_push(units, irr_run_of(table->routes.items[at].unit));
	}
}

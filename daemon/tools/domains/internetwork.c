// SPDX-License-Identifier: GPL-2.0-or-later
/* Gives each cell its record from the bottom up, and plays both sides of the queries. */
#include "superdomain/summary.h"
#include "tools/domains/internetwork.h"

#define CACHE_SIZE 250000

struct inet_cell {
	sd_cell_t cell;
	uint32_t member; /* any of its domains */
	VEC(struct sd_record *) children;
	struct sd_inside *inside;
};

/* A domain's cells while they are being found: a forest, rooted at the lowest of each. */
struct grouping {
	uint32_t parent, depth;
	sd_cell_t cells[SD_MAX_DEPTH];
};

struct inet_domain *internetwork_add_domain(struct internetwork *net, const char *name)
{
	struct inet_domain *domain = vec_add(&net->domains);

	domain->name = sd_name_of(name);
	return domain;
}

void internetwork_add_link(struct internetwork *net, uint32_t a, uint32_t b,
			   const struct sd_cost *cost)
{
	vec_push(&net->domains.items[a].links, ((struct inet_link){ b, *cost }));
	vec_push(&net->domains.items[b].links, ((struct inet_link){ a, *cost }));
}

static uint32_t leader_of(struct grouping *groups, uint32_t index)
{
	while (groups[index].parent != index)
		index = groups[index].parent = groups[groups[index].parent].parent;
	return index;
}

/* Joins the ends of the links that stay within a superdomain of @depth parts, and no deeper one. */
static void join_within(const struct internetwork *net, struct grouping *groups, unsigned int depth)
{
	for (uint32_t i = 0; i < net->domains.count; i++) {
		const struct inet_domain *domain = &net->domains.items[i];
		const struct inet_link *link;

		vec_for_each(link, &domain->links) {
			uint32_t a, b;

			if (link->to < i ||
			    sd_name_shared(domain->name.s, net->domains.items[link->to].name.s) !=
				    depth)
				continue;
			a = leader_of(groups, i);
			b = leader_of(groups, link->to);
			groups[MAX(a, b)].parent = MIN(a, b);
		}
	}
}

/* A domain's number stands for the total ID of its router. Gives the greatest depth. */
static unsigned int place_domains(struct internetwork *net)
{
	struct grouping *groups = xcalloc(net->domains.count, sizeof(*groups));
	struct inet_domain *domains = net->domains.items;
	unsigned int deepest = 0;

	for (uint32_t i = 0; i < net->domains.count; i++) {
		groups[i].parent = i;
		groups[i].depth = sd_name_depth(domains[i].name.s);
		deepest = MAX(deepest, groups[i].depth);
	}
	for (unsigned int depth = deepest; depth; depth--) {
		join_within(net, groups, depth);
		for (uint32_t i = 0; i < net->domains.count; i++)
			groups[i].cells[depth - 1] = sd_cell_id(
				sd_name_cut(domains[i].name.s, depth).s, leader_of(groups, i));
	}
	join_within(net, groups, 0);
	for (uint32_t i = 0; i < net->domains.count; i++) {
		domains[i].world = sd_cell_id("", leader_of(groups, i));
		domains[i].place = sd_place_new(domains[i].name.s, groups[i].cells, 0);
	}
	free(groups);
	return deepest;
}

static struct sd_record *domain_record(const struct internetwork *net, uint32_t index)
{
	const struct inet_domain *domain = &net->domains.items[index];
	struct sd_record *record = sd_record_new(domain->name.s, index, true);
	const struct inet_link *link;

	sd_constraint_copy(&record->strong, &domain->constraint);
	vec_for_each(link, &domain->links)
		sd_record_add_edge(record, domain->place, net->domains.items[link->to].place,
				   &link->cost);
	sd_record_seal(record);
	return record;
}

static sd_cell_t cell_above(const struct inet_domain *domain, unsigned int level)
{
	return level ? domain->place->cells[level - 1] : domain->world;
}

/* Hands a record, of a cell that holds domain @member, to the cell above. */
static void report(struct internetwork *net, uint32_t member, struct sd_record *record)
{
	sd_cell_t id = cell_above(&net->domains.items[member], record->level);
	struct inet_cell *cell = patricia_find(&net->cells, &id);

	if (!cell) {
		cell = xnew(struct inet_cell);
		cell->cell = id;
		cell->member = member;
		patricia_insert(&net->cells, cell);
	}
	vec_push(&cell->children, record);
}

static void close_cell(struct internetwork *net, struct inet_cell *cell, unsigned int depth)
{
	struct sd_name name = sd_name_cut(net->domains.items[cell->member].name.s, depth);
	struct sd_record **child;

	cell->inside = sd_inside_new(cell->children.items, cell->children.count);
	vec_for_each(child, &cell->children)
		sd_record_put(*child);
	vec_free(&cell->children);
	if (depth)
		report(net, cell->member, sd_summarize(name.s, cell->inside));
}

static void free_cell(void *item)
{
	struct inet_cell *cell = item;

	sd_inside_put(cell->inside);
	free(cell);
}

static void forget_cells(struct internetwork *net)
{
	struct inet_domain *domain;

	vec_for_each(domain, &net->domains)
		sd_place_put(domain->place);
	patricia_clear(&net->cells, free_cell);
	net->cells = PATRICIA_OF(struct inet_cell, cell);
}

void internetwork_converge(struct internetwork *net)
{
	struct inet_cell *cell;
	unsigned int depth;

	forget_cells(net);
	depth = place_domains(net);
	for (uint32_t i = 0; i < net->domains.count; i++)
		report(net, i, domain_record(net, i));
	while (depth--)
		patricia_for_each(cell, &net->cells)
			if (!cell->inside && cell->children.items[0]->level == depth)
				close_cell(net, cell, depth);
}

void internetwork_free(struct internetwork *net)
{
	struct inet_domain *domain;

	forget_cells(net);
	vec_for_each(domain, &net->domains) {
		if (domain->cache)
			sd_cache_clear(domain->cache);
		free(domain->cache);
		sd_constraint_free(&domain->constraint);
		vec_free(&domain->policy.avoid);
		vec_free(&domain->policy.prefer);
		vec_free(&domain->links);
	}
	vec_free(&net->domains);
}

static struct sd_inside *inside_of(const struct internetwork *net, sd_cell_t id)
{
	return ((struct inet_cell *)patricia_find(&net->cells, &id))->inside;
}

struct sd_home internetwork_home(const struct internetwork *net, uint32_t index)
{
	const struct inet_domain *domain = &net->domains.items[index];
	struct sd_home home = { .place = domain->place };

	for (unsigned int level = 0; level < home.place->depth; level++)
		home.levels[level] = inside_of(net, cell_above(domain, level));
	return home;
}

void internetwork_resolve(struct internetwork *net, uint32_t from, const struct sd_request *request,
			  struct inet_result *result)
{
	struct inet_domain *domain = &net->domains.items[from];
	struct sd_resolution *resolution = &result->resolution;
	struct sd_home home = internetwork_home(net, from);
	enum sd_outcome outcome;

	if (!domain->cache) {
		domain->cache = xnew(struct sd_cache);
		sd_cache_init(domain->cache, CACHE_SIZE);
	}
	*result = (struct inet_result){ 0 };
	sd_resolution_init(resolution, &home, request, &domain->policy);
	while ((outcome = sd_resolution_run(resolution, domain->cache)) == SD_QUERY) {
		sd_cell_t cell = sd_resolution_wanted(resolution)->cell;
		struct sd_inside *inside = inside_of(net, cell);

		sd_cache_add(domain->cache, cell, inside);
		sd_resolution_answer(resolution, inside);
	}
	result->found = outcome == SD_FOUND;
}

static const struct inet_link *choose_link(const struct internetwork *net, uint32_t at,
					   const struct sd_route *route, enum sd_metric metric)
{
	const struct inet_link *link, *best = NULL;

	vec_for_each(link, &net->domains.items[at].links)
		if ((!best || link->cost.of[metric] < best->cost.of[metric]) &&
		    sd_route_leads_to(route, net->domains.items[link->to].place))
			best = link;
	return best;
}

static int follow(const struct internetwork *net, uint32_t at, struct sd_route *route,
		  struct inet_result *result)
{
	const struct sd_request *request = &result->resolution.request;

	for (;;) {
		struct sd_home home = internetwork_home(net, at);
		const struct inet_link *link;

		vec_push(&result->domains, at);
		if (!sd_route_refine(route, &home, request->far, request->metric))
			return -1;
		if (route->steps.count == 1)
			return 0;
		link = choose_link(net, at, route, request->metric);
		if (!link)
			return -1;
		result->cost += link->cost.of[request->metric];
		at = link->to;
		sd_route_advance(route);
	}
}

int internetwork_forward(const struct internetwork *net, uint32_t from, struct inet_result *result)
{
	struct sd_route route;
	int status;

	if (!result->found)
		return 0;
	sd_route_copy(&route, &result->resolution.route);
	status = follow(net, from, &route, result);
	sd_route_free(&route);
	return status;
}

void inet_result_free(struct inet_result *result)
{
	sd_resolution_free(&result->resolution);
	vec_free(&result->domains);
}

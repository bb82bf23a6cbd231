// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Every router works out the record of each cell around it, from the bottom up, and so can answer
 * for any of them. The one with a cell's lowest total ID floods its record (sections 4 and 6).
 */
#include "superdomain/demand.h"
#include "superdomain/flood.h"
#include "superdomain/home.h"
#include "superdomain/path.h"
#include "superdomain/summary.h"

#define UPDATE_DELAY (10 * MSEC)
/* A burst of updates goes out at once, and then one for each UPDATE_COST. */
#define UPDATE_COST (500 * MSEC)
#define UPDATE_BURST 40

/* By level: the record of the cell around us, and its place among its siblings. */
struct draft {
	struct sd_record *records[SD_MAX_DEPTH];
	struct sd_inside *levels[SD_MAX_DEPTH];
};

struct way {
	uint64_t cost;
	uint32_t order;
	struct sd_neighbor *neighbor;
};

/* Both ends take the greater, so that an edge serves in reverse (section 5). */
static struct sd_cost link_cost(const struct sd_neighbor *neighbor)
{
	struct sd_cost cost;

	for (size_t i = 0; i < SD_METRIC_COUNT; i++)
		cost.of[i] = MAX(neighbor->cost.of[i], neighbor->their_cost.of[i]);
	return cost;
}

static bool publish_self(struct superdomain *sd)
{
	struct sd_member self = { .constraint = sd->config->constraint, .prefixes = sd->prefixes };
	uint64_t sums[SD_METRIC_COUNT] = { 0 };
	struct writer body = sd_writer();
	struct sd_neighbor *neighbor;

	list_for_each_entry(neighbor, &sd->neighbors, node) {
		if (!neighbor->session)
			continue;
		if (neighbor->ifindex) {
			vec_push(&self.links,
				 ((struct sd_border_link){ neighbor->place, link_cost(neighbor) }));
			continue;
		}
		vec_push(&self.peers, neighbor->router_id);
		for (size_t i = 0; i < SD_METRIC_COUNT; i++)
			sums[i] += neighbor->cost.of[i];
	}
	for (size_t i = 0; i < SD_METRIC_COUNT && self.peers.count; i++)
		self.inside.of[i] = sums[i] / self.peers.count;
	sd_put_member(&body, &self);
	vec_free(&self.links);
	vec_free(&self.peers);
	return sd_publish(sd, SD_ROUTER_ADVERT, sd->name.s, &body);
}

static bool lists_peer(const struct sd_member *member, uint32_t router_id)
{
	const uint32_t *peer;

	vec_for_each(peer, &member->peers)
		if (*peer == router_id)
			return true;
	return false;
}

static void release_members(struct superdomain *sd)
{
	struct sd_member **member;

	vec_for_each(member, &sd->members) {
		(*member)->in_cell = false;
		sd_member_put(*member);
	}
	vec_free(&sd->members);
}

/* Takes in the routers that have a session with @known; or with NULL, ourselves. */
static void admit_peers(struct superdomain *sd, const struct sd_member *known)
{
	const struct sd_advert *advert = NULL;

	while ((advert = sd_next_advert(sd, SD_ROUTER_ADVERT, -1, advert))) {
		struct sd_member *member = advert->member;

		if (member->in_cell || !(known ? lists_peer(known, member->router_id) &&
							 lists_peer(member, known->router_id) :
						 member->router_id == sd->router_id))
			continue;
		member->in_cell = true;
		member->references++;
		vec_push(&sd->members, member);
	}
}

static int compare_members(const void *a, const void *b)
{
	uint32_t first = (*(struct sd_member *const *)a)->router_id;
	uint32_t second = (*(struct sd_member *const *)b)->router_id;

	return (first > second) - (first < second);
}

static void find_members(struct superdomain *sd)
{
	release_members(sd);
	admit_peers(sd, NULL);
	for (uint32_t i = 0; i < sd->members.count; i++)
		admit_peers(sd, sd->members.items[i]);
	vec_sort(&sd->members, compare_members);
}

/* The cells that hold both ends are left out, so that a change of their IDs disturbs no edge. */
static void add_link(struct sd_record *record, const sd_cell_t *cells,
		     const struct sd_border_link *link)
{
	unsigned int shared = sd_name_shared(record->name.s, link->far->name);
	struct sd_place *exit = sd_place_new(record->name.s, cells, shared);
	struct sd_place *entry = sd_place_new(link->far->name, link->far->cells, shared);

	sd_record_add_edge(record, exit, entry, &link->cost);
	sd_place_put(exit);
	sd_place_put(entry);
}

/* The domain allows what all of its routers do, so a rule need stand on only one of them. */
static struct sd_record *domain_record(const struct superdomain *sd, const sd_cell_t *cells)
{
	uint64_t leader = sd_total_id(sd->name.s, sd->members.items[0]->router_id);
	struct sd_record *record = sd_record_new(sd->name.s, leader, true);
	uint64_t sums[SD_METRIC_COUNT] = { 0 };
	const struct sd_border_link *link;
	struct sd_member **member;

	vec_for_each(member, &sd->members) {
		sd_constraint_merge(&record->strong, &(*member)->constraint, SD_STRONG,
				    SD_MAX_RULES);
		vec_for_each(link, &(*member)->links)
			add_link(record, cells, link);
		for (size_t i = 0; i < SD_METRIC_COUNT; i++)
			sums[i] += (*member)->inside.of[i];
	}
	for (size_t i = 0; i < SD_METRIC_COUNT; i++)
		record->crossing.of[i] = sums[i] / sd->members.count;
	sd_record_seal(record);
	return record;
}

/* The record of a cell that is gone stays in the database, but no edge leads to it. */
static struct sd_inside *find_siblings(const struct superdomain *sd, struct sd_record *own)
{
	const struct sd_advert *advert = NULL;
	VEC(struct sd_record *) records = { 0 };
	struct sd_inside *all, *connected;

	vec_push(&records, own);
	while ((advert = sd_next_advert(sd, SD_CELL_ADVERT, (int)own->level, advert)))
		if (advert->record->cell != own->cell)
			vec_push(&records, advert->record);
	all = sd_inside_new(records.items, records.count);
	connected = sd_find_cell(all, own->cell);
	sd_inside_put(all);
	vec_free(&records);
	return connected;
}

/* Says whether @cells were right, and corrects them. */
static bool build(const struct superdomain *sd, sd_cell_t *cells, struct draft *draft)
{
	struct sd_record *record = domain_record(sd, cells);
	bool right = true;

	for (unsigned int level = record->level;; level--) {
		right &= cells[level] == record->cell;
		cells[level] = record->cell;
		sd_inside_put(draft->levels[level]);
		draft->levels[level] = find_siblings(sd, record);
		draft->records[level] = record;
		sd_record_put(record);
		if (!level)
			return right;
		record = sd_summarize(sd_name_cut(sd->name.s, level).s, draft->levels[level]);
	}
}

static bool publish_prefixes(struct superdomain *sd)
{
	struct sd_prefixes all = { 0 };
	struct writer body = sd_writer();
	const struct ip_prefix *prefix;
	struct sd_member **member;
	uint32_t count = 0;

	vec_for_each(member, &sd->members)
		vec_for_each(prefix, &(*member)->prefixes.list)
			vec_push(&all.list, *prefix);
	vec_sort(&all.list, (int (*)(const void *, const void *))prefix_cmp);
	vec_for_each(prefix, &all.list)
		if (!count || !prefix_equal(prefix, &all.list.items[count - 1]))
			all.list.items[count++] = *prefix;
	if (count > SD_MAX_PREFIXES)
		sd_warn(sd, "only %d of the domain's %u prefixes are announced", SD_MAX_PREFIXES,
			count);
	all.list.count = MIN(count, SD_MAX_PREFIXES);
	sd_put_place(&body, sd->home.place);
	sd_put_prefixes(&body, &all);
	vec_free(&all.list);
	return sd_publish(sd, SD_PREFIX_ADVERT, sd->name.s, &body);
}

static bool publish_cells(struct superdomain *sd, const struct draft *draft)
{
	bool news = sd->domain->leader == sd->id && publish_prefixes(sd);

	for (unsigned int level = 0; level < sd->home.place->depth; level++) {
		const struct sd_record *record = draft->records[level];
		struct writer body;

		if (record->leader != sd->id)
			continue;
		body = sd_writer();
		sd_put_record(&body, record);
		news |= sd_publish(sd, SD_CELL_ADVERT, record->name.s, &body);
	}
	return news;
}

static void release_home(struct sd_home *home)
{
	for (size_t level = 0; level < SD_MAX_DEPTH; level++)
		sd_inside_put(home->levels[level]);
	sd_place_put(home->place);
	*home = (struct sd_home){ 0 };
}

static void move_in(struct superdomain *sd, const sd_cell_t *cells, const struct draft *draft)
{
	uint64_t old_leader = sd->domain ? sd->domain->leader : sd->id;
	struct sd_home old = sd->home;

	sd->home.place = sd_place_new(sd->name.s, cells, 0);
	memcpy(sd->home.levels, draft->levels, sizeof(draft->levels));
	sd->domain = draft->records[sd->home.place->depth - 1];
	if (!sd_place_equal(old.place, sd->home.place))
		sd_neighbors_update(sd);
	/* Far routers cannot see that a domain's cell is gone, and would go on trying it. */
	if (sd->domain->leader == sd->id && old_leader < sd->id)
		sd_withdraw_for(sd, SD_PREFIX_ADVERT, sd->name.s, old_leader);
	if (!old.place || old.levels[0]->digest != sd->home.levels[0]->digest) {
		sd_cache_review(&sd->cache, &sd->home);
		sd_paths_review(sd);
		sd_demands_unsettle(sd);
	}
	release_home(&old);
}

void sd_home_update(struct superdomain *sd)
{
	sd_cell_t cells[SD_MAX_DEPTH] = { 0 };
	struct draft draft = { 0 };
	bool news = publish_self(sd);

	timer_stop(&sd->home_timer);
	find_members(sd);
	if (sd->home.place)
		memcpy(cells, sd->home.place->cells, sd->home.place->depth * sizeof(cells[0]));
	/* Our edges name our cells, but do not decide them: a second pass is always right. */
	if (!build(sd, cells, &draft))
		build(sd, cells, &draft);
	move_in(sd, cells, &draft);
	news |= publish_cells(sd, &draft);
	sd_withdraw_rest(sd);
	if (news)
		sd->calm_at = MAX(sd->calm_at, env_now(sd->env)) + UPDATE_COST;
}

void sd_home_changed(struct superdomain *sd)
{
	usec_t debt = sd->calm_at - env_now(sd->env) - UPDATE_BURST * UPDATE_COST;

	if (sd->running)
		timer_hasten(&sd->home_timer, MAX(debt, UPDATE_DELAY));
}

static void on_home_timer(struct timer *timer)
{
	sd_home_update(container_of(timer, struct superdomain, home_timer));
}

void sd_home_init(struct superdomain *sd)
{
	timer_init(&sd->home_timer, sd->env->timers, on_home_timer);
}

void sd_home_clear(struct superdomain *sd)
{
	timer_stop(&sd->home_timer);
	release_members(sd);
	release_home(&sd->home);
	sd->domain = NULL;
}

/* The cost of the best link, on the far side of a neighbour, that @route may take. */
static uint64_t cost_by(const struct superdomain *sd, const struct sd_neighbor *neighbor,
			const struct sd_route *route, enum sd_metric metric)
{
	const struct sd_border_link *link;
	uint64_t best = SD_UNREACHED;
	struct sd_member **member;

	if (neighbor->ifindex)
		return sd_route_leads_to(route, neighbor->place) ? link_cost(neighbor).of[metric] :
								   SD_UNREACHED;
	vec_for_each(member, &sd->members) {
		if ((*member)->router_id != neighbor->router_id)
			continue;
		vec_for_each(link, &(*member)->links)
			if (sd_route_leads_to(route, link->far))
				best = MIN(best, (uint64_t)neighbor->cost.of[metric] +
							 link->cost.of[metric]);
	}
	return best;
}

static int compare_ways(const void *first, const void *second)
{
	const struct way *a = first, *b = second;

	if (a->cost != b->cost)
		return a->cost < b->cost ? -1 : 1;
	return (a->order > b->order) - (a->order < b->order);
}

struct sd_neighbor *sd_home_follow(struct superdomain *sd, struct sd_route *route,
				   const struct sd_heading *heading, bool *arrived)
{
	VEC(struct way) ways = { 0 };
	struct sd_neighbor *neighbor;

	*arrived = false;
	if (!sd_route_refine(route, &sd->home, heading->destination, heading->metric) ||
	    route->steps.count > SD_MAX_STEPS)
		return NULL;
	*arrived = route->steps.count == 1;
	if (*arrived)
		return NULL;
	list_for_each_entry(neighbor, &sd->neighbors, node) {
		struct way way = { SD_UNREACHED, ways.count, neighbor };

		if (neighbor->session && (neighbor->ifindex || !heading->from_inside))
			way.cost = cost_by(sd, neighbor, route, heading->metric);
		if (way.cost != SD_UNREACHED)
			vec_push(&ways, way);
	}
	vec_sort(&ways, compare_ways);
	neighbor = ways.count ? ways.items[heading->rank % ways.count].neighbor : NULL;
	vec_free(&ways);
	if (neighbor && neighbor->ifindex)
		sd_route_advance(route);
	return neighbor;
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* The engine's listings. */
#include <inttypes.h>

#include "superdomain/demand.h"

static json_t *json_cell(sd_cell_t cell)
{
	return json_sprintf("%016" PRIx64, cell);
}

static json_t *json_cost(const struct sd_cost *cost)
{
	return json_pack("{sI sI sI}", "cost", (json_int_t)cost->of[SD_COST], "delay-us",
			 (json_int_t)cost->of[SD_DELAY], "bandwidth",
			 (json_int_t)cost->of[SD_BANDWIDTH]);
}

static json_t *json_rules(const struct sd_policy *policy)
{
	const struct transit_rule *rule;
	json_t *rules = json_array();

	vec_for_each(rule, &policy->rules) {
		const char *from = sd_policy_name(policy, &rule->from);
		const char *to = sd_policy_name(policy, &rule->to);

		json_array_append_new(
			rules,
			json_pack("{ss ss* ss* so*}", "action", rule->allow ? "allow" : "deny",
				  "from", *from ? from : NULL, "to", *to ? to : NULL, "priority",
				  rule->priority ? json_integer(rule->priority) : NULL));
	}
	return rules;
}

/* Null for all of them. */
static json_t *json_planes(const struct plane_set *refused)
{
	json_t *planes;

	if (plane_set_next(refused, 0) == PLANE_COUNT)
		return json_null();
	planes = json_array();
	for (unsigned int id = 0; id < PLANE_COUNT; id++)
		if (!plane_set_has(refused, id))
			json_array_append_new(planes, json_integer(id));
	return planes;
}

static json_t *json_constraint(const struct sd_constraint *constraint)
{
	return json_pack("{so so}", "transit", json_rules(&constraint->transit), "planes",
			 json_planes(&constraint->refused_planes));
}

static const char *transit_word(const struct sd_record *record)
{
	const struct sd_constraint *strong = &record->strong;

	if (!strong->transit.rules.count &&
	    plane_set_next(&strong->refused_planes, 0) == PLANE_COUNT)
		return "open";
	return sd_constraint_hash(0, strong) == sd_constraint_hash(0, sd_record_weak(record)) ?
		       "restricted" :
		       "mixed";
}

struct edge_listing {
	const struct sd_view *view;
	json_t *edges;
};

static void add_edge(void *context, const struct sd_arc *arc)
{
	const struct edge_listing *listing = context;
	const struct sd_edge *edge = arc->edge;
	json_t *row = json_pack("{ss ss ss}", "to",
				listing->view->vertices.items[arc->to].record->name.s, "exit",
				(arc->reversed ? edge->entry : edge->exit)->name, "entry",
				(arc->reversed ? edge->exit : edge->entry)->name);

	json_object_update_new(row, json_cost(&edge->cost));
	json_array_append_new(listing->edges, row);
}

static json_t *json_vertex(const struct sd_view *view, uint32_t index)
{
	const struct sd_record *record = view->vertices.items[index].record;
	struct edge_listing listing = { view, json_array() };
	const char *kind = record->is_domain ? "domain" : "superdomain";

	sd_view_each_arc(view, index, SD_COST, add_edge, &listing);
	return json_pack("{ss ss so so ss so so so so}", "address", record->name.s, "kind",
			 index == view->self ? "own" : kind, "cell", json_cell(record->cell),
			 "leader", json_id((uint32_t)record->leader), "transit",
			 transit_word(record), "strong", json_constraint(&record->strong), "weak",
			 json_constraint(sd_record_weak(record)), "crossing",
			 json_cost(&record->crossing), "edges", listing.edges);
}

static int compare_rows(const void *a, const void *b)
{
	return strcmp(json_string_value(json_object_get(*(json_t *const *)a, "address")),
		      json_string_value(json_object_get(*(json_t *const *)b, "address")));
}

void sd_show_view(struct superdomain *sd, struct show *show)
{
	VEC(json_t *) rows = { 0 };
	struct sd_view view;
	json_t **row;

	if (!sd->running)
		return;
	sd_view_init(&view, &sd->home);
	sd_view_search(&view, SD_NO_VERTEX, SD_COST, NULL, NULL);
	for (uint32_t i = 0; i < view.vertices.count; i++)
		if (!view.vertices.items[i].open)
			vec_push(&rows, json_vertex(&view, i));
	sd_view_free(&view);
	vec_sort(&rows, compare_rows);
	vec_for_each(row, &rows)
		show_add(show, *row);
	vec_free(&rows);
}

void sd_show_neighbors(struct superdomain *sd, struct show *show)
{
	const struct sd_neighbor *neighbor;

	list_for_each_entry(neighbor, &sd->neighbors, node) {
		bool up = neighbor->session;
		json_t *uptime = up ? json_integer((env_now(sd->env) - neighbor->since) / SEC) :
				      NULL;

		show_add(show, json_pack("{so ss ss? ss so so? ss?}", "address",
					 json_addr(&neighbor->config.address), "domain",
					 neighbor->config.domain.s, "interface",
					 neighbor->ifindex ? neighbor->interface : NULL, "state",
					 up ? "up" : "down", "router-id",
					 json_id(up ? neighbor->router_id : 0), "uptime", uptime,
					 "problem", neighbor->problem));
	}
}

void sd_show_prefixes(struct superdomain *sd, struct show *show)
{
	const struct sd_announced *announced = show->resumed ? patricia_after(&sd->announced,
									      show->cursor) :
							       patricia_first(&sd->announced);
	struct sd_target **target;

	for (; announced; announced = patricia_next(&sd->announced, announced)) {
		vec_for_each(target, &announced->targets)
			show_add(show,
				 json_pack("{so ss so}", "prefix", json_prefix(&announced->prefix),
					   "domain", (*target)->place->name, "cell",
					   json_cell((*target)->cell)));
		if (show_pause(show, &announced->prefix, sizeof(announced->prefix)))
			return;
	}
}

void sd_show_paths(struct superdomain *sd, struct show *show)
{
	const struct sd_demand *demand = show->resumed ?
						 patricia_after(&sd->demands, show->cursor) :
						 patricia_first(&sd->demands);

	for (; demand; demand = patricia_next(&sd->demands, demand)) {
		json_t *row;

		if (demand->kind == SD_PROBE_PATH)
			continue;
		row = sd_demand_row(demand);
		json_object_set_new(row, "source", json_addr(&demand->join.source));
		json_object_set_new(row, "group", json_addr(&demand->join.group));
		show_add(show, row);
		if (show_pause(show, demand->key, sizeof(demand->key)))
			return;
	}
}

void sd_show_counters(struct superdomain *sd, struct show *show)
{
	static const char *const names[SD_COUNTER_COUNT] = {
		[SD_AUTHENTICATION_FAILURES] = "authentication-failures",
		[SD_BAD_MESSAGES] = "bad-messages",
		[SD_STRANGERS] = "strangers",
		[SD_ADVERTS_REFUSED] = "adverts-refused",
		[SD_QUERIES_SENT] = "queries-sent",
		[SD_QUERIES_ANSWERED] = "queries-answered",
		[SD_QUERIES_RELAYED] = "queries-relayed",
		[SD_QUERIES_LIMITED] = "queries-limited",
		[SD_QUERY_TIMEOUTS] = "query-timeouts",
		[SD_PATHS_REFUSED] = "paths-refused",
	};

	if (!sd->running)
		return;
	for (size_t i = 0; i < SD_COUNTER_COUNT; i++)
		show_counter(show, names[i], sd->counters[i]);
	show_counter(show, "adverts", sd->adverts.count);
	show_counter(show, "paths", sd->hops.count);
	show_counter(show, "feeds", sd->feeds.count);
	show_counter(show, "cache-size", sd->cache.size);
	show_counter(show, "cache-hits", sd->cache.hits);
	show_counter(show, "cache-outdated", sd->cache.outdated);
	show_counter(show, "cache-evicted", sd->cache.evicted);
}

void sd_survey_limits(const struct superdomain *sd, struct limit_survey *survey)
{
	uint32_t rate = sd->config->query_rate;
	const struct sd_neighbor *neighbor;

	limit_note(survey, LIMIT_DOMAIN_ADVERTS, sd->adverts.count, NULL);
	limit_note(survey, LIMIT_DOMAIN_MEMORY, sd->advert_bytes, NULL);
	limit_note(survey, LIMIT_DOMAIN_CONNECTIONS, sd->newcomer_count, NULL);
	limit_note(survey, LIMIT_DOMAIN_PROBES, sd->probe_count, NULL);
	limit_note_of(survey, LIMIT_DOMAIN_PATHS, sd->hops.count, sd->config->max_paths, NULL);
	limit_note_of(survey, LIMIT_DOMAIN_QUERY_RATE, 0, rate, NULL);
	list_for_each_entry(neighbor, &sd->neighbors, node) {
		usec_t unpaid = MAX(neighbor->queries_paid_at - env_now(sd->env), 0);
		const struct ip_addr *address = &neighbor->config.address;

		limit_note_of(survey, LIMIT_DOMAIN_QUERY_RATE, unpaid * rate / SEC, rate,
			      addr_str(address).s);
		if (neighbor->channel)
			limit_note(survey, LIMIT_DOMAIN_BACKLOG,
				   sd_channel_backlog(neighbor->channel), addr_str(address).s);
	}
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* The listings of planes and colours. */
#include "router/directory.h"
#include "router/planes.h"
#include "router/rules.h"

static json_t *json_unless(int value, int any)
{
	return value == any ? NULL : json_integer(value);
}

static json_t *json_match(const struct plane_match *match)
{
	json_t *source = match->source.addr.family ? json_prefix(&match->source) : NULL;
	json_t *group = match->group.addr.family ? json_prefix(&match->group) : NULL;
	json_t *port = NULL;

	if (match->first_port != match->last_port)
		port = json_sprintf("%u-%u", match->first_port, match->last_port);
	else if (match->last_port)
		port = json_sprintf("%u", match->last_port);
	return json_pack("{so* so* so* so* so*}", "source", source, "group", group, "dscp",
			 json_unless(match->dscp, MATCH_ANY), "protocol",
			 json_unless(match->protocol, MATCH_ANY), "port", port);
}

static json_t *json_matches(const struct plane *plane)
{
	json_t *matches = json_array();

	for (size_t i = 0; plane && i < plane->match_count; i++)
		json_array_append_new(matches, json_match(&plane->matches[i]));
	return matches;
}

static json_t *json_conflict(const char *what, uint32_t router)
{
	return json_pack("{ss so}", "what", what, "router", json_id(router));
}

static json_t *json_conflicts(const struct router *router, uint8_t id, uint32_t rival)
{
	const struct plane_conflict *conflict;
	json_t *list = json_array();

	if (rival)
		json_array_append_new(list,
				      json_conflict(conflict_name(CONFLICT_DEFINITION), rival));
	vec_for_each(conflict, &directory_merger(router)->conflicts)
		if (conflict->plane == id)
			json_array_append_new(list, json_conflict(conflict_name(conflict->kind),
								  conflict->router));
	return list;
}

/* Null unless the plane is a blend. */
static json_t *json_weights(const struct ospf_plane_definition *definition)
{
	static const char *const terms[OSPF_TERM_COUNT] = { "igp", "delay", "te", "bandwidth",
							    "stability" };
	json_t *weights = definition->metric == OSPF_METRIC_BLEND ? json_object() : NULL;

	for (size_t i = 0; weights && i < OSPF_TERM_COUNT; i++)
		if (definition->weights[i])
			json_object_set_new(weights, terms[i],
					    json_real((double)definition->weights[i] /
						      OSPF_WEIGHT_UNIT));
	return weights;
}

/* Null, too, for another router's name that is not UTF-8. */
json_t *planes_json_name(const struct router *router, uint8_t id)
{
	const struct plane *plane = rules_find_plane(router, id);

	if (id == PLANE_DEFAULT)
		return json_string(PLANE_DEFAULT_NAME);
	return (plane ? json_string(plane->name) : NULL) ?: json_null();
}

static const char *state_name(const struct router *router, uint8_t id,
			      const struct ospf_plane *routing)
{
	if (!plane_find(planes_current(router), id) && rules_find_plane(router, id))
		return "retiring";
	if (!routing->origin)
		return "undefined";
	if (!routing->supported)
		return "unsupported";
	return routing->takes_part ? "active" : "opted-out";
}

static json_t *json_fallback(const struct router *router, uint8_t id)
{
	json_t *name;

	if (!plane_fall_back(planes_current(router), &id))
		return json_null();
	name = planes_json_name(router, id);
	return json_is_null(name) ? json_sprintf("%u", id) : name;
}

static void show_plane(const struct router *router, uint8_t id, const struct ospf_plane *routing,
		       struct show *show)
{
	const struct ospf_plane_definition *definition = &routing->definition;
	const struct plane_list *list = planes_current(router);
	const struct plane *plane = plane_find(list, id);

	show_add(show,
		 json_pack("{si so ss ss? so* so* so so so so so? so}", "id", id, "name",
			   planes_json_name(router, id), "state", state_name(router, id, routing),
			   "metric", routing->origin ? ospf_metric_name(definition->metric) : NULL,
			   "weights", json_weights(definition), "table",
			   definition->table ? json_integer(definition->table) : NULL, "origin",
			   json_id(id == PLANE_DEFAULT ? 0 : routing->origin), "fallback",
			   json_fallback(router, id), "match", json_matches(plane), "match-origin",
			   json_id(directory_merger(router)->rule_origins[id]), "order",
			   plane ? json_integer(plane - list->planes + 1) : NULL, "conflicts",
			   json_conflicts(router, id, routing->rival)));
}

void planes_show(struct router *router, struct show *show)
{
	const struct ospf_plane igp = {
		.definition.metric = OSPF_METRIC_IGP,
		.origin = router->config->router_id,
		.supported = true,
		.takes_part = true,
	};

	show_plane(router, PLANE_DEFAULT, &igp, show);
	for (unsigned int id = PLANE_FIRST; id < PLANE_COUNT; id++) {
		struct ospf_plane routing = { 0 };

		if (ospf_plane_get(router->ospf, id, &routing) || rules_find_plane(router, id))
			show_plane(router, id, &routing, show);
	}
}

void planes_show_colors(struct router *router, struct show *show)
{
	const struct color_use *use;

	for (unsigned int bit = 0; bit < COLOR_COUNT; bit++)
		vec_for_each(use, &directory_merger(router)->colors)
			if (use->color.bit == bit)
				show_add(show,
					 json_pack("{si so? so sb}", "number", bit, "name",
						   json_string(use->color.name), "router",
						   json_id(use->router), "clash", use->clashes));
}

bool planes_conflict(const struct router *router)
{
	struct ospf_plane routing;

	for (unsigned int id = PLANE_FIRST; id < PLANE_COUNT; id++)
		if (ospf_plane_get(router->ospf, id, &routing) && routing.rival)
			return true;
	return directory_merger(router)->conflicts.count;
}

bool planes_colors_clash(const struct router *router)
{
	const struct color_use *use;

	vec_for_each(use, &directory_merger(router)->colors)
		if (use->clashes)
			return true;
	return false;
}

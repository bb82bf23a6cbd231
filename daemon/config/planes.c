// SPDX-License-Identifier: GPL-2.0-or-later
/* The list "planes". */
#include <strings.h>

#include "config/sections.h"
#include "plane/claims.h"

#define MAX_PLANES (PLANE_COUNT - PLANE_FIRST)
#define DEFAULT_PRIORITY 128
#define MAX_HOLD_TIME (1200 * SEC) /* less than is left of a bulletin when its refresh is due */
#define FALLBACK_DROP "drop"

/* A plane with none of these is defined by another router. */
#define LINK_KEYS "metric", "exclude", "include-any", "include-all", "min-bandwidth", "max-delay"
#define DEFINITION_KEYS LINK_KEYS, "reference-bandwidth", "table", "priority"
/* In the order of enum ospf_term. */
#define TERM_KEYS "igp", "delay", "te", "bandwidth", "stability"

static bool has_definition(const struct doc_node *group)
{
	for (const char *const *key = WORDS(DEFINITION_KEYS); *key; key++)
		if (doc_get(group, *key))
			return true;
	return false;
}

static void read_constraints(struct color_table *colors, const struct doc_node *group,
			     struct ospf_plane_definition *definition)
{
	definition->exclude = config_read_colors(colors, doc_get(group, "exclude"));
	definition->include_any = config_read_colors(colors, doc_get(group, "include-any"));
	definition->include_all = config_read_colors(colors, doc_get(group, "include-all"));
	if (definition->exclude & (definition->include_any | definition->include_all))
		doc_fail(doc_get(group, "exclude"),
			 "a colour is both excluded and included; keep it in one list");
	definition->min_bandwidth = doc_bandwidth(doc_get(group, "min-bandwidth"), MIN_BANDWIDTH,
						  MAX_BANDWIDTH, 0);
	definition->max_delay = doc_duration(doc_get(group, "max-delay"), 0, 1, OSPF_MAX_DELAY, 0);
}

static void read_blend(const struct doc_node *group, struct ospf_plane_definition *definition)
{
	const char *const *keys = WORDS(TERM_KEYS);
	bool weighs = false;

	doc_keys(group, keys);
	definition->metric = OSPF_METRIC_BLEND;
	for (size_t term = 0; term < OSPF_TERM_COUNT; term++) {
		const struct doc_node *node = doc_get(group, keys[term]);
		double weight = doc_real(node, 0, (double)OSPF_MAX_WEIGHT / OSPF_WEIGHT_UNIT, 0);

		/* To the nearest: twice the value, plus one, halved. */
		definition->weights[term] = ((uint32_t)(2 * weight * OSPF_WEIGHT_UNIT) + 1) / 2;
		if (weight > 0 && !definition->weights[term])
			doc_fail(node, "weights go in steps of 0.001; scale them all up");
		weighs |= definition->weights[term];
	}
	if (!weighs)
		doc_fail(group, "a blend needs a weight above 0, such as { delay = 1.0; }");
}

static void read_metric(const struct doc_node *node, struct ospf_plane_definition *definition)
{
	static const enum ospf_metric metrics[] = {
		OSPF_METRIC_IGP,       OSPF_METRIC_DELAY,     OSPF_METRIC_TE,
		OSPF_METRIC_BANDWIDTH, OSPF_METRIC_STABILITY, OSPF_METRIC_PLANE_COST,
	};

	if (doc_is_group(node))
		read_blend(node, definition);
	else
		definition->metric = metrics[doc_word(node, WORDS(TERM_KEYS, "plane-cost"), 0)];
}

static void read_table(const struct doc_node *group, struct ospf_plane_definition *definition)
{
	definition->metric = OSPF_METRIC_TABLE;
	definition->table = doc_int(doc_get(group, "table"), 1, UINT32_MAX, 0);
	for (const char *const *key = WORDS(LINK_KEYS); *key; key++)
		doc_fail(
			doc_get(group, *key),
			"the routes in the table choose this plane's links; remove this, or the table");
}

static void read_definition(struct color_table *colors, const struct doc_node *group,
			    struct ospf_plane_definition *definition)
{
	const struct doc_node *reference = doc_get(group, "reference-bandwidth");

	if (doc_get(group, "table"))
		read_table(group, definition);
	else
		read_metric(doc_get(group, "metric"), definition);
	definition->reference_bandwidth = doc_bandwidth(reference, MIN_BANDWIDTH, MAX_BANDWIDTH, 0);
	if (definition->metric != OSPF_METRIC_BANDWIDTH &&
	    !definition->weights[OSPF_TERM_BANDWIDTH])
		doc_fail(reference,
			 "it scales only metric = \"bandwidth\"; set that, or remove this");
	read_constraints(colors, group, definition);
}

/* @earlier holds the planes before this one, in the order of @list. */
static void read_identity(const struct plane_list *earlier, const struct doc_node *list,
			  struct plane *plane)
{
	const struct doc_node *group = doc_item(list, earlier->count);
	const struct doc_node *name = doc_require(group, "name"), *id = doc_require(group, "id");

	doc_copy(name, plane->name, sizeof(plane->name));
	if (strcasecmp(plane->name, PLANE_DEFAULT_NAME) == 0)
		doc_fail(name,
			 "that is plane 0, which always exists and has no settings; remove it");
	if (strcasecmp(plane->name, FALLBACK_DROP) == 0)
		doc_fail(name, "as a fallback, \"drop\" means no plane; choose another name");
	plane->id = doc_int(id, PLANE_FIRST, PLANE_COUNT - 1, PLANE_FIRST);
	for (size_t i = 0; i < earlier->count; i++) {
		const struct plane *other = &earlier->planes[i];

		if (strcasecmp(other->name, plane->name) == 0)
			doc_fail(name, "the plane on line %u is also called \"%s\"; rename one",
				 doc_line(doc_item(list, i)), other->name);
		if (other->id == plane->id)
			doc_fail(id, "\"%s\" already has %u; give each plane its own", other->name,
				 other->id);
	}
}

static void read_matches(struct plane *plane, const struct doc_node *list, size_t *total)
{
	size_t count = doc_count(list, PLANE_MAX_RULES);
	const struct doc_node *item;

	*total += count;
	if (*total > PLANE_MAX_RULES)
		doc_fail(list, "the planes have too many rules; the limit is %d in all",
			 PLANE_MAX_RULES);
	plane->matches = xcalloc(count, sizeof(*plane->matches));
	doc_for_each(item, list) plane->matches[plane->match_count++] = config_read_match(item);
}

/* By name, or by ID, which serves for a plane that only another router lists. */
static void read_fallback(const struct plane_list *planes, const struct doc_node *node,
			  struct plane *plane)
{
	const char *names[MAX_PLANES + 3] = { PLANE_DEFAULT_NAME, FALLBACK_DROP }, *name;

	if (!doc_is_string(node)) {
		plane->fallback = doc_int(node, 0, PLANE_COUNT - 1, PLANE_DEFAULT);
		if (plane->fallback != PLANE_DEFAULT && plane->fallback < PLANE_FIRST)
			doc_fail(node, "no plane has the ID %u; expected 0, or %d to %d",
				 plane->fallback, PLANE_FIRST, PLANE_COUNT - 1);
		return;
	}
	name = doc_string(node, "");
	plane->drops = strcasecmp(name, FALLBACK_DROP) == 0;
	if (plane->drops || strcasecmp(name, PLANE_DEFAULT_NAME) == 0)
		return;
	for (size_t i = 0; i < planes->count; i++) {
		if (strcasecmp(name, planes->planes[i].name) == 0) {
			plane->fallback = planes->planes[i].id;
			return;
		}
		names[i + 2] = planes->planes[i].name;
	}
	doc_fail_unknown(node, "plane", name, names);
}

/* Planes whose fallback is yet to be read end at the default, so a circle closes at the last. */
static void read_fallbacks(const struct plane_list *planes, const struct doc_node *list)
{
	for (size_t i = 0; doc_item(list, i); i++) {
		const struct doc_node *node = doc_get(doc_item(list, i), "fallback");
		struct plane *plane = &planes->planes[i];

		read_fallback(planes, node, plane);
		if (plane_falls_back_to_itself(planes, plane->id))
			doc_fail(
				node,
				"this leads back to \"%s\"; a chain of fallbacks must end at \"default\" or \"drop\"",
				plane->name);
	}
}

void config_read_planes(struct config_draft *draft, const struct doc_node *list)
{
	size_t count = doc_count(list, MAX_PLANES), rules = 0;
	struct ospf_plane_definition *definitions = xcalloc(count, sizeof(*definitions));
	struct plane_list *planes = &draft->config->planes;
	struct ospf_config *ospf = &draft->config->ospf;
	const struct doc_node *item;

	ospf->definitions = definitions;
	planes->planes = xcalloc(count, sizeof(*planes->planes));
	for (size_t id = 0; id < PLANE_COUNT; id++)
		ospf->takes_part[id] = id == PLANE_DEFAULT || id >= PLANE_FIRST;
	doc_for_each(item, list)
	{
		struct plane *plane = &planes->planes[planes->count];

		doc_keys(item,
			 WORDS("name", "id", DEFINITION_KEYS, "match", "fallback", "participate"));
		read_identity(planes, list, plane);
		planes->count++;
		read_matches(plane, doc_get(item, "match"), &rules);
		ospf->takes_part[plane->id] = doc_bool(doc_get(item, "participate"), true);
		plane->sets_rules = doc_get(item, "match");
		plane->sets_fallback = doc_get(item, "fallback");
		plane->defines = has_definition(item);
		plane->priority = doc_int(doc_get(item, "priority"), 0, UINT8_MAX,
					  DEFAULT_PRIORITY);
		if (!plane->defines)
			continue;
		definitions[ospf->definition_count].id = plane->id;
		definitions[ospf->definition_count].priority = plane->priority;
		read_definition(&draft->colors, item, &definitions[ospf->definition_count++]);
	}
	read_fallbacks(planes, list);
}

void config_read_plane_timers(struct router_config *config, const struct doc_node *root)
{
	config->plane_change_delay = doc_duration(doc_get(root, "plane-change-delay"), SEC, 0,
						  PLANE_MAX_CHANGE_DELAY,
						  DEFAULT_PLANE_CHANGE_DELAY);
	config->plane_hold_time = doc_duration(doc_get(root, "plane-hold-time"), SEC, 0,
					       MAX_HOLD_TIME, DEFAULT_PLANE_HOLD_TIME);
}

/* By ID, or by a name that this file lists. */
static uint8_t read_plane_id(const struct doc_node *planes, const struct doc_node *node)
{
	const char *name = doc_is_string(node) ? doc_string(node, "") : NULL;
	const struct doc_node *item, *id = name ? NULL : node;

	doc_for_each(item, planes) if (name &&
				       strcasecmp(name, doc_string(doc_get(item, "name"), "")) == 0)
		id = doc_require(item, "id");
	if (!id)
		doc_fail(node, "this file lists no plane of that name; list it, or give its ID");
	return doc_int(id, PLANE_FIRST, PLANE_COUNT - 1, PLANE_FIRST);
}

void config_read_plane_costs(const struct config_draft *draft, const struct doc_node *list,
			     struct ospf_iface_config *ospf)
{
	const struct doc_node *item;

	doc_for_each(item, list)
	{
		uint8_t id;

		doc_keys(item, WORDS("plane", "cost"));
		id = read_plane_id(draft->planes, doc_require(item, "plane"));
		if (ospf->plane_costs[id - PLANE_FIRST])
			doc_fail(item, "plane %u already has a cost here; remove one", id);
		ospf->plane_costs[id - PLANE_FIRST] = doc_int(doc_require(item, "cost"), 1,
							      OSPF_MAX_PLANE_COST, 1);
	}
}

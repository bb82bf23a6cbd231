// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A plane's name, rules and fallback are each won by the entry with the highest priority that
 * sets them, and then by the highest router ID: as its definition is (RFC 9350 5.3).
 */
#include <strings.h>

#include "plane/merge.h"

#define ASPECT_COUNT (CONFLICT_DEFINITION + 1)
#define MAX_COLOR_USES 1024

struct entry {
	const struct plane *plane;
	uint32_t origin;
};

struct winners {
	struct entry of[PLANE_COUNT][ASPECT_COUNT];
};

const char *conflict_name(enum conflict_kind kind)
{
	static const char *const names[] = {
		[CONFLICT_NAME] = "name",
		[CONFLICT_RULES] = "rules",
		[CONFLICT_FALLBACK] = "fallback",
		[CONFLICT_DEFINITION] = "definition",
		[CONFLICT_NAME_TAKEN] = "name-taken",
		[CONFLICT_RULE_LIMIT] = "rule-limit",
		[CONFLICT_CIRCLE] = "fallback-circle",
	};

	return names[kind];
}

static void add_conflict(struct plane_merger *merger, struct entry entry, enum conflict_kind kind)
{
	vec_push(&merger->conflicts,
		 ((struct plane_conflict){ entry.plane->id, kind, entry.origin }));
}

static bool sets(const struct plane *plane, enum conflict_kind aspect)
{
	if (aspect == CONFLICT_NAME)
		return true;
	if (aspect == CONFLICT_DEFINITION)
		return plane->definition_len;
	return aspect == CONFLICT_RULES ? plane->sets_rules : plane->sets_fallback;
}

/* An entry that only names a plane, as one that opts out does, yields to any other. */
static int rank(const struct plane *plane)
{
	return plane->sets_rules || plane->sets_fallback || plane->defines ? plane->priority : -1;
}

static bool agree(const struct plane *a, const struct plane *b, enum conflict_kind aspect)
{
	if (aspect == CONFLICT_NAME)
		return strcasecmp(a->name, b->name) == 0;
	if (aspect == CONFLICT_RULES)
		return plane_same_rules(a, b);
	return a->drops == b->drops && (a->drops || a->fallback == b->fallback);
}

static void contend(struct winners *winners, struct entry entry)
{
	for (enum conflict_kind aspect = 0; aspect < ASPECT_COUNT; aspect++) {
		struct entry *best = &winners->of[entry.plane->id][aspect];

		if (sets(entry.plane, aspect) &&
		    (!best->plane || rank(entry.plane) > rank(best->plane)))
			*best = entry;
	}
}

static void note_dissent(struct plane_merger *merger, const struct entry *best, struct entry entry)
{
	for (enum conflict_kind aspect = 0; aspect < CONFLICT_DEFINITION; aspect++)
		if (sets(entry.plane, aspect) && !agree(entry.plane, best[aspect].plane, aspect))
			add_conflict(merger, entry, aspect);
}

static void add_plane(struct plane_merger *merger, const struct entry *best)
{
	struct entry name = best[CONFLICT_NAME], rules = best[CONFLICT_RULES];
	struct entry definition = best[CONFLICT_DEFINITION];
	struct plane_list *list = &merger->planes;
	struct plane plane = { .id = name.plane->id };

	memcpy(plane.name, name.plane->name, sizeof(plane.name));
	for (size_t i = 0; i < list->count; i++)
		if (agree(&list->planes[i], &plane, CONFLICT_NAME))
			add_conflict(merger, name, CONFLICT_NAME_TAKEN);
	if (rules.plane && plane_rule_count(list) + rules.plane->match_count > PLANE_MAX_RULES) {
		add_conflict(merger, rules, CONFLICT_RULE_LIMIT);
	} else if (rules.plane) {
		plane.matches = rules.plane->matches;
		plane.match_count = rules.plane->match_count;
		merger->rule_origins[plane.id] = rules.origin;
	}
	if (definition.plane) {
		memcpy(plane.definition, definition.plane->definition, sizeof(plane.definition));
		plane.definition_len = definition.plane->definition_len;
		plane.defined_by = definition.origin;
	}
	plane_list_add(list, &plane);
}

/* A plane takes its place in the order from the file that gives its rules. */
static void place(struct plane_merger *merger, const struct winners *winners, struct entry entry)
{
	const struct entry *best = winners->of[entry.plane->id];

	note_dissent(merger, best, entry);
	if (entry.plane == (best[CONFLICT_RULES].plane ?: best[CONFLICT_NAME].plane))
		add_plane(merger, best);
}

static void add_fallback(struct plane_merger *merger, struct plane *plane, struct entry best)
{
	if (!best.plane)
		return;
	plane->drops = best.plane->drops;
	plane->fallback = best.plane->fallback;
	if (!plane_falls_back_to_itself(&merger->planes, plane->id))
		return;
	plane->fallback = PLANE_DEFAULT;
	add_conflict(merger, best, CONFLICT_CIRCLE);
}

/* Two names that one file gives the same number are meant to be one colour. */
static void add_color(struct plane_merger *merger, const struct color_name *color, uint32_t router)
{
	struct color_use *use, added = { .color = *color, .router = router };

	vec_for_each(use, &merger->colors)
		if (use->color.bit == color->bit && strcasecmp(use->color.name, color->name) == 0)
			return;
	vec_for_each(use, &merger->colors) {
		if (use->router != router && (use->color.bit == color->bit ||
					      strcasecmp(use->color.name, color->name) == 0)) {
			use->clashes = true;
			added.clashes = true;
		}
	}
	if (merger->colors.count < MAX_COLOR_USES)
		vec_push(&merger->colors, added);
}

void planes_merge(struct plane_merger *merger, const struct plane_claims *const *claims,
		  size_t count)
{
	const struct plane_claims *const *end = claims + count, *const * each;
	struct winners winners = { 0 };
	const struct color_name *color;

	*merger = (struct plane_merger){ 0 };
	for (each = claims; each != end; each++)
		for (size_t i = 0; i < (*each)->planes.count; i++)
			contend(&winners,
				(struct entry){ &(*each)->planes.planes[i], (*each)->origin });
	for (each = claims; each != end; each++) {
		for (size_t i = 0; i < (*each)->planes.count; i++)
			place(merger, &winners,
			      (struct entry){ &(*each)->planes.planes[i], (*each)->origin });
		vec_for_each(color, &(*each)->colors.names)
			add_color(merger, color, (*each)->origin);
		if ((*each)->planes.count)
			merger->change_delay = MAX(merger->change_delay, (*each)->change_delay);
	}
	for (size_t i = 0; i < merger->planes.count; i++) {
		struct plane *plane = &merger->planes.planes[i];

		add_fallback(merger, plane, winners.of[plane->id][CONFLICT_FALLBACK]);
	}
}

void merger_release(struct plane_merger *merger)
{
	plane_list_release(&merger->planes);
	vec_free(&merger->conflicts);
	vec_free(&merger->colors);
}

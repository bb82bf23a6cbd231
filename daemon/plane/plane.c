// SPDX-License-Identifier: GPL-2.0-or-later
/* Which planes a flow can be in. */
#include "plane/plane.h"

unsigned int plane_set_next(const struct plane_set *set, unsigned int from)
{
	for (; from < PLANE_COUNT; from += 64 - from % 64) {
		uint64_t rest = set->words[from / 64] >> from % 64;

		if (rest)
			return from + __builtin_ctzll(rest);
	}
	return PLANE_COUNT;
}

const struct plane *plane_find(const struct plane_list *list, uint8_t id)
{
	for (size_t i = 0; i < list->count; i++)
		if (list->planes[i].id == id)
			return &list->planes[i];
	return NULL;
}

const char *plane_name(const struct plane_list *list, uint8_t id)
{
	const struct plane *plane = plane_find(list, id);

	if (plane)
		return plane->name;
	return id == PLANE_DEFAULT ? PLANE_DEFAULT_NAME : NULL;
}

bool plane_fall_back(const struct plane_list *list, uint8_t *id)
{
	const struct plane *plane = plane_find(list, *id);

	if (*id == PLANE_DEFAULT || (plane && plane->drops))
		return false;
	*id = plane ? plane->fallback : PLANE_DEFAULT;
	return true;
}

static bool admits(const struct ip_prefix *condition, const struct ip_addr *addr)
{
	return condition->addr.family == IP_NONE || prefix_contains(condition, addr);
}

static bool looks_only_at_addresses(const struct plane_match *match)
{
	return match->dscp == MATCH_ANY && match->protocol == MATCH_ANY && !match->last_port;
}

struct plane_set plane_candidates(const struct plane_list *list, const struct ip_addr *source,
				  const struct ip_addr *group)
{
	struct plane_set set = { 0 };

	for (const struct plane *plane = list->planes; plane != list->planes + list->count;
	     plane++) {
		for (size_t i = 0; i < plane->match_count; i++) {
			const struct plane_match *match = &plane->matches[i];

			if (!admits(&match->source, source) || !admits(&match->group, group))
				continue;
			plane_set_add(&set, plane->id);
			if (looks_only_at_addresses(match))
				return set; /* it leaves nothing for the later rules */
		}
	}
	plane_set_add(&set, PLANE_DEFAULT);
	return set;
}

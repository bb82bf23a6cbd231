// SPDX-License-Identifier: GPL-2.0-or-later
/* Lists of planes, and which of them a flow can be in. */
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

void plane_list_add(struct plane_list *list, const struct plane *plane)
{
	struct plane copy = *plane;

	copy.matches = NULL;
	if (copy.match_count)
		copy.matches = xmemdup(plane->matches, copy.match_count * sizeof(*copy.matches));
	list->planes = xreallocarray(list->planes, list->count + 1, sizeof(copy));
	list->planes[list->count++] = copy;
}

void plane_list_release(struct plane_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		free(list->planes[i].matches);
	free(list->planes);
	*list = (struct plane_list){ 0 };
}

size_t plane_rule_count(const struct plane_list *list)
{
	size_t count = 0;

	for (size_t i = 0; i < list->count; i++)
		count += list->planes[i].match_count;
	return count;
}

static bool same_match(const struct plane_match *a, const struct plane_match *b)
{
	return prefix_equal(&a->source, &b->source) && prefix_equal(&a->group, &b->group) &&
	       a->dscp == b->dscp && a->protocol == b->protocol && a->first_port == b->first_port &&
	       a->last_port == b->last_port;
}

bool plane_same_rules(const struct plane *a, const struct plane *b)
{
	if (a->match_count != b->match_count)
		return false;
	for (size_t i = 0; i < a->match_count; i++)
		if (!same_match(&a->matches[i], &b->matches[i]))
			return false;
	return true;
}

/* Moves *@index past the plane that it gives. */
static const struct plane *next_with_rules(const struct plane_list *list, size_t *index)
{
	while (*index < list->count)
		if (list->planes[(*index)++].match_count)
			return &list->planes[*index - 1];
	return NULL;
}

bool plane_lists_classify_alike(const struct plane_list *a, const struct plane_list *b)
{
	for (size_t i = 0, j = 0;;) {
		const struct plane *ours = next_with_rules(a, &i), *theirs = next_with_rules(b, &j);

		if (!ours || !theirs)
			return !ours && !theirs;
		if (ours->id != theirs->id || !plane_same_rules(ours, theirs))
			return false;
	}
}

bool plane_fall_back(const struct plane_list *list, uint8_t *id)
{
	const struct plane *plane = plane_find(list, *id);

	if (*id == PLANE_DEFAULT || (plane && plane->drops))
		return false;
	*id = plane ? plane->fallback : PLANE_DEFAULT;
	return true;
}

bool plane_falls_back_to_itself(const struct plane_list *list, uint8_t start)
{
	uint8_t id = start;

	while (plane_fall_back(list, &id))
		if (id == start)
			return true;
	return false;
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

	for (size_t index = 0; index < list->count; index++) {
		const struct plane *plane = &list->planes[index];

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

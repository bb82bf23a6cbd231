/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Planes as the operator sees them: their names, their rules, and where traffic falls back. */
#ifndef PLANE_PLANE_H
#define PLANE_PLANE_H

#include "base/addr.h"
#include "base/vec.h"

#define PLANE_DEFAULT 0
#define PLANE_DEFAULT_NAME "default"
#define PLANE_FIRST 128 /* of the others: they are Flexible Algorithms (RFC 9350) */
#define PLANE_COUNT 256
#define PLANE_NAME_SIZE 32
#define PLANE_DEFINITION_SIZE 128
#define PLANE_MAX_RULES 1024 /* of all planes together */

#define COLOR_COUNT 64
#define COLOR_NAME_SIZE 64
#define COLOR_MAX_NAMES 256 /* in one file */

#define MATCH_ANY (-1)

/* A packet matches if it meets every condition. */
struct plane_match {
	struct ip_prefix source, group; /* no family for any */
	int16_t dscp, protocol;		/* or MATCH_ANY */
	uint16_t first_port, last_port; /* of the destination; both 0 for any */
};

struct plane {
	uint8_t id;
	char name[PLANE_NAME_SIZE];
	/* Whose paths its trees follow where it has none of its own, unless @drops. */
	uint8_t fallback;
	bool drops;
	struct plane_match *matches;
	size_t match_count;
	/* Of an entry in a file: what it sets rather than leaves to others, and how firmly. */
	bool sets_rules, sets_fallback, defines;
	uint8_t priority;
	/* Its routing, in OSPF's encoding, for border routers to pass on; and who gave that. */
	uint8_t definition_len, definition[PLANE_DEFINITION_SIZE];
	uint32_t defined_by;
};

/* The first plane with a match takes a packet. The default plane is not listed. */
struct plane_list {
	struct plane *planes;
	size_t count;
};

struct color_name {
	uint8_t bit;
	char name[COLOR_NAME_SIZE];
};

struct color_names {
	VEC(struct color_name) names;
};

/* Empty when zeroed. */
struct plane_set {
	uint64_t words[PLANE_COUNT / 64];
};

static inline void plane_set_add(struct plane_set *set, uint8_t id)
{
	set->words[id / 64] |= 1ULL << id % 64;
}

static inline bool plane_set_has(const struct plane_set *set, uint8_t id)
{
	return set->words[id / 64] >> id % 64 & 1;
}

/* The lowest member that is at least @from, or PLANE_COUNT. */
unsigned int plane_set_next(const struct plane_set *set, unsigned int from);

/* NULL for the default plane, and for one that is not listed. */
const struct plane *plane_find(const struct plane_list *list, uint8_t id);
/* Appends a copy of the plane and its rules. */
void plane_list_add(struct plane_list *list, const struct plane *plane);
/* Leaves it empty. */
void plane_list_release(struct plane_list *list);
size_t plane_rule_count(const struct plane_list *list);
bool plane_same_rules(const struct plane *a, const struct plane *b);
/* Whether they have the same rules for the same planes, in the same order. */
bool plane_lists_classify_alike(const struct plane_list *a, const struct plane_list *b);
/* Moves @id on to the plane that stands in for it; false if none does. */
bool plane_fall_back(const struct plane_list *list, uint8_t *id);
/* For a list that has no circle, unless through @start. */
bool plane_falls_back_to_itself(const struct plane_list *list, uint8_t start);

/* Every plane that the rules could choose for some packet from @source to @group. */
struct plane_set plane_candidates(const struct plane_list *list, const struct ip_addr *source,
				  const struct ip_addr *group);

#endif

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From every router's claims to the one set of planes that all of them use. */
#ifndef PLANE_MERGE_H
#define PLANE_MERGE_H

#include "plane/claims.h"

enum conflict_kind {
	CONFLICT_NAME, /* the router says otherwise of this, and loses */
	CONFLICT_RULES,
	CONFLICT_FALLBACK,
	CONFLICT_DEFINITION, /* never listed here: OSPF also sees those of other makes of router */
	CONFLICT_NAME_TAKEN, /* an earlier plane has the name too */
	CONFLICT_RULE_LIMIT, /* the router's rules do not fit, and are not used */
	CONFLICT_CIRCLE,     /* the router's fallback would close a circle, and is not used */
};

struct plane_conflict {
	uint8_t plane;
	enum conflict_kind kind;
	uint32_t router;
};

struct color_use {
	struct color_name color;
	uint32_t router; /* the highest that has it */
	bool clashes;	 /* the name has another number somewhere, or the number another name */
};

struct plane_merger {
	struct plane_list planes; /* in the order in which their rules are tried */
	uint32_t rule_origins[PLANE_COUNT];
	usec_t change_delay; /* the longest that a router with planes asks for */
	VEC(struct plane_conflict) conflicts;
	VEC(struct color_use) colors;
};

/* @claims are in descending order of origin. The result depends on nothing else. */
void planes_merge(struct plane_merger *merger, const struct plane_claims *const *claims,
		  size_t count);
void merger_release(struct plane_merger *merger);

const char *conflict_name(enum conflict_kind kind);

#endif

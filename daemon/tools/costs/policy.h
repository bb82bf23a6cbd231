/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the operator wants of a network, as read from a topology file and a policy file. */
#ifndef TOOLS_COSTS_POLICY_H
#define TOOLS_COSTS_POLICY_H

#include "tools/costs/net.h"

#define COSTS_MAX_STATED 100000
#define COSTS_MAX_EQUAL 64
/* A global preference asks for the square of this many routes. */
#define COSTS_MAX_GLOBAL_ROUTERS 1000

enum costs_term {
	COSTS_DELAY,
	COSTS_BANDWIDTH,
	COSTS_STABILITY,
	COSTS_TERM_COUNT,
};

/* Eto's alpha, beta and gamma. */
struct costs_weights {
	bool given;
	double of[COSTS_TERM_COUNT];
};

struct costs_pair {
	uint32_t from, to;
	struct costs_weights primary, secondary;
};

/* An entry of "paths". */
struct costs_explicit {
	VEC(struct costs_path) shortest; /* the primary, or the equal paths */
	struct costs_path secondary;	 /* may be empty */
};

struct costs_policy {
	struct costs_net net;
	struct costs_weights primary, secondary;
	VEC(struct costs_pair) pairs;
	VEC(struct costs_explicit) paths;
	bool assumed; /* no route was asked for, so @primary is the default */
};

/*
 * Each key of @document, which may be NULL, replaces that of the topology's own file, called @name.
 * Both must have been opened with @error. The policy is to be freed even after a failure.
 */
int costs_policy_read(struct costs_policy *policy, const struct topology *topology,
		      const char *name, const struct document *document, struct error *error);
void costs_policy_free(struct costs_policy *policy);

#endif

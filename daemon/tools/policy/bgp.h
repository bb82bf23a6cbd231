/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A policy in BGP's terms, ready to be spelt for one daemon or another. */
#ifndef TOOLS_POLICY_BGP_H
#define TOOLS_POLICY_BGP_H

#include "base/addr.h"
#include "tools/policy/formats.h"

struct bgp_range {
	struct ip_prefix prefix; /* and all that it covers */
	bool inside;
};

/* A set of routes: the first range that covers one decides, and with none it is outside. */
struct bgp_ranges {
	VEC(struct bgp_range) all;
};

struct bgp_prefixes {
	VEC(struct ip_prefix) all; /* ascending */
};

/* Of these, the first that a route matches sets its LOCAL_PREF. */
struct bgp_import {
	struct policy_place place;
	struct path_test path;
	bool anywhere;
	struct bgp_ranges to;
	uint32_t local_pref;
};

struct bgp_export {
	char *name;	    /* of the filter */
	uint32_t neighbour; /* POLICY_OTHER for all that have no filter of their own */
	struct bgp_prefixes aggregates;
	bool usually_allowed;
	struct bgp_ranges exceptions;
};

struct bgp_policy {
	struct policy *policy;
	const char *local_as; /* or NULL */
	uint32_t usual_local_pref;
	VEC(struct bgp_import) imports;
	VEC(struct bgp_export) exports;
	struct bgp_prefixes aggregates; /* of all the exports */
};

/* Translates @policy and, if that succeeds, has @write spell the result. */
int bgp_write(FILE *out, struct policy *policy, void (*write)(FILE *, const struct bgp_policy *),
	      struct error *error);

#endif

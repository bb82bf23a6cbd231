/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Demands: the paths that this router wants, kept resolved and set up as things change. */
#ifndef SUPERDOMAIN_DEMAND_H
#define SUPERDOMAIN_DEMAND_H

#include "superdomain/directory.h"
#include "superdomain/path.h"
#include "superdomain/query.h"

struct sd_join_key {
	struct ip_addr group, source;
	uint8_t plane;
};

struct sd_demand {
	uint8_t key[sizeof(uint64_t)]; /* its serial number, in network order */
	struct superdomain *sd;
	enum sd_path_kind kind;
	bool inbound;
	/* The far end is a target, or else the domain with the name, or else with the source. */
	struct sd_target *target;
	struct sd_name far_name;
	struct sd_join_key join;
	uint32_t choice; /* among the cells that fit */
	uint32_t tried;	 /* how many of those have failed in a row */

	struct list work;
	struct timer timer;
	usec_t retry_delay;
	bool resolving, concluded;
	bool stale;    /* the view has changed under the resolution */
	bool doubtful; /* the outcome may change though the view does not */
	struct sd_resolution resolution;
	struct sd_waiter waiter;
	struct sd_path_owner owner;

	/* How it stands. */
	struct sd_name far;
	json_t *domains; /* NULL with no path */
	char *problem;
	uint32_t queries;

	sd_probe_fn *done;
	void *context;
	json_t *story;
};

void sd_demands_init(struct superdomain *sd);
/* Sends nothing, calls no hook, and tells no probe. */
void sd_demands_free(struct superdomain *sd);
/* Ends all but the unicast ones, which are the directory's. */
void sd_demands_stop(struct superdomain *sd);
/* Resolves all again, once changes have stopped coming. */
void sd_demands_unsettle(struct superdomain *sd);
/* Drops the resolutions under way, which borrow the configuration. */
void sd_demands_reconfigure(struct superdomain *sd);

struct sd_demand *sd_demand_unicast(struct superdomain *sd, struct sd_target *target);
/* Takes NULL. */
void sd_demand_end(struct sd_demand *demand);
/* False while it has no path. */
bool sd_demand_next(const struct sd_demand *demand, struct sd_next *next);
/* With "from", "to", "plane", "found", "domains", "problem" and "queries". */
json_t *sd_demand_row(const struct sd_demand *demand);

#endif

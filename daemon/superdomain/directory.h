/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which domain has which prefix: the paper's name service. It also keeps the unicast routes. */
#ifndef SUPERDOMAIN_DIRECTORY_H
#define SUPERDOMAIN_DIRECTORY_H

#include "superdomain/engine.h"

/* A cell of a domain, as it announces itself. */
struct sd_target {
	sd_cell_t cell;
	struct sd_place *place;
	struct sd_prefixes prefixes;
	struct sd_demand *demand; /* for unicast, if we want a path there */
	bool current;
};

struct sd_announced {
	struct ip_prefix prefix;
	VEC(struct sd_target *) targets;
	bool routed;
};

void sd_directory_init(struct superdomain *sd);
/* Frees no demand, and calls no hook. */
void sd_directory_clear(struct superdomain *sd);
/* Reads the database again now, or soon. */
void sd_directory_update(struct superdomain *sd);
void sd_directory_changed(struct superdomain *sd);

/* States the routes of one target, or with NULL of all. */
void sd_directory_restate(struct superdomain *sd, const struct sd_target *target);

/* Each gives the one with this index among the cells that fit, or NULL. */
const struct sd_target *sd_target_by_address(const struct superdomain *sd,
					     const struct ip_addr *addr, uint32_t index);
const struct sd_target *sd_target_by_name(const struct superdomain *sd, const char *name,
					  uint32_t index);

#endif

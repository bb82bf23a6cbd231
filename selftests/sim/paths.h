/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The paths that a flow should take, found from the lab's links as they are and not by a daemon. */
#ifndef SIM_PATHS_H
#define SIM_PATHS_H

#include "sim/oracle.h"

/* Good until a link or a router changes. */
struct sim_paths;

struct sim_paths *sim_paths_new(const struct sim_lab *lab, const struct sim_host *source,
				const struct sim_class *class);
void sim_paths_free(struct sim_paths *paths);

/*
 * The root of the tree that @router joins: itself if it is on the source's link, or else the
 * router there, or the border router, to which its route to the source leads. NULL with no route.
 */
const struct sim_router *sim_paths_root(struct sim_paths *paths, const struct sim_router *router);
/* Whether trees can bring the flow all the way to @router. */
bool sim_paths_reach(struct sim_paths *paths, const struct sim_router *router);
/* Returns 0 if a tree of @root may run from one port to the other; or -1, saying why not. */
int sim_paths_check(struct sim_paths *paths, const struct sim_router *root,
		    const struct sim_port *from, const struct sim_port *to, struct error *error);

#endif

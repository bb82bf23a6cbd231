/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The LDP engine alone on a simulated node, with a router's side that checks its manners. */
#ifndef SIM_LDP_LSR_H
#define SIM_LDP_LSR_H

#include "ldp/ldp.h"
#include "sim/network.h"

#define LSR_FIRST_LABEL 1000

/* What a router knows of a tree from the hooks. */
struct lsr_tree {
	struct list node;
	struct ldp_tree *ldp;
	bool reported;	 /* since lsr_check_reports() */
	uint64_t digest; /* of all that the accessors gave then */
};

struct lsr {
	struct sim_node *node;
	struct ldp *ldp;
	struct ldp_config config;
	struct ldp_iface_config iface_config;

	/* Every root but our own address is reached by @hops, unless there is a @route. */
	VEC(struct next_hop) hops;
	void (*route)(struct lsr *lsr, const struct ip_addr *root, uint8_t plane);
	void *context;

	/* The label freed last is given out first, so that freeing too early shows. */
	VEC(bool) label_used;
	VEC(uint32_t) free_labels;
	uint32_t labels_in_use, label_limit;

	struct list trees;
	uint32_t tree_count;
	unsigned int route_lookups, tree_reports, prefix_reports;
};

/* Set up for IPv6, but not started. */
struct lsr *lsr_new(struct sim_node *node);
void lsr_start(struct lsr *lsr);
/* Frees the engine, and checks that it leaves no label, tree or socket behind. */
void lsr_halt(struct lsr *lsr);
void lsr_free(struct lsr *lsr);

struct next_hop lsr_hop_over(const struct sim_port *port);
/* From now on every root lies beyond @neighbor, or nowhere if that is NULL. */
void lsr_route_via(struct lsr *lsr, const struct sim_node *neighbor);
/* Joins (2001:db8:100::1, ff3e::@group). */
struct ldp_tree *lsr_join(struct lsr *lsr, const struct sim_node *root, uint8_t plane,
			  uint32_t group);
struct ldp_tree *lsr_only_tree(const struct lsr *lsr);
size_t lsr_branch_count(const struct ldp_tree *tree);
/* The upstream's LSR ID, or 0. */
uint32_t lsr_upstream(const struct ldp_tree *tree);
/* Fails if a tree has changed since the last call without the engine's saying so. */
void lsr_check_reports(struct lsr *lsr);

/* A value from a neighbour's row as text, "" if there is none. Overwritten by the next call. */
const char *lsr_neighbor(struct lsr *lsr, uint32_t id, const char *key);
bool lsr_is_up(struct lsr *lsr, uint32_t id);
uint64_t lsr_counter(struct lsr *lsr, const char *name);
json_t *lsr_bindings(struct lsr *lsr);
/* Compares the whole listing with compact JSON in which ' stands for ". */
void lsr_check_bindings(struct lsr *lsr, const char *expected);
struct ip_prefix lsr_prefix(const char *text);

#endif

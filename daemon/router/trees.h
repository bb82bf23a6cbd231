/* SPDX-License-Identifier: GPL-2.0-or-later */
/* LDP's trees, as the forwarding entries that carry them. */
#ifndef ROUTER_TREES_H
#define ROUTER_TREES_H

#include "router/state.h"

struct tree {
	uint8_t serial[sizeof(uint64_t)]; /* in network order: the listing resumes by it */
	struct ldp_tree *ldp;
	struct flow *flow;   /* NULL in mere transit */
	struct relay *relay; /* for one that carries a feed across our domain */
	struct list work;
	bool signalled; /* LDP has changed it since its last update */

	/* What it has stated to the kernel. */
	uint32_t nhlfe; /* 0 for none */
	uint32_t in_labels[2];
	bool has_ftn;
};

void trees_init(struct router *router);
/* After ldp_free(), which frees every tree. */
void trees_free(struct router *router);

/* Adds ours, if LDP's tree has none yet. */
struct tree *tree_of(struct router *router, struct ldp_tree *ldp);

static inline uint8_t tree_plane(const struct tree *tree)
{
	return ldp_tree_info(tree->ldp)->plane;
}

/* It is rooted here, and other routers hang from it. */
bool tree_feeds_others(const struct tree *tree);

/* Appends a branch for each of its downstream routers; @nhlfe has the room. */
void tree_add_label_branches(const struct router *router, const struct tree *tree,
			     struct fib_nhlfe *nhlfe);

/* Deletes its FTN, which must be done before it leaves its flow. */
void tree_drop_ftn(struct router *router, struct tree *tree);

/* Queue one tree, or all, to have its entries stated again. */
void tree_changed(struct router *router, struct tree *tree);
void trees_restate(struct router *router);

/* LDP's hooks; @context is the router. */
void trees_on_change(void *context, struct ldp_tree *ldp);
void trees_on_free(void *context, struct ldp_tree *ldp);

/* tree_show.c */
/* The tree that carries a flow here, or NULL. It looks at every tree: for the operator only. */
const struct tree *trees_find(const struct router *router, const struct flow_key *flow);
json_t *tree_json(const struct router *router, const struct tree *tree);
void trees_show(struct router *router, struct show *show);

#endif

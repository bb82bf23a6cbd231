/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The inside of a tree, for tree.c, branch.c, upstream.c and steer.c. */
#ifndef LDP_TREE_H
#define LDP_TREE_H

#include "ldp/bindings.h"
#include "ldp/messages.h"

/* What holds a mapping back from an upstream. */
enum ldp_hindrance {
	LDP_UNHINDERED,
	LDP_UNSENT,  /* on the peer's unsent_trees */
	LDP_HELD,    /* on ldp->held, while we recover from a restart */
	LDP_STARVED, /* on ldp->starved */
	LDP_REFUSED, /* on ldp->refused */
	LDP_OVERSIZED,
};

/* Where a branch's MBB request stands. */
enum ldp_confirmation {
	LDP_UNASKED,
	LDP_WAITING,
	LDP_PASSED_ON, /* we have since asked our own upstream */
};

/* An accepting element (RFC 6388 8.4.2). The peer is set once chosen; the label may be none. */
struct ldp_input {
	struct ldp_tree_label from;
	struct list waiting;
	uint8_t slot; /* in its tree's inputs */
	uint8_t hindrance;
	bool known;	/* the peer holds the label */
	bool due;	/* the mapping must be sent, perhaps again */
	bool ask;	/* with an MBB request */
	bool asked;	/* such a request is unanswered */
	bool tunnelled; /* we shared no link with the peer when we chose it */
};

struct ldp_tree {
	struct hash_node node;
	struct ldp_tree_info info;
	struct ldp_root *root;
	struct list on_root;
	VEC(struct ldp_tree_label) branches;

	/* The first feeds the tree. The second is its standby, or is about to take over. */
	struct ldp_input inputs[2];
	uint32_t guard_labels[2];
	struct list timed;
	struct ldp_delay *delay; /* the queue that @timed is on, or NULL */
	usec_t deadline;
	uint8_t first, phase, guard;

	bool blocked; /* the last branch leads to our own upstream */
	bool leaf;
	bool carried; /* packets may have passed, so a new input could repeat them */
	bool changed; /* the router is yet to be told */
	uint8_t opaque[];
};

static inline struct ldp_input *ldp_first(const struct ldp_tree *tree)
{
	return (struct ldp_input *)&tree->inputs[tree->first];
}

static inline struct ldp_input *ldp_second(const struct ldp_tree *tree)
{
	return (struct ldp_input *)&tree->inputs[!tree->first];
}

/* It has a label, and the peer has not said that it has nothing to send. */
static inline bool ldp_input_is_live(const struct ldp_input *input)
{
	return input->from.label != LABEL_NONE && !input->from.dry;
}

static inline bool ldp_input_is_asking(const struct ldp_input *input)
{
	return input->ask || input->asked;
}

/* A peer's message, on its way to each tree that it names. */
struct ldp_errand {
	struct ldp_peer *peer;
	uint32_t label, request_id;
	enum ldp_status status;
};

typedef void ldp_visit_fn(struct ldp *ldp, struct ldp_tree *tree, struct ldp_errand *errand);

/* tree.c */
struct ldp_fec ldp_tree_fec(const struct ldp_tree *tree);
struct ldp_tree *ldp_tree_find(const struct ldp *ldp, const struct ldp_fec *fec);
/* For one more, that of @fec. A refusal is counted and logged. */
bool ldp_trees_have_room(struct ldp *ldp, const struct ldp_fec *fec);
struct ldp_tree *ldp_tree_new(struct ldp *ldp, const struct ldp_fec *fec);
/* Makes the tree what its leaf, its branches and its route call for, which may free it. */
void ldp_tree_update(struct ldp *ldp, struct ldp_tree *tree, bool changed);
/* With no @fec, visits every tree. @visit may free the tree that it is given. */
void ldp_trees_visit(struct ldp *ldp, const struct ldp_fec *fec, ldp_visit_fn *visit,
		     struct ldp_errand *errand);

/* branch.c */
struct ldp_tree_label *ldp_branch_to(const struct ldp_tree *tree, const struct ldp_peer *peer);
void ldp_branch_remove(struct ldp_tree *tree, struct ldp_tree_label *branch);
void ldp_branches_block(struct ldp_tree *tree, const struct ldp_peer *upstream);
/* Whether anyone but @except wants the packets; unless @standbys count, for use now. */
bool ldp_tree_is_wanted(const struct ldp_tree *tree, const struct ldp_peer *except, bool standbys);
/* Every request that is still unanswered is now in this state. */
void ldp_branches_mark(struct ldp_tree *tree, enum ldp_confirmation state);
/* Answers the requests that have got as far as @state; true if others could be passed on. */
bool ldp_branches_confirm(struct ldp_tree *tree, enum ldp_confirmation state);
void ldp_branches_tell_feed(struct ldp_tree *tree, bool dry);

/* upstream.c */
void ldp_inputs_init(struct ldp *ldp);
struct ldp_input *ldp_input_of(const struct ldp_tree *tree, const struct ldp_peer *peer);
void ldp_input_attach(struct ldp *ldp, struct ldp_tree *tree, struct ldp_input *input,
		      struct ldp_peer *peer);
void ldp_input_detach(struct ldp *ldp, struct ldp_tree *tree, struct ldp_input *input);
/* For a label that the upstream does not hold. */
void ldp_input_free_label(struct ldp *ldp, struct ldp_input *input);
/* Sends the mapping, or queues it, if the peer has yet to hear it as it now is. */
void ldp_input_announce(struct ldp *ldp, struct ldp_tree *tree, struct ldp_input *input,
			bool standby);

/* steer.c */
void ldp_steering_init(struct ldp *ldp);
void ldp_steering_stop(struct ldp *ldp);
void ldp_tree_steer(struct ldp *ldp, struct ldp_tree *tree);

#endif

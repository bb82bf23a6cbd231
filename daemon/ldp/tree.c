// SPDX-License-Identifier: GPL-2.0-or-later
/* Point-to-multipoint trees (RFC 6388 2.4). Every event changes a tree's inputs, then update(). */
#include "ldp/bindings.h"
#include "ldp/messages.h"

#define REFUSED_RETRY_DELAY (30 * SEC)

/* What holds a tree back from its upstream. */
enum hindrance {
	UNHINDERED,
	UNSENT,	 /* it has its label, and waits on the peer's unsent_trees */
	STARVED, /* on ldp->starved */
	REFUSED, /* on ldp->refused */
	OVERSIZED,
};

struct ldp_tree {
	struct hash_node node;
	struct ldp_tree_info info;
	struct ldp_root *root;
	struct list on_root, waiting;
	/* The peer is set as soon as it is chosen; the label may be LABEL_NONE. */
	struct ldp_tree_label upstream;
	VEC(struct ldp_tree_label) branches;
	bool blocked; /* the last branch leads to our own upstream */
	bool leaf;
	uint8_t hindrance;
	uint8_t opaque[];
};

/* A peer's Withdraw, Release or Request, on its way to each tree that it names. */
struct errand {
	struct ldp_peer *peer;
	uint32_t label, request_id;
	enum ldp_status status;
};

typedef void visit_fn(struct ldp *ldp, struct ldp_tree *tree, struct errand *errand);

static struct ldp_fec fec_of(const struct ldp_tree *tree)
{
	return (struct ldp_fec){
		.type = LDP_FEC_P2MP,
		.plane = tree->info.plane,
		.addr = tree->info.root,
		.opaque = tree->opaque,
		.opaque_len = tree->info.opaque_len,
	};
}

static struct ldp_tree *find(const struct ldp *ldp, const struct ldp_fec *fec)
{
	struct hash_node *node = hash_first_match(&ldp->trees, ldp_fec_hash(fec, ldp->hash_seed));

	for (; node; node = hash_next_match(node)) {
		struct ldp_tree *tree = container_of(node, struct ldp_tree, node);
		struct ldp_fec own = fec_of(tree);

		if (ldp_fec_covers(fec, &own))
			return tree;
	}
	return NULL;
}

static struct ldp_tree *tree_new(struct ldp *ldp, const struct ldp_fec *fec)
{
	struct ldp_tree *tree = xcalloc(1, sizeof(*tree) + fec->opaque_len);

	memcpy(tree->opaque, fec->opaque, fec->opaque_len);
	tree->info.opaque = tree->opaque;
	tree->info.opaque_len = fec->opaque_len;
	tree->info.root = fec->addr;
	tree->info.plane = fec->plane;
	tree->upstream.label = LABEL_NONE;
	tree->root = ldp_root_get(ldp, &fec->addr, fec->plane);
	list_append(&tree->root->trees, &tree->on_root);
	hash_insert(&ldp->trees, &tree->node, ldp_fec_hash(fec, ldp->hash_seed));
	return tree;
}

static void tree_free(struct ldp *ldp, struct ldp_tree *tree)
{
	ldp->hooks.tree_freed(ldp->context, tree);
	hash_remove(&ldp->trees, &tree->node);
	list_remove(&tree->on_root);
	ldp_root_put(ldp, tree->root);
	vec_free(&tree->branches);
	free(tree);
}

/* Towards the root */

static void hinder(struct ldp_tree *tree, enum hindrance hindrance, struct list *queue)
{
	list_remove(&tree->waiting);
	if (queue)
		list_append(queue, &tree->waiting);
	tree->hindrance = hindrance;
}

static void wait_on(struct ldp_tree *tree, enum hindrance hindrance, struct ldp_waitlist *list)
{
	hinder(tree, hindrance, &list->trees);
	timer_hasten(&list->timer, list->delay);
}

static void send_mapping(struct ldp_tree *tree)
{
	struct ldp_fec fec = fec_of(tree);

	hinder(tree, UNHINDERED, NULL);
	ldp_send_label(tree->upstream.peer, LDP_MSG_MAPPING, &fec, tree->upstream.label);
}

/* RFC 6388 2.4.1.3, 2.4.1.4 */
static void attach(struct ldp *ldp, struct ldp_tree *tree)
{
	struct ldp_peer *peer = tree->upstream.peer;
	struct ldp_fec fec = fec_of(tree);

	if (!ldp_mapping_fits(peer, &fec)) {
		hinder(tree, OVERSIZED, NULL);
		return;
	}
	tree->upstream.label = ldp_label_alloc(ldp);
	if (tree->upstream.label == LABEL_NONE)
		wait_on(tree, STARVED, &ldp->starved);
	else if (ldp_peer_is_congested(peer))
		hinder(tree, UNSENT, &peer->unsent_trees);
	else
		send_mapping(tree);
}

/* For a label that the upstream does not hold. */
static void free_label(struct ldp *ldp, struct ldp_tree *tree)
{
	if (tree->upstream.label != LABEL_NONE)
		ldp->hooks.label_free(ldp->context, tree->upstream.label);
	tree->upstream.label = LABEL_NONE;
	hinder(tree, UNHINDERED, NULL);
}

/* RFC 6388 2.4.2 */
static void detach(struct ldp *ldp, struct ldp_tree *tree)
{
	struct ldp_peer *peer = tree->upstream.peer;

	if (peer && tree->hindrance == UNHINDERED && ldp_peer_is_up(peer)) {
		struct ldp_label *label = ldp_label_share(tree->upstream.label);
		struct ldp_fec fec = fec_of(tree);

		/* A peer that has withdrawn its capability has dropped our mappings with it. */
		if (ldp_peer_speaks_plane(peer, tree->info.plane))
			ldp_withdraw(peer, &fec, label);
		ldp_label_put(ldp, label);
		tree->upstream.label = LABEL_NONE;
	}
	free_label(ldp, tree);
	tree->upstream.peer = NULL;
}

static struct ldp_tree_label *find_branch(const struct ldp_tree *tree, const struct ldp_peer *peer)
{
	struct ldp_tree_label *branch;

	vec_for_each(branch, &tree->branches)
		if (branch->peer == peer)
			return branch;
	return NULL;
}

/* RFC 6388 2.4.1.4: a mapping from the upstream would make a loop, so it is kept but not used. */
static bool block_branch(struct ldp_tree *tree, const struct ldp_peer *upstream)
{
	struct ldp_tree_label *branch = find_branch(tree, upstream);
	bool changed = tree->blocked;

	tree->blocked = branch;
	if (branch) {
		struct ldp_tree_label *last = &tree->branches.items[tree->branches.count - 1];
		struct ldp_tree_label blocked = *branch;

		*branch = *last;
		*last = blocked;
	}
	return changed || branch;
}

/* Makes the tree what its leaf, its branches and its route call for, which may be nothing. */
static void update(struct ldp *ldp, struct ldp_tree *tree, bool changed)
{
	struct ldp_peer *peer = ldp_root_select(tree->root, tree->opaque, tree->info.opaque_len);

	changed |= block_branch(tree, peer);
	if (!tree->leaf && tree->branches.count == tree->blocked)
		peer = NULL;
	/* RFC 6388 2.4.3: a new upstream gets a new label. */
	if (peer != tree->upstream.peer) {
		detach(ldp, tree);
		tree->upstream.peer = peer;
		if (peer)
			attach(ldp, tree);
		changed = true;
	}
	if (!tree->leaf && !tree->branches.count)
		tree_free(ldp, tree);
	else if (changed)
		ldp->hooks.tree_changed(ldp->context, tree);
}

void ldp_trees_resume(struct ldp_peer *peer)
{
	while (!list_empty(&peer->unsent_trees) && !ldp_peer_is_congested(peer))
		send_mapping(list_first(&peer->unsent_trees, struct ldp_tree, waiting));
}

static void retry_waiting(struct timer *timer)
{
	struct ldp_waitlist *list = container_of(timer, struct ldp_waitlist, timer);
	struct ldp *ldp = list->ldp;
	struct ldp_tree *tree;

	while ((tree = list_first(&list->trees, struct ldp_tree, waiting))) {
		attach(ldp, tree);
		if (tree->hindrance != STARVED)
			ldp->hooks.tree_changed(ldp->context, tree);
		else if (list == &ldp->starved)
			return;
	}
}

/* Walks */

static void walk_root(struct ldp *ldp, struct ldp_root *root, const struct ldp_fec *pattern,
		      visit_fn *visit, struct errand *errand)
{
	struct ldp_tree *tree, *after;

	root->users++;
	list_for_each_entry_safe(tree, after, &root->trees, on_root) {
		struct ldp_fec fec = fec_of(tree);

		if (!pattern || ldp_fec_covers(pattern, &fec))
			visit(ldp, tree, errand);
	}
	ldp_root_put(ldp, root);
}

/* With no @fec, visits every tree. @visit may free the tree that it is given. */
static void visit_covered(struct ldp *ldp, const struct ldp_fec *fec, visit_fn *visit,
			  struct errand *errand)
{
	struct ldp_root *root;

	if (fec && !ldp_fec_is_wildcard(fec)) {
		struct ldp_tree *tree = find(ldp, fec);

		if (tree)
			visit(ldp, tree, errand);
		return;
	}
	patricia_for_each(root, &ldp->roots)
		walk_root(ldp, root, fec, visit, errand);
}

static void move(struct ldp *ldp, struct ldp_tree *tree, struct errand *errand)
{
	update(ldp, tree, false);
}

static void move_and_report(struct ldp *ldp, struct ldp_tree *tree, struct errand *errand)
{
	update(ldp, tree, true);
}

void ldp_trees_reroute(struct ldp *ldp)
{
	struct ldp_root *root;

	patricia_for_each(root, &ldp->roots) {
		bool was_local = root->local;

		if (ldp_root_resolve(ldp, root))
			walk_root(ldp, root, NULL,
				  root->local == was_local ? move : move_and_report, NULL);
	}
}

static void report_if_touched(struct ldp *ldp, struct ldp_tree *tree, struct errand *errand)
{
	if (tree->upstream.peer == errand->peer || find_branch(tree, errand->peer))
		ldp->hooks.tree_changed(ldp->context, tree);
}

void ldp_trees_links_changed(struct ldp_peer *peer)
{
	visit_covered(peer->ldp, NULL, report_if_touched, &(struct errand){ .peer = peer });
}

/* The peers' side */

/* What one branch may cost us, with its tree. */
static size_t branch_cost(size_t opaque_len)
{
	return sizeof(struct ldp_tree) + sizeof(struct ldp_tree_label) + opaque_len;
}

static const char *refusal(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label)
{
	if (!ldp_peer_speaks_plane(peer, fec->plane))
		return "it has not announced the capability";
	/* A tree is known by its label alone, so the last hop needs a real one too. */
	if (label < LABEL_FIRST_UNRESERVED)
		return "the label is reserved";
	return NULL;
}

void ldp_tree_mapped(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label)
{
	struct ldp *ldp = peer->ldp;
	struct ldp_tree *tree = find(ldp, fec);
	struct ldp_tree_label *branch = tree ? find_branch(tree, peer) : NULL;
	const char *why = refusal(peer, fec, label);

	if (!why && !branch && !ldp_peer_charge(peer, branch_cost(fec->opaque_len)))
		why = "it has sent too many";
	if (why) {
		ldp_refuse_mapping(peer, fec, label, why);
		return;
	}
	if (branch && branch->label == label)
		return;
	if (!tree)
		tree = tree_new(ldp, fec);
	/* RFC 5036 A.1.2 (LMp.10a) */
	if (branch)
		ldp_send_label(peer, LDP_MSG_RELEASE, fec, branch->label);
	else
		branch = vec_add(&tree->branches);
	*branch = (struct ldp_tree_label){ .peer = peer, .label = label };
	update(ldp, tree, true);
}

static void prune(struct ldp *ldp, struct ldp_tree *tree, struct errand *errand)
{
	struct ldp_tree_label *branch = find_branch(tree, errand->peer);

	if (!branch || !ldp_label_matches(errand->label, branch->label))
		return;
	errand->peer->session.held -= branch_cost(tree->info.opaque_len);
	vec_remove(&tree->branches, branch);
	update(ldp, tree, true);
}

void ldp_tree_withdrawn(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label)
{
	visit_covered(peer->ldp, fec, prune, &(struct errand){ .peer = peer, .label = label });
}

void ldp_trees_peer_lost(struct ldp_peer *peer)
{
	struct errand errand = { .peer = peer, .label = LABEL_NONE };
	struct ldp *ldp = peer->ldp;
	struct ldp_root *root;

	ldp_trees_reroute(ldp);
	patricia_for_each(root, &ldp->roots)
		if (!ldp_peer_speaks_plane(peer, root->key.plane))
			walk_root(ldp, root, NULL, prune, &errand);
}

static void take_back(struct ldp *ldp, struct ldp_tree *tree, struct errand *errand)
{
	if (tree->upstream.peer != errand->peer || tree->hindrance != UNHINDERED ||
	    !ldp_label_matches(errand->label, tree->upstream.label))
		return;
	free_label(ldp, tree);
	wait_on(tree, REFUSED, &ldp->refused);
	ldp->hooks.tree_changed(ldp->context, tree);
}

void ldp_tree_released(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label)
{
	visit_covered(peer->ldp, fec, take_back, &(struct errand){ .peer = peer, .label = label });
}

static void answer(struct ldp *ldp, struct ldp_tree *tree, struct errand *errand)
{
	struct ldp_fec fec = fec_of(tree);

	if (tree->upstream.peer != errand->peer || tree->upstream.label == LABEL_NONE)
		return;
	hinder(tree, UNHINDERED, NULL);
	ldp_send_answer(errand->peer, &fec, tree->upstream.label, errand->request_id);
	errand->status = LDP_OK;
}

enum ldp_status ldp_tree_requested(struct ldp_peer *peer, const struct ldp_fec *fec,
				   uint32_t request_id)
{
	struct errand errand = { .peer = peer, .request_id = request_id, .status = LDP_NO_ROUTE };

	visit_covered(peer->ldp, fec, answer, &errand);
	return errand.status;
}

/* The router's side */

static struct ldp_tree *join(struct ldp *ldp, const struct ip_addr *root, uint8_t plane,
			     const struct writer *opaque)
{
	struct ldp_fec fec = { .type = LDP_FEC_P2MP, .plane = plane, .addr = *root };
	struct ldp_tree *tree;

	fec.opaque = opaque->data;
	fec.opaque_len = opaque->len;
	tree = find(ldp, &fec) ?: tree_new(ldp, &fec);
	if (!tree->leaf) {
		tree->leaf = true;
		update(ldp, tree, true);
	}
	return tree;
}

struct ldp_tree *ldp_tree_join(struct ldp *ldp, const struct ip_addr *root, uint8_t plane,
			       const struct ip_addr *source, const struct ip_addr *group)
{
	uint8_t opaque[LDP_FLOW_OPAQUE_MAX];
	struct writer writer = writer_of(opaque, sizeof(opaque));

	ldp_put_flow_opaque(&writer, source, group);
	return join(ldp, root, plane, &writer);
}

struct ldp_tree *ldp_tree_join_id(struct ldp *ldp, const struct ip_addr *root, uint8_t plane,
				  uint32_t id)
{
	uint8_t opaque[LDP_OPAQUE_HEADER_SIZE + sizeof(id)];
	struct writer writer = writer_of(opaque, sizeof(opaque));

	put_u8(&writer, LDP_OPAQUE_LSP_ID);
	put_u16(&writer, sizeof(id));
	put_u32(&writer, id);
	return join(ldp, root, plane, &writer);
}

void ldp_tree_leave(struct ldp *ldp, struct ldp_tree *tree)
{
	if (!tree->leaf)
		return;
	tree->leaf = false;
	update(ldp, tree, true);
}

struct ldp_tree_info *ldp_tree_info(struct ldp_tree *tree)
{
	return &tree->info;
}

bool ldp_tree_flow(const struct ldp_tree *tree, struct ip_addr *source, struct ip_addr *group)
{
	return ldp_get_flow_opaque(reader_of(tree->opaque, tree->info.opaque_len), source, group);
}

bool ldp_tree_is_root(const struct ldp_tree *tree)
{
	return tree->root->local;
}

bool ldp_tree_is_leaf(const struct ldp_tree *tree)
{
	return tree->leaf;
}

const struct ldp_tree_label *ldp_tree_upstreams(const struct ldp_tree *tree, size_t *count)
{
	*count = tree->upstream.label != LABEL_NONE;
	return &tree->upstream;
}

const struct ldp_tree_label *ldp_tree_branches(const struct ldp_tree *tree, size_t *count)
{
	*count = tree->branches.count - tree->blocked;
	return tree->branches.items;
}

const char *ldp_tree_problem(const struct ldp_tree *tree)
{
	static const char *const hindrances[] = {
		[STARVED] = "no label is free",
		[REFUSED] = "the upstream refused our label",
		[OVERSIZED] = "the FEC is too large for the upstream's PDUs",
	};

	if (tree->root->local)
		return NULL;
	if (tree->upstream.peer)
		return hindrances[tree->hindrance];
	return tree->blocked ? "its only branch leads to its upstream" : tree->root->problem;
}

static void waitlist_init(struct ldp *ldp, struct ldp_waitlist *list, usec_t delay)
{
	list->ldp = ldp;
	list->delay = delay;
	list_init(&list->trees);
	timer_init(&list->timer, ldp->env->timers, retry_waiting);
}

void ldp_trees_init(struct ldp *ldp)
{
	ldp->roots = PATRICIA_OF(struct ldp_root, key);
	waitlist_init(ldp, &ldp->starved, LDP_LABEL_RETRY_DELAY);
	waitlist_init(ldp, &ldp->refused, REFUSED_RETRY_DELAY);
}

static void discard(struct ldp *ldp, struct ldp_tree *tree, struct errand *errand)
{
	free_label(ldp, tree);
	tree_free(ldp, tree);
}

void ldp_trees_free(struct ldp *ldp)
{
	visit_covered(ldp, NULL, discard, NULL);
	hash_free(&ldp->trees);
	timer_stop(&ldp->starved.timer);
	timer_stop(&ldp->refused.timer);
}

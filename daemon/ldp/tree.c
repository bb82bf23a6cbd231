// SPDX-License-Identifier: GPL-2.0-or-later
/* Point-to-multipoint trees (RFC 6388 2.4): their table, and what the router sees of them. */
#include "ldp/tree.h"

struct ldp_fec ldp_tree_fec(const struct ldp_tree *tree)
{
	return (struct ldp_fec){
		.type = LDP_FEC_P2MP,
		.plane = tree->info.plane,
		.addr = tree->info.root,
		.opaque = tree->opaque,
		.opaque_len = tree->info.opaque_len,
	};
}

struct ldp_tree *ldp_tree_find(const struct ldp *ldp, const struct ldp_fec *fec)
{
	struct hash_node *node = hash_first_match(&ldp->trees, ldp_fec_hash(fec, ldp->hash_seed));

	for (; node; node = hash_next_match(node)) {
		struct ldp_tree *tree = container_of(node, struct ldp_tree, node);
		struct ldp_fec own = ldp_tree_fec(tree);

		if (ldp_fec_covers(fec, &own))
			return tree;
	}
	return NULL;
}

bool ldp_trees_have_room(struct ldp *ldp, const struct ldp_fec *fec)
{
	if (ldp->trees.count < limit_max(ldp->env, LIMIT_TREES))
		return true;
	limit_refuse(ldp->env, LIMIT_TREES, "a new tree from %s is refused: this router has %u",
		     addr_str(&fec->addr).s, ldp->trees.count);
	return false;
}

struct ldp_tree *ldp_tree_new(struct ldp *ldp, const struct ldp_fec *fec)
{
	struct ldp_tree *tree = xcalloc(1, sizeof(*tree) + fec->opaque_len);

	memcpy(tree->opaque, fec->opaque, fec->opaque_len);
	tree->info.opaque = tree->opaque;
	tree->info.opaque_len = fec->opaque_len;
	tree->info.root = fec->addr;
	tree->info.plane = fec->plane;
	for (size_t i = 0; i < ARRAY_SIZE(tree->inputs); i++)
		tree->inputs[i] = (struct ldp_input){ .from.label = LABEL_NONE, .slot = i };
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
	list_remove(&tree->timed);
	ldp_root_put(ldp, tree->root);
	vec_free(&tree->branches);
	free(tree);
}

void ldp_tree_update(struct ldp *ldp, struct ldp_tree *tree, bool changed)
{
	tree->changed = changed;
	ldp_tree_steer(ldp, tree);
	if (!tree->leaf && !tree->branches.count)
		tree_free(ldp, tree);
	else if (tree->changed)
		ldp->hooks.tree_changed(ldp->context, tree);
}

/* Walks */

static void walk_root(struct ldp *ldp, struct ldp_root *root, const struct ldp_fec *pattern,
		      ldp_visit_fn *visit, struct ldp_errand *errand)
{
	struct ldp_tree *tree, *after;

	root->users++;
	list_for_each_entry_safe(tree, after, &root->trees, on_root) {
		struct ldp_fec fec = ldp_tree_fec(tree);

		if (!pattern || ldp_fec_covers(pattern, &fec))
			visit(ldp, tree, errand);
	}
	ldp_root_put(ldp, root);
}

void ldp_trees_visit(struct ldp *ldp, const struct ldp_fec *fec, ldp_visit_fn *visit,
		     struct ldp_errand *errand)
{
	struct ldp_root *root;

	if (fec && !ldp_fec_is_wildcard(fec)) {
		struct ldp_tree *tree = ldp_tree_find(ldp, fec);

		if (tree)
			visit(ldp, tree, errand);
		return;
	}
	patricia_for_each(root, &ldp->roots)
		walk_root(ldp, root, fec, visit, errand);
}

static void move(struct ldp *ldp, struct ldp_tree *tree, struct ldp_errand *errand)
{
	ldp_tree_update(ldp, tree, false);
}

static void move_and_report(struct ldp *ldp, struct ldp_tree *tree, struct ldp_errand *errand)
{
	ldp_tree_update(ldp, tree, true);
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

void ldp_trees_update_all(struct ldp *ldp)
{
	ldp_trees_visit(ldp, NULL, move, NULL);
}

static void review(struct ldp *ldp, struct ldp_tree *tree, struct ldp_errand *errand)
{
	struct ldp_tree_label *branch = ldp_branch_to(tree, errand->peer);

	if (!branch && !ldp_input_of(tree, errand->peer))
		return;
	if (branch && !ldp_peer_speaks_plane(errand->peer, tree->info.plane))
		ldp_branch_remove(tree, branch);
	ldp_tree_update(ldp, tree, true);
}

void ldp_trees_peer_changed(struct ldp_peer *peer)
{
	ldp_trees_reroute(peer->ldp);
	ldp_trees_visit(peer->ldp, NULL, review, &(struct ldp_errand){ .peer = peer });
}

/* The router's side */

static struct ldp_tree *join(struct ldp *ldp, const struct ip_addr *root, uint8_t plane,
			     const struct writer *opaque, bool limited)
{
	struct ldp_fec fec = { .type = LDP_FEC_P2MP, .plane = plane, .addr = *root };
	struct ldp_tree *tree;

	fec.opaque = opaque->data;
	fec.opaque_len = opaque->len;
	tree = ldp_tree_find(ldp, &fec);
	if (!tree && limited && !ldp_trees_have_room(ldp, &fec))
		return NULL;
	if (!tree)
		tree = ldp_tree_new(ldp, &fec);
	if (!tree->leaf) {
		tree->leaf = true;
		ldp_tree_update(ldp, tree, true);
	}
	return tree;
}

struct ldp_tree *ldp_tree_join(struct ldp *ldp, const struct ip_addr *root, uint8_t plane,
			       const struct ip_addr *source, const struct ip_addr *group)
{
	uint8_t opaque[LDP_FLOW_OPAQUE_MAX];
	struct writer writer = writer_of(opaque, sizeof(opaque));

	ldp_put_flow_opaque(&writer, source, group);
	return join(ldp, root, plane, &writer, true);
}

struct ldp_tree *ldp_tree_join_id(struct ldp *ldp, const struct ip_addr *root, uint8_t plane,
				  uint32_t id)
{
	uint8_t opaque[LDP_OPAQUE_HEADER_SIZE + sizeof(id)];
	struct writer writer = writer_of(opaque, sizeof(opaque));

	put_u8(&writer, LDP_OPAQUE_LSP_ID);
	put_u16(&writer, sizeof(id));
	put_u32(&writer, id);
	return join(ldp, root, plane, &writer, false);
}

void ldp_tree_leave(struct ldp *ldp, struct ldp_tree *tree)
{
	if (!tree->leaf)
		return;
	tree->leaf = false;
	ldp_tree_update(ldp, tree, true);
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
	*count = ldp_first(tree)->from.label != LABEL_NONE;
	return &ldp_first(tree)->from;
}

const struct ldp_tree_label *ldp_tree_branches(const struct ldp_tree *tree, size_t *count)
{
	*count = tree->branches.count - tree->blocked;
	return tree->branches.items;
}

const char *ldp_tree_problem(const struct ldp_tree *tree)
{
	static const char *const hindrances[] = {
		[LDP_STARVED] = "no label is free",
		[LDP_REFUSED] = "the upstream refused our label",
		[LDP_OVERSIZED] = "the FEC is too large for the upstream's PDUs",
	};
	const struct ldp_input *input = ldp_first(tree);

	if (tree->root->local)
		return NULL;
	if (input->from.dry)
		return "the upstream is cut off from the root";
	if (input->from.peer)
		return hindrances[input->hindrance];
	return tree->blocked ? "its only branch leads to its upstream" : tree->root->problem;
}

void ldp_trees_init(struct ldp *ldp)
{
	ldp->roots = PATRICIA_OF(struct ldp_root, key);
	ldp_inputs_init(ldp);
	ldp_steering_init(ldp);
}

static void discard(struct ldp *ldp, struct ldp_tree *tree, struct ldp_errand *errand)
{
	ldp_input_free_label(ldp, ldp_first(tree));
	ldp_input_free_label(ldp, ldp_second(tree));
	tree_free(ldp, tree);
}

void ldp_trees_free(struct ldp *ldp)
{
	ldp_trees_visit(ldp, NULL, discard, NULL);
	hash_free(&ldp->trees);
	timer_stop(&ldp->starved.timer);
	timer_stop(&ldp->refused.timer);
	ldp_steering_stop(ldp);
}

struct ldp_tree *ldp_tree_lookup(const struct ldp *ldp, const struct ip_addr *root, uint8_t plane,
				 const uint8_t *opaque, uint16_t opaque_len)
{
	const struct ldp_fec fec = { .type = LDP_FEC_P2MP,
				     .plane = plane,
				     .addr = *root,
				     .opaque_len = opaque_len,
				     .opaque = opaque };

	return ldp_tree_find(ldp, &fec);
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* A tree's side away from the root: the peers' mappings, and what we tell those peers. */
#include "ldp/tree.h"

/* What one branch may cost us, with its tree. */
static size_t branch_cost(size_t opaque_len)
{
	return sizeof(struct ldp_tree) + sizeof(struct ldp_tree_label) + opaque_len;
}

struct ldp_tree_label *ldp_branch_to(const struct ldp_tree *tree, const struct ldp_peer *peer)
{
	struct ldp_tree_label *branch;

	vec_for_each(branch, &tree->branches)
		if (branch->peer == peer)
			return branch;
	return NULL;
}

void ldp_branch_remove(struct ldp_tree *tree, struct ldp_tree_label *branch)
{
	branch->peer->held -= branch_cost(tree->info.opaque_len);
	vec_remove(&tree->branches, branch);
}

/* RFC 6388 2.4.1.4: a mapping from the upstream would make a loop, so it is kept but not used. */
void ldp_branches_block(struct ldp_tree *tree, const struct ldp_peer *upstream)
{
	struct ldp_tree_label *branch = ldp_branch_to(tree, upstream);

	tree->changed |= tree->blocked || branch;
	tree->blocked = branch;
	if (branch) {
		struct ldp_tree_label *last = &tree->branches.items[tree->branches.count - 1];
		struct ldp_tree_label blocked = *branch;

		*branch = *last;
		*last = blocked;
	}
}

static bool is_blocked(const struct ldp_tree *tree, const struct ldp_tree_label *branch)
{
	return tree->blocked && branch == &tree->branches.items[tree->branches.count - 1];
}

bool ldp_tree_is_wanted(const struct ldp_tree *tree, const struct ldp_peer *except, bool standbys)
{
	const struct ldp_tree_label *branch;

	vec_for_each(branch, &tree->branches)
		if (branch->peer != except && (standbys || !branch->standby))
			return true;
	return tree->leaf;
}

static void tell(const struct ldp_tree *tree, const struct ldp_tree_label *branch,
		 enum ldp_tree_news news)
{
	struct ldp_fec fec = ldp_tree_fec(tree);

	ldp_send_tree_news(branch->peer, &fec, branch->label, news);
}

void ldp_branches_mark(struct ldp_tree *tree, enum ldp_confirmation state)
{
	struct ldp_tree_label *branch;

	vec_for_each(branch, &tree->branches)
		if (branch->confirmation != LDP_UNASKED)
			branch->confirmation = state;
}

bool ldp_branches_confirm(struct ldp_tree *tree, enum ldp_confirmation state)
{
	struct ldp_tree_label *branch;
	bool others = false;

	vec_for_each(branch, &tree->branches) {
		if (branch->confirmation == LDP_UNASKED)
			continue;
		if (is_blocked(tree, branch)) {
			/* RFC 6388 8.4.4 */
			branch->confirmation = LDP_WAITING;
		} else if (branch->confirmation >= state) {
			branch->confirmation = LDP_UNASKED;
			tell(tree, branch, LDP_NEWS_CONFIRMED);
		} else {
			others = true;
		}
	}
	return others;
}

void ldp_branches_tell_feed(struct ldp_tree *tree, bool dry)
{
	struct ldp_tree_label *branch;

	vec_for_each(branch, &tree->branches) {
		bool gets_nothing = dry || is_blocked(tree, branch);

		if (branch->dry == gets_nothing || branch->stale ||
		    !ldp_peer_can(branch->peer, LDP_CAP_FEED))
			continue;
		branch->dry = gets_nothing;
		tell(tree, branch, gets_nothing ? LDP_NEWS_DRY : LDP_NEWS_FED);
	}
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

void ldp_tree_mapped(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label,
		     struct ldp_mapping_marks marks)
{
	struct ldp *ldp = peer->ldp;
	struct ldp_tree *tree = ldp_tree_find(ldp, fec);
	struct ldp_tree_label *branch = tree ? ldp_branch_to(tree, peer) : NULL;
	const char *why = refusal(peer, fec, label);
	bool changed = !branch || branch->label != label;

	if (why || (!tree && !ldp_trees_have_room(ldp, fec)) ||
	    (!branch && !ldp_peer_charge(peer, branch_cost(fec->opaque_len)))) {
		ldp_refuse_mapping(peer, fec, label, why);
		return;
	}
	if (!tree)
		tree = ldp_tree_new(ldp, fec);
	/* RFC 5036 A.1.2 (LMp.10a); a stale label is simply replaced (RFC 3478 3.3). */
	if (!branch)
		branch = vec_add(&tree->branches);
	else if (changed && !branch->stale)
		ldp_send_label(peer, LDP_MSG_RELEASE, fec, branch->label);
	if (changed || branch->stale)
		*branch = (struct ldp_tree_label){ .peer = peer, .label = label };
	branch->standby = marks.standby;
	if (marks.request)
		branch->confirmation = LDP_WAITING;
	ldp_tree_update(ldp, tree, changed);
}

static void prune(struct ldp *ldp, struct ldp_tree *tree, struct ldp_errand *errand)
{
	struct ldp_tree_label *branch = ldp_branch_to(tree, errand->peer);

	if (!branch || !ldp_label_matches(errand->label, branch->label))
		return;
	ldp_branch_remove(tree, branch);
	ldp_tree_update(ldp, tree, true);
}

void ldp_tree_withdrawn(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label)
{
	ldp_trees_visit(peer->ldp, fec, prune,
			&(struct ldp_errand){ .peer = peer, .label = label });
}

static void prune_if_stale(struct ldp *ldp, struct ldp_tree *tree, struct ldp_errand *errand)
{
	const struct ldp_tree_label *branch = ldp_branch_to(tree, errand->peer);

	if (branch && branch->stale)
		prune(ldp, tree, errand);
}

void ldp_trees_drop_stale(struct ldp_peer *peer, const struct ldp_fec *fec)
{
	ldp_trees_visit(peer->ldp, fec, prune_if_stale,
			&(struct ldp_errand){ .peer = peer, .label = LABEL_NONE });
}

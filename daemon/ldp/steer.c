// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Which upstreams a tree listens to, and when: make-before-break (RFC 6388 8) and fast
 * reroute (RFC 7431). Documentation/resilience.md says why each step is safe.
 *
 *   steady -> priming -> merging -> draining -> steady     the route has changed
 *   steady -> switched -> steady                           the standby has taken over
 *   any -> repairing -> steady                             nothing feeds the tree
 */
#include "ldp/tree.h"

/* RFC 6388 8.4.3 */
#define ANSWER_PATIENCE (30 * SEC)

static void stop_waiting(struct ldp_tree *tree)
{
	list_remove(&tree->timed);
	tree->delay = NULL;
}

static void wait_in(struct ldp_tree *tree, struct ldp_delay *delay, usec_t duration)
{
	stop_waiting(tree);
	list_append(&delay->trees, &tree->timed);
	tree->delay = delay;
	tree->deadline = env_now(delay->ldp->env) + duration;
	timer_hasten(&delay->timer, duration);
}

static void enter(struct ldp *ldp, struct ldp_tree *tree, enum ldp_phase phase)
{
	tree->changed |= tree->phase != phase;
	tree->phase = phase;
	if (phase == LDP_STEADY || phase == LDP_REPAIRING)
		stop_waiting(tree);
	else
		wait_in(tree, &ldp->skew_delay, ldp->config.max_skew);
}

static bool skew_has_passed(const struct ldp *ldp, const struct ldp_tree *tree)
{
	return tree->delay != &ldp->skew_delay;
}

static void set_guard(struct ldp *ldp, struct ldp_tree *tree, enum ldp_guard guard)
{
	uint32_t first = guard ? ldp_first(tree)->from.label : 0;
	uint32_t second = guard ? ldp_second(tree)->from.label : 0;

	if (tree->guard == LDP_GUARD_MERGE && !list_empty(&ldp->merge_queue.trees))
		timer_hasten(&ldp->merge_queue.timer, 0);
	ldp->merges += (guard == LDP_GUARD_MERGE) - (tree->guard == LDP_GUARD_MERGE);
	tree->changed |= guard != tree->guard || first != tree->guard_labels[0] ||
			 second != tree->guard_labels[1];
	tree->guard = guard;
	tree->guard_labels[0] = first;
	tree->guard_labels[1] = second;
}

/* Only an answer to a request that is younger than a branch's own will confirm that branch. */
static void ask(struct ldp_tree *tree, struct ldp_input *input)
{
	input->ask = true;
	ldp_branches_mark(tree, LDP_PASSED_ON);
}

static void become_steady(struct ldp *ldp, struct ldp_tree *tree)
{
	set_guard(ldp, tree, LDP_GUARD_NONE);
	enter(ldp, tree, LDP_STEADY);
}

static void drop_second(struct ldp *ldp, struct ldp_tree *tree)
{
	ldp_input_detach(ldp, tree, ldp_second(tree));
	if (tree->phase == LDP_STEADY) {
		set_guard(ldp, tree, LDP_GUARD_NONE);
		return;
	}
	ldp_branches_mark(tree, LDP_WAITING);
	if (tree->phase == LDP_MERGING)
		enter(ldp, tree, LDP_DRAINING);
	else if (tree->phase == LDP_PRIMING)
		become_steady(ldp, tree);
}

static void drop_both(struct ldp *ldp, struct ldp_tree *tree)
{
	ldp_input_detach(ldp, tree, ldp_first(tree));
	ldp_input_detach(ldp, tree, ldp_second(tree));
	ldp_branches_mark(tree, LDP_WAITING);
	become_steady(ldp, tree);
}

/* The guard stays as it is, and with it what the kernel remembers of recent packets. */
static void hand_over(struct ldp *ldp, struct ldp_tree *tree, enum ldp_phase phase)
{
	ldp_input_detach(ldp, tree, ldp_first(tree));
	tree->first = !tree->first;
	enter(ldp, tree, phase);
}

/* Failures */

static bool is_gone(const struct ldp_tree *tree, const struct ldp_input *input)
{
	const struct ldp_peer *peer = input->from.peer;

	return peer && (!ldp_peer_speaks_plane(peer, tree->info.plane) || peer->ldp->stopped ||
			!(peer->links.count || input->tunnelled));
}

static void switch_to_standby(struct ldp *ldp, struct ldp_tree *tree)
{
	uint32_t old_label = tree->guard_labels[0];

	hand_over(ldp, tree, LDP_SWITCHED);
	/* Given the same labels the other way round, the kernel skips what it has passed. */
	tree->guard_labels[0] = tree->guard_labels[1];
	tree->guard_labels[1] = old_label;
	ldp_branches_mark(tree, LDP_WAITING);
}

static void survive(struct ldp *ldp, struct ldp_tree *tree)
{
	struct ldp_input *first = ldp_first(tree), *second = ldp_second(tree);
	bool moving = tree->phase == LDP_PRIMING || tree->phase == LDP_MERGING;

	if (is_gone(tree, second) || (tree->phase == LDP_MERGING && second->from.dry))
		drop_second(ldp, tree);
	if (moving && second->from.peer && second->from.label == LABEL_NONE) {
		/* It has refused our label. The route leads there all the same. */
		hand_over(ldp, tree, LDP_STEADY);
		become_steady(ldp, tree);
		return;
	}
	if (!is_gone(tree, first) && (!first->from.peer || ldp_input_is_live(first)))
		return;
	if (moving && second->from.peer)
		hand_over(ldp, tree, ldp_input_is_asking(second) ? LDP_REPAIRING : LDP_DRAINING);
	else if (tree->guard == LDP_GUARD_STANDBY && ldp_input_is_live(second))
		switch_to_standby(ldp, tree);
	else if (is_gone(tree, first))
		drop_both(ldp, tree);
}

/* Moves */

static bool confirms(const struct ldp *ldp, const struct ldp_peer *peer)
{
	return ldp->config.make_before_break && ldp_peer_can(peer, LDP_CAP_MBB);
}

static bool is_fed(const struct ldp_tree *tree)
{
	return ldp_input_is_live(ldp_first(tree)) && tree->phase != LDP_REPAIRING;
}

static bool is_worth_keeping(const struct ldp *ldp, const struct ldp_tree *tree)
{
	const struct ldp_input *first = ldp_first(tree);

	return ldp->config.make_before_break && is_fed(tree) && first->known &&
	       ldp_tree_is_wanted(tree, first->from.peer, true);
}

/*
 * A tree that has carried packets opens a new input only once the root has answered through
 * it. Then the new path is no loop, and what comes by it left the root after the break.
 */
static void rejoin(struct ldp *ldp, struct ldp_tree *tree, struct ldp_peer *peer)
{
	drop_both(ldp, tree);
	ldp_input_attach(ldp, tree, ldp_first(tree), peer);
	if (tree->carried && confirms(ldp, peer)) {
		ask(tree, ldp_first(tree));
		enter(ldp, tree, LDP_REPAIRING);
	}
}

static void begin_move(struct ldp *ldp, struct ldp_tree *tree, struct ldp_peer *peer)
{
	struct ldp_input *second = ldp_second(tree);

	if (ldp->merges >= limit_max(ldp->env, LIMIT_TREE_MOVES)) {
		if (tree->delay != &ldp->merge_queue) {
			limit_refuse(ldp->env, LIMIT_TREE_MOVES,
				     "a tree waits on its old path for others to move");
			stop_waiting(tree);
			list_append(&ldp->merge_queue.trees, &tree->timed);
			tree->delay = &ldp->merge_queue;
		}
		return;
	}
	if (second->from.peer != peer) {
		drop_second(ldp, tree);
		ldp_input_attach(ldp, tree, second, peer);
	}
	if (second->from.label == LABEL_NONE) {
		rejoin(ldp, tree, peer);
		return;
	}
	set_guard(ldp, tree, LDP_GUARD_MERGE);
	ask(tree, second);
	enter(ldp, tree, LDP_PRIMING);
}

/* Takes the next step, if the last one is over. */
static void advance(struct ldp *ldp, struct ldp_tree *tree)
{
	const struct ldp_input *second = ldp_second(tree);

	if (!skew_has_passed(ldp, tree))
		return;
	switch (tree->phase) {
	case LDP_PRIMING:
		if (!ldp_input_is_asking(second) && ldp_input_is_live(second))
			enter(ldp, tree, LDP_MERGING);
		break;
	case LDP_MERGING:
		hand_over(ldp, tree, LDP_DRAINING);
		break;
	case LDP_REPAIRING:
		if (!ldp_input_is_asking(ldp_first(tree)))
			enter(ldp, tree, tree->guard ? LDP_DRAINING : LDP_STEADY);
		break;
	case LDP_DRAINING:
	case LDP_SWITCHED:
		become_steady(ldp, tree);
		break;
	default:
		break;
	}
}

static void head_for(struct ldp *ldp, struct ldp_tree *tree, struct ldp_peer *peer)
{
	if (tree->phase == LDP_PRIMING && ldp_second(tree)->from.peer != peer)
		drop_second(ldp, tree);
	advance(ldp, tree);
	if (ldp_first(tree)->from.peer == peer || tree->phase == LDP_PRIMING ||
	    tree->phase == LDP_MERGING)
		return;
	if (!is_worth_keeping(ldp, tree) || !confirms(ldp, peer))
		rejoin(ldp, tree, peer);
	else if (tree->phase == LDP_STEADY)
		begin_move(ldp, tree, peer);
}

/* All our branches lead to @peer, which is about to leave us: feed it until it has. */
static void linger(struct ldp *ldp, struct ldp_tree *tree, struct ldp_peer *peer)
{
	if (!peer || !is_worth_keeping(ldp, tree) || !confirms(ldp, peer)) {
		drop_both(ldp, tree);
		return;
	}
	if (ldp_second(tree)->from.peer)
		drop_second(ldp, tree);
	advance(ldp, tree);
}

/*
 * RFC 7431 3.2 keeps two routers from holding each other on a tree that nobody wants. Marked
 * mappings extend that to any ring: a standby is only for those who want the packets now.
 */
static void protect(struct ldp *ldp, struct ldp_tree *tree, bool settled)
{
	struct ldp_input *first = ldp_first(tree), *second = ldp_second(tree);
	struct ldp_peer *peer = settled ? ldp_root_standby(tree->root, first->from.peer) : NULL;
	bool watchable = is_fed(tree) && first->from.peer->links.count;

	if (peer && !ldp_tree_is_wanted(tree, peer, false))
		peer = NULL;
	if (peer != second->from.peer && (settled || !ldp_tree_is_wanted(tree, NULL, false)))
		drop_second(ldp, tree);
	if (peer && !second->from.peer && watchable)
		ldp_input_attach(ldp, tree, second, peer);
	set_guard(ldp, tree,
		  watchable && ldp_input_is_live(second) ? LDP_GUARD_STANDBY : LDP_GUARD_NONE);
}

/*
 * RFC 6388 8.4.4 would answer from our own state. But a router above us may be about to move
 * below the one that asks, so each request goes to the root, and waits wherever a move is on.
 */
static void answer_requests(struct ldp_tree *tree)
{
	struct ldp_input *first = ldp_first(tree);

	if (ldp_input_is_asking(first) || !ldp_branches_confirm(tree, LDP_PASSED_ON))
		return;
	/* RFC 6388 8.3 */
	if (tree->root->local || !ldp_peer_can(first->from.peer, LDP_CAP_MBB))
		ldp_branches_confirm(tree, LDP_WAITING);
	else
		ask(tree, first);
}

/* The input whose answer the tree waits for, or NULL. */
static struct ldp_input *awaited(const struct ldp_tree *tree)
{
	struct ldp_input *input = tree->phase == LDP_PRIMING ? ldp_second(tree) : ldp_first(tree);

	return ldp_input_is_asking(input) ? input : NULL;
}

static void speak(struct ldp *ldp, struct ldp_tree *tree, bool settled)
{
	bool standby_only = !ldp_tree_is_wanted(tree, NULL, false);

	if (!ldp->holding) {
		ldp_branches_tell_feed(tree, !tree->root->local && !is_fed(tree));
		if (settled)
			answer_requests(tree);
	}
	ldp_input_announce(ldp, tree, ldp_first(tree), standby_only);
	ldp_input_announce(ldp, tree, ldp_second(tree), standby_only || tree->phase == LDP_STEADY);
	if (!tree->delay && awaited(tree))
		wait_in(tree, &ldp->answer_delay, ANSWER_PATIENCE);
	else if (tree->delay == &ldp->answer_delay && !awaited(tree))
		stop_waiting(tree);
}

void ldp_tree_steer(struct ldp *ldp, struct ldp_tree *tree)
{
	struct ldp_peer *peer = ldp_root_select(tree->root, tree->opaque, tree->info.opaque_len);
	bool settled;

	survive(ldp, tree);
	/* The route is ahead of LDP, over a link that is new; or behind it, over a dead one. */
	if (!peer && tree->root->sessionless && is_fed(tree) &&
	    (tree->phase == LDP_SWITCHED || is_worth_keeping(ldp, tree)))
		peer = ldp_first(tree)->from.peer;
	if (peer && ldp_tree_is_wanted(tree, peer, true))
		head_for(ldp, tree, peer);
	else
		linger(ldp, tree, peer);
	settled = peer && ldp_first(tree)->from.peer == peer && tree->phase != LDP_MERGING;
	if (tree->phase == LDP_STEADY)
		protect(ldp, tree, settled);
	ldp_branches_block(tree, ldp_first(tree)->from.peer ?: peer);
	speak(ldp, tree, tree->root->local || (settled && is_fed(tree)));
}

struct ldp_tree_feed ldp_tree_feed(const struct ldp_tree *tree)
{
	const struct ldp_input *first = ldp_first(tree), *second = ldp_second(tree);
	bool both = tree->phase == LDP_MERGING || tree->guard == LDP_GUARD_STANDBY;

	return (struct ldp_tree_feed){
		.phase = tree->phase,
		.labels = { tree->phase == LDP_REPAIRING ? LABEL_NONE : first->from.label,
			    both ? second->from.label : LABEL_NONE },
		.guard = tree->guard,
		.guard_labels = { tree->guard_labels[0], tree->guard_labels[1] },
		.first = first->from.peer,
		.second = second->from.label == LABEL_NONE ? NULL : &second->from,
	};
}

/* Timers */

static void delay_over(struct timer *timer)
{
	struct ldp_delay *delay = container_of(timer, struct ldp_delay, timer);
	struct ldp *ldp = delay->ldp;
	struct ldp_tree *tree;

	while ((tree = list_first(&delay->trees, struct ldp_tree, timed))) {
		struct ldp_input *input = awaited(tree);

		if (tree->deadline > env_now(ldp->env)) {
			timer_start(timer, tree->deadline - env_now(ldp->env));
			return;
		}
		if (delay == &ldp->answer_delay && input && input->asked && !input->from.dry) {
			input->asked = false;
			ldp->counters[LDP_COUNT_UNANSWERED_MOVES]++;
		}
		stop_waiting(tree);
		ldp_tree_update(ldp, tree, false);
	}
}

static void admit_moves(struct timer *timer)
{
	struct ldp *ldp = container_of(timer, struct ldp, merge_queue.timer);
	struct ldp_tree *tree;

	while (ldp->merges < limit_max(ldp->env, LIMIT_TREE_MOVES) &&
	       (tree = list_first(&ldp->merge_queue.trees, struct ldp_tree, timed))) {
		stop_waiting(tree);
		ldp_tree_update(ldp, tree, false);
	}
}

static void delay_init(struct ldp *ldp, struct ldp_delay *delay, void (*fire)(struct timer *timer))
{
	delay->ldp = ldp;
	list_init(&delay->trees);
	timer_init(&delay->timer, ldp->env->timers, fire);
}

void ldp_steering_init(struct ldp *ldp)
{
	delay_init(ldp, &ldp->skew_delay, delay_over);
	delay_init(ldp, &ldp->answer_delay, delay_over);
	delay_init(ldp, &ldp->merge_queue, admit_moves);
}

void ldp_steering_stop(struct ldp *ldp)
{
	timer_stop(&ldp->skew_delay.timer);
	timer_stop(&ldp->answer_delay.timer);
	timer_stop(&ldp->merge_queue.timer);
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* A tree's side towards the root: our labels, and getting each to the peer that steer.c chose. */
#include "ldp/tree.h"

#define REFUSED_RETRY_DELAY (30 * SEC)

static struct ldp_tree *owner(struct ldp_input *input)
{
	return container_of(input - input->slot, struct ldp_tree, inputs);
}

static struct ldp_input *first_waiting(const struct list *queue)
{
	return list_first(queue, struct ldp_input, waiting);
}

struct ldp_input *ldp_input_of(const struct ldp_tree *tree, const struct ldp_peer *peer)
{
	if (ldp_first(tree)->from.peer == peer)
		return ldp_first(tree);
	return ldp_second(tree)->from.peer == peer ? ldp_second(tree) : NULL;
}

static void hinder(struct ldp_input *input, enum ldp_hindrance hindrance, struct list *queue)
{
	list_remove(&input->waiting);
	if (queue)
		list_append(queue, &input->waiting);
	input->hindrance = hindrance;
}

static void wait_on(struct ldp_input *input, enum ldp_hindrance hindrance,
		    struct ldp_waitlist *list)
{
	hinder(input, hindrance, &list->trees);
	timer_hasten(&list->timer, list->delay);
}

static void send_mapping(struct ldp_tree *tree, struct ldp_input *input)
{
	struct ldp_mapping_marks marks = { .request = input->ask, .standby = input->from.standby };
	struct ldp_fec fec = ldp_tree_fec(tree);

	hinder(input, LDP_UNHINDERED, NULL);
	ldp_send_tree_mapping(input->from.peer, &fec, input->from.label, marks);
	input->asked |= input->ask;
	input->ask = false;
	input->due = false;
	input->known = true;
	tree->carried = true;
}

void ldp_input_announce(struct ldp *ldp, struct ldp_tree *tree, struct ldp_input *input,
			bool standby)
{
	struct ldp_peer *peer = input->from.peer;

	if (input->from.label == LABEL_NONE)
		return;
	input->due |= standby != input->from.standby && ldp_peer_can(peer, LDP_CAP_FEED);
	input->from.standby = standby;
	if (!(input->due || input->ask) || input->hindrance != LDP_UNHINDERED)
		return;
	if (ldp->holding)
		hinder(input, LDP_HELD, &ldp->held);
	else if (!ldp_peer_is_up(peer) || ldp_peer_is_congested(peer))
		hinder(input, LDP_UNSENT, &peer->unsent_trees);
	else
		send_mapping(tree, input);
}

/* RFC 6388 2.4.1.3, 2.4.1.4; and by 2.4.3 a new upstream gets a new label. */
void ldp_input_attach(struct ldp *ldp, struct ldp_tree *tree, struct ldp_input *input,
		      struct ldp_peer *peer)
{
	struct ldp_fec fec = ldp_tree_fec(tree);

	tree->changed = true;
	input->from.peer = peer;
	input->tunnelled = !peer->links.count;
	input->due = true;
	if (!ldp_mapping_fits(peer, &fec)) {
		hinder(input, LDP_OVERSIZED, NULL);
		return;
	}
	input->from.label = ldp_label_alloc(ldp);
	if (input->from.label == LABEL_NONE)
		wait_on(input, LDP_STARVED, &ldp->starved);
	else
		hinder(input, LDP_UNHINDERED, NULL);
}

void ldp_input_free_label(struct ldp *ldp, struct ldp_input *input)
{
	if (input->from.label != LABEL_NONE)
		ldp->hooks.label_free(ldp->context, input->from.label);
	list_remove(&input->waiting);
	*input = (struct ldp_input){ .from = { input->from.peer, LABEL_NONE },
				     .slot = input->slot,
				     .tunnelled = input->tunnelled };
}

/* RFC 6388 2.4.2 */
void ldp_input_detach(struct ldp *ldp, struct ldp_tree *tree, struct ldp_input *input)
{
	struct ldp_peer *peer = input->from.peer;

	if (!peer)
		return;
	/* A peer that has withdrawn its capability has dropped our mappings with it. */
	if (input->known && ldp_peer_is_up(peer) && ldp_peer_speaks_plane(peer, tree->info.plane)) {
		struct ldp_label *label = ldp_label_share(input->from.label);
		struct ldp_fec fec = ldp_tree_fec(tree);

		ldp_withdraw(peer, &fec, label);
		ldp_label_put(ldp, label);
		input->from.label = LABEL_NONE;
	}
	ldp_input_free_label(ldp, input);
	input->from.peer = NULL;
	tree->changed = true;
}

void ldp_trees_resume(struct ldp_peer *peer)
{
	struct ldp_input *input;

	while ((input = first_waiting(&peer->unsent_trees)) && !ldp_peer_is_congested(peer))
		send_mapping(owner(input), input);
	if (!input && !peer->ldp->holding)
		ldp_restart_trees_sent(peer);
}

void ldp_trees_release_held(struct ldp *ldp)
{
	struct ldp_input *input;

	while ((input = first_waiting(&ldp->held)))
		hinder(input, LDP_UNSENT, &input->from.peer->unsent_trees);
}

static void make_stale(struct ldp *ldp, struct ldp_tree *tree, struct ldp_errand *errand)
{
	struct ldp_tree_label *branch = ldp_branch_to(tree, errand->peer);
	struct ldp_input *input = ldp_input_of(tree, errand->peer);

	if (branch) {
		branch->stale = true;
		branch->confirmation = LDP_UNASKED;
	}
	if (!input || !input->known)
		return;
	input->ask |= input->asked;
	input->asked = false;
	input->due = true;
	/* The new session starts from the assumption that packets come. */
	input->from.dry = false;
	ldp_tree_update(ldp, tree, true);
}

void ldp_trees_make_stale(struct ldp_peer *peer)
{
	ldp_trees_visit(peer->ldp, NULL, make_stale, &(struct ldp_errand){ .peer = peer });
}

static void drop_if_oversized(struct ldp *ldp, struct ldp_tree *tree, struct ldp_errand *errand)
{
	struct ldp_input *input = ldp_input_of(tree, errand->peer);
	struct ldp_fec fec = ldp_tree_fec(tree);

	if (!input || ldp_mapping_fits(errand->peer, &fec))
		return;
	ldp_input_free_label(ldp, input);
	hinder(input, LDP_OVERSIZED, NULL);
	ldp_tree_update(ldp, tree, true);
}

void ldp_trees_drop_oversized(struct ldp_peer *peer)
{
	ldp_trees_visit(peer->ldp, NULL, drop_if_oversized, &(struct ldp_errand){ .peer = peer });
}

static void retry_waiting(struct timer *timer)
{
	struct ldp_waitlist *list = container_of(timer, struct ldp_waitlist, timer);
	struct ldp *ldp = list->ldp;
	struct ldp_input *input;

	while ((input = first_waiting(&list->trees))) {
		ldp_input_attach(ldp, owner(input), input, input->from.peer);
		if (input->hindrance != LDP_STARVED)
			ldp_tree_update(ldp, owner(input), true);
		else if (list == &ldp->starved)
			return;
	}
}

static void take_back(struct ldp *ldp, struct ldp_tree *tree, struct ldp_errand *errand)
{
	struct ldp_input *input = ldp_input_of(tree, errand->peer);

	if (!input || !input->known || !ldp_label_matches(errand->label, input->from.label))
		return;
	ldp_input_free_label(ldp, input);
	wait_on(input, LDP_REFUSED, &ldp->refused);
	ldp_tree_update(ldp, tree, true);
}

void ldp_tree_released(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label)
{
	ldp_trees_visit(peer->ldp, fec, take_back,
			&(struct ldp_errand){ .peer = peer, .label = label });
}

static void answer(struct ldp *ldp, struct ldp_tree *tree, struct ldp_errand *errand)
{
	struct ldp_input *input = ldp_input_of(tree, errand->peer);
	struct ldp_fec fec = ldp_tree_fec(tree);

	if (!input || input->from.label == LABEL_NONE || input->hindrance == LDP_HELD)
		return;
	ldp_send_answer(errand->peer, &fec, input->from.label, errand->request_id);
	errand->status = LDP_OK;
	input->known = true;
	/* An answer has no marks, so a mapping that needs one follows it. */
	input->due = input->from.standby && ldp_peer_can(errand->peer, LDP_CAP_FEED);
	hinder(input, LDP_UNHINDERED, NULL);
	ldp_input_announce(ldp, tree, input, input->from.standby);
}

enum ldp_status ldp_tree_requested(struct ldp_peer *peer, const struct ldp_fec *fec,
				   uint32_t request_id)
{
	struct ldp_errand errand = { .peer = peer, .request_id = request_id };

	errand.status = LDP_NO_ROUTE;
	ldp_trees_visit(peer->ldp, fec, answer, &errand);
	return errand.status;
}

void ldp_tree_hear(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label,
		   enum ldp_tree_news news)
{
	struct ldp_tree *tree = ldp_tree_find(peer->ldp, fec);
	struct ldp_input *input = tree ? ldp_input_of(tree, peer) : NULL;

	/* RFC 6388 8.4.5 */
	if (!input || !input->known || !ldp_label_matches(label, input->from.label))
		return;
	if (news == LDP_NEWS_CONFIRMED)
		input->asked = false;
	else
		input->from.dry = news == LDP_NEWS_DRY;
	ldp_tree_update(peer->ldp, tree, false);
}

static void waitlist_init(struct ldp *ldp, struct ldp_waitlist *list, usec_t delay)
{
	list->ldp = ldp;
	list->delay = delay;
	list_init(&list->trees);
	timer_init(&list->timer, ldp->env->timers, retry_waiting);
}

void ldp_inputs_init(struct ldp *ldp)
{
	list_init(&ldp->held);
	waitlist_init(ldp, &ldp->starved, LDP_LABEL_RETRY_DELAY);
	waitlist_init(ldp, &ldp->refused, REFUSED_RETRY_DELAY);
}

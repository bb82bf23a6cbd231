// SPDX-License-Identifier: GPL-2.0-or-later
/* From trees to NHLFEs, ILMs and FTNs. */
#include "base/wire.h"
#include "router/distinct.h"
#include "router/flows.h"
#include "router/limits.h"
#include "router/planes.h"
#include "router/relays.h"
#include "router/sources.h"
#include "router/trees.h"

struct tree *tree_of(struct router *router, struct ldp_tree *ldp)
{
	struct ldp_tree_info *info = ldp_tree_info(ldp);
	struct writer serial;
	struct tree *tree;

	if (info->user)
		return info->user;
	tree = xnew(struct tree);
	tree->ldp = ldp;
	tree->in_labels[0] = LABEL_NONE;
	tree->in_labels[1] = LABEL_NONE;
	serial = writer_of(tree->serial, sizeof(tree->serial));
	put_u64(&serial, router->next_tree_serial++);
	patricia_insert(&router->trees, tree);
	info->user = tree;
	return tree;
}

static size_t count_branches(const struct tree *tree)
{
	size_t count;

	ldp_tree_branches(tree->ldp, &count);
	return count;
}

bool tree_feeds_others(const struct tree *tree)
{
	return ldp_tree_is_root(tree->ldp) && count_branches(tree);
}

/* Whether @tree, as its flow's leaf, also forwards to the branches of @other. */
static bool splices(const struct tree *tree, const struct tree *other)
{
	return other != tree && ldp_tree_is_root(other->ldp) &&
	       tree_plane(other) == tree_plane(tree);
}

static const struct flow *served_flow(const struct tree *tree)
{
	return ldp_tree_is_leaf(tree->ldp) ? tree->flow : NULL;
}

static size_t count_outputs(const struct tree *tree)
{
	const struct flow *flow = served_flow(tree);
	size_t count = count_branches(tree);
	struct tree **other;

	if (!flow)
		return count;
	vec_for_each(other, &flow->trees)
		if (splices(tree, *other))
			count += count_branches(*other);
	return count + flow->ports.count;
}

/* False if the peer is out of reach. One that we share no link with is reached by an LSP. */
static bool make_branch(const struct router *router, uint8_t plane, const struct ldp_tree_label *to,
			struct fib_branch *branch)
{
	const struct ldp_peer_link *link = planes_link_to(router, plane, to->peer);
	uint32_t tunnel = link ? LABEL_NONE : ldp_peer_tunnel(to->peer);

	if (link) {
		branch->type = FIB_BRANCH_LABEL;
		branch->ifindex = link->ifindex;
		branch->via = link->addr;
	} else if (tunnel != LABEL_NONE) {
		/* RFC 7060 5 */
		branch->type = FIB_BRANCH_REENTER;
		branch->stack.labels[branch->stack.count++] = tunnel;
	} else {
		return false;
	}
	branch->stack.labels[branch->stack.count++] = to->label;
	return true;
}

void tree_add_label_branches(const struct router *router, const struct tree *tree,
			     struct fib_nhlfe *nhlfe)
{
	size_t count;
	const struct ldp_tree_label *labels = ldp_tree_branches(tree->ldp, &count);

	for (size_t i = 0; i < count; i++)
		nhlfe->branch_count += make_branch(router, tree_plane(tree), &labels[i],
						   &nhlfe->branches[nhlfe->branch_count]);
}

static void add_flow_branches(const struct router *router, const struct tree *tree,
			      struct fib_nhlfe *nhlfe)
{
	const uint32_t *ifindex;
	struct tree **other;

	vec_for_each(other, &tree->flow->trees)
		if (splices(tree, *other))
			tree_add_label_branches(router, *other, nhlfe);
	vec_for_each(ifindex, &tree->flow->ports) {
		struct fib_branch *branch = &nhlfe->branches[nhlfe->branch_count++];

		branch->type = FIB_BRANCH_POP;
		branch->ifindex = *ifindex;
	}
}

static struct fib_guard make_guard(const struct router *router, const struct tree *tree,
				   const struct ldp_tree_feed *feed)
{
	struct fib_guard guard = { .primary_label = feed->guard_labels[0],
				   .standby_label = feed->guard_labels[1] };

	if (feed->guard == LDP_GUARD_MERGE)
		guard.mode = FIB_GUARD_MERGE;
	if (feed->guard == LDP_GUARD_STANDBY) {
		guard.mode = FIB_GUARD_STANDBY;
		guard.watched_ifindex =
			planes_link_to(router, tree_plane(tree), feed->first)->ifindex;
	}
	return guard;
}

static void state_nhlfe(struct router *router, const struct tree *tree,
			const struct ldp_tree_feed *feed)
{
	struct fib_nhlfe *nhlfe =
		xcalloc(1, sizeof(*nhlfe) + (count_outputs(tree) + 1) * sizeof(nhlfe->branches[0]));

	nhlfe->id = tree->nhlfe;
	nhlfe->guard = make_guard(router, tree, feed);
	tree_add_label_branches(router, tree, nhlfe);
	if (served_flow(tree))
		add_flow_branches(router, tree, nhlfe);
	relays_add_branch(router, tree, nhlfe);
	nhlfe->branch_count = keep_distinct(nhlfe->branches, nhlfe->branch_count,
					    sizeof(*nhlfe->branches));
	limits_fit_branches(router, nhlfe);
	fib_set(&router->fib, FIB_NHLFE, nhlfe);
	free(nhlfe);
}

/* A label that we have given up may be another tree's by now, and then its ILM must stay. */
static void shut_label(struct router *router, const struct tree *tree, uint32_t label)
{
	const struct fib_ilm *ilm = fib_get(&router->fib, FIB_ILM, &label);

	if (ilm && ilm->nhlfe == tree->nhlfe)
		fib_unset(&router->fib, FIB_ILM, &label);
}

static void state_ilms(struct router *router, struct tree *tree, const uint32_t labels[2])
{
	for (size_t i = 0; i < ARRAY_SIZE(tree->in_labels); i++) {
		struct fib_ilm ilm = { labels[i], tree->nhlfe, .plane = tree_plane(tree) };
		uint32_t old = tree->in_labels[i];

		if (old != labels[0] && old != labels[1])
			shut_label(router, tree, old);
		tree->in_labels[i] = labels[i];
		if (labels[i] != LABEL_NONE)
			fib_set(&router->fib, FIB_ILM, &ilm);
	}
}

static void state_ftn(struct router *router, struct tree *tree)
{
	struct fib_ftn ftn;

	memset(&ftn, 0, sizeof(ftn));
	ftn.flow = (struct flow_key){ tree->flow->id.group, tree->flow->id.source,
				      tree_plane(tree) };
	ftn.nhlfe = tree->nhlfe;
	ftn.ifindex = tree->flow->source->ifindex;
	fib_set(&router->fib, FIB_FTN, &ftn);
	tree->has_ftn = true;
}

/* Likewise the flow may already enter another tree. */
void tree_drop_ftn(struct router *router, struct tree *tree)
{
	const struct fib_ftn *ftn;
	struct flow_key key;

	if (!tree->has_ftn)
		return;
	tree->has_ftn = false;
	key = (struct flow_key){ tree->flow->id.group, tree->flow->id.source, tree_plane(tree) };
	ftn = fib_get(&router->fib, FIB_FTN, &key);
	if (ftn && ftn->nhlfe == tree->nhlfe)
		fib_unset(&router->fib, FIB_FTN, &key);
}

static void drop_entries(struct router *router, struct tree *tree)
{
	if (!tree->nhlfe)
		return;
	tree_drop_ftn(router, tree);
	state_ilms(router, tree, (const uint32_t[]){ LABEL_NONE, LABEL_NONE });
	fib_unset(&router->fib, FIB_NHLFE, &tree->nhlfe);
	fib_give_back_nhlfe_id(&router->fib, tree->nhlfe);
	tree->nhlfe = 0;
}

static bool have_nhlfe(struct router *router, struct tree *tree)
{
	uint32_t id = tree->nhlfe ? tree->nhlfe : fib_take_nhlfe_id(&router->fib);

	if (id == POOL_EMPTY) {
		log_limited(router->env->log, &router->tree_log, env_now(router->env), TOPIC_ROUTER,
			    "no NHLFE ID is left for a tree");
		return false;
	}
	tree->nhlfe = id;
	return true;
}

/* A tree belongs to a flow while it is rooted here, or the flow is its leaf. */
static void tell_flow(struct router *router, struct tree *tree)
{
	struct ip_addr source, group;

	if (ldp_tree_is_root(tree->ldp) && ldp_tree_flow(tree->ldp, &source, &group) &&
	    addr_is_global(&source) && addr_is_routable_group(&group))
		flow_adopt(router, tree, &source, &group);
	else if (!ldp_tree_is_leaf(tree->ldp))
		flow_disown(router, tree);
}

static void update_tree(struct work_queue *queue, struct list *work)
{
	struct router *router = container_of(queue, struct router, tree_queue);
	struct tree *tree = container_of(work, struct tree, work);
	bool ingress = ldp_tree_is_root(tree->ldp) && served_flow(tree);
	struct ldp_tree_feed feed = ldp_tree_feed(tree->ldp);
	size_t inputs;

	ldp_tree_upstreams(tree->ldp, &inputs);
	if (!ingress)
		tree_drop_ftn(router, tree);
	if (tree->relay)
		relay_changed(router, tree->relay);
	if (tree->signalled)
		tell_flow(router, tree);
	tree->signalled = false;
	if (!ingress && !inputs) {
		drop_entries(router, tree);
	} else if (have_nhlfe(router, tree)) {
		state_nhlfe(router, tree, &feed);
		state_ilms(router, tree, feed.labels);
		if (ingress && !router->recovering)
			state_ftn(router, tree);
	}
}

void tree_changed(struct router *router, struct tree *tree)
{
	work_add(&router->tree_queue, &tree->work);
}

static void queue_tree(void *item, void *context)
{
	tree_changed(context, item);
}

void trees_restate(struct router *router)
{
	patricia_walk(&router->trees, queue_tree, router);
}

void trees_on_change(void *context, struct ldp_tree *ldp)
{
	struct tree *tree = tree_of(context, ldp);

	tree->signalled = true;
	tree_changed(context, tree);
}

void trees_on_free(void *context, struct ldp_tree *ldp)
{
	struct tree *tree = ldp_tree_info(ldp)->user;
	struct router *router = context;

	if (!tree)
		return;
	drop_entries(router, tree);
	flow_disown(router, tree);
	list_remove(&tree->work);
	free(patricia_remove(&router->trees, tree->serial));
}

void trees_init(struct router *router)
{
	router->trees = PATRICIA_OF(struct tree, serial);
	work_init(&router->tree_queue, router->env->timers, update_tree);
}

void trees_free(struct router *router)
{
	work_stop(&router->tree_queue);
}

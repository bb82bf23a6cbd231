// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * To other domains a whole domain is one node of a tree, as in section 4.4 of Ogashiwa's thesis.
 * Inside, each feed has an mLDP tree of its own in its plane, rooted at the router where it enters
 * and named by that router's label for it. So two feeds of one flow never mix, and the routers
 * between need know nothing of other domains.
 */
#include "base/wire.h"
#include "router/distinct.h"
#include "router/flows.h"
#include "router/limits.h"
#include "router/relays.h"
#include "router/trees.h"

struct relay_key {
	struct flow_id flow;
	uint8_t plane;
	uint8_t label[sizeof(uint32_t)]; /* 0 where the source is in our domain */
};

struct relay {
	struct relay_key key;
	struct sd_feed *feed;
	struct tree *tree; /* inside the domain: the one that feeds it, or the one that it feeds */
	uint32_t nhlfe;	   /* 0 for none */
	struct list work;
};

void relay_changed(struct router *router, struct relay *relay)
{
	work_add(&router->relay_queue, &relay->work);
}

static void leave_tree(struct router *router, struct relay *relay)
{
	struct tree *tree = relay->tree;

	if (!tree)
		return;
	relay->tree = NULL;
	tree->relay = NULL;
	tree_changed(router, tree);
	ldp_tree_leave(router->ldp, tree->ldp);
}

static void choose_tree(struct router *router, struct relay *relay)
{
	const struct sd_feed *feed = relay->feed;
	bool is_leaf = feed->input == SD_FROM_INSIDE;
	const struct ip_addr *root = is_leaf ? &feed->upstream.addr : &router->address;
	struct tree *tree;

	if (!is_leaf && !feed->to_inside) {
		leave_tree(router, relay);
		return;
	}
	if (relay->tree)
		return;
	tree = tree_of(router, ldp_tree_join_id(router->ldp, root, feed->plane,
						is_leaf ? feed->upstream.label : feed->label));
	if (tree->relay)
		return;
	relay->tree = tree;
	tree->relay = relay;
	tree_changed(router, tree);
}

static struct fib_nhlfe *make_room(struct fib_nhlfe *nhlfe, size_t more)
{
	struct fib_nhlfe *larger = xcalloc(1, sizeof(*nhlfe) + (nhlfe->branch_count + more) *
								       sizeof(nhlfe->branches[0]));

	memcpy(larger, nhlfe, fib_object_size(FIB_NHLFE, nhlfe));
	free(nhlfe);
	return larger;
}

static struct fib_nhlfe *add_tree(const struct router *router, const struct tree *tree,
				  struct fib_nhlfe *nhlfe)
{
	size_t count;

	ldp_tree_branches(tree->ldp, &count);
	nhlfe = make_room(nhlfe, count);
	tree_add_label_branches(router, tree, nhlfe);
	return nhlfe;
}

/* Our hosts, and the routers whose route to the source leads to us. */
static struct fib_nhlfe *add_receivers(const struct router *router, const struct relay *relay,
				       struct fib_nhlfe *nhlfe)
{
	const struct flow *flow = patricia_find(&router->flows, &relay->key.flow);
	const uint32_t *ifindex;
	struct tree **tree;

	if (!flow)
		return nhlfe;
	vec_for_each(tree, &flow->trees)
		if (tree_feeds_others(*tree) && tree_plane(*tree) == relay->key.plane)
			nhlfe = add_tree(router, *tree, nhlfe);
	nhlfe = make_room(nhlfe, flow->ports.count);
	vec_for_each(ifindex, &flow->ports) {
		struct fib_branch *branch = &nhlfe->branches[nhlfe->branch_count++];

		branch->type = FIB_BRANCH_POP;
		branch->ifindex = *ifindex;
	}
	return nhlfe;
}

static void state_entries(struct router *router, const struct relay *relay)
{
	const struct sd_feed *feed = relay->feed;
	struct fib_ilm ilm = { feed->label, relay->nhlfe, .plane = feed->plane };
	struct fib_nhlfe *nhlfe = make_room(xnew(struct fib_nhlfe), feed->borders.count);
	const struct sd_next *next;

	nhlfe->id = relay->nhlfe;
	vec_for_each(next, &feed->borders) {
		struct fib_branch *branch = &nhlfe->branches[nhlfe->branch_count++];

		branch->type = FIB_BRANCH_LABEL;
		branch->ifindex = next->ifindex;
		branch->via = next->addr;
		branch->stack.labels[branch->stack.count++] = next->label;
	}
	if (relay->tree && feed->input != SD_FROM_INSIDE)
		nhlfe = add_tree(router, relay->tree, nhlfe);
	if (feed->to_hosts)
		nhlfe = add_receivers(router, relay, nhlfe);
	nhlfe->branch_count = keep_distinct(nhlfe->branches, nhlfe->branch_count,
					    sizeof(*nhlfe->branches));
	limits_fit_branches(router, nhlfe);
	fib_set(&router->fib, FIB_NHLFE, nhlfe);
	fib_set(&router->fib, FIB_ILM, &ilm);
	free(nhlfe);
}

static void update_relay(struct work_queue *queue, struct list *work)
{
	struct router *router = container_of(queue, struct router, relay_queue);
	struct relay *relay = container_of(work, struct relay, work);
	uint32_t id = relay->nhlfe ?: fib_take_nhlfe_id(&router->fib);

	sd_feed_update(relay->feed);
	choose_tree(router, relay);
	if (id == POOL_EMPTY)
		return;
	relay->nhlfe = id;
	state_entries(router, relay);
}

static void touch_source(struct router *router, const struct relay *relay)
{
	if (relay->feed->input == SD_FROM_SOURCE)
		flow_touch(router, &relay->key.flow);
}

void relays_on_change(void *context, struct sd_feed *feed)
{
	struct router *router = context;
	struct relay *relay = feed->user;

	if (!relay) {
		relay = xnew(struct relay);
		relay->key.flow = (struct flow_id){ feed->group, feed->source };
		relay->key.plane = feed->plane;
		store_be32(relay->key.label, feed->input == SD_FROM_SOURCE ? 0 : feed->label);
		relay->feed = feed;
		feed->user = relay;
		patricia_insert(&router->relays, relay);
		touch_source(router, relay);
	}
	relay_changed(router, relay);
}

void relays_on_free(void *context, struct sd_feed *feed)
{
	struct relay *relay = feed->user;
	struct router *router = context;

	leave_tree(router, relay);
	touch_source(router, relay);
	if (relay->nhlfe) {
		fib_unset(&router->fib, FIB_ILM, &feed->label);
		fib_unset(&router->fib, FIB_NHLFE, &relay->nhlfe);
		fib_give_back_nhlfe_id(&router->fib, relay->nhlfe);
	}
	list_remove(&relay->work);
	free(patricia_remove(&router->relays, &relay->key));
}

/* The longer prefix wins, as it does for unicast. */
static bool is_abroad(const struct router *router, const struct ip_addr *source)
{
	int len = sd_announces(router->superdomain, source);
	struct ospf_route route;

	return len >= 0 &&
	       !(ospf_route_lookup(router->ospf, source, &route) && route.prefix.len >= len);
}

void relays_share_flow(struct router *router, const struct flow *flow, struct plane_set *planes)
{
	const struct flow_id *id = &flow->id;
	struct relay *relay = patricia_from(&router->relays, &(struct relay_key){ .flow = *id });
	bool abroad = is_abroad(router, &id->source);
	const struct plane_set none = { 0 };

	for (; relay && memcmp(&relay->key.flow, id, sizeof(*id)) == 0;
	     relay = patricia_next(&router->relays, relay)) {
		if (relay->feed->input != SD_FROM_SOURCE)
			relay_changed(router, relay);
		else if (!abroad)
			plane_set_add(planes, relay->key.plane);
	}
	sd_join(router->superdomain, &id->source, &id->group, abroad ? planes : &none);
	if (abroad)
		*planes = none;
}

static const struct relay *relay_fed_by(const struct router *router, const struct tree *tree)
{
	if (tree->relay)
		return tree->relay->feed->input == SD_FROM_INSIDE ? tree->relay : NULL;
	if (!tree->flow || !ldp_tree_is_leaf(tree->ldp))
		return NULL;
	return patricia_find(&router->relays, &(struct relay_key){ .flow = tree->flow->id,
								   .plane = tree_plane(tree) });
}

void relays_add_branch(const struct router *router, const struct tree *tree,
		       struct fib_nhlfe *nhlfe)
{
	const struct relay *relay = relay_fed_by(router, tree);
	struct fib_branch *branch;

	if (!relay)
		return;
	branch = &nhlfe->branches[nhlfe->branch_count++];
	branch->type = FIB_BRANCH_REENTER;
	branch->stack.labels[branch->stack.count++] = relay->feed->label;
}

/* A flow whose source was out of reach is forgotten, and must be brought back. */
void relays_refresh(struct router *router)
{
	struct relay *relay;

	patricia_for_each(relay, &router->relays)
		touch_source(router, relay);
}

void relays_init(struct router *router)
{
	router->relays = PATRICIA_OF(struct relay, key);
	work_init(&router->relay_queue, router->env->timers, update_relay);
}

void relays_free(struct router *router)
{
	work_stop(&router->relay_queue);
	patricia_clear(&router->relays, free);
}

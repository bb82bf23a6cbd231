// SPDX-License-Identifier: GPL-2.0-or-later
/* From hosts' joins to the trees to be a leaf of. */
#include "router/edge.h"
#include "router/flows.h"
#include "router/relays.h"
#include "router/rules.h"
#include "router/sources.h"
#include "router/trees.h"

#define TREELESS_RETRY SEC

struct interest {
	struct router *router;
	const struct port *port;
	const struct ip_addr *group;
};

void flow_changed(struct router *router, struct flow *flow)
{
	work_add(&router->flow_queue, &flow->work);
}

static void queue_flow(void *item, void *context)
{
	flow_changed(context, item);
}

void flows_changed(struct router *router)
{
	patricia_walk(&router->flows, queue_flow, router);
}

static void name_expired(struct timer *timer)
{
	struct flow *flow = container_of(timer, struct flow, named_timer);

	tally_give_back(&flow->router->named_sources, flow->named_on);
	flow->named_on = NULL;
	flow_changed(flow->router, flow);
}

/* Finds or adds it, and queues it; so one that nobody wants is soon freed. */
static struct flow *touch_flow(struct router *router, const struct ip_addr *source,
			       const struct ip_addr *group)
{
	struct flow_id id = { *group, *source };
	struct flow *flow = patricia_find(&router->flows, &id);

	if (!flow) {
		flow = xnew(struct flow);
		flow->id = id;
		flow->router = router;
		timer_init(&flow->named_timer, router->env->timers, name_expired);
		flow->source = source_get(router, source);
		list_append(&flow->source->flows, &flow->by_source);
		patricia_insert(&router->flows, flow);
	}
	flow_changed(router, flow);
	return flow;
}

void flow_touch(struct router *router, const struct flow_id *id)
{
	touch_flow(router, &id->source, &id->group);
}

static void free_flow(void *item)
{
	struct flow *flow = item;

	timer_stop(&flow->named_timer);
	tally_give_back(&flow->router->named_sources, flow->named_on);
	list_remove(&flow->treeless);
	vec_free(&flow->ports);
	vec_free(&flow->trees);
	free(flow);
}

static void remove_flow(struct router *router, struct flow *flow)
{
	list_remove(&flow->work);
	list_remove(&flow->by_source);
	source_put(router, flow->source);
	free_flow(patricia_remove(&router->flows, &flow->id));
}

static void attach(struct flow *flow, struct tree *tree)
{
	if (!tree->flow)
		vec_push(&flow->trees, tree);
	tree->flow = flow;
}

void flow_adopt(struct router *router, struct tree *tree, const struct ip_addr *source,
		const struct ip_addr *group)
{
	attach(touch_flow(router, source, group), tree);
}

void flow_disown(struct router *router, struct tree *tree)
{
	struct flow *flow = tree->flow;
	struct tree **slot;

	if (!flow)
		return;
	tree_drop_ftn(router, tree);
	for (slot = flow->trees.items; *slot != tree; slot++)
		;
	vec_remove(&flow->trees, slot);
	tree->flow = NULL;
	flow_changed(router, flow);
}

static bool forwards_to(const struct router *router, const struct flow *flow,
			const struct port *port)
{
	enum edge_interest interest = edge_interest(router, port, &flow->id);

	if (interest != EDGE_ANY_SOURCE)
		return interest == EDGE_NAMED;
	return timer_running(&flow->named_timer) || active_is_announced(router, &flow->id);
}

static void find_ports(const struct router *router, struct flow *flow)
{
	flow->ports.count = 0;
	for (const struct port *port = NULL;
	     (port = edge_next_port(router, &flow->id.group, port));)
		if (forwards_to(router, flow, port))
			vec_push(&flow->ports, port->link.ifindex);
}

static struct plane_set wanted_planes(const struct router *router, const struct flow *flow)
{
	struct plane_set planes = { 0 };
	struct tree **tree;

	if (flow->ports.count)
		planes = rules_candidates(router, &flow->id.source, &flow->id.group);
	vec_for_each(tree, &flow->trees)
		if (tree_feeds_others(*tree))
			plane_set_add(&planes, tree_plane(*tree));
	return planes;
}

/* From the last, because leaving may take a tree off the flow. */
static void leave_others(struct router *router, struct flow *flow, const struct plane_set *planes)
{
	for (uint32_t i = flow->trees.count; i--;) {
		struct tree *tree = flow->trees.items[i];
		const struct ldp_tree_info *info = ldp_tree_info(tree->ldp);

		if (!ldp_tree_is_leaf(tree->ldp) || (plane_set_has(planes, info->plane) &&
						     addr_equal(&info->root, &flow->source->root)))
			continue;
		tree_changed(router, tree);
		if (!ldp_tree_is_root(tree->ldp))
			flow_disown(router, tree);
		ldp_tree_leave(router->ldp, tree->ldp);
	}
}

static void join(struct router *router, struct flow *flow, uint8_t plane)
{
	struct ldp_tree *joined = ldp_tree_join(router->ldp, &flow->source->root, plane,
						&flow->id.source, &flow->id.group);
	struct tree *tree;

	if (!joined) {
		if (!list_linked(&flow->treeless))
			list_append(&router->treeless_flows, &flow->treeless);
		timer_hasten(&router->treeless_timer, TREELESS_RETRY);
		return;
	}
	tree = tree_of(router, joined);
	attach(flow, tree);
	tree_changed(router, tree);
}

/* Only as many as there is room for, so that waiting costs nothing. */
static void retry_treeless(struct timer *timer)
{
	struct router *router = container_of(timer, struct router, treeless_timer);
	uint64_t max = limit_max(router->env, LIMIT_TREES);
	struct flow *flow = list_first(&router->treeless_flows, struct flow, treeless);

	for (uint64_t trees = router->trees.count; flow && trees < max; trees++) {
		list_remove(&flow->treeless);
		flow_changed(router, flow);
		flow = list_first(&router->treeless_flows, struct flow, treeless);
	}
	if (flow)
		timer_start(timer, TREELESS_RETRY);
}

static void update_flow(struct work_queue *queue, struct list *work)
{
	struct router *router = container_of(queue, struct router, flow_queue);
	struct flow *flow = container_of(work, struct flow, work);
	struct plane_set planes;

	find_ports(router, flow);
	planes = wanted_planes(router, flow);
	relays_share_flow(router, flow, &planes);
	if (flow->source->root.family == IP_NONE)
		planes = (struct plane_set){ 0 };
	leave_others(router, flow, &planes);
	for (unsigned int id = 0; (id = plane_set_next(&planes, id)) < PLANE_COUNT; id++)
		join(router, flow, id);
	if (flow->trees.count && addr_equal(&flow->source->root, &router->address))
		active_watch(router, &flow->id);
	if (!flow->ports.count && !flow->trees.count)
		remove_flow(router, flow);
}

static void touch_listed(const struct ip_addr *source, void *context)
{
	const struct interest *interest = context;

	touch_flow(interest->router, source, interest->group);
}

static void touch_group(const struct ip_addr *group, void *context)
{
	struct interest interest = *(const struct interest *)context;
	struct router *router = interest.router;
	struct flow *flow = patricia_from(&router->flows, &(struct flow_id){ .group = *group });

	for (; flow && addr_equal(&flow->id.group, group);
	     flow = patricia_next(&router->flows, flow))
		flow_changed(router, flow);
	interest.group = group;
	if (interest.port && port_is_edge(interest.port))
		edge_each_source(router, interest.port, group, touch_listed, &interest);
}

void flows_on_interest(void *context, uint32_t ifindex, const struct ip_addr *group,
		       const struct ip_addr *source)
{
	struct router *router = context;

	if (source)
		touch_flow(router, source, group);
	else
		touch_group(group, &(struct interest){ .router = router,
						       .port = port_find(router, ifindex) });
}

/* A name outlasts the record that brought it, so the limits on records do not bound these. */
void flows_on_named(void *context, uint32_t ifindex, const struct ip_addr *group,
		    const struct ip_addr *source, usec_t time)
{
	struct router *router = context;
	struct flow *flow = touch_flow(router, source, group);
	struct ip_addr link = tally_link(ifindex);

	if (!flow->named_on) {
		if (tally_of(&router->named_sources, &link) >=
		    limit_max(router->env, LIMIT_NAMED_SOURCES)) {
			limit_refuse(router->env, LIMIT_NAMED_SOURCES,
				     "%s: source %s of %s is forwarded only if it is announced",
				     port_find(router, ifindex)->link.name, addr_str(source).s,
				     addr_str(group).s);
			return;
		}
		flow->named_on = tally_take(&router->named_sources, &link);
	}
	timer_start(&flow->named_timer, MAX(time, timer_remaining(&flow->named_timer)));
}

void flows_on_announcement(struct router *router, const struct flow_id *id)
{
	if (edge_takes_any_source(router, &id->group))
		touch_flow(router, &id->source, &id->group);
}

/* Of a port that is down or gone, we no longer know what it wanted. */
void flows_on_port(void *context, uint32_t ifindex)
{
	struct router *router = context;
	const struct port *port = port_find(router, ifindex);

	if (port && port->in_use && port_is_edge(port))
		edge_each_group(router, port, touch_group,
				&(struct interest){ .router = router, .port = port });
	else
		flows_changed(router);
}

void flows_init(struct router *router)
{
	router->flows = PATRICIA_OF(struct flow, id);
	work_init(&router->flow_queue, router->env->timers, update_flow);
	tally_init(&router->named_sources);
	list_init(&router->treeless_flows);
	timer_init(&router->treeless_timer, router->env->timers, retry_treeless);
}

void flows_free(struct router *router)
{
	work_stop(&router->flow_queue);
	timer_stop(&router->treeless_timer);
	patricia_clear(&router->flows, free_flow);
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Finding sources. */
#include "router/flows.h"
#include "router/ports.h"
#include "router/sources.h"

static void locate(const struct router *router, struct source *source)
{
	const struct port *port = port_facing(router, &source->addr);
	uint32_t advertiser = port ? 0 : ospf_address_router(router->ospf, &source->addr);

	source->ifindex = port ? port->link.ifindex : 0;
	if (port || advertiser == router->config->router_id)
		source->root = router->address;
	else if (!advertiser || !ospf_router_address(router->ospf, advertiser, &source->root))
		source->root = (struct ip_addr){ 0 };
}

static void update_source(struct work_queue *queue, struct list *work)
{
	struct router *router = container_of(queue, struct router, source_queue);
	struct source *source = container_of(work, struct source, work);
	struct source old = *source;
	struct flow *flow;

	locate(router, source);
	if (addr_equal(&old.root, &source->root) && old.ifindex == source->ifindex)
		return;
	log_debug(router->env->log, TOPIC_ROUTER, "source %s: the root is %s",
		  addr_str(&source->addr).s, addr_str(&source->root).s);
	list_for_each_entry(flow, &source->flows, by_source)
		flow_changed(router, flow);
}

struct source *source_get(struct router *router, const struct ip_addr *addr)
{
	struct source *source = patricia_find(&router->sources, addr);

	if (source)
		return source;
	source = xnew(struct source);
	source->addr = *addr;
	list_init(&source->flows);
	locate(router, source);
	patricia_insert(&router->sources, source);
	return source;
}

void source_put(struct router *router, struct source *source)
{
	if (!list_empty(&source->flows))
		return;
	list_remove(&source->work);
	free(patricia_remove(&router->sources, &source->addr));
}

static void queue_source(void *item, void *context)
{
	struct source *source = item;
	struct router *router = context;

	work_add(&router->source_queue, &source->work);
}

void sources_reroute(struct router *router)
{
	patricia_walk(&router->sources, queue_source, router);
}

void sources_init(struct router *router)
{
	router->sources = PATRICIA_OF(struct source, addr);
	work_init(&router->source_queue, router->env->timers, update_source);
}

void sources_free(struct router *router)
{
	work_stop(&router->source_queue);
	patricia_clear(&router->sources, free);
}

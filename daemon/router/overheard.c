// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A kernel goes on forwarding when its daemon crashes or restarts, though the Hellos stop. Its
 * packets reach our port, where no FTN takes them, so the router that takes over can leave
 * each flow to it for as long as they come.
 */
#include "base/wire.h"
#include "router/flows.h"
#include "router/overheard.h"
#include "router/ports.h"

/* The kernel reports a flow once a second, or with its next packet after that. */
#define SHORTEST_GAP SEC
#define LONGEST_GAP (8 * SEC)

struct overheard_key {
	uint8_t ifindex[sizeof(uint32_t)];
	struct flow_id id;
};

struct overheard {
	struct overheard_key key;
	usec_t heard_at;
	bool flows;	 /* else it is a ghost's and overdue, and is kept to learn its gap */
	bool from_ghost; /* which it stays for as long as it flows */
	struct timer timer;
	struct router *router;
};

static struct overheard_key key_of(uint32_t ifindex, const struct flow_id *id)
{
	struct overheard_key key = { .id = *id };

	store_be32(key.ifindex, ifindex);
	return key;
}

static bool is_from_ghost(const struct overheard *flow)
{
	return flow && flow->flows &&
	       (flow->from_ghost ||
		flow->heard_at >= forwarders_ghost_since(flow->router->forwarders,
							 load_be32(flow->key.ifindex),
							 flow->key.id.group.family));
}

bool overheard_from_ghost(const struct router *router, uint32_t ifindex, const struct flow_id *id)
{
	struct overheard_key key = key_of(ifindex, id);

	return is_from_ghost(patricia_find(&router->overheard, &key));
}

static void review_flow(const struct overheard *flow)
{
	flows_on_interest(flow->router, load_be32(flow->key.ifindex), &flow->key.id.group,
			  &flow->key.id.source);
}

static void free_overheard(void *item)
{
	struct overheard *flow = item;

	timer_stop(&flow->timer);
	free(flow);
}

static void overdue(struct timer *timer)
{
	struct overheard *flow = container_of(timer, struct overheard, timer);

	if (!is_from_ghost(flow)) {
		free_overheard(patricia_remove(&flow->router->overheard, &flow->key));
		return;
	}
	review_flow(flow);
	flow->flows = false;
	flow->from_ghost = false;
	timer_start(timer, flow->heard_at + LONGEST_GAP - env_now(flow->router->env));
}

/* The next report is overdue after a quarter more than the last gap. */
static void hear(struct overheard *flow)
{
	usec_t now = env_now(flow->router->env);
	usec_t gap = MAX(now - flow->heard_at, SHORTEST_GAP);

	flow->heard_at = now;
	flow->flows = true;
	flow->from_ghost = is_from_ghost(flow);
	timer_start(&flow->timer, MIN(gap, LONGEST_GAP) * 5 / 4);
}

void overheard_on_miss(struct router *router, const struct flow_key *missed, uint32_t ifindex)
{
	struct overheard_key key = key_of(ifindex,
					  &(struct flow_id){ missed->group, missed->source });
	struct overheard *flow = patricia_find(&router->overheard, &key);
	const struct port *port = port_find(router, ifindex);
	bool was_from_ghost = is_from_ghost(flow);

	if (!port || link_reaches(&port->link, &missed->source))
		return;
	if (!flow && router->overheard.count >= limit_max(router->env, LIMIT_OVERHEARD_FLOWS)) {
		limit_refuse(router->env, LIMIT_OVERHEARD_FLOWS,
			     "%s: another router's flow is not noted", port->link.name);
		return;
	}
	if (!flow) {
		flow = xnew(struct overheard);
		flow->key = key;
		flow->router = router;
		flow->heard_at = env_now(router->env);
		timer_init(&flow->timer, router->env->timers, overdue);
		patricia_insert(&router->overheard, flow);
	}
	hear(flow);
	if (!was_from_ghost && is_from_ghost(flow))
		review_flow(flow);
}

void overheard_init(struct router *router)
{
	router->overheard = PATRICIA_OF(struct overheard, key);
}

void overheard_free(struct router *router)
{
	patricia_clear(&router->overheard, free_overheard);
}

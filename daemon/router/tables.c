// SPDX-License-Identifier: GPL-2.0-or-later
/* Copies of kernel routing tables, read whole after each change. */
#include "router/ports.h"
#include "router/tables.h"

#define RETRY_DELAY SEC

struct table_prefix {
	struct ip_prefix prefix;
	VEC(struct table_route) routes;
};

struct table {
	uint32_t number;
	struct patricia prefixes;
};

struct tables {
	struct router *router;
	VEC(struct table) followed;
	VEC(struct next_hop) answer;
	struct timer read_timer;
	struct log_limit log_limit;
};

static void free_prefix(void *item)
{
	struct table_prefix *entry = item;

	vec_free(&entry->routes);
	free(entry);
}

static void take_route(void *context, const struct table_route *route)
{
	struct table_prefix *entry = patricia_find(context, &route->prefix);

	if (!entry) {
		entry = xnew(struct table_prefix);
		entry->prefix = route->prefix;
		patricia_insert(context, entry);
	}
	vec_push(&entry->routes, *route);
}

/* On failure the old copy stays. */
static int read_table(struct kernel *kernel, struct table *table)
{
	struct patricia prefixes = PATRICIA_OF(struct table_prefix, prefix);
	int err = kernel->ops->read_table(kernel, table->number, take_route, &prefixes);

	patricia_clear(err ? &prefixes : &table->prefixes, free_prefix);
	if (!err)
		table->prefixes = prefixes;
	return err;
}

static void read_all(struct timer *timer)
{
	struct tables *tables = container_of(timer, struct tables, read_timer);
	struct router *router = tables->router;
	struct table *table;

	vec_for_each(table, &tables->followed) {
		int err = read_table(router->fib.kernel, table);

		if (!err)
			continue;
		log_limited(router->env->log, &tables->log_limit, env_now(router->env), TOPIC_PLANE,
			    "cannot read routing table %u, will keep trying: %s", table->number,
			    strerror(-err));
		timer_start(timer, RETRY_DELAY);
	}
	ldp_routes_changed(router->ldp);
}

void router_table_changed(struct router *router)
{
	timer_hasten(&router->tables->read_timer, 0);
}

static struct table *find_table(const struct tables *tables, uint32_t number)
{
	struct table *table;

	vec_for_each(table, &tables->followed)
		if (table->number == number)
			return table;
	return NULL;
}

static bool is_among(uint32_t number, const uint32_t *numbers, size_t count)
{
	while (count--)
		if (numbers[count] == number)
			return true;
	return false;
}

void tables_follow(struct router *router, const uint32_t *numbers, size_t count)
{
	struct tables *tables = router->tables;
	struct kernel *kernel = router->fib.kernel;
	bool added = false;

	for (uint32_t i = tables->followed.count; i--;) {
		struct table *table = &tables->followed.items[i];

		if (is_among(table->number, numbers, count))
			continue;
		kernel->ops->forget_table(kernel, table->number);
		patricia_clear(&table->prefixes, free_prefix);
		vec_remove(&tables->followed, table);
	}
	for (size_t i = 0; i < count; i++) {
		if (find_table(tables, numbers[i]))
			continue;
		vec_push(&tables->followed,
			 ((struct table){ numbers[i], PATRICIA_OF(struct table_prefix, prefix) }));
		added = true;
	}
	/* At once, or the plane's trees would first move to its fallback. */
	if (added)
		read_all(&tables->read_timer);
}

/* Linux keeps a route whose link has lost carrier. One with no link at all discards. */
static bool is_alive(const struct router *router, const struct table_route *route)
{
	const struct port *port = port_find(router, route->hop.ifindex);

	return !route->hop.ifindex || (port && port->link.up);
}

bool tables_route(const struct router *router, uint32_t number, const struct ip_addr *root,
		  struct ldp_root_route *route)
{
	struct tables *tables = router->tables;
	const struct table *table = find_table(tables, number);
	const struct table_prefix *entry = table ? patricia_longest_match(&table->prefixes, root) :
						   NULL;
	const struct table_route *each;
	uint32_t metric = UINT32_MAX;

	if (!entry)
		return false;
	vec_for_each(each, &entry->routes)
		if (is_alive(router, each))
			metric = MIN(metric, each->metric);
	tables->answer.count = 0;
	vec_for_each(each, &entry->routes)
		if (each->metric == metric && each->hop.ifindex && is_alive(router, each))
			vec_push(&tables->answer, each->hop);
	route->hops = tables->answer.items;
	route->hop_count = tables->answer.count;
	return route->hop_count;
}

void tables_init(struct router *router)
{
	router->tables = xnew(struct tables);
	router->tables->router = router;
	timer_init(&router->tables->read_timer, router->env->timers, read_all);
}

void tables_free(struct router *router)
{
	struct tables *tables = router->tables;

	tables_follow(router, NULL, 0);
	vec_free(&tables->followed);
	vec_free(&tables->answer);
	timer_stop(&tables->read_timer);
	free(tables);
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Dumps of one routing table, and the notifications that tell of changes to it. */
#include <errno.h>

#include "linux/route_codec.h"
#include "linux/table_watch.h"

#include <linux/rtnetlink.h>

/* Another daemon writes its routes in a burst, and may delete one just before it adds it again. */
#define CHANGE_DELAY (50 * MSEC)

struct table_dump {
	int af;
	uint32_t table;
	table_visit_fn *visit;
	void *context;
	union route_object object;
};

static uint32_t *find_table(const struct table_watch *watch, uint32_t table)
{
	uint32_t *each;

	vec_for_each(each, &watch->tables)
		if (*each == table)
			return each;
	return NULL;
}

static void take_event(void *context, const struct nlmsghdr *message)
{
	bool is_route = message->nlmsg_type == RTM_NEWROUTE || message->nlmsg_type == RTM_DELROUTE;
	struct table_watch *watch = context;

	if (!is_route || find_table(watch, route_table_of(message)))
		timer_hasten(&watch->timer, CHANGE_DELAY);
}

static void events_ready(struct watch *ready, int events)
{
	struct table_watch *watch = container_of(ready, struct table_watch, watch);

	if (!netlink_receive(watch->events, take_event, watch))
		return;
	loop_note_overrun(watch->loop, "plane table");
	timer_hasten(&watch->timer, CHANGE_DELAY);
}

static void announce(struct timer *timer)
{
	struct table_watch *watch = container_of(timer, struct table_watch, timer);

	watch->changed(watch->context);
}

static void unsubscribe(struct table_watch *watch)
{
	watch_release(&watch->watch);
	netlink_close(watch->events);
	watch->events = NULL;
	timer_stop(&watch->timer);
}

static int subscribe(struct table_watch *watch)
{
	int err = netlink_open(NETLINK_ROUTE, &watch->events);

	if (!err)
		err = route_subscribe(watch->events);
	if (err) {
		unsubscribe(watch);
		return err;
	}
	watch_init(&watch->watch, watch->loop, netlink_fd(watch->events), events_ready);
	watch_set(&watch->watch, EV_READ);
	return 0;
}

static void take_route(void *context, const struct nlmsghdr *message)
{
	struct table_dump *dump = context;
	const struct fib_route *route = &dump->object.route;
	struct table_route taken = { 0 };

	if (route_table_of(message) != dump->table ||
	    !route_decode_any(message, dump->af, &dump->object, &taken.metric))
		return;
	taken.prefix = route->prefix;
	if (!route->hop_count)
		dump->visit(dump->context, &taken);
	for (size_t i = 0; i < route->hop_count; i++) {
		taken.hop.ifindex = route->hops[i].ifindex;
		taken.hop.via = route->hops[i].via;
		dump->visit(dump->context, &taken);
	}
}

static int dump_family(struct netlink *requests, struct table_dump *dump, int af)
{
	struct nlmsghdr *message = netlink_request(requests, RTM_GETROUTE, 0, sizeof(struct rtmsg));
	struct rtmsg *header = mnl_nlmsg_get_payload(message);
	int err;

	dump->af = af;
	header->rtm_family = af;
	mnl_attr_put_u32(message, RTA_TABLE, dump->table);
	err = netlink_dump(requests, take_route, dump, NULL);
	/* A table comes into being with its first route. */
	return err == -ENOENT ? 0 : err;
}

int table_watch_read(struct table_watch *watch, struct netlink *requests, uint32_t table,
		     table_visit_fn *visit, void *context)
{
	struct table_dump dump = { .table = table, .visit = visit, .context = context };
	int err = watch->events ? 0 : subscribe(watch);

	if (!find_table(watch, table))
		vec_push(&watch->tables, table);
	if (!err)
		err = dump_family(requests, &dump, AF_INET6);
	return err ? err : dump_family(requests, &dump, AF_INET);
}

void table_watch_forget(struct table_watch *watch, uint32_t table)
{
	uint32_t *slot = find_table(watch, table);

	if (slot)
		vec_remove(&watch->tables, slot);
	if (!watch->tables.count)
		unsubscribe(watch);
}

void table_watch_init(struct table_watch *watch, struct loop *loop, void (*changed)(void *context),
		      void *context)
{
	*watch = (struct table_watch){ .loop = loop, .changed = changed, .context = context };
	timer_init(&watch->timer, &loop->timers, announce);
}

void table_watch_release(struct table_watch *watch)
{
	unsubscribe(watch);
	vec_free(&watch->tables);
}

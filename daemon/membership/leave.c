// SPDX-License-Identifier: GPL-2.0-or-later
/* Asking whether anyone else still listens when one host stops (RFC 9777 7.6.1 and 7.6.3). */
#include "membership/internal.h"

/* 9.9, 9.10 */
static usec_t last_member_time(const struct querier *querier)
{
	return querier->robustness * querier->iface->config.last_member_interval;
}

static void send_query(const struct member_group *group, bool suppress, struct reader sources)
{
	struct member_query query = {
		.group = group->addr,
		.max_response = group->querier->iface->config.last_member_interval,
		.suppress = suppress,
		.sources = sources,
	};

	querier_send(group->querier, query);
}

/* 7.6.3.2: the sources that have been answered for go in queries of their own, with the S flag. */
static void send_source_queries(const struct member_group *group, bool answered)
{
	const struct querier *querier = group->querier;
	size_t capacity = member_query_capacity(querier->family, querier->iface->link.mtu);
	uint8_t buffer[MEMBER_QUERY_MAX];
	struct writer sources = writer_of(buffer, capacity * family_size(querier->family));
	const struct member_source *source;

	list_for_each_entry(source, &group->queried, queried_node) {
		if ((timer_remaining(&source->timer) > last_member_time(querier)) != answered)
			continue;
		put_addr(&sources, &source->addr);
		if (!writer_room(&sources)) {
			send_query(group, answered, reader_of(buffer, sources.len));
			sources.len = 0;
		}
	}
	if (sources.len)
		send_query(group, answered, reader_of(buffer, sources.len));
}

static void queries_due(struct timer *timer)
{
	struct member_group *group = container_of(timer, struct member_group, query_timer);
	struct member_source *source, *next;

	if (group->queries_left) {
		group->queries_left--;
		/* 7.6.3.1 */
		send_query(group,
			   timer_remaining(&group->filter_timer) > last_member_time(group->querier),
			   reader_of(NULL, 0));
	}
	if (group->querier->dialect == DIALECT_FILTERS) {
		send_source_queries(group, true);
		send_source_queries(group, false);
	}
	list_for_each_entry_safe(source, next, &group->queried, queried_node)
		if (--source->queries_left == 0)
			list_remove(&source->queried_node);
	if (group->queries_left || !list_empty(&group->queried))
		timer_start(timer, group->querier->iface->config.last_member_interval);
}

void leave_init(struct member_group *group)
{
	list_init(&group->queried);
	timer_init(&group->query_timer, querier_env(group->querier)->timers, queries_due);
}

/* "Send Q(MA)". A router that is not the querier waits to hear the query instead. */
void leave_query_group(struct member_group *group)
{
	const struct querier *querier = group->querier;
	usec_t time = last_member_time(querier);

	if (querier->iface->config.immediate_leave) {
		timer_hasten(&group->filter_timer, 0);
		return;
	}
	/* 7.4.2: a host repeats its leave, which merges with the queries under way. */
	if (!querier_may_send(querier) ||
	    (group->queries_left && timer_remaining(&group->filter_timer) <= time))
		return;
	timer_hasten(&group->filter_timer, time);
	group->queries_left = querier->robustness;
	timer_hasten(&group->query_timer, 0);
}

bool leave_handles_sources(const struct querier *querier)
{
	return querier->iface->config.immediate_leave ||
	       (querier_may_send(querier) && querier->dialect == DIALECT_FILTERS);
}

/* One source of "Send Q(MA,X)"; all that one report names go out together. */
void leave_query_source(struct member_source *source)
{
	struct member_group *group = source->group;
	const struct querier *querier = group->querier;

	if (!timer_running(&source->timer) || !leave_handles_sources(querier))
		return;
	if (querier->iface->config.immediate_leave) {
		timer_hasten(&source->timer, 0);
		return;
	}
	if (timer_remaining(&source->timer) <= last_member_time(querier))
		return;
	timer_start(&source->timer, last_member_time(querier));
	source->queries_left = querier->robustness;
	if (!list_linked(&source->queried_node))
		list_append(&group->queried, &source->queried_node);
	timer_hasten(&group->query_timer, 0);
}

static void lower(struct timer *timer, usec_t time)
{
	if (timer_running(timer))
		timer_hasten(timer, time);
}

/* 7.6.1, table 9 */
void leave_query_heard(struct querier *querier, const struct member_query *query)
{
	/* Hosts take as long as the query allows them, whatever we would have allowed. */
	usec_t time = MAX(last_member_time(querier), querier->robustness * query->max_response);
	struct member_group *group = patricia_find(&querier->iface->groups, &query->group);
	struct reader sources = query->sources;

	if (!group || query->suppress)
		return;
	if (!sources.left)
		lower(&group->filter_timer, time);
	while (sources.left) {
		struct ip_addr addr = get_addr(&sources, querier->family);
		struct member_source *source = patricia_find(&group->sources, &addr);

		if (source)
			lower(&source->timer, time);
	}
}

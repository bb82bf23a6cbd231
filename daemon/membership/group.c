// SPDX-License-Identifier: GPL-2.0-or-later
/* Filter modes and source lists: what reports and timers do to them (RFC 9777 7.2 to 7.5). */
#include "membership/internal.h"

/* 9.4 */
static usec_t listening_interval(const struct querier *querier)
{
	return querier->robustness * querier->interval + 2 * querier_response_interval(querier);
}

/* 9.13 */
static usec_t older_host_interval(const struct querier *querier)
{
	return querier->robustness * querier->interval + querier_response_interval(querier);
}

/* With no @source, it is the filter mode that changed. */
static void announce(const struct member_group *group, const struct ip_addr *source)
{
	const struct member_iface *iface = group->querier->iface;
	const struct membership *membership = iface->membership;

	log_debug(membership->env->log, TOPIC_MEMBERSHIP, "%s: (%s, %s) is %s", iface->link.name,
		  source ? addr_str(source).s : "*", addr_str(&group->addr).s,
		  (source ? group_wants(group, source) : group->exclude) ? "wanted" : "not wanted");
	if (membership->hooks.interest_changed)
		membership->hooks.interest_changed(membership->context, iface->link.ifindex,
						   &group->addr, source);
}

static void announce_named(const struct member_source *source)
{
	const struct membership *membership = source->group->querier->iface->membership;

	if (membership->hooks.source_named)
		membership->hooks.source_named(membership->context,
					       source->group->querier->iface->link.ifindex,
					       &source->group->addr, &source->addr,
					       timer_remaining(&source->timer));
}

static void source_start(struct member_source *source, usec_t time)
{
	timer_start(&source->timer, time);
	list_remove(&source->unchallenged_node);
	list_append(&source->group->unchallenged, &source->unchallenged_node);
}

static void source_free(struct member_source *source)
{
	patricia_remove(&source->group->sources, &source->addr);
	source->group->querier->iface->source_count--;
	tally_give_back(&source->group->querier->iface->host_sources, source->host);
	timer_stop(&source->timer);
	list_remove(&source->queried_node);
	list_remove(&source->unchallenged_node);
	free(source);
}

static void source_free_announcing(struct member_source *source)
{
	const struct member_group *group = source->group;
	struct ip_addr addr = source->addr;

	source_free(source);
	announce(group, &addr);
}

static void group_free_if_idle(struct member_group *group)
{
	if (group->exclude || group->sources.count)
		return;
	patricia_remove(&group->querier->iface->groups, &group->addr);
	patricia_remove(&group->querier->iface->membership->places, &group->place);
	group->querier->group_count--;
	tally_give_back(&group->querier->iface->host_groups, group->host);
	timer_stop(&group->filter_timer);
	timer_stop(&group->query_timer);
	free(group);
}

/* 7.3, table 6 */
static void source_expired(struct timer *timer)
{
	struct member_source *source = container_of(timer, struct member_source, timer);
	struct member_group *group = source->group;

	if (group->exclude) {
		list_remove(&source->queried_node);
		announce(group, &source->addr);
		return;
	}
	source_free_announcing(source);
	group_free_if_idle(group);
}

/* 7.5 */
static void filter_expired(struct timer *timer)
{
	struct member_group *group = container_of(timer, struct member_group, filter_timer);
	struct member_source *source;

	patricia_for_each(source, &group->sources)
		if (!timer_running(&source->timer))
			source_free(source);
	group->exclude = false;
	group->queries_left = 0;
	announce(group, NULL);
	group_free_if_idle(group);
}

/* Gives NULL. */
static void *refuse(struct querier *querier, enum limit limit, const char *why, uint32_t max)
{
	bool of_group = limit == LIMIT_PORT_GROUPS || limit == LIMIT_HOST_GROUPS;
	const struct member_iface *iface = querier->iface;

	querier_count(querier, of_group ? COUNT_GROUPS_REFUSED : COUNT_SOURCES_REFUSED);
	limit_refuse(querier_env(querier), limit, "%s: refused a %s from %s: %s of %u",
		     iface->link.name, of_group ? "group" : "source", addr_str(&iface->reporter).s,
		     why, max);
	return NULL;
}

/* Its timer is stopped. NULL past the limit. */
static struct member_source *source_new(struct member_group *group, const struct ip_addr *addr)
{
	struct member_iface *iface = group->querier->iface;
	struct member_source *source;

	if (iface->source_count >= iface->config.max_sources)
		return refuse(group->querier, LIMIT_PORT_SOURCES, "the port has its max-sources",
			      iface->config.max_sources);
	if (tally_of(&iface->host_sources, &iface->reporter) >= iface->config.max_host_sources)
		return refuse(group->querier, LIMIT_HOST_SOURCES, "it has its max-host-sources",
			      iface->config.max_host_sources);
	source = xnew(struct member_source);
	source->host = tally_take(&iface->host_sources, &iface->reporter);
	source->addr = *addr;
	source->group = group;
	timer_init(&source->timer, iface->membership->env->timers, source_expired);
	patricia_insert(&group->sources, source);
	iface->source_count++;
	return source;
}

/* It is INCLUDE({}), the state of any group that has no record. NULL past the limit. */
static struct member_group *group_new(struct querier *querier, const struct ip_addr *addr)
{
	struct member_iface *iface = querier->iface;
	struct member_group *group;

	if (iface->groups.count >= iface->config.max_groups)
		return refuse(querier, LIMIT_PORT_GROUPS, "the port has its max-groups",
			      iface->config.max_groups);
	if (tally_of(&iface->host_groups, &iface->reporter) >= iface->config.max_host_groups)
		return refuse(querier, LIMIT_HOST_GROUPS, "it has its max-host-groups",
			      iface->config.max_host_groups);
	group = xnew(struct member_group);
	group->host = tally_take(&iface->host_groups, &iface->reporter);
	group->addr = *addr;
	group->querier = querier;
	group->sources = PATRICIA_OF(struct member_source, addr);
	group->created_at = env_now(querier_env(querier));
	timer_init(&group->filter_timer, querier_env(querier)->timers, filter_expired);
	list_init(&group->unchallenged);
	leave_init(group);
	patricia_insert(&iface->groups, group);
	group->place.group = *addr;
	store_be32(group->place.ifindex, iface->link.ifindex);
	patricia_insert(&iface->membership->places, group);
	querier->group_count++;
	return group;
}

/* Skips the addresses whose packets no router would forward anyway. */
static bool next_source(struct reader *sources, enum ip_family family, struct ip_addr *addr)
{
	while (sources->left) {
		*addr = get_addr(sources, family);
		if (addr_is_global(addr))
			return true;
	}
	return false;
}

/* IS_IN(A) and ALLOW(A), in both modes: (A)=MALI. */
static void request_sources(struct member_group *group, struct reader sources)
{
	struct ip_addr addr;

	while (next_source(&sources, group->addr.family, &addr)) {
		struct member_source *source = patricia_find(&group->sources, &addr);
		bool was_wanted = source ? timer_running(&source->timer) : group->exclude;

		if (!source)
			source = source_new(group, &addr);
		if (!source)
			continue;
		source_start(source, listening_interval(group->querier));
		if (!was_wanted)
			announce(group, &addr);
		if (group->exclude)
			announce_named(source);
	}
}

/* TO_IN(A): also Q(MA,X-A), and in EXCLUDE mode Q(MA). */
static void request_only(struct member_group *group, struct reader sources)
{
	struct list first_named = {};

	/* Requesting moves a source to the end of the list, so X-A stays before this mark. */
	list_append(&group->unchallenged, &first_named);
	request_sources(group, sources);
	while (leave_handles_sources(group->querier) && group->unchallenged.next != &first_named) {
		struct member_source *source = list_first(&group->unchallenged,
							  struct member_source, unchallenged_node);

		list_remove(&source->unchallenged_node);
		leave_query_source(source);
	}
	list_remove(&first_named);
	if (group->exclude)
		leave_query_group(group);
}

/* BLOCK(A): in EXCLUDE mode (A-X-Y)=Filter Timer; then a query for those that are forwarded. */
static void block_sources(struct member_group *group, struct reader sources)
{
	struct ip_addr addr;

	while (next_source(&sources, group->addr.family, &addr)) {
		struct member_source *source = patricia_find(&group->sources, &addr);

		if (!source && group->exclude) {
			source = source_new(group, &addr);
			if (source)
				source_start(source, timer_remaining(&group->filter_timer));
		}
		if (source)
			leave_query_source(source);
	}
}

/* Delete (A-B), or Delete (X-A) and Delete (Y-A). */
static void keep_only(struct member_group *group, struct reader sources)
{
	struct member_source *source;
	struct ip_addr addr;

	while (next_source(&sources, group->addr.family, &addr)) {
		source = patricia_find(&group->sources, &addr);
		if (source)
			source->named = true;
	}
	patricia_for_each(source, &group->sources) {
		if (!group->exclude)
			announce_named(source);
		if (source->named)
			source->named = false;
		else if (group->exclude && source_listed(source))
			source_free_announcing(source);
		else
			source_free(source);
	}
}

/* IS_EX(A), or with @changed TO_EX(A). Deleting comes first, to make room under the limit. */
static void exclude_sources(struct member_group *group, struct reader sources, bool changed)
{
	usec_t interval = listening_interval(group->querier);
	bool was_exclude = group->exclude;
	struct ip_addr addr;

	keep_only(group, sources);
	group->exclude = true;
	while (next_source(&sources, group->addr.family, &addr)) {
		struct member_source *source = patricia_find(&group->sources, &addr);

		if (!source) {
			source = source_new(group, &addr);
			/* Coming from INCLUDE, nobody wanted it: (B-A)=0. */
			if (source && was_exclude)
				source_start(source, changed ?
							     timer_remaining(&group->filter_timer) :
							     interval);
		}
		if (source && changed)
			leave_query_source(source);
	}
	timer_start(&group->filter_timer, interval);
	if (!was_exclude)
		announce(group, NULL);
}

/* 7.4, tables 7 and 8 */
static void apply(struct member_group *group, const struct group_record *record)
{
	switch (record->type) {
	case RECORD_IS_INCLUDE:
	case RECORD_ALLOW:
		request_sources(group, record->sources);
		break;
	case RECORD_TO_INCLUDE:
		request_only(group, record->sources);
		break;
	case RECORD_BLOCK:
		block_sources(group, record->sources);
		break;
	default:
		exclude_sources(group, record->sources, record->type == RECORD_TO_EXCLUDE);
		break;
	}
}

enum dialect group_dialect(const struct member_group *group)
{
	usec_t now = env_now(querier_env(group->querier));

	if (now < group->joins_host_until)
		return DIALECT_JOINS;
	if (now < group->leaves_host_until)
		return MIN(DIALECT_LEAVES, group->querier->dialect);
	return group->querier->dialect;
}

/*
 * Older hosts would not answer the queries that some records lead to (8.3.2,
 * RFC 9776 7.3.2). Returns false if the record is to be ignored for that.
 */
static bool adapt_to_older_hosts(struct member_group *group, enum dialect dialect,
				 struct group_record *record)
{
	usec_t until = env_now(querier_env(group->querier)) + older_host_interval(group->querier);
	enum dialect mode = group_dialect(group);

	if (dialect == DIALECT_JOINS)
		group->joins_host_until = until;
	else if (dialect == DIALECT_LEAVES && record->type == RECORD_IS_EXCLUDE)
		group->leaves_host_until = until;
	else if (dialect == DIALECT_LEAVES)
		return mode == DIALECT_LEAVES;
	if (mode == DIALECT_FILTERS)
		return true;
	if (record->type == RECORD_TO_EXCLUDE)
		record->sources.left = 0;
	return record->type != RECORD_BLOCK &&
	       (record->type != RECORD_TO_INCLUDE || mode != DIALECT_JOINS);
}

static bool is_exclude(const struct group_record *record)
{
	return record->type == RECORD_IS_EXCLUDE || record->type == RECORD_TO_EXCLUDE;
}

static bool asks_for_traffic(const struct group_record *record)
{
	return is_exclude(record) || (record->type != RECORD_BLOCK && record->sources.left);
}

static bool is_acceptable(struct querier *querier, const struct ip_addr *from, enum dialect dialect,
			  const struct group_record *record)
{
	/* 5.2.13: unknown types are ignored. Nothing is ever forwarded to a link-local group. */
	if (record->type < RECORD_IS_INCLUDE || record->type > RECORD_BLOCK ||
	    !addr_is_routable_group(&record->group))
		return false;
	if (dialect != DIALECT_FILTERS && querier->iface->config.ignore_older_hosts) {
		querier_count(querier, COUNT_OLDER_IGNORED);
		return false;
	}
	/* 7.4, after RFC 4604 section 3 */
	if (addr_is_source_specific(&record->group) &&
	    (dialect != DIALECT_FILTERS || is_exclude(record))) {
		querier_complain(
			querier, COUNT_ANY_SOURCE_IGNORED,
			"ignored %s: %s is a source-specific group, so a join must name its sources",
			addr_str(from).s, addr_str(&record->group).s);
		return false;
	}
	return true;
}

void group_take_record(struct querier *querier, const struct ip_addr *from, enum dialect dialect,
		       const struct group_record *record)
{
	struct group_record adapted = *record;
	struct member_group *group;

	if (!is_acceptable(querier, from, dialect, record))
		return;
	querier->iface->reporter = *from;
	group = patricia_find(&querier->iface->groups, &record->group);
	if (!group && asks_for_traffic(record))
		group = group_new(querier, &record->group);
	if (!group)
		return;
	if (asks_for_traffic(record))
		group->reporter = *from;
	if (adapt_to_older_hosts(group, dialect, &adapted))
		apply(group, &adapted);
	group_free_if_idle(group);
}

static void group_forget(struct member_group *group)
{
	struct member_source *source;

	patricia_for_each(source, &group->sources) {
		if (group->exclude)
			source_free(source);
		else
			source_free_announcing(source);
	}
	if (group->exclude) {
		group->exclude = false;
		announce(group, NULL);
	}
	group_free_if_idle(group);
}

void groups_forget(struct querier *querier)
{
	struct member_group *group;

	patricia_for_each(group, &querier->iface->groups)
		if (group->querier == querier)
			group_forget(group);
}

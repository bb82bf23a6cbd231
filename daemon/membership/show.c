// SPDX-License-Identifier: GPL-2.0-or-later
/* The membership engine's listings. */
#include "membership/internal.h"

struct group_cursor {
	uint8_t iface_key[sizeof(uint32_t)];
	struct ip_addr group;
};

static const char *const counter_names[MEMBER_COUNTERS] = {
	[COUNT_QUERIES_SENT] = "queries-sent",
	[COUNT_QUERIES_RECEIVED] = "queries-received",
	[COUNT_REPORTS_RECEIVED] = "reports-received",
	[COUNT_SOCKET_ERRORS] = "socket-errors",
	[COUNT_MALFORMED] = "malformed",
	[COUNT_BAD_CHECKSUM] = "bad-checksum",
	[COUNT_BAD_SOURCE] = "bad-source",
	[COUNT_BAD_HOP_LIMIT] = "bad-hop-limit",
	[COUNT_NO_ROUTER_ALERT] = "no-router-alert",
	[COUNT_VERSION_MISMATCH] = "version-mismatch",
	[COUNT_OLDER_IGNORED] = "older-ignored",
	[COUNT_ANY_SOURCE_IGNORED] = "any-source-ignored",
	[COUNT_GROUPS_REFUSED] = "groups-refused",
	[COUNT_SOURCES_REFUSED] = "sources-refused",
};

static void set_seconds(json_t *row, const char *key, usec_t time)
{
	json_object_set_new(row, key, json_integer((time + SEC - 1) / SEC));
}

static void set_version(json_t *row, const struct querier *querier, enum dialect dialect)
{
	json_object_set_new(row, "version",
			    json_integer(dialect_version(querier->family, dialect)));
}

static json_t *start_row(const struct querier *querier)
{
	return json_pack("{ss ss}", "interface", querier->iface->link.name, "protocol",
			 querier->family == IP_V4 ? "igmp" : "mld");
}

static json_t *group_row(const struct member_group *group)
{
	json_t *row = start_row(group->querier), *sources = json_array();
	usec_t expires = timer_remaining(&group->filter_timer);
	const struct member_source *source;

	patricia_for_each(source, &group->sources) {
		expires = MAX(expires, timer_remaining(&source->timer));
		if (source_listed(source))
			json_array_append_new(sources, json_addr(&source->addr));
	}
	json_object_set_new(row, "group", json_addr(&group->addr));
	json_object_set_new(row, "mode", json_string(group->exclude ? "exclude" : "include"));
	json_object_set_new(row, "sources", sources);
	set_version(row, group->querier, group_dialect(group));
	json_object_set_new(row, "reporter", json_addr(&group->reporter));
	set_seconds(row, "uptime", env_now(querier_env(group->querier)) - group->created_at);
	set_seconds(row, "expires", expires);
	return row;
}

void membership_show_groups(const struct membership *membership, struct show *show)
{
	struct group_cursor start = {}, place;
	const struct member_iface *iface;

	if (show->resumed)
		memcpy(&start, show->cursor, sizeof(start));
	for (iface = patricia_from(&membership->ifaces, start.iface_key); iface;
	     iface = patricia_next(&membership->ifaces, iface)) {
		bool begun = memcmp(iface->key, start.iface_key, sizeof(iface->key)) == 0;
		const struct member_group *group = begun ? patricia_after(&iface->groups,
									  &start.group) :
							   patricia_first(&iface->groups);

		memcpy(place.iface_key, iface->key, sizeof(iface->key));
		for (; group; group = patricia_next(&iface->groups, group)) {
			show_add(show, group_row(group));
			place.group = group->addr;
			if (show_pause(show, &place, sizeof(place)))
				return;
		}
	}
}

static const char *state_name(const struct querier *querier)
{
	if (!querier->running || !querier->listening)
		return "down";
	if (!querier_elected(querier))
		return "non-querier";
	return querier_may_send(querier) ? "querier" : "no-address";
}

static json_t *counters_of(const struct querier *querier)
{
	json_t *counters = json_object();

	for (size_t i = 0; i < MEMBER_COUNTERS; i++)
		json_object_set_new(counters, counter_names[i],
				    json_integer((json_int_t)querier->counters[i]));
	return counters;
}

static json_t *querier_row(const struct querier *querier)
{
	const struct ip_addr *winner = querier_elected(querier) ? &querier->address :
								  &querier->other;
	json_t *row = start_row(querier);

	set_version(row, querier, querier->dialect);
	json_object_set_new(row, "state", json_string(state_name(querier)));
	json_object_set_new(row, "querier", json_addr(winner));
	json_object_set_new(row, "groups", json_integer(querier->group_count));
	json_object_set_new(row, "robustness", json_integer(querier->robustness));
	set_seconds(row, "query-interval", querier->interval);
	json_object_set_new(row, "counters", counters_of(querier));
	return row;
}

void membership_show_interfaces(const struct membership *membership, struct show *show)
{
	const struct member_iface *iface;

	patricia_for_each(iface, &membership->ifaces) {
		for (size_t i = 0; i < FAMILY_COUNT; i++) {
			const struct querier *querier = &iface->queriers[i];

			if (dialect_version(querier->family, querier->dialect))
				show_add(show, querier_row(querier));
		}
	}
}

void membership_show_counters(const struct membership *membership, struct show *show)
{
	for (size_t i = 0; i < MEMBER_COUNTERS; i++)
		show_counter(show, counter_names[i], membership->counters[i]);
}

static void note_hosts(struct limit_survey *survey, enum limit limit, const struct tally *hosts,
		       uint32_t max)
{
	const struct tally_holder *host = tally_greatest(hosts);

	limit_note_of(survey, limit, host ? host->count : 0, max,
		      host ? addr_str(&host->key).s : NULL);
}

void membership_survey_limits(const struct membership *membership, struct limit_survey *survey)
{
	const struct member_iface *iface;

	patricia_for_each(iface, &membership->ifaces) {
		const struct membership_iface_config *config = &iface->config;

		limit_note_of(survey, LIMIT_PORT_GROUPS, iface->groups.count, config->max_groups,
			      iface->link.name);
		limit_note_of(survey, LIMIT_PORT_SOURCES, iface->source_count, config->max_sources,
			      iface->link.name);
		note_hosts(survey, LIMIT_HOST_GROUPS, &iface->host_groups, config->max_host_groups);
		note_hosts(survey, LIMIT_HOST_SOURCES, &iface->host_sources,
			   config->max_host_sources);
	}
}

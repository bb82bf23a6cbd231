// SPDX-License-Identifier: GPL-2.0-or-later
/* The section "membership", at the top level and in an edge interface. */
#include "base/units.h"
#include "config/sections.h"

/* The most that a query can tell other routers and hosts (RFC 9776 4.1.1, 4.1.6, 4.1.7). */
#define MAX_ROBUSTNESS 7
#define MAX_QUERY_INTERVAL (31744 * SEC)
#define MIN_RESPONSE (100 * MSEC)
#define MAX_RESPONSE (31744 * MIN_RESPONSE)

#define MAX_LIMIT (1 << 24)

static uint8_t read_version(const struct doc_node *node, uint8_t latest, uint8_t fallback)
{
	if (doc_is_bool(node))
		return doc_bool(node, false) ? latest : 0;
	return doc_int(node, 1, latest, fallback);
}

static void read_intervals(const struct doc_node *section,
			   struct membership_iface_config *membership)
{
	const struct doc_node *query = doc_get(section, "query-interval");
	const struct doc_node *response = doc_get(section, "query-response-interval");

	membership->query_interval = doc_duration(query, SEC, SEC, MAX_QUERY_INTERVAL,
						  membership->query_interval);
	if (query && membership->query_response_interval >= membership->query_interval)
		membership->query_response_interval = membership->query_interval / 2;
	membership->query_response_interval = doc_duration(response, SEC, MIN_RESPONSE,
							   MAX_RESPONSE,
							   membership->query_response_interval);
	/* RFC 9777 9.3 */
	if (membership->query_response_interval >= membership->query_interval)
		doc_fail(response, "hosts must answer before the next query; keep it under %s",
			 duration_str(membership->query_interval).s);
	membership->last_member_interval = doc_duration(doc_get(section, "last-member-interval"),
							SEC, MIN_RESPONSE, MAX_RESPONSE,
							membership->last_member_interval);
}

void config_read_membership(const struct doc_node *section,
			    struct membership_iface_config *membership)
{
	doc_keys(section,
		 WORDS("igmp", "mld", "robustness", "query-interval", "query-response-interval",
		       "last-member-interval", "immediate-leave", "ignore-older-hosts",
		       "max-groups", "max-sources"));
	membership->igmp_version = read_version(doc_get(section, "igmp"), IGMP_VERSION_LATEST,
						membership->igmp_version);
	membership->mld_version = read_version(doc_get(section, "mld"), MLD_VERSION_LATEST,
					       membership->mld_version);
	membership->robustness = doc_int(doc_get(section, "robustness"), 1, MAX_ROBUSTNESS,
					 membership->robustness);
	read_intervals(section, membership);
	membership->immediate_leave = doc_bool(doc_get(section, "immediate-leave"),
					       membership->immediate_leave);
	membership->ignore_older_hosts = doc_bool(doc_get(section, "ignore-older-hosts"),
						  membership->ignore_older_hosts);
	membership->max_groups = doc_int(doc_get(section, "max-groups"), 1, MAX_LIMIT,
					 membership->max_groups);
	membership->max_sources = doc_int(doc_get(section, "max-sources"), 1, MAX_LIMIT,
					  membership->max_sources);
	if (membership->ignore_older_hosts &&
	    ((membership->igmp_version && membership->igmp_version < IGMP_VERSION_LATEST) ||
	     (membership->mld_version && membership->mld_version < MLD_VERSION_LATEST)))
		doc_fail(
			section,
			"hosts answer older queries with older reports, which ignore-older-hosts would drop; remove it, or the older version");
}

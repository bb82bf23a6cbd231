// SPDX-License-Identifier: GPL-2.0-or-later
/* What concerns hosts: the sections "membership" and "any-source", and an interface's "joins". */
#include "base/units.h"
#include "config/sections.h"

/* The most that a query can tell other routers and hosts (RFC 9776 4.1.1, 4.1.6, 4.1.7). */
#define MAX_ROBUSTNESS 7
#define MAX_QUERY_INTERVAL (31744 * SEC)
#define MIN_RESPONSE (100 * MSEC)
#define MAX_RESPONSE (31744 * MIN_RESPONSE)

/* RFC 4286 3.1.1, in seconds */
#define MIN_ADVERTISEMENT_INTERVAL 4
#define MAX_ADVERTISEMENT_INTERVAL 180

#define MAX_LIMIT (1 << 24)
#define MAX_STATIC_JOINS 65536
#define MIN_FORWARDER_INTERVAL (20 * MSEC)
#define MAX_FORWARDER_INTERVAL (60 * SEC)

/* The Keepalive_Period of PIM (RFC 7761 4.11), which applications have learnt to live with. */
#define DEFAULT_SOURCE_TIMEOUT (210 * SEC)
/* The kernel reports a flow that nobody has joined only once a second. */
#define MIN_SOURCE_TIMEOUT (3 * SEC)
#define MAX_SOURCE_TIMEOUT (3600 * SEC)
#define DEFAULT_ACTIVE_SOURCES 16384
#define DEFAULT_PORT_ACTIVE_SOURCES 8192
#define DEFAULT_HOST_ACTIVE_SOURCES 4096
#define MAX_ACTIVE_SOURCES 100000
#define DEFAULT_ANNOUNCEMENT_RATE 200

static uint8_t read_version(const struct doc_node *node, uint8_t latest, uint8_t fallback)
{
	if (doc_is_bool(node))
		return doc_bool(node, false) ? latest : 0;
	return doc_int(node, 1, latest, fallback);
}

static uint8_t read_advertisement_interval(const struct doc_node *node, uint8_t fallback)
{
	if (doc_is_bool(node))
		return doc_bool(node, false) ? membership_iface_defaults().advertisement_interval :
					       0;
	/* The first checks the range, and the second that the seconds are whole. */
	doc_duration(node, SEC, MIN_ADVERTISEMENT_INTERVAL * SEC, MAX_ADVERTISEMENT_INTERVAL * SEC,
		     0);
	return config_seconds(node, fallback);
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

/*
 * A share of the limit in @whole. Whoever raises that limit may be doing so for a single host,
 * so a share that nobody has set lower than @standard rises with it.
 */
static uint32_t read_share(const struct doc_node *node, const struct doc_node *whole,
			   uint32_t standard, uint32_t inherited)
{
	uint32_t raised = inherited >= standard ? doc_int(whole, 0, MAX_LIMIT, 0) : 0;

	return doc_int(node, 1, MAX_LIMIT, MAX(inherited, raised));
}

static void read_limits(const struct doc_node *section, struct membership_iface_config *membership)
{
	const struct doc_node *groups = doc_get(section, "max-groups");
	const struct doc_node *sources = doc_get(section, "max-sources");
	const struct membership_iface_config standard = membership_iface_defaults();

	membership->max_groups = doc_int(groups, 1, MAX_LIMIT, membership->max_groups);
	membership->max_sources = doc_int(sources, 1, MAX_LIMIT, membership->max_sources);
	membership->max_host_groups = read_share(doc_get(section, "max-host-groups"), groups,
						 standard.max_host_groups,
						 membership->max_host_groups);
	membership->max_host_sources = read_share(doc_get(section, "max-host-sources"), sources,
						  standard.max_host_sources,
						  membership->max_host_sources);
}

void config_read_membership(const struct doc_node *section,
			    struct membership_iface_config *membership)
{
	doc_keys(section,
		 WORDS("igmp", "mld", "robustness", "query-interval", "query-response-interval",
		       "last-member-interval", "immediate-leave", "ignore-older-hosts",
		       "max-groups", "max-sources", "max-host-groups", "max-host-sources",
		       "advertisement-interval", "forwarder-priority", "forwarder-interval"));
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
	read_limits(section, membership);
	membership->advertisement_interval = read_advertisement_interval(
		doc_get(section, "advertisement-interval"), membership->advertisement_interval);
	membership->forwarder_priority = doc_int(doc_get(section, "forwarder-priority"), 0,
						 UINT8_MAX, membership->forwarder_priority);
	membership->forwarder_interval =
		doc_duration(doc_get(section, "forwarder-interval"), SEC, MIN_FORWARDER_INTERVAL,
			     MAX_FORWARDER_INTERVAL, membership->forwarder_interval);
	if (membership->ignore_older_hosts &&
	    ((membership->igmp_version && membership->igmp_version < IGMP_VERSION_LATEST) ||
	     (membership->mld_version && membership->mld_version < MLD_VERSION_LATEST)))
		doc_fail(
			section,
			"hosts answer older queries with older reports, which ignore-older-hosts would drop; remove it, or the older version");
}

static struct static_join read_join(const struct doc_node *item)
{
	const struct doc_node *group, *source;
	struct static_join join;

	doc_keys(item, WORDS("group", "source"));
	group = doc_require(item, "group");
	source = doc_get(item, "source");
	join = (struct static_join){ doc_addr(group), doc_addr(source) };
	if (!addr_is_routable_group(&join.group))
		doc_fail(
			group,
			"expected a group whose scope is wider than one link, such as \"ff0e::1\" or \"239.1.1.1\"");
	if (source && (!addr_is_global(&join.source) || join.source.family != join.group.family))
		doc_fail(source, "expected a global unicast address of the group's family");
	if (!source && addr_is_source_specific(&join.group))
		doc_fail(group, "%s is a source-specific group; add its source",
			 addr_str(&join.group).s);
	return join;
}

static int compare_joins(const void *a, const void *b)
{
	const struct static_join *first = a, *second = b;

	return addr_cmp(&first->group, &second->group) ?: addr_cmp(&first->source, &second->source);
}

void config_read_static_joins(const struct doc_node *list, struct port_config *port)
{
	size_t count = doc_count(list, MAX_STATIC_JOINS);
	const struct doc_node *item;

	if (port->role != ROLE_EDGE)
		doc_fail(list, "only an edge port has hosts; set role = \"edge\", or remove this");
	if (!count)
		return;
	port->joins = xcalloc(count, sizeof(*port->joins));
	doc_for_each(item, list) port->joins[port->join_count++] = read_join(item);
	qsort(port->joins, port->join_count, sizeof(*port->joins), compare_joins);
}

void config_read_any_source(const struct doc_node *section, struct active_config *active)
{
	const struct doc_node *whole, *port;

	doc_keys(section,
		 WORDS("timeout", "max-sources", "max-port-sources", "max-host-sources", "rate"));
	whole = doc_get(section, "max-sources");
	port = doc_get(section, "max-port-sources");
	active->timeout = doc_duration(doc_get(section, "timeout"), SEC, MIN_SOURCE_TIMEOUT,
				       MAX_SOURCE_TIMEOUT, DEFAULT_SOURCE_TIMEOUT);
	active->max_sources = doc_int(whole, 0, MAX_ACTIVE_SOURCES, DEFAULT_ACTIVE_SOURCES);
	active->max_port_sources = read_share(port, whole, 0, DEFAULT_PORT_ACTIVE_SOURCES);
	active->max_host_sources = read_share(doc_get(section, "max-host-sources"), port ?: whole,
					      0, DEFAULT_HOST_ACTIVE_SOURCES);
	active->rate = doc_int(doc_get(section, "rate"), 1, MAX_ACTIVE_SOURCES,
			       DEFAULT_ANNOUNCEMENT_RATE);
}

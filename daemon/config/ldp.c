// SPDX-License-Identifier: GPL-2.0-or-later
/* The section "ldp", at the top level and in an interface. */
#include "config/sections.h"

#define HELLO_KEYS "hello-interval", "hello-hold-time"
/* RFC 5036 3.5.2.1 recommends three Hellos to a hold time. */
#define HELLOS_PER_HOLD_TIME 3
#define MAX_NEIGHBORS 1024
/* A merge guard remembers a packet for 2 s. */
#define MAX_SKEW (2 * SEC)
#define MAX_DELAY (120 * SEC)

/* Either time, given alone, brings the other along. */
static void read_hello(const struct doc_node *section, uint16_t *interval, uint16_t *hold_time)
{
	const struct doc_node *interval_node = doc_get(section, "hello-interval");
	const struct doc_node *hold_node = doc_get(section, "hello-hold-time");

	*interval = config_seconds(interval_node, *interval);
	*hold_time = config_seconds(hold_node, *hold_time);
	if (interval_node && !hold_node)
		*hold_time = MIN(HELLOS_PER_HOLD_TIME * *interval, UINT16_MAX);
	if (hold_node && !interval_node)
		*interval = MAX(MIN(*interval, *hold_time / HELLOS_PER_HOLD_TIME), 1);
	if (*hold_time <= *interval)
		doc_fail(
			hold_node ? hold_node : interval_node,
			"a neighbour would be lost after %u s with a Hello every %u s; set hello-hold-time to about three times hello-interval",
			*hold_time, *interval);
}

static void read_transport_address(struct ldp_config *ldp, const struct doc_node *node)
{
	struct ip_addr addr = doc_addr(node);
	struct ip_addr *slot = addr.family == IP_V4 ? &ldp->transport_v4 : &ldp->transport_v6;

	if (!addr_is_global(&addr))
		doc_fail(node, "peers cannot reach %s; expected a global unicast address",
			 addr_str(&addr).s);
	else if (slot->family != IP_NONE)
		doc_fail(node, "%s is of the same family as %s; keep one of each",
			 addr_str(&addr).s, addr_str(slot).s);
	else
		*slot = addr;
}

static void read_neighbor(struct ldp_neighbor_config *neighbor, const struct doc_node *group)
{
	const struct doc_node *address;

	doc_keys(group, WORDS("address", "targeted", "password"));
	address = doc_require(group, "address");
	neighbor->addr = doc_addr(address);
	if (!addr_is_global(&neighbor->addr))
		doc_fail(address, "%s is no transport address; expected a global unicast address",
			 addr_str(&neighbor->addr).s);
	neighbor->targeted = doc_bool(doc_get(group, "targeted"), false);
	doc_copy(doc_get(group, "password"), neighbor->password, sizeof(neighbor->password));
	if (!doc_get(group, "targeted") && !*neighbor->password)
		doc_fail(group, "this entry does nothing; add targeted = true, or a password");
}

static void read_neighbors(struct ldp_config *ldp, const struct doc_node *list)
{
	struct ldp_neighbor_config *neighbors = xcalloc(doc_count(list, MAX_NEIGHBORS),
							sizeof(*neighbors));
	const struct doc_node *item;

	ldp->neighbors = neighbors;
	doc_for_each(item, list)
	{
		struct ldp_neighbor_config *neighbor = &neighbors[ldp->neighbor_count];

		read_neighbor(neighbor, item);
		for (size_t i = 0; i < ldp->neighbor_count; i++)
			if (addr_equal(&neighbors[i].addr, &neighbor->addr))
				doc_fail(item, "%s is also on line %u; merge the two entries",
					 addr_str(&neighbor->addr).s, doc_line(doc_item(list, i)));
		ldp->neighbor_count++;
	}
}

static void read_resilience(struct ldp_config *ldp, const struct doc_node *section)
{
	ldp->make_before_break = doc_bool(doc_get(section, "make-before-break"), true);
	ldp->fast_reroute = doc_bool(doc_get(section, "fast-reroute"), true);
	ldp->graceful_restart = doc_bool(doc_get(section, "graceful-restart"), true);
	ldp->max_skew = doc_duration(doc_get(section, "max-skew"), SEC, MSEC, MAX_SKEW,
				     LDP_DEFAULT_MAX_SKEW);
	ldp->reconnect_time = config_seconds(doc_get(section, "reconnect-time"),
					     LDP_DEFAULT_RECONNECT_TIME);
	ldp->max_restart_time = config_seconds(doc_get(section, "max-restart-time"),
					       LDP_DEFAULT_MAX_RESTART_TIME);
	ldp->recovery_delay = doc_duration(doc_get(section, "recovery-delay"), SEC, 0, MAX_DELAY,
					   LDP_DEFAULT_RECOVERY_DELAY);
}

void config_read_ldp(struct config_draft *draft, const struct doc_node *section)
{
	struct ldp_config *ldp = &draft->config->ldp;
	const struct doc_node *transport, *item;

	doc_keys(section, WORDS("transport-address", HELLO_KEYS, "keepalive-time", "gtsm",
				"explicit-null", "end-of-lib", "request-labels", "neighbors",
				"accept-targeted", "require-password", "igp-sync", "igp-sync-delay",
				"make-before-break", "max-skew", "fast-reroute", "graceful-restart",
				"reconnect-time", "max-restart-time", "recovery-delay"));
	transport = doc_get(section, "transport-address");
	if (doc_is_list(transport)) {
		doc_for_each(item, transport) read_transport_address(ldp, item);
	} else if (transport) {
		read_transport_address(ldp, transport);
	}
	ldp->hello_interval = LDP_DEFAULT_HELLO_INTERVAL;
	ldp->hello_hold_time = LDP_DEFAULT_HELLO_HOLD_TIME;
	read_hello(section, &ldp->hello_interval, &ldp->hello_hold_time);
	ldp->keepalive_time = config_seconds(doc_get(section, "keepalive-time"),
					     LDP_DEFAULT_KEEPALIVE_TIME);
	ldp->gtsm = doc_bool(doc_get(section, "gtsm"), false);
	ldp->explicit_null = doc_bool(doc_get(section, "explicit-null"), false);
	ldp->end_of_lib = doc_bool(doc_get(section, "end-of-lib"), false);
	ldp->request_labels = doc_bool(doc_get(section, "request-labels"), false);
	ldp->accept_targeted = doc_bool(doc_get(section, "accept-targeted"), false);
	ldp->require_password = doc_bool(doc_get(section, "require-password"), false);
	draft->port_defaults.ldp.igp_sync = doc_bool(doc_get(section, "igp-sync"), false);
	ldp->sync_delay = doc_duration(doc_get(section, "igp-sync-delay"), SEC, MSEC, MAX_DELAY,
				       LDP_DEFAULT_SYNC_DELAY);
	read_neighbors(ldp, doc_get(section, "neighbors"));
	read_resilience(ldp, section);
}

void config_read_port_ldp(const struct config_draft *draft, const struct doc_node *section,
			  struct ldp_iface_config *ldp)
{
	doc_keys(section, WORDS(HELLO_KEYS, "igp-sync"));
	ldp->igp_sync = doc_bool(doc_get(section, "igp-sync"), ldp->igp_sync);
	ldp->hello_interval = draft->config->ldp.hello_interval;
	ldp->hello_hold_time = draft->config->ldp.hello_hold_time;
	read_hello(section, &ldp->hello_interval, &ldp->hello_hold_time);
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* The section "ldp", at the top level and in an interface. */
#include "config/sections.h"

#define HELLO_KEYS "hello-interval", "hello-hold-time"
/* RFC 5036 3.5.2.1 recommends three Hellos to a hold time. */
#define HELLOS_PER_HOLD_TIME 3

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

void config_read_ldp(struct config_draft *draft, const struct doc_node *section)
{
	struct ldp_config *ldp = &draft->config->ldp;
	const struct doc_node *transport, *item;

	doc_keys(section, WORDS("transport-address", HELLO_KEYS, "keepalive-time", "gtsm",
				"explicit-null", "end-of-lib"));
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
}

void config_read_port_ldp(const struct config_draft *draft, const struct doc_node *section,
			  struct ldp_iface_config *ldp)
{
	doc_keys(section, WORDS(HELLO_KEYS));
	ldp->hello_interval = draft->config->ldp.hello_interval;
	ldp->hello_hold_time = draft->config->ldp.hello_hold_time;
	read_hello(section, &ldp->hello_interval, &ldp->hello_hold_time);
}

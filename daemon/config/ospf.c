// SPDX-License-Identifier: GPL-2.0-or-later
/* The section "ospf", and what an interface says of OSPF. */
#include "config/sections.h"

#define DEAD_HELLOS 4
#define MAX_NEIGHBORS 512
#define MAX_STARTUP (86400 * SEC)
#define MAX_TE_METRIC UINT32_MAX

static void read_families(struct ospf_config *ospf, const struct doc_node *list)
{
	const struct doc_node *item;

	if (list && !doc_count(list, SIZE_MAX))
		doc_fail(list,
			 "the list is empty; expected [ \"ipv6\" ] or [ \"ipv6\", \"ipv4\" ]");
	ospf->no_ipv6 = list;
	doc_for_each(item, list)
	{
		if (doc_word(item, WORDS("ipv6", "ipv4"), 0) == 0)
			ospf->no_ipv6 = false;
		else
			ospf->ipv4 = true;
	}
}

static void read_timers(const struct doc_node *group, struct ospf_iface_config *ospf)
{
	const struct doc_node *hello = doc_get(group, "hello-interval");
	const struct doc_node *dead = doc_get(group, "dead-interval");

	ospf->hello_interval = config_seconds(hello, ospf->hello_interval);
	if (hello)
		ospf->dead_interval = MIN(DEAD_HELLOS * ospf->hello_interval, UINT16_MAX);
	ospf->dead_interval = config_seconds(dead, ospf->dead_interval);
	if (ospf->dead_interval <= ospf->hello_interval)
		doc_fail(
			dead ? dead : hello,
			"a neighbour would be dead after %u s with a Hello every %u s; set dead-interval to about four times hello-interval",
			ospf->dead_interval, ospf->hello_interval);
	ospf->retransmit_interval = config_seconds(doc_get(group, "retransmit-interval"),
						   ospf->retransmit_interval);
}

/* OSPF_PORT_KEYS */
static void read_port_keys(const struct ospf_config *config, const struct doc_node *group,
			   struct ospf_iface_config *ospf)
{
	ospf->area = doc_id(doc_get(group, "area"), ospf->area);
	ospf->type = doc_word(doc_get(group, "type"), ospf_iface_type_names, (int)ospf->type);
	ospf->cost = doc_int(doc_get(group, "cost"), 1, UINT16_MAX, ospf->cost);
	ospf->priority = doc_int(doc_get(group, "priority"), 0, UINT8_MAX, ospf->priority);
	ospf->instance_id = doc_int(doc_get(group, "instance-id"), 0,
				    config->ipv4 ? OSPF_FAMILY_INSTANCES - 1 : UINT8_MAX,
				    ospf->instance_id);
	read_timers(group, ospf);
	config_read_port_key_chain(config, doc_get(group, "key-chain"), ospf);
}

static void read_restart(struct ospf_restart_config *restart, const struct doc_node *node)
{
	const struct doc_node *period;

	if (doc_is_bool(node)) {
		restart->unplanned = doc_bool(node, false);
		return;
	}
	doc_keys(node, WORDS("unplanned", "grace-period", "helper", "strict"));
	period = doc_get(node, "grace-period");
	restart->grace_period = config_seconds(period, OSPF_DEFAULT_GRACE_PERIOD);
	if (restart->grace_period > OSPF_MAX_GRACE_PERIOD)
		doc_fail(period, "our LSAs could expire meanwhile; the limit is %d s",
			 OSPF_MAX_GRACE_PERIOD);
	restart->unplanned = doc_bool(doc_get(node, "unplanned"), true);
	restart->no_helper = !doc_bool(doc_get(node, "helper"), true);
	restart->lenient = !doc_bool(doc_get(node, "strict"), true);
}

static void read_neighbors(struct ospf_iface_config *ospf, const struct doc_node *list)
{
	size_t count = doc_count(list, MAX_NEIGHBORS);
	const struct doc_node *item;
	struct ip_addr *addrs;

	if (ospf->type != OSPF_IFACE_POINT_TO_MULTIPOINT)
		doc_fail(list, "only a link of type \"point-to-multipoint\" lists its neighbours");
	if (!count || doc_failed(list))
		return;
	ospf->neighbors = addrs = xcalloc(count, sizeof(*addrs));
	doc_for_each(item, list)
	{
		struct ip_addr addr = doc_addr(item);

		if (addr.family != IP_V6 || !addr_is_link_local(&addr))
			doc_fail(item, "expected a link-local address such as \"fe80::2\"");
		addrs[ospf->neighbor_count++] = addr;
	}
}

void config_free_ospf(const struct router_config *config)
{
	const struct redistribute_config *redistribute = &config->redistribute;

	for (size_t i = 0; i < config->port_count; i++)
		free((void *)config->ports[i].ospf.neighbors);
	for (size_t i = 0; i < redistribute->rule_count; i++) {
		free(redistribute->rules[i].within.prefixes);
		free(redistribute->rules[i].except.prefixes);
	}
	free(redistribute->rules);
	if (config->ospf.keys)
		explicit_bzero((void *)config->ospf.keys,
			       config->ospf.key_count * sizeof(*config->ospf.keys));
	free((void *)config->ospf.keys);
	free((void *)config->ospf.areas);
	free((void *)config->ospf.ranges);
}

void config_read_ospf(struct config_draft *draft, const struct doc_node *section)
{
	struct ospf_config *ospf = &draft->config->ospf;

	doc_keys(section, WORDS("families", "areas", "redistribute", "redistribute-limit",
				"default-route", "key-chains", "graceful-restart", "stub-router",
				"stub-router-on-startup", OSPF_PORT_KEYS));
	read_families(ospf, doc_get(section, "families"));
	config_read_ospf_areas(ospf, doc_get(section, "areas"));
	config_read_redistribution(&draft->config->redistribute, section);
	config_read_key_chains(ospf, doc_get(section, "key-chains"));
	read_restart(&ospf->restart, doc_get(section, "graceful-restart"));
	ospf->stub_router = doc_bool(doc_get(section, "stub-router"), false);
	ospf->stub_router_startup = doc_duration(doc_get(section, "stub-router-on-startup"), SEC, 0,
						 MAX_STARTUP, 0);
	read_port_keys(ospf, section, &draft->port_defaults.ospf);
}

void config_read_port_ospf(struct config_draft *draft, const struct doc_node *port,
			   struct ospf_iface_config *ospf)
{
	const struct doc_node *delay = doc_get(port, "delay");

	read_port_keys(&draft->config->ospf, port, ospf);
	read_neighbors(ospf, doc_get(port, "neighbors"));
	/* To the engine 0 is "unknown", which would take the best of links out of a plane. */
	ospf->delay = doc_duration(delay, 0, 0, OSPF_MAX_DELAY, 0);
	if (delay && !ospf->delay)
		ospf->delay = 1;
	ospf->bandwidth = doc_bandwidth(doc_get(port, "bandwidth"), MIN_BANDWIDTH, MAX_BANDWIDTH,
					0);
	ospf->te_metric = doc_int(doc_get(port, "te-metric"), 1, MAX_TE_METRIC, 0);
	ospf->flaps = doc_int(doc_get(port, "flaps"), 0, OSPF_MAX_FLAPS, 0);
	config_read_plane_costs(draft, doc_get(port, "plane-costs"), ospf);
	ospf->colors = config_read_colors(&draft->colors, doc_get(port, "colors"));
}

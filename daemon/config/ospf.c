// SPDX-License-Identifier: GPL-2.0-or-later
/* The section "ospf", and what an interface says of OSPF. */
#include "config/sections.h"

#define DEAD_HELLOS 4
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
	static const char *const types[] = {
		[OSPF_IFACE_BROADCAST] = "broadcast",
		[OSPF_IFACE_POINT_TO_POINT] = "point-to-point",
		NULL,
	};

	ospf->area = doc_id(doc_get(group, "area"), ospf->area);
	ospf->type = doc_word(doc_get(group, "type"), types, (int)ospf->type);
	ospf->cost = doc_int(doc_get(group, "cost"), 1, UINT16_MAX, ospf->cost);
	ospf->priority = doc_int(doc_get(group, "priority"), 0, UINT8_MAX, ospf->priority);
	ospf->instance_id = doc_int(doc_get(group, "instance-id"), 0,
				    config->ipv4 ? OSPF_FAMILY_INSTANCES - 1 : UINT8_MAX,
				    ospf->instance_id);
	read_timers(group, ospf);
}

void config_read_ospf(struct config_draft *draft, const struct doc_node *section)
{
	doc_keys(section, WORDS("families", OSPF_PORT_KEYS));
	read_families(&draft->config->ospf, doc_get(section, "families"));
	read_port_keys(&draft->config->ospf, section, &draft->port_defaults.ospf);
}

void config_read_port_ospf(struct config_draft *draft, const struct doc_node *port,
			   struct ospf_iface_config *ospf)
{
	const struct doc_node *delay = doc_get(port, "delay");

	read_port_keys(&draft->config->ospf, port, ospf);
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

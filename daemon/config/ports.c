// SPDX-License-Identifier: GPL-2.0-or-later
/* The list "interfaces". */
#include "config/sections.h"

#define MAX_PORTS 4096

/* The rule is the kernel's, in dev_valid_name(). */
static void read_name(struct port_config *port, const struct doc_node *node)
{
	doc_copy(node, port->name, sizeof(port->name));
	if (strpbrk(port->name, "/: ") || strcmp(port->name, ".") == 0 ||
	    strcmp(port->name, "..") == 0)
		doc_fail(node,
			 "no interface can be called \"%s\"; use the name that `ip link` shows",
			 port->name);
}

static void read_port(struct config_draft *draft, const struct doc_node *group,
		      struct port_config *port)
{
	static const char *const roles[] = {
		[ROLE_CORE] = "core",
		[ROLE_EDGE] = "edge",
		[ROLE_PASSIVE] = "passive",
		[ROLE_BORDER] = "border",
		NULL,
	};
	const struct doc_node *membership = doc_get(group, "membership");

	doc_keys(group, WORDS("name", "role", "neighbor", OSPF_PORT_KEYS, LINK_ATTRIBUTE_KEYS,
			      "bfd", "ldp", "membership", "joins", "neighbors"));
	*port = draft->port_defaults;
	read_name(port, doc_require(group, "name"));
	port->role = doc_word(doc_get(group, "role"), roles, ROLE_CORE);
	config_read_port_ospf(draft, group, &port->ospf);
	config_read_port_ldp(draft, doc_get(group, "ldp"), &port->ldp);
	config_read_membership(membership, &port->membership);
	config_read_static_joins(doc_get(group, "joins"), port);
	if (port->role != ROLE_EDGE)
		doc_fail(membership,
			 "only an edge port has hosts; set role = \"edge\", or remove this");
	config_read_port_bfd(doc_get(group, "bfd"), port);
}

void config_read_ports(struct config_draft *draft, const struct doc_node *list)
{
	struct router_config *config = draft->config;
	const struct doc_node *item;

	config->ports = xcalloc(doc_count(list, MAX_PORTS), sizeof(*config->ports));
	config->port_names = PATRICIA_OF(struct port_config, name);
	doc_for_each(item, list)
	{
		struct port_config *port = &config->ports[config->port_count], *twin;

		read_port(draft, item, port);
		twin = patricia_insert(&config->port_names, port);
		if (twin)
			doc_fail(item, "\"%s\" is also on line %u; merge the two entries",
				 port->name, doc_line(doc_item(list, twin - config->ports)));
		config->has_static_joins |= port->join_count > 0;
		config->port_count++;
	}
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* The key "bfd", at the top level and in an interface. */
#include "config/sections.h"

#define MIN_INTERVAL (3 * MSEC)
#define MAX_INTERVAL (60 * SEC)

void config_read_bfd_timers(const struct doc_node *section, struct bfd_iface_config *bfd)
{
	doc_keys(section, WORDS("interval", "multiplier"));
	bfd->interval = doc_duration(doc_get(section, "interval"), 0, MIN_INTERVAL, MAX_INTERVAL,
				     bfd->interval);
	bfd->multiplier = doc_int(doc_get(section, "multiplier"), 1, UINT8_MAX, bfd->multiplier);
}

void config_read_port_bfd(const struct doc_node *node, struct port_config *port)
{
	if (doc_is_group(node))
		config_read_bfd_timers(node, &port->bfd);
	port->bfd.enabled = doc_is_group(node) || doc_bool(node, false);
	port->bfd.point_to_point = port->ospf.type == OSPF_IFACE_POINT_TO_POINT;
	if (port->bfd.enabled && port->role != ROLE_CORE)
		doc_fail(node, "only a core port has OSPF neighbours to watch; remove this");
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Simulated interfaces, the links that join them, and changes to both. */
#include <stdio.h>

#include "base/wire.h"
#include "sim/internal.h"

#define LOOPBACK_MTU 65536
#define SUBNET4_LEN 24
#define SUBNET6_LEN 64
#define NUMBERED_NET 0x0a000000 /* 10.0.0.0 */

static void changed(struct sim_port *port)
{
	struct sim_node *node = port->node;

	sim_routes_forget(node->sim);
	if (node->link_changed)
		node->link_changed(node->context, &port->link);
}

static void update_carrier(struct sim_port *port)
{
	bool up = !port->disabled && !(port->wire && port->wire->cut);

	if (up == port->link.up)
		return;
	port->link.up = up;
	if (!up)
		sim_wire_flush(port);
	changed(port);
}

struct sim_port *sim_port_new(struct sim_node *node, struct sim_link *wire)
{
	struct sim_port *port = xnew(struct sim_port);
	struct link *link = &port->link;

	port->node = node;
	port->wire = wire;
	link->ifindex = ++node->last_ifindex;
	link->loopback = !wire;
	link->mtu = wire ? SIM_DEFAULT_MTU : LOOPBACK_MTU;
	link->up = !wire || !wire->cut;
	if (wire)
		snprintf(link->name, sizeof(link->name), "eth%u",
			 link->ifindex - SIM_LOOPBACK_IFINDEX - 1);
	else
		snprintf(link->name, sizeof(link->name), "lo");
	sim_wire_init(port);
	vec_push(&node->ports, port);
	return port;
}

void sim_port_free(struct sim_port *port)
{
	sim_wire_flush(port);
	link_release(&port->link);
	free(port);
}

void sim_port_insert_addr(struct sim_port *port, const struct ip_addr *addr, unsigned int len)
{
	struct link *link = &port->link;
	size_t at = link->addr_count++;

	link->addrs = xreallocarray(link->addrs, link->addr_count, sizeof(*link->addrs));
	for (; at > 0 && addr_cmp(&link->addrs[at - 1].addr, addr) > 0; at--)
		link->addrs[at] = link->addrs[at - 1];
	link->addrs[at] = (struct link_addr){ *addr, len };
}

static struct link_addr parse_link_addr(const char *text)
{
	size_t len = strcspn(text, "/");
	struct link_addr own;
	struct addr_text head;

	snprintf(head.s, sizeof(head.s), "%.*s", (int)len, text);
	own.addr = sim_addr(head.s);
	own.prefix_len = text[len] ? strtoul(text + len + 1, NULL, 10) :
				     family_bits(own.addr.family);
	return own;
}

void sim_port_add_addr(struct sim_port *port, const char *text)
{
	struct link_addr own = parse_link_addr(text);

	sim_port_insert_addr(port, &own.addr, own.prefix_len);
	changed(port);
}

void sim_port_remove_addr(struct sim_port *port, const char *text)
{
	struct link_addr own = parse_link_addr(text);
	struct link *link = &port->link;
	size_t kept = 0;

	if (!link_has_addr(link, &own.addr))
		sim_misuse("%s has no %s on %s", port->node->name, text, link->name);
	for (size_t i = 0; i < link->addr_count; i++)
		if (!addr_equal(&link->addrs[i].addr, &own.addr))
			link->addrs[kept++] = link->addrs[i];
	link->addr_count = kept;
	changed(port);
}

void sim_port_set_mtu(struct sim_port *port, uint32_t mtu)
{
	port->link.mtu = mtu;
	changed(port);
}

void sim_port_rename(struct sim_port *port, const char *name)
{
	snprintf(port->link.name, sizeof(port->link.name), "%s", name);
	changed(port);
}

void sim_port_set_up(struct sim_port *port, bool up)
{
	port->disabled = !up;
	update_carrier(port);
}

/* Keeps the order of the rest, and returns their count. */
static uint32_t take_out(struct sim_port **ports, uint32_t count, const struct sim_port *port)
{
	uint32_t kept = 0;

	for (uint32_t i = 0; i < count; i++)
		if (ports[i] != port)
			ports[kept++] = ports[i];
	return kept;
}

void sim_port_remove(struct sim_port *port)
{
	struct sim_node *node = port->node;
	struct sim_link *wire = port->wire;
	uint32_t ifindex = port->link.ifindex;

	if (!wire)
		sim_misuse("lo cannot be removed");
	node->ports.count = take_out(node->ports.items, node->ports.count, port);
	wire->ports.count = take_out(wire->ports.items, wire->ports.count, port);
	sim_port_free(port);
	sim_routes_forget(node->sim);
	if (node->link_removed)
		node->link_removed(node->context, ifindex);
}

struct sim_link *sim_lan_new(struct sim *sim, usec_t delay)
{
	struct sim_link *link = xnew(struct sim_link);

	link->sim = sim;
	link->index = sim->links.count;
	link->delay = delay;
	vec_push(&sim->links, link);
	return link;
}

struct sim_port *sim_attach(struct sim_link *lan, struct sim_node *node)
{
	struct sim_port *port = sim_port_new(node, lan);
	struct ip_addr addr = sim_addr("fe80::");

	store_be16(&addr.bytes[IP6_SIZE - 2 * sizeof(uint16_t)], node->index + 1);
	store_be16(&addr.bytes[IP6_SIZE - sizeof(uint16_t)], port->link.ifindex);
	sim_port_insert_addr(port, &addr, SUBNET6_LEN);
	vec_push(&lan->ports, port);
	changed(port);
	return port;
}

struct sim_link *sim_connect(struct sim_node *a, struct sim_node *b, usec_t delay)
{
	struct sim_link *link = sim_lan_new(a->sim, delay);

	sim_attach(link, a);
	sim_attach(link, b);
	return link;
}

void sim_link_number(struct sim_link *link)
{
	uint32_t subnet = link->index + 1;

	for (uint32_t i = 0; i < link->ports.count; i++) {
		struct ip_addr addr = addr_from_u32(NUMBERED_NET | subnet << 8 | (i + 1));
		struct sim_port *port = link->ports.items[i];
		struct addr_text text;

		if (link_has_addr(&port->link, &addr))
			continue;
		sim_port_insert_addr(port, &addr, SUBNET4_LEN);
		snprintf(text.s, sizeof(text.s), "2001:db8:%x::%x/%d", subnet, i + 1, SUBNET6_LEN);
		sim_port_add_addr(port, text.s);
	}
}

void sim_link_cut(struct sim_link *link, bool cut)
{
	struct sim_port **port;

	link->cut = cut;
	vec_for_each(port, &link->ports)
		update_carrier(*port);
}

void sim_link_silence(struct sim_link *link, bool silent)
{
	link->silent = silent;
	sim_routes_forget(link->sim);
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Ports. */
#include "base/wire.h"
#include "router/domains.h"
#include "router/flows.h"
#include "router/ports.h"
#include "router/redistribute.h"
#include "router/sources.h"

const char *port_role_name(enum port_role role)
{
	static const char *const names[] = {
		[ROLE_CORE] = "core",
		[ROLE_EDGE] = "edge",
		[ROLE_PASSIVE] = "passive",
		[ROLE_BORDER] = "border",
	};

	return names[role];
}

struct port *port_find(const struct router *router, uint32_t ifindex)
{
	uint8_t key[sizeof(ifindex)];

	store_be32(key, ifindex);
	return patricia_find(&router->ports, key);
}

static const struct port_config *config_named(const struct router_config *config, const char *name)
{
	char key[LINK_NAME_SIZE] = "";

	memcpy(key, name, strnlen(name, sizeof(key) - 1));
	return patricia_find(&config->port_names, key);
}

/* The loopback has no neighbours, whatever role it was left with. */
static enum port_role role_of(const struct port *port)
{
	return port->link.loopback ? ROLE_PASSIVE : port->config->role;
}

static void state_role(struct router *router, uint32_t ifindex, enum port_role role)
{
	struct fib_port object = { ifindex, role == ROLE_EDGE ? FIB_ROLE_EDGE : FIB_ROLE_CORE };

	if (role == ROLE_PASSIVE)
		fib_unset(&router->fib, FIB_PORT, &ifindex);
	else
		fib_set(&router->fib, FIB_PORT, &object);
}

static void serve_hosts(struct router *router, const struct port *port)
{
	membership_iface_set(router->membership, &port->link, &port->config->membership);
	forwarders_iface_set(router->forwarders, &port->link, &port->config->membership);
	if (port->link.up)
		flows_on_port(router, port->link.ifindex);
}

static void leave_hosts(struct router *router, uint32_t ifindex)
{
	membership_iface_remove(router->membership, ifindex);
	forwarders_iface_remove(router->forwarders, ifindex);
}

static void use_port(struct router *router, struct port *port)
{
	struct ospf_iface_config ospf = port->config->ospf;
	struct ldp_iface_config ldp = port->config->ldp;
	enum port_role role = role_of(port);

	ospf.passive = role != ROLE_CORE;
	ldp.discovery = role == ROLE_CORE;
	ospf.max_cost = ldp.igp_sync && !router->recovering &&
			!ldp_iface_is_synced(router->ldp, port->link.ifindex);
	port->in_use = true;
	bfd_iface_set(router->bfd, &port->link, &port->config->bfd);
	domains_use_port(router, port);
	if (role == ROLE_BORDER)
		ospf_iface_remove(router->ospf, port->link.ifindex);
	else
		ospf_iface_set(router->ospf, &port->link, &ospf);
	ldp_iface_set(router->ldp, &port->link, &ldp);
	if (role == ROLE_EDGE)
		serve_hosts(router, port);
	else
		leave_hosts(router, port->link.ifindex);
	state_role(router, port->link.ifindex, role);
}

void ports_on_sync(void *context, uint32_t ifindex)
{
	use_port(context, port_find(context, ifindex));
}

static void leave_port(struct router *router, struct port *port)
{
	uint32_t ifindex = port->link.ifindex;

	if (!port->in_use)
		return;
	port->in_use = false;
	ospf_iface_remove(router->ospf, ifindex);
	bfd_iface_remove(router->bfd, ifindex);
	ldp_iface_remove(router->ldp, ifindex);
	leave_hosts(router, ifindex);
	sd_border_remove(router->superdomain, ifindex);
	fib_unset(&router->fib, FIB_PORT, &ifindex);
}

static void apply_config(struct router *router, struct port *port)
{
	port->config = config_named(router->config, port->link.name);
	if (port->config)
		use_port(router, port);
	else
		leave_port(router, port);
}

/* Stays with the address in use while lo has it, since a change restarts every LDP session. */
static void choose_address(struct router *router, const struct link *loopback,
			   enum ip_family family, struct ip_addr *address)
{
	const struct ip_addr *lowest = link_global_addr(loopback, family);

	if (link_has_addr(loopback, address))
		return;
	*address = lowest ? *lowest : (struct ip_addr){ 0 };
	router_configure_engines(router);
}

/* Which sources are local, and which roots are this router, both follow from the ports. */
static void ports_changed(struct router *router)
{
	sources_reroute(router);
	redistribute_soon(router);
	ldp_routes_changed(router->ldp);
	domains_refresh(router);
}

void router_link_set(struct router *router, const struct link *link)
{
	struct port *port = port_find(router, link->ifindex);

	if (!port) {
		port = xnew(struct port);
		store_be32(port->key, link->ifindex);
		patricia_insert(&router->ports, port);
	}
	link_copy(&port->link, link);
	if (link->loopback) {
		choose_address(router, link, IP_V6, &router->address);
		choose_address(router, link, IP_V4, &router->address_v4);
	}
	apply_config(router, port);
	ports_changed(router);
}

static void free_port(void *item)
{
	struct port *port = item;

	link_release(&port->link);
	free(port);
}

void router_link_remove(struct router *router, uint32_t ifindex)
{
	struct port *port = port_find(router, ifindex);

	if (!port)
		return;
	leave_port(router, port);
	free_port(patricia_remove(&router->ports, port->key));
	ports_changed(router);
}

void ports_configure(struct router *router)
{
	struct port *port;

	patricia_for_each(port, &router->ports)
		apply_config(router, port);
	ports_changed(router);
}

void ports_init(struct router *router)
{
	router->ports = PATRICIA_OF(struct port, key);
}

void ports_free(struct router *router)
{
	patricia_clear(&router->ports, free_port);
}

bool ports_have_address(const struct router *router, const struct ip_addr *addr)
{
	const struct port *port;

	patricia_for_each(port, &router->ports)
		if (link_has_addr(&port->link, addr))
			return true;
	return false;
}

const struct port *port_facing(const struct router *router, const struct ip_addr *addr)
{
	const struct port *port;

	patricia_for_each(port, &router->ports)
		if (port_is_edge(port) && link_reaches(&port->link, addr))
			return port;
	return NULL;
}

json_t *port_json_name(const struct router *router, uint32_t ifindex)
{
	const struct port *port = port_find(router, ifindex);
	json_t *name = port ? json_string(port->link.name) : NULL; /* fails unless UTF-8 */

	return name ? name : json_null();
}

/* The link of each configured port, or NULL. To free(). */
static const struct link **configured_links(const struct router *router)
{
	const struct link **links = xcalloc(router->config->port_count, sizeof(struct link *));
	const struct port *port;

	patricia_for_each(port, &router->ports)
		if (port->config)
			links[port->config - router->config->ports] = &port->link;
	return links;
}

static json_t *json_addresses(const struct link *link)
{
	json_t *addresses = json_array();

	for (size_t i = 0; link && i < link->addr_count; i++)
		json_array_append_new(addresses,
				      json_sprintf("%s/%u", addr_str(&link->addrs[i].addr).s,
						   link->addrs[i].prefix_len));
	return addresses;
}

static const char *state_name(const struct link *link)
{
	if (!link)
		return "absent";
	return link->up ? "up" : "down";
}

static json_t *json_if_set(uint64_t value)
{
	return value ? json_integer((json_int_t)value) : json_null();
}

void ports_show(struct router *router, struct show *show)
{
	const struct link **links = configured_links(router);

	for (size_t i = 0; i < router->config->port_count; i++) {
		const struct port_config *config = &router->config->ports[i];
		const struct link *link = links[i];

		show_add(show,
			 json_pack("{ss ss ss so si so so so}", "name", config->name, "role",
				   port_role_name(config->role), "state", state_name(link), "mtu",
				   json_if_set(link ? link->mtu : 0), "cost", config->ospf.cost,
				   "delay-us", json_if_set(config->ospf.delay), "bandwidth-bps",
				   json_if_set(config->ospf.bandwidth), "addresses",
				   json_addresses(link)));
	}
	free(links);
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* The topics that a router can list. */
#include "router/edge.h"
#include "router/labels.h"
#include "router/limits.h"
#include "router/planes.h"
#include "router/ports.h"
#include "router/rules.h"
#include "router/topology_show.h"
#include "router/trees.h"

static bool loopback_is_configured(const struct router *router)
{
	const struct port *port;

	patricia_for_each(port, &router->ports)
		if (port->link.loopback && port->config)
			return true;
	return false;
}

static json_t *json_warnings(const struct router *router)
{
	const struct {
		bool applies;
		const char *text;
	} warnings[] = {
		{ !(router->fib.features & KERNEL_MODULE),
		  "the mplane module is not loaded, so trees carry no packets" },
		{ !(router->fib.features & KERNEL_MPLS),
		  "the kernel has no MPLS routing (mpls_router), so unicast labels are not used" },
		{ router->address.family == IP_NONE,
		  "lo has no global IPv6 address, which LDP and trees need" },
		{ !loopback_is_configured(router),
		  "lo is not among the interfaces, so its address is not advertised" },
		{ planes_conflict(router),
		  "routers disagree about a plane: see \"mplane show planes\"" },
		{ planes_colors_clash(router),
		  "routers disagree about a colour: see \"mplane show colors\"" },
	};
	json_t *list = json_array();

	for (size_t i = 0; i < ARRAY_SIZE(warnings); i++)
		if (warnings[i].applies)
			json_array_append_new(list, json_string(warnings[i].text));
	return list;
}

static void show_status(struct router *router, struct show *show)
{
	const struct fib *fib = &router->fib;
	json_t *row = json_object();

	json_object_set_new(row, "router-id", json_id(router->config->router_id));
	json_object_set_new(row, "address", json_addr(&router->address));
	json_object_set_new(row, "version", json_string(MPLANE_VERSION));
	json_object_set_new(row, "uptime",
			    json_integer((env_now(router->env) - router->started) / SEC));
	json_object_set_new(row, "module", json_boolean(fib->features & KERNEL_MODULE));
	json_object_set_new(row, "kernel-mpls", json_boolean(fib->features & KERNEL_MPLS));
	json_object_set_new(row, "kernel-in-sync", json_boolean(fib_settled(fib)));
	json_object_set_new(row, "planes-settled", json_boolean(rules_settled(router)));
	json_object_set_new(row, "recovering", json_boolean(router->recovering));
	json_object_set_new(row, "routes", json_integer(fib->tables[FIB_ROUTE].wanted));
	json_object_set_new(row, "flows", json_integer(router->flows.count));
	json_object_set_new(row, "trees", json_integer(router->trees.count));
	json_object_set_new(row, "labels", json_integer(fib->labels.count));
	json_object_set_new(row, "warnings", json_warnings(router));
	show_add(show, row);
}

/* Names the part of the daemon in the rows that have none yet. */
static void credit(struct show *show, enum topic topic)
{
	size_t index;
	json_t *row;

	json_array_foreach(show->rows, index, row)
		if (!json_object_get(row, "part"))
			json_object_set_new(row, "part", json_string(topic_name(topic)));
}

static void show_counters(struct router *router, struct show *show)
{
	show_counter(show, "unclaimed-flows", router->unclaimed_flows);
	show_counter(show, "announcements-refused", active_refusals(router));
	show_counter(show, "label-shortages", router->env->limits[LIMIT_LABELS].refusals);
	credit(show, TOPIC_ROUTER);
	show_counter(show, "batches", router->fib.batches);
	show_counter(show, "changes", router->fib.changes);
	show_counter(show, "errors", router->fib.errors);
	show_counter(show, "audits", router->fib.audits);
	credit(show, TOPIC_KERNEL);
	ospf_show_counters(router->ospf, show);
	credit(show, TOPIC_OSPF);
	ldp_show_counters(router->ldp, show);
	credit(show, TOPIC_LDP);
	bfd_show_counters(router->bfd, show);
	credit(show, TOPIC_BFD);
	membership_show_counters(router->membership, show);
	credit(show, TOPIC_MEMBERSHIP);
	sd_show_counters(router->superdomain, show);
	credit(show, TOPIC_SUPERDOMAIN);
}

/* Defines show_NAME(), which hands a part of the router to that part's own lister. */
#define DELEGATE(name, lister, part)                                      \
	static void show_##name(struct router *router, struct show *show) \
	{                                                                 \
		lister(part, show);                                       \
	}

DELEGATE(kernel, fib_show, &router->fib)
DELEGATE(routes, ospf_show_routes, router->ospf)
DELEGATE(ospf_status, ospf_show_status, router->ospf)
DELEGATE(ospf_areas, ospf_show_areas, router->ospf)
DELEGATE(ospf_neighbors, ospf_show_neighbors, router->ospf)
DELEGATE(ospf_database, ospf_show_database, router->ospf)
DELEGATE(ospf_interfaces, ospf_show_interfaces, router->ospf)
DELEGATE(ldp_neighbors, ldp_show_neighbors, router->ldp)
DELEGATE(ldp_bindings, ldp_show_bindings, router->ldp)
DELEGATE(bfd, bfd_show_sessions, router->bfd)
DELEGATE(forwarders, forwarders_show, router->forwarders)
DELEGATE(domains, sd_show_view, router->superdomain)
DELEGATE(domains_neighbors, sd_show_neighbors, router->superdomain)
DELEGATE(domains_prefixes, sd_show_prefixes, router->superdomain)
DELEGATE(domains_paths, sd_show_paths, router->superdomain)
DELEGATE(queriers, membership_show_interfaces, router->membership)

static const struct {
	const char *name;
	void (*list)(struct router *router, struct show *show);
} topics[] = {
	{ "status", show_status },
	{ "counters", show_counters },
	{ "limits", limits_show },
	{ "interfaces", ports_show },
	{ "routes", show_routes },
	{ "topology", router_show_topology },
	{ "planes", planes_show },
	{ "trees", trees_show },
	{ "labels", labels_show },
	{ "kernel", show_kernel },
	{ "bfd", show_bfd },
	{ "colors", planes_show_colors },
	{ "groups", edge_show_groups },
	{ "sources", active_show },
	{ "forwarders", show_forwarders },
	{ "queriers", show_queriers },
	{ "ospf status", show_ospf_status },
	{ "ospf areas", show_ospf_areas },
	{ "ospf neighbors", show_ospf_neighbors },
	{ "ospf database", show_ospf_database },
	{ "ospf interfaces", show_ospf_interfaces },
	{ "domains", show_domains },
	{ "domains neighbors", show_domains_neighbors },
	{ "domains prefixes", show_domains_prefixes },
	{ "domains paths", show_domains_paths },
	{ "ldp neighbors", show_ldp_neighbors },
	{ "ldp bindings", show_ldp_bindings },
};

int router_show(struct router *router, const char *topic, struct show *show, struct error *error)
{
	for (size_t i = 0; i < ARRAY_SIZE(topics); i++) {
		if (strcmp(topics[i].name, topic) == 0) {
			topics[i].list(router, show);
			return 0;
		}
	}
	return error_set(error, "this daemon cannot show \"%s\"", topic);
}

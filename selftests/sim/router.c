// SPDX-License-Identifier: GPL-2.0-or-later
/* Hosts one router as mplaned does: its configuration, its life, and its kernel's events. */
#include <inttypes.h>
#include <stdio.h>

#include "config/config.h"
#include "sim/internal.h"
#include "sim/lab.h"

static void on_link_changed(void *context, const struct link *link)
{
	struct sim_router *router = context;

	sim_kernel_link_changed(&router->kernel, link);
	if (!router->router)
		return;
	router_link_set(router->router, link);
	/* Its routes went with it, and OSPF will not state them again if it is soon back. */
	if (sim_node_port(router->node, link->ifindex)->disabled)
		router_kernel_changed(router->router);
}

static void on_link_removed(void *context, uint32_t ifindex)
{
	struct sim_router *router = context;

	sim_kernel_link_removed(&router->kernel, ifindex);
	if (router->router)
		router_link_remove(router->router, ifindex);
}

static bool on_route(void *context, const struct ip_addr *destination, struct next_hop *hop)
{
	return sim_kernel_route(&((struct sim_router *)context)->kernel, destination, hop);
}

static bool on_ingress(void *context, struct sim_port *port, const struct sim_packet *packet)
{
	struct sim_router *router = context;

	router->arrival.port = port;
	router->arrival.label = packet->stack.labels[0];
	return sim_kernel_ingress(&router->kernel, port, packet);
}

static void on_miss(void *context, const struct flow_key *flow, uint32_t ifindex)
{
	struct sim_router *router = context;

	if (router->router)
		router_flow_seen(router->router, flow, ifindex);
}

void sim_router_init(struct sim_router *router, struct sim_node *node)
{
	router->node = node;
	sim_kernel_init(&router->kernel, node);
	router->kernel.missed = on_miss;
	router->kernel.context = router;
	node->env.store = memory_store_init(&router->disk);
	node->context = router;
	node->link_changed = on_link_changed;
	node->link_removed = on_link_removed;
	node->route = on_route;
	node->ingress = on_ingress;
}

/* The backbone goes unsaid, so that a test's own settings may name an area. */
static void open_interface(FILE *file, const struct sim_port *port, uint32_t area)
{
	fprintf(file, "%s{ name = \"%s\"; ", port->wire ? ",\n" : "", port->link.name);
	if (area)
		fprintf(file, "area = %u; ", area);
}

static void write_core_interface(FILE *file, const struct sim_router *router,
				 const struct sim_port *port, const struct topology_link *link)
{
	bool is_lan = port->wire->index >= router->lab->topology->links.count;

	open_interface(file, port, sim_lab_area(router->lab, port->wire));
	fprintf(file,
		"type = \"%s\"; cost = %d; delay = \"%" PRId64 "us\"; bandwidth = \"%" PRId64
		"\"; %s",
		is_lan ? "broadcast" : "point-to-point",
		link->a == router->node->index ? link->cost : link->reverse_cost, link->delay,
		link->bandwidth, router->core_settings);
	if (!is_lan && router->lab->link_settings[port->wire->index])
		fputs(router->lab->link_settings[port->wire->index], file);
	if (router->lab->write_link_keys)
		router->lab->write_link_keys(router->lab->context, file, port);
	for (uint32_t i = 0; i < link->colors.count; i++)
		fprintf(file, "%s\"%s\"", i ? ", " : " colors = [ ", link->colors.items[i]);
	fputs(link->colors.count ? " ]; }" : " }", file);
}

static void write_config(FILE *file, const struct sim_router *router)
{
	struct sim_port **port;

	fprintf(file, "%s\nrouter-id = \"%s\";\n", router->settings, id_str(router->node->id).s);
	fputs("interfaces = ( ", file);
	vec_for_each(port, &router->node->ports) {
		const struct topology_link *link = sim_lab_figures(router->lab, (*port)->wire);

		if (link) {
			write_core_interface(file, router, *port, link);
			continue;
		}
		open_interface(file, *port, router->area);
		if ((*port)->wire)
			fprintf(file, "role = \"edge\"; %s }", router->edge_settings);
		else
			fputs("role = \"passive\"; }", file);
	}
	fputs(" );\n", file);
}

static struct router_config *make_config(const struct sim_router *router)
{
	struct router_config *config;
	struct error error;
	char *text;
	size_t len;
	FILE *file = open_memstream(&text, &len);

	if (!file)
		sim_misuse("out of memory");
	write_config(file, router);
	fclose(file);
	config = config_parse(text, router->node->name, &error);
	if (!config)
		sim_misuse("%s, in:\n%s", error.text, text);
	free(text);
	return config;
}

void sim_router_start(struct sim_router *router)
{
	if (router->router)
		sim_misuse("%s is already running", router->node->name);
	router->config = make_config(router);
	router->router = router_new(&router->node->env, &router->kernel.kernel, router->config);
	sim_node_report_links(router->node);
}

void sim_router_reload(struct sim_router *router)
{
	struct router_config *old = router->config;

	router->config = make_config(router);
	router_configure(router->router, router->config);
	config_free(old);
}

static void free_daemon(struct sim_router *router)
{
	router_free(router->router);
	config_free(router->config);
	router->router = NULL;
	router->config = NULL;
	if (sim_node_sockets(router->node))
		sim_misuse("%s left a socket open", router->node->name);
}

void sim_router_stop(struct sim_router *router)
{
	router_stop(router->router);
	free_daemon(router);
}

void sim_router_kill(struct sim_router *router)
{
	sim_node_crash(router->node, false);
	free_daemon(router);
}

void sim_router_cut_power(struct sim_router *router)
{
	sim_node_crash(router->node, true);
	free_daemon(router);
	sim_kernel_wipe(&router->kernel);
}

void sim_router_set_features(struct sim_router *router, unsigned int features)
{
	sim_kernel_set_features(&router->kernel, features);
	if (router->router)
		router_kernel_changed(router->router);
}

struct listing {
	struct router *router;
	const char *topic;
};

static void list_page(void *subject, struct show *show)
{
	const struct listing *listing = subject;
	struct error error;

	if (router_show(listing->router, listing->topic, show, &error))
		sim_misuse("%s", error.text);
}

json_t *sim_router_show(struct sim_router *router, const char *topic)
{
	return show_all(list_page, &(struct listing){ router->router, topic });
}

size_t sim_router_rows(struct sim_router *router, const char *topic, const char *key,
		       const char *value)
{
	json_t *rows = sim_router_show(router, topic);
	size_t count = 0;

	for (size_t i = 0; i < json_array_size(rows); i++) {
		const json_t *row = json_array_get(rows, i);
		const char *text = key ? json_string_value(json_object_get(row, key)) : NULL;

		count += !key || (text && strcmp(text, value) == 0);
	}
	json_decref(rows);
	return count;
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Running OSPFv3 engines in the simulator, and reading them as an operator would. */
#include <stdio.h>

#include "sim/ospf_net.h"

#define LINK_DELAY MSEC
#define MAX_AGE 3600
#define LAN_SIZE 4
#define MAX_MESH_COST 4 /* few different costs make many equal paths */

struct heard_route {
	struct ip_prefix prefix;
	uint32_t cost;
	size_t hop_count;
};

struct listing {
	const struct ospf *ospf;
	void (*list)(const struct ospf *ospf, struct show *show);
};

static void route_changed(void *context, const struct ospf_route *route)
{
	struct speaker *speaker = context;
	struct heard_route heard = { route->prefix, route->cost, route->hop_count };

	free(patricia_remove(&speaker->heard, &route->prefix));
	patricia_insert(&speaker->heard, xmemdup(&heard, sizeof(heard)));
	speaker->route_events++;
}

static void route_removed(void *context, const struct ip_prefix *prefix)
{
	struct speaker *speaker = context;
	struct heard_route *heard = patricia_remove(&speaker->heard, prefix);

	assert_non_null(heard);
	free(heard);
	speaker->route_events++;
}

static void neighbor_changed(void *context, const struct ospf_neighbor_event *event)
{
	struct speaker *speaker = context;

	speaker->adjacencies_lost += event->old_state == OSPF_NEIGHBOR_FULL &&
				     event->state != OSPF_NEIGHBOR_FULL;
}

static void link_changed(void *context, const struct link *link)
{
	struct speaker *speaker = context;

	assert_in_range(link->ifindex, 1, SPEAKER_MAX_PORTS - 1);
	if (speaker->ospf)
		ospf_iface_set(speaker->ospf, link, &speaker->ports[link->ifindex]);
}

static void link_removed(void *context, uint32_t ifindex)
{
	struct speaker *speaker = context;

	if (speaker->ospf)
		ospf_iface_remove(speaker->ospf, ifindex);
}

static struct speaker *speaker_new(struct sim *sim)
{
	struct speaker *speaker = xnew(struct speaker);

	speaker->node = sim_node_new(sim, "r%u", sim->nodes.count);
	speaker->node->context = speaker;
	speaker->node->link_changed = link_changed;
	speaker->node->link_removed = link_removed;
	speaker->config.router_id = speaker->node->id;
	speaker->config.definitions = speaker->definitions;
	speaker->heard = PATRICIA_OF(struct heard_route, prefix);
	for (size_t i = 0; i < SPEAKER_MAX_PORTS; i++) {
		speaker->ports[i] = OSPF_IFACE_DEFAULTS;
		speaker->ports[i].type = OSPF_IFACE_POINT_TO_POINT;
		speaker->ports[i].hello_interval = 1;
		speaker->ports[i].dead_interval = 4;
	}
	return speaker;
}

struct ospf_net *ospf_net_new(uint64_t seed, unsigned int count)
{
	struct ospf_net *net = xnew(struct ospf_net);

	net->sim = sim_new(seed);
	while (net->speakers.count < count)
		vec_push(&net->speakers, speaker_new(net->sim));
	return net;
}

void ospf_net_free(struct ospf_net *net)
{
	for (unsigned int i = 0; i < net->speakers.count; i++)
		speaker_crash(speaker_at(net, i));
	sim_free(net->sim);
	for (unsigned int i = 0; i < net->speakers.count; i++)
		free(speaker_at(net, i));
	vec_free(&net->speakers);
	free(net);
}

void ospf_net_start(struct ospf_net *net)
{
	for (unsigned int i = 0; i < net->speakers.count; i++)
		speaker_start(speaker_at(net, i));
}

struct sim_link *ospf_net_connect(struct ospf_net *net, unsigned int a, unsigned int b,
				  uint16_t cost)
{
	struct sim_link *link = sim_connect(speaker_at(net, a)->node, speaker_at(net, b)->node,
					    LINK_DELAY);

	port_settings(link->ports.items[0])->cost = cost;
	port_settings(link->ports.items[1])->cost = cost;
	return link;
}

struct sim_port *ospf_net_attach(struct ospf_net *net, struct sim_link *lan, unsigned int index)
{
	struct sim_port *port = sim_attach(lan, speaker_at(net, index)->node);

	port_settings(port)->type = OSPF_IFACE_BROADCAST;
	return port;
}

struct ospf_net *ospf_net_chain(unsigned int count)
{
	struct ospf_net *net = ospf_net_new(1, count);

	for (unsigned int i = 1; i < count; i++)
		ospf_net_connect(net, i - 1, i, 10);
	ospf_net_start(net);
	ospf_net_settle(net, NULL, SEC);
	sim_run(net->sim, 10 * SEC);
	return net;
}

void ospf_net_mesh(struct ospf_net *net, unsigned int lans)
{
	unsigned int count = net->speakers.count;
	struct rng *rng = &net->sim->rng;
	struct sim_link **link;
	struct sim_port **port;

	for (unsigned int i = 0; i < count; i++) {
		ospf_net_connect(net, i, (i + 1) % count, 1);
		ospf_net_connect(net, i, (i + 1 + rng_below(rng, count - 1)) % count, 1);
	}
	while (lans--) {
		struct sim_link *lan = sim_lan_new(net->sim, LINK_DELAY);
		unsigned int first = rng_below(rng, count);

		for (unsigned int i = 0; i < LAN_SIZE; i++)
			ospf_net_attach(net, lan, (first + i * (count / LAN_SIZE)) % count);
	}
	vec_for_each(link, &net->sim->links)
		vec_for_each(port, &(*link)->ports)
			port_settings(*port)->cost = 1 + rng_below(rng, MAX_MESH_COST);
}

static void create_engine(struct speaker *speaker)
{
	static const struct ospf_hooks hooks = {
		.route_changed = route_changed,
		.route_removed = route_removed,
		.neighbor_changed = neighbor_changed,
	};

	speaker->ospf = ospf_new(&speaker->node->env, &hooks, speaker);
}

void speaker_start(struct speaker *speaker)
{
	create_engine(speaker);
	speaker_apply(speaker);
}

void speaker_resume(struct speaker *speaker, bool planned)
{
	create_engine(speaker);
	ospf_configure(speaker->ospf, &speaker->config);
	ospf_restart_begin(speaker->ospf, planned, ospf_grace_period(speaker->ospf));
	sim_node_report_links(speaker->node);
}

void speaker_apply(struct speaker *speaker)
{
	ospf_configure(speaker->ospf, &speaker->config);
	sim_node_report_links(speaker->node);
}

void speaker_crash(struct speaker *speaker)
{
	ospf_free(speaker->ospf);
	speaker->ospf = NULL;
	patricia_clear(&speaker->heard, free);
	assert_int_equal(sim_node_sockets(speaker->node), 0);
}

void speaker_define(struct speaker *speaker, struct ospf_plane_definition definition)
{
	assert_true(speaker->config.definition_count < SPEAKER_MAX_PLANES);
	speaker->definitions[speaker->config.definition_count++] = definition;
}

static void list_page(void *subject, struct show *show)
{
	const struct listing *listing = subject;

	listing->list(listing->ospf, show);
}

json_t *speaker_list(const struct speaker *speaker,
		     void (*list)(const struct ospf *ospf, struct show *show))
{
	return show_all(list_page, &(struct listing){ speaker->ospf, list });
}

static const char *text_of(const json_t *row, const char *field)
{
	const char *text = json_string_value(json_object_get(row, field));

	return text ? text : "";
}

/* The rows that have every field of @pattern, which this releases. */
static json_t *select_rows(const struct speaker *speaker,
			   void (*list)(const struct ospf *ospf, struct show *show),
			   json_t *pattern)
{
	json_t *rows = speaker_list(speaker, list), *selected = json_array(), *row, *value;
	const char *field;
	size_t index;

	json_array_foreach(rows, index, row) {
		bool matches = true;

		json_object_foreach(pattern, field, value)
			matches &= json_equal(json_object_get(row, field), value);
		if (matches)
			json_array_append(selected, row);
	}
	json_decref(rows);
	json_decref(pattern);
	return selected;
}

static const char *first_text(json_t *rows, const char *field)
{
	static char text[256];

	snprintf(text, sizeof(text), "%s", text_of(json_array_get(rows, 0), field));
	json_decref(rows);
	return text;
}

uint64_t speaker_counter(const struct speaker *speaker, const char *name)
{
	json_t *rows = select_rows(speaker, ospf_show_counters, json_pack("{ss}", "counter", name));
	uint64_t value = json_integer_value(json_object_get(json_array_get(rows, 0), "value"));

	assert_int_equal(json_array_size(rows), 1);
	json_decref(rows);
	return value;
}

unsigned int speaker_count_neighbors(const struct speaker *speaker, const char *state)
{
	json_t *rows = select_rows(speaker, ospf_show_neighbors, json_pack("{ss}", "state", state));
	unsigned int count = json_array_size(rows);

	json_decref(rows);
	return count;
}

const char *speaker_neighbor(const struct speaker *speaker, uint32_t router_id, const char *field)
{
	json_t *pattern = json_pack("{ss}", "router-id", id_str(router_id).s);

	return first_text(select_rows(speaker, ospf_show_neighbors, pattern), field);
}

const char *speaker_port(const struct sim_port *port, const char *field)
{
	json_t *pattern = json_pack("{ss}", "interface", port->link.name);

	return first_text(select_rows(port->node->context, ospf_show_interfaces, pattern), field);
}

json_t *speaker_lsa(const struct speaker *speaker, uint16_t type, uint32_t router, uint32_t id)
{
	json_t *pattern = json_pack("{so ss ss}", "type-code", json_sprintf("0x%04x", type),
				    "advertising-router", id_str(router).s, "id", id_str(id).s);
	json_t *rows = select_rows(speaker, ospf_show_database, pattern);
	json_t *row = json_incref(json_array_get(rows, 0));

	json_decref(rows);
	return row;
}

static bool is_live(const json_t *row)
{
	return row && json_integer_value(json_object_get(row, "age")) < MAX_AGE;
}

uint32_t speaker_sequence(const struct speaker *speaker, uint16_t type, uint32_t router,
			  uint32_t id)
{
	json_t *row = speaker_lsa(speaker, type, router, id);
	uint32_t sequence = is_live(row) ? strtoul(text_of(row, "sequence"), NULL, 0) : 0;

	json_decref(row);
	return sequence;
}

unsigned int speaker_count_lsas(const struct speaker *speaker, const char *type, uint32_t router)
{
	json_t *pattern = json_pack("{ss ss*}", "advertising-router", id_str(router).s, "type",
				    type);
	json_t *rows = select_rows(speaker, ospf_show_database, pattern), *row;
	unsigned int count = 0;
	size_t index;

	json_array_foreach(rows, index, row)
		count += is_live(row);
	json_decref(rows);
	return count;
}

size_t speaker_route_hops(const struct speaker *speaker, struct ip_prefix prefix, uint32_t *cost)
{
	const struct heard_route *heard = patricia_find(&speaker->heard, &prefix);

	if (heard && cost)
		*cost = heard->cost;
	return heard ? heard->hop_count : 0;
}

struct ip_prefix prefix_from(const char *text)
{
	struct ip_prefix prefix;

	assert_int_equal(prefix_parse(text, &prefix), 0);
	return prefix;
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Lays out the routers of an internetwork, and writes their configurations. */
#include <stdio.h>

#include "sim/internal.h"
#include "sim/internet.h"

#define FLIGHT_TIME (200 * MSEC)

struct sim_router *sim_internet_router(const struct sim_internet *internet, uint32_t domain,
				       uint32_t index)
{
	const struct sim_domain *routers = &internet->domains[domain];

	return &internet->lab->routers[routers->first + index % routers->count];
}

static void write_names(FILE *file, const char *key, const struct sd_name *names, uint32_t count)
{
	fprintf(file, "%s = [", key);
	for (uint32_t i = 0; i < count; i++)
		fprintf(file, "%s\"%s\"", i ? ", " : "", names[i].s);
	fputs("];\n", file);
}

static void write_constraint(FILE *file, const struct sd_constraint *constraint)
{
	const struct sd_policy *policy = &constraint->transit;
	const struct transit_rule *rule;

	fputs("transit = (", file);
	vec_for_each(rule, &policy->rules) {
		fprintf(file, "%s{ action = \"%s\"; priority = %d;",
			rule == policy->rules.items ? "" : ",", rule->allow ? "allow" : "deny",
			rule->priority);
		if (*sd_policy_name(policy, &rule->from))
			fprintf(file, "from = \"%s\";", sd_policy_name(policy, &rule->from));
		if (*sd_policy_name(policy, &rule->to))
			fprintf(file, "to = \"%s\";", sd_policy_name(policy, &rule->to));
		fputs("}\n", file);
	}
	fputs(");\n", file);
	if (plane_set_has(&constraint->refused_planes, PLANE_FIRST))
		fputs("planes = [ \"default\" ];\n", file);
}

static void write_settings(struct sim_internet *internet, uint32_t index)
{
	const struct inet_domain *domain = &internet->net->domains.items[index];
	const struct sim_domain *routers = &internet->domains[index];
	size_t len;
	FILE *file;

	free(internet->settings[index]);
	file = open_memstream(&internet->settings[index], &len);
	if (!file)
		sim_misuse("out of memory");
	fprintf(file, "%s\ndomain = { address = \"%s\"; key = \"%s\"; %s\nrouters = [",
		internet->common, domain->name.s, SIM_DOMAIN_KEY, routers->extra);
	for (uint32_t i = 0; i < routers->count; i++)
		fprintf(file, "%s\"%s\"", i ? ", " : "",
			addr_str(&sim_internet_router(internet, index, i)->node->addr6).s);
	fputs("];\n", file);
	write_constraint(file, &domain->constraint);
	write_names(file, "avoid", domain->policy.avoid.items, domain->policy.avoid.count);
	write_names(file, "prefer", domain->policy.prefer.items, domain->policy.prefer.count);
	fputs("};\n", file);
	fclose(file);
	for (uint32_t i = 0; i < routers->count; i++)
		sim_internet_router(internet, index, i)->settings = internet->settings[index];
}

static void write_border(void *context, FILE *file, const struct sim_port *port)
{
	const struct sim_internet *internet = context;
	const struct sim_port *far = port->wire->ports.items[port->wire->ports.items[0] == port];
	uint32_t ours = internet->domain_of[port->node->index];
	uint32_t theirs = internet->domain_of[far->node->index];

	if (ours != theirs)
		fprintf(file,
			"role = \"border\"; neighbor = { address = \"%s\"; domain = \"%s\"; key = \"%s\"; };",
			addr_str(link_local_addr(&far->link)).s,
			internet->net->domains.items[theirs].name.s, internet->domains[ours].key);
}

static void add_link(struct topology *topology, uint32_t a, uint32_t b, uint32_t cost)
{
	struct error error;
	struct topology_link *link = topology_add_link(topology, a, b, &error);

	if (!link)
		sim_misuse("%s", error.text);
	link->cost = (int32_t)cost;
	link->reverse_cost = (int32_t)cost;
}

static uint32_t next_border(const struct sim_domain *domain, uint32_t *used)
{
	uint32_t turn = (*used)++ % domain->count;

	return domain->first + (turn % 2 ? domain->count - 1 - turn / 2 : turn / 2);
}

static struct topology *lay_out(struct sim_internet *internet, uint32_t routers, struct rng *rng)
{
	const struct internetwork *net = internet->net;
	uint32_t *used = xcalloc(net->domains.count, sizeof(*used));
	struct topology *topology = topology_new();
	const struct inet_link *link;
	struct error error;

	for (uint32_t i = 0; i < net->domains.count; i++) {
		struct sim_domain *domain = &internet->domains[i];

		*domain = (struct sim_domain){ topology->nodes.count,
					       routers ?: 1 + rng_below(rng, 3), "",
					       SIM_DOMAIN_KEY };
		for (uint32_t j = 0; j < domain->count; j++) {
			char *name = xasprintf("%s/%u", net->domains.items[i].name.s, j);

			if (topology_add_node(topology, name, &error) < 0)
				sim_misuse("%s", error.text);
			free(name);
			if (j)
				add_link(topology, domain->first + j - 1, domain->first + j, 1);
		}
	}
	for (uint32_t i = 0; i < net->domains.count; i++) {
		vec_for_each(link, &net->domains.items[i].links) {
			if (link->to < i)
				continue;
			add_link(topology, next_border(&internet->domains[i], &used[i]),
				 next_border(&internet->domains[link->to], &used[link->to]),
				 10 * link->cost.of[SD_COST]);
		}
	}
	free(used);
	return topology;
}

static bool note_crossing(void *context, struct sim_port *from, struct sim_port *to,
			  const struct sim_packet *packet)
{
	struct sim_internet *internet = context;

	if (sim_packet_id(packet) && sim_lab_figures(internet->lab, from->wire))
		vec_push(&internet->crossings, ((struct sim_crossing){ from, to }));
	return true;
}

struct sim_internet *sim_internet_new(struct internetwork *net, uint32_t routers, uint64_t seed,
				      const char *common)
{
	struct sim_internet *internet = xnew(struct sim_internet);
	struct rng rng = { seed };

	internet->net = net;
	internet->common = common;
	internet->domains = xcalloc(net->domains.count, sizeof(*internet->domains));
	internet->settings = xcalloc(net->domains.count, sizeof(*internet->settings));
	internet->lab = sim_lab_new(lay_out(internet, routers, &rng), seed, "");
	internet->lab->write_link_keys = write_border;
	internet->lab->context = internet;
	internet->sim = internet->lab->sim;
	internet->domain_of = xcalloc(internet->lab->count, sizeof(*internet->domain_of));
	for (uint32_t i = 0; i < net->domains.count; i++) {
		for (uint32_t j = 0; j < internet->domains[i].count; j++)
			internet->domain_of[internet->domains[i].first + j] = i;
		write_settings(internet, i);
	}
	sim_lab_start(internet->lab);
	return internet;
}

void sim_internet_free(struct sim_internet *internet)
{
	sim_lab_free(internet->lab);
	for (uint32_t i = 0; i < internet->net->domains.count; i++)
		free(internet->settings[i]);
	vec_free(&internet->crossings);
	free(internet->settings);
	free(internet->domain_of);
	free(internet->domains);
	free(internet);
}

void sim_internet_reload(struct sim_internet *internet, uint32_t domain)
{
	write_settings(internet, domain);
	for (uint32_t i = 0; i < internet->domains[domain].count; i++)
		if (sim_internet_router(internet, domain, i)->router)
			sim_router_reload(sim_internet_router(internet, domain, i));
}

struct sim_link *sim_internet_link(const struct sim_internet *internet, uint32_t a, uint32_t b,
				   uint32_t index)
{
	for (uint32_t i = 0; i < internet->lab->topology->links.count; i++) {
		const struct topology_link *link = &internet->lab->topology->links.items[i];
		uint32_t one = internet->domain_of[link->a], other = internet->domain_of[link->b];

		if (((one == a && other == b) || (one == b && other == a)) && !index--)
			return internet->sim->links.items[i];
	}
	return NULL;
}

uint64_t sim_internet_send(struct sim_internet *internet, struct sim_router *from,
			   const struct ip_addr *destination, uint8_t dscp)
{
	uint64_t id;

	internet->crossings.count = 0;
	internet->sim->tap = note_crossing;
	internet->sim->tap_context = internet;
	id = sim_host_send(from->host, destination, dscp, SIM_DATA_PORT);
	sim_run(internet->sim, FLIGHT_TIME);
	internet->sim->tap = NULL;
	return id;
}

uint32_t sim_internet_entries(const struct sim_internet *internet, uint32_t domain)
{
	const struct sim_crossing *crossing;
	uint32_t count = 0;

	vec_for_each(crossing, &internet->crossings)
		count += internet->domain_of[crossing->to->node->index] == domain &&
			 internet->domain_of[crossing->from->node->index] != domain;
	return count;
}

uint64_t sim_internet_counter(struct sim_router *router, const char *name)
{
	json_t *rows = sim_router_show(router, "counters"), *row;
	json_int_t value = -1;
	size_t i;

	json_array_foreach(rows, i, row)
		if (strcmp(json_string_value(json_object_get(row, "part")), "superdomain") == 0 &&
		    strcmp(json_string_value(json_object_get(row, "counter")), name) == 0)
			value = json_integer_value(json_object_get(row, "value"));
	json_decref(rows);
	if (value < 0)
		sim_misuse("%s has no counter \"%s\"", router->node->name, name);
	return value;
}

static void keep_row(void *context, json_t *row)
{
	*(json_t **)context = json_incref(row);
}

json_t *sim_internet_probe(struct sim_router *router, const char *destination, bool inbound)
{
	json_t *row = NULL;
	struct router_probe probe = { destination, NULL, inbound, keep_row, &row };
	struct error error;

	if (!router_probe(router->router, &probe, &error))
		sim_misuse("%s", error.text);
	if (!sim_wait(router->lab->sim, row != NULL, 120 * SEC))
		sim_misuse("the probe of %s did not end", destination);
	return row;
}

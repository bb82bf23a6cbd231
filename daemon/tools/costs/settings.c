// SPDX-License-Identifier: GPL-2.0-or-later
/* The costs as interface settings for mplaned, BIRD and FRR. */
#include <ctype.h>

#include "tools/costs/report.h"

struct port {
	char name[TOPOLOGY_MAX_INTERFACE + 1];
	uint32_t direction;
	bool guessed;
};

struct ports {
	VEC(struct port) list;
};

/* What needs no quoting in any of the three languages, and is no pattern to BIRD. */
static bool is_plain(const char *name)
{
	for (; *name; name++)
		if (!isalnum((unsigned char)*name) && !strchr("_-.@+", *name))
			return false;
	return true;
}

/* As scripts/lab names the interface towards a router. */
static void guess_name(char *name, const char *peer)
{
	size_t length = strlen(strcpy(name, "to-"));
	bool in_run = false;

	for (const char *at = peer; *at && length < TOPOLOGY_MAX_INTERFACE; at++) {
		bool kept = isalnum((unsigned char)*at) || *at == '_' || *at == '-';

		if (kept && (at > peer || *at != '-'))
			name[length++] = *at;
		else if (!in_run)
			name[length++] = '_';
		in_run = !kept;
	}
	name[length] = '\0';
}

static bool is_taken(const struct ports *ports, const struct port *port)
{
	const struct port *other;

	vec_for_each(other, &ports->list)
		if (other != port && strcmp(other->name, port->name) == 0)
			return true;
	return false;
}

static void name_port(const struct costs_net *net, struct ports *ports, struct port *port)
{
	const struct topology_interface *interface = costs_interface(net, port->direction);
	uint32_t peer = costs_origin(net, costs_opposite(port->direction));

	port->guessed = true;
	if (interface->has_id)
		snprintf(port->name, sizeof(port->name), "if%u", interface->id);
	else
		guess_name(port->name, topology_name(net->topology, peer));
	for (uint32_t number = port - ports->list.items; is_taken(ports, port); number++)
		snprintf(port->name, sizeof(port->name), "eth%u", number);
}

static struct ports ports_of(const struct costs_net *net, uint32_t router)
{
	struct ports ports = { 0 };
	struct port *port;

	for (uint32_t i = 0; i < net->direction_count; i++) {
		if (costs_origin(net, i) != router || net->interface_of[i] != i)
			continue;
		port = vec_add(&ports.list);
		port->direction = i;
		if (is_plain(costs_interface(net, i)->name))
			memcpy(port->name, costs_interface(net, i)->name, sizeof(port->name));
	}
	vec_for_each(port, &ports.list)
		if (!*port->name)
			name_port(net, &ports, port);
	return ports;
}

static void print_comment(const struct costs_report *report, const struct port *port,
			  const char *start)
{
	const struct costs_net *net = report->net;
	const struct topology_interface *interface = costs_interface(net, port->direction);

	fprintf(report->file, "%s to %s", start,
		topology_name(net->topology, costs_origin(net, costs_opposite(port->direction))));
	if (interface->has_id)
		fprintf(report->file, "; put in the name of the interface with index %u",
			interface->id);
	else if (port->guessed && *interface->name)
		fprintf(report->file, "; put in the name %s, quoted as it needs", interface->name);
	else if (port->guessed)
		fputs("; the name is a guess", report->file);
	fputc('\n', report->file);
}

static uint32_t port_cost(const struct costs_report *report, const uint32_t *costs,
			  const struct port *port)
{
	return costs[report->net->variable_of[port->direction]];
}

static void print_mplaned_port(const struct costs_report *report, const struct port *port)
{
	const struct costs_plan *plan = report->plan;

	print_comment(report, port, "  #");
	fprintf(report->file, "  { name = \"%s\"; cost = %u;", port->name,
		port_cost(report, plan->answer.costs, port));
	for (uint32_t i = 0; i < plan->planes.count; i++)
		fprintf(report->file, "%s{ plane = %u; cost = %u; }",
			i ? ",\n                    " : "\n    plane-costs = ( ",
			costs_plane_id(report, i),
			port_cost(report, plan->planes.items[i].costs, port));
	fputs(plan->planes.count ? " ); }" : " }", report->file);
}

static void print_mplaned(const struct costs_report *report, const struct ports *ports)
{
	uint32_t planes = report->plan->planes.count;

	fputs("interfaces = (\n", report->file);
	for (uint32_t i = 0; i < ports->list.count; i++) {
		print_mplaned_port(report, &ports->list.items[i]);
		fputs(i + 1 < ports->list.count ? ",\n" : "\n", report->file);
	}
	fputs(");\n", report->file);
	if (!planes)
		return;
	fputs("# Give each plane a \"match\" for the traffic that is to take its routes.\n"
	      "planes = (\n",
	      report->file);
	for (uint32_t i = 0; i < planes; i++)
		fprintf(report->file,
			"  { name = \"" COSTS_PLANE_NAME
			"\"; id = %u; metric = \"plane-cost\"; }%s\n",
			costs_plane_id(report, i), costs_plane_id(report, i),
			i + 1 < planes ? "," : "");
	fputs(");\n", report->file);
}

static void print_foreign_port(const struct costs_report *report, enum costs_dialect dialect,
			       const struct port *port)
{
	uint32_t cost = port_cost(report, report->plan->answer.costs, port);

	print_comment(report, port, dialect == COSTS_FRR ? "!" : "#");
	if (dialect == COSTS_FRR)
		fprintf(report->file, "interface %s\n ipv6 ospf6 cost %u\nexit\n", port->name,
			cost);
	else
		fprintf(report->file, "interface \"%s\" { cost %u; };\n", port->name, cost);
}

static void print_router(const struct costs_report *report, enum costs_dialect dialect,
			 uint32_t router)
{
	struct ports ports = ports_of(report->net, router);
	const struct port *port;

	fprintf(report->file, "%s router %s\n", dialect == COSTS_FRR ? "!" : "#",
		topology_name(report->net->topology, router));
	if (dialect == COSTS_MPLANED)
		print_mplaned(report, &ports);
	else
		vec_for_each(port, &ports.list)
			print_foreign_port(report, dialect, port);
	vec_free(&ports.list);
}

void costs_print_settings(const struct costs_report *report, enum costs_dialect dialect,
			  uint32_t router)
{
	if (router != COSTS_NONE) {
		print_router(report, dialect, router);
		return;
	}
	for (uint32_t i = 0; i < report->net->node_count; i++) {
		fputs(i ? "\n" : "", report->file);
		print_router(report, dialect, i);
	}
}

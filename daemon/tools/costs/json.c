// SPDX-License-Identifier: GPL-2.0-or-later
/* The report as JSON. It is written a row at a time, as there may be a million routes. */
#include <jansson.h>

#include "tools/costs/report.h"

struct json_writer {
	const struct costs_report *report;
	const struct costs_net *net;
	json_t **names; /* by router */
	size_t rows;	/* in the array being written */
};

static void begin_array(struct json_writer *writer, const char *key)
{
	fprintf(writer->report->file, ",\n\"%s\":[", key);
	writer->rows = 0;
}

static void write_value(struct json_writer *writer, json_t *value)
{
	char *text = json_dumps(value, JSON_COMPACT);

	fputs(text ? text : "null", writer->report->file);
	free(text);
	json_decref(value);
}

static void write_row(struct json_writer *writer, json_t *row)
{
	fputs(writer->rows++ ? ",\n" : "\n", writer->report->file);
	write_value(writer, row);
}

static json_t *ends_json(const struct json_writer *writer, uint32_t from, uint32_t to)
{
	return json_pack("{sO sO}", "from", writer->names[from], "to", writer->names[to]);
}

static void set_number(json_t *object, const char *key, uint64_t number)
{
	json_object_set_new(object, key, json_integer((json_int_t)number));
}

static json_t *cost_json(const struct json_writer *writer, const uint32_t *costs,
			 uint32_t direction)
{
	const struct costs_net *net = writer->net;
	const struct topology_interface *interface = costs_interface(net, direction);
	json_t *row = ends_json(writer, costs_origin(net, direction),
				costs_origin(net, costs_opposite(direction)));

	set_number(row, "cost", costs[net->variable_of[direction]]);
	set_number(row, "link", direction / 2);
	if (*interface->name)
		json_object_set_new(row, "interface", json_string(interface->name));
	if (interface->has_id)
		set_number(row, "interface-id", interface->id);
	return row;
}

static void write_costs(struct json_writer *writer)
{
	begin_array(writer, "costs");
	for (uint32_t i = 0; i < writer->net->direction_count; i++) {
		json_t *row = cost_json(writer, writer->report->plan->answer.costs, i);

		if (costs_today(writer->net, i))
			set_number(row, "today", costs_today(writer->net, i));
		write_row(writer, row);
	}
	fputc(']', writer->report->file);
}

static json_t *path_json(const struct json_writer *writer, struct costs_path path, bool reversed)
{
	json_t *routers = json_array();

	for (uint32_t i = 0; i <= path.length; i++)
		json_array_append(routers,
				  writer->names[costs_path_node(writer->net, path,
								reversed ? path.length - i : i)]);
	return routers;
}

static json_t *links_json(const struct json_writer *writer, struct costs_path path, bool reversed)
{
	json_t *links = json_array();

	for (uint32_t i = 0; i < path.length; i++) {
		uint32_t arc = path.arcs[reversed ? path.length - 1 - i : i];

		json_array_append_new(links,
				      json_integer(costs_arc(writer->net, arc)->direction / 2));
	}
	return links;
}

/* One path goes under @key; equal ones leave that empty, and go under "equal". */
static void set_paths(const struct json_writer *writer, json_t *row, const char *key,
		      const struct costs_wish *wish, bool reversed)
{
	const struct costs_path *paths = NULL;
	uint32_t count = wish ? costs_own_paths(wish, &paths) : 0;

	json_object_set_new(row, key,
			    count == 1 ? path_json(writer, *paths, reversed) : json_array());
	if (count == 1 && writer->net->parallel) {
		char *links_key = xasprintf("%s-links", key);

		json_object_set_new(row, links_key, links_json(writer, *paths, reversed));
		free(links_key);
	}
	if (count < 2)
		return;
	json_object_set_new(row, "equal", json_array());
	for (uint32_t i = 0; i < count; i++)
		json_array_append_new(json_object_get(row, "equal"),
				      path_json(writer, paths[i], reversed));
}

static void write_routes(struct json_writer *writer)
{
	const struct costs_entry *entry;

	begin_array(writer, "routes");
	vec_for_each(entry, &writer->report->entries) {
		json_t *row = ends_json(writer, entry->from, entry->to);

		set_paths(writer, row, "primary", entry->route->primary, entry->reversed);
		set_paths(writer, row, "secondary", entry->route->secondary, entry->reversed);
		if (entry->route->diverted)
			json_object_set_new(row, "diverted", json_true());
		write_row(writer, row);
	}
	fputc(']', writer->report->file);
}

static json_t *wish_json(const struct json_writer *writer, const struct costs_wish *wish,
			 bool reversed)
{
	const struct costs_route *route = wish->route;
	json_t *row = reversed ? ends_json(writer, route->to, route->from) :
				 ends_json(writer, route->from, route->to);

	json_object_set_new(row, "rank", json_string(costs_rank(wish)));
	set_paths(writer, row, "path", wish, reversed);
	return row;
}

static void write_unmet_wish(struct json_writer *writer, const struct costs_wish *wish,
			     bool reversed)
{
	const struct costs_report *report = writer->report;
	const struct costs_claim *blamed = costs_blamed(report, wish);
	uint32_t plane = report->plan->verdicts[wish->index].plane;
	json_t *row = wish_json(writer, wish, reversed), *conflicts = json_array();
	struct costs_claim **other;

	vec_for_each(other, &blamed->conflicts)
		if (blamed->state == COSTS_REFUSED)
			json_array_append_new(conflicts, wish_json(writer, (*other)->wish, false));
	json_object_set_new(row, "reason", json_string(costs_reason(report, wish)));
	json_object_set_new(row, "conflicts", conflicts);
	json_object_set_new(row, "plane",
			    plane == COSTS_NONE ? json_null() :
						  json_integer(costs_plane_id(report, plane)));
	write_row(writer, row);
}

static void write_unmet(struct json_writer *writer)
{
	const struct costs_entry *entry;
	const struct costs_wish *wish;

	begin_array(writer, "unmet");
	vec_for_each(entry, &writer->report->entries)
		for (int secondary = 0; secondary <= 1; secondary++)
			if ((wish = costs_unmet(writer->report, entry, secondary)))
				write_unmet_wish(writer, wish, entry->reversed);
	fputc(']', writer->report->file);
}

static void write_planes(struct json_writer *writer)
{
	const struct costs_plan *plan = writer->report->plan;

	begin_array(writer, "planes");
	for (uint32_t plane = 0; plane < plan->planes.count; plane++) {
		int id = (int)costs_plane_id(writer->report, plane);
		json_t *costs = json_array();

		for (uint32_t i = 0; i < writer->net->direction_count; i++)
			json_array_append_new(costs, cost_json(writer,
							       plan->planes.items[plane].costs, i));
		write_row(writer, json_pack("{si so so}", "id", id, "name",
					    json_sprintf(COSTS_PLANE_NAME, id), "costs", costs));
	}
	fputc(']', writer->report->file);
}

static json_t *summary_json(const struct costs_report *report)
{
	const struct costs_plan *plan = report->plan;
	json_t *summary = json_object();

	set_number(summary, "primaries", report->primaries.asked);
	set_number(summary, "primaries-met", report->primaries.met);
	set_number(summary, "secondaries", report->secondaries.asked);
	set_number(summary, "secondaries-met", report->secondaries.met);
	set_number(summary, "diverted", report->diverted);
	set_number(summary, "changed", report->changed);
	set_number(summary, "sum", report->sum);
	if (plan->answer.bound)
		set_number(summary, "sum-bound", plan->answer.bound);
	json_object_set_new(summary, "optimal", json_boolean(plan->answer.optimal));
	json_object_set_new(summary, "stopped", json_boolean(plan->clock->ran_out));
	json_object_set_new(summary, "incomplete", json_boolean(plan->routes.incomplete));
	return summary;
}

void costs_print_json(const struct costs_report *report)
{
	const struct costs_net *net = report->net;
	struct json_writer writer = { report, net, xcalloc(net->node_count, sizeof(json_t *)), 0 };

	for (uint32_t i = 0; i < net->node_count; i++)
		writer.names[i] = json_string(topology_name(net->topology, i));
	fputs("{\"summary\":", report->file);
	write_value(&writer, summary_json(report));
	write_costs(&writer);
	write_routes(&writer);
	write_unmet(&writer);
	write_planes(&writer);
	fputs("}\n", report->file);
	for (uint32_t i = 0; i < net->node_count; i++)
		json_decref(writer.names[i]);
	free(writer.names);
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* The .graph files of REPETITA (Gay, Schaus and Vissicchio): a table of nodes, then one of edges. */
#include <math.h>
#include <stdio.h>
#include <strings.h>

#include "base/text.h"
#include "tools/topology/formats.h"

#define BITS_PER_KILOBIT 1000

enum {
	NODE_LABEL,
	NODE_X,
	NODE_Y,
	NODE_FIELDS
};
enum {
	EDGE_LABEL,
	EDGE_SOURCE,
	EDGE_TARGET,
	EDGE_WEIGHT,
	EDGE_BANDWIDTH,
	EDGE_DELAY,
	EDGE_FIELDS
};

struct table {
	struct topology *topology;
	struct error *error;
	char *rest;
	unsigned int line;
	char *fields[EDGE_FIELDS + 1];
	size_t count;
	bool located; /* some node has coordinates */
};

static void split(struct table *table, char *at)
{
	table->count = 0;
	while (*at && table->count < ARRAY_SIZE(table->fields)) {
		size_t blank = text_blank_length(at);

		if (blank) {
			*at = '\0';
			at += blank;
			continue;
		}
		table->fields[table->count++] = at;
		while (*at && !text_blank_length(at))
			at++;
	}
}

/* Moves to the next line that is neither empty nor a comment; false at the end. */
static bool next_row(struct table *table)
{
	while (table->rest && *table->rest) {
		table->line++;
		split(table, strsep(&table->rest, "\n"));
		if (table->count && table->fields[0][0] != '#')
			return true;
	}
	table->count = 0;
	return false;
}

static int get_number(struct table *table, size_t field, const char *what, double min, double max,
		      double *number)
{
	const char *text = table->fields[field];

	if (topology_number(text, min, max, number))
		return 0;
	return error_set(table->error, "%s is \"%s\"; expected a number from %.15g to %.15g", what,
			 text_excerpt(text, strlen(text)).s, min, max);
}

static int get_whole(struct table *table, size_t field, const char *what, uint32_t min,
		     uint32_t max, uint32_t *whole)
{
	double number;

	if (get_number(table, field, what, min, max, &number))
		return -1;
	*whole = (uint32_t)number;
	if (*whole != number)
		return error_set(table->error, "%s is %g; expected a whole number", what, number);
	return 0;
}

static int read_node(struct table *table)
{
	char id[sizeof("4294967295")];
	double x, y;

	if (table->count != NODE_FIELDS)
		return error_set(table->error, "expected a node, as \"label x y\"");
	if (get_number(table, NODE_X, "x", -INFINITY, INFINITY, &x) ||
	    get_number(table, NODE_Y, "y", -INFINITY, INFINITY, &y))
		return -1;
	table->located |= x != 0 || y != 0;
	snprintf(id, sizeof(id), "%u", table->topology->nodes.count);
	if (topology_add_distinct(table->topology, table->fields[NODE_LABEL], id, table->error) < 0)
		return -1;
	return 0;
}

/* The Rocketfuel maps keep their milliseconds. They alone have such labels and no coordinates. */
static usec_t delay_unit(const struct table *table)
{
	static const char label[] = "Link_";

	if (table->located || strncasecmp(table->fields[EDGE_LABEL], label, strlen(label)) != 0)
		return 1;
	return MSEC;
}

static int read_edge(struct table *table)
{
	uint32_t last = table->topology->nodes.count - 1, source, target, weight;
	struct topology_link *link;
	double bandwidth, delay, unit;

	if (table->count != EDGE_FIELDS)
		return error_set(table->error,
				 "expected an edge, as \"label src dest weight bw delay\"");
	unit = (double)delay_unit(table);
	if (get_whole(table, EDGE_SOURCE, "src", 0, last, &source) ||
	    get_whole(table, EDGE_TARGET, "dest", 0, last, &target) ||
	    get_whole(table, EDGE_WEIGHT, "weight", 1, TOPOLOGY_MAX_COST, &weight) ||
	    get_number(table, EDGE_BANDWIDTH, "bw", 1,
		       (double)TOPOLOGY_MAX_BANDWIDTH / BITS_PER_KILOBIT, &bandwidth) ||
	    get_number(table, EDGE_DELAY, "delay", 0, (double)TOPOLOGY_MAX_DELAY / unit, &delay))
		return -1;
	if (source == target)
		return 0;
	link = topology_add_link(table->topology, source, target, table->error);
	if (!link)
		return -1;
	link->line = table->line;
	link->cost = (int32_t)weight;
	link->reverse_cost = link->cost;
	link->bandwidth = llround(bandwidth * BITS_PER_KILOBIT);
	link->delay = llround(delay * unit);
	return 0;
}

static bool row_starts(const struct table *table, const char *word)
{
	return table->count && strcasecmp(table->fields[0], word) == 0;
}

/* The row of column names may be left out. With others, the rows would be misread. */
static int skip_columns(struct table *table, const char *columns)
{
	const char *name = columns;
	double number;
	size_t i = 0;

	if (!row_starts(table, "label") || table->count < 2 ||
	    topology_number(table->fields[1], -INFINITY, INFINITY, &number))
		return 0;
	for (; i < table->count; i++) {
		size_t len = strcspn(name, " ");

		if (len != strlen(table->fields[i]) ||
		    strncasecmp(name, table->fields[i], len) != 0)
			break;
		name += len + (name[len] == ' ');
	}
	if (i < table->count || *name)
		return error_set(table->error, "expected the columns \"%s\", in that order",
				 columns);
	next_row(table);
	return 0;
}

/* Starts at the section's heading, and ends at the row after its last. */
static int read_section(struct table *table, const char *heading, const char *columns, uint32_t min,
			uint32_t max, int (*read_row)(struct table *table))
{
	uint32_t count;

	if (!row_starts(table, heading) || table->count != 2)
		return error_set(table->error, "expected \"%s\" and their count", heading);
	if (get_whole(table, 1, "the count", min, max, &count))
		return -1;
	next_row(table);
	if (skip_columns(table, columns))
		return -1;
	for (uint32_t i = 0; i < count; i++, next_row(table)) {
		if (!table->count || (table->count == 2 && row_starts(table, "EDGES")))
			return error_set(table->error, "%s announced %u rows, but %u follow",
					 heading, count, i);
		if (read_row(table))
			return -1;
	}
	return 0;
}

static int read_tables(struct table *table)
{
	next_row(table);
	if (read_section(table, "NODES", "label x y", 1, TOPOLOGY_MAX_NODES, read_node) ||
	    read_section(table, "EDGES", "label src dest weight bw delay", 0, TOPOLOGY_MAX_LINKS,
			 read_edge))
		return -1;
	if (table->count)
		return error_set(table->error, "more rows than EDGES announced");
	table->line = topology_pair_directions(table->topology);
	if (table->line)
		return error_set(table->error, "no edge leads back; a link needs a row each way");
	return 0;
}

int repetita_read(struct topology *topology, const char *text, const char *name,
		  struct error *error)
{
	char *copy = xstrdup(text);
	struct table table = { .topology = topology, .error = error, .rest = copy };
	int result = read_tables(&table);

	free(copy);
	return result ? error_prefix(error, "%s:%u", name, table.line) : 0;
}

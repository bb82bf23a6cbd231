// SPDX-License-Identifier: GPL-2.0-or-later
/* The daemon's links, written as a topology file. */
#include "base/units.h"
#include "cli/show_topology.h"
#include "cli/daemon.h"

static json_int_t number(const json_t *row, const char *key)
{
	return json_integer_value(json_object_get(row, key));
}

static void write_string(FILE *file, const json_t *string)
{
	const char *text = json_string_value(string);

	fputc('"', file);
	for (; text && *text; text++) {
		if (*text == '"' || *text == '\\')
			fputc('\\', file);
		fputc((unsigned char)*text < ' ' ? '?' : *text, file);
	}
	fputc('"', file);
}

static void write_text(FILE *file, const json_t *row, const char *key)
{
	fprintf(file, " %s = ", key);
	write_string(file, json_object_get(row, key));
	fputc(';', file);
}

/* OSPF carries no names of other routers' interfaces, only their IDs. */
static void write_interface(FILE *file, const json_t *row, const char *key, const char *id_key)
{
	json_int_t id = number(row, id_key);

	if (json_object_get(row, key))
		write_text(file, row, key);
	else
		fprintf(file, " %s = %lld%s;", key, id, id > INT32_MAX ? "L" : "");
}

static void write_colors(FILE *file, const json_t *colors)
{
	for (size_t i = 0; i < json_array_size(colors); i++) {
		fputs(i ? ", " : " colors = [ ", file);
		write_string(file, json_array_get(colors, i));
	}
	if (json_array_size(colors))
		fputs(" ];", file);
}

static bool is_symmetric(const json_t *row)
{
	return number(row, "cost") == number(row, "reverse-cost");
}

static void write_link(FILE *file, const json_t *row)
{
	fputs("  {", file);
	write_text(file, row, "a");
	write_text(file, row, "b");
	if (number(row, "delay-us"))
		fprintf(file, " delay = \"%s\";", duration_str(number(row, "delay-us")).s);
	if (number(row, "bandwidth-bps"))
		fprintf(file, " bandwidth = \"%s\";",
			bandwidth_str(number(row, "bandwidth-bps")).s);
	fprintf(file, " flaps = %lld;\n    cost = %lld;", number(row, "flaps"),
		number(row, "cost"));
	if (!is_symmetric(row))
		fprintf(file, " reverse-cost = %lld;", number(row, "reverse-cost"));
	write_interface(file, row, "a-interface", "a-interface-id");
	write_interface(file, row, "b-interface", "b-interface-id");
	write_colors(file, json_object_get(row, "colors"));
	fputs(" }", file);
}

static void write_file(FILE *file, const json_t *rows)
{
	size_t count = json_array_size(rows);
	bool symmetric = true;

	fputs("links = (\n", file);
	for (size_t i = 0; i < count; i++) {
		write_link(file, json_array_get(rows, i));
		fputs(i + 1 < count ? ",\n" : "\n", file);
		symmetric &= is_symmetric(json_array_get(rows, i));
	}
	fputs(");\n", file);
	if (!symmetric)
		fputs("symmetric = false;\n", file);
}

void cli_write_topology(struct cli *cli)
{
	json_t *rows;

	if (!cli_settle(cli))
		return;
	rows = cli_collect(cli, json_pack("{ss ss}", "command", "show", "topic", "topology"));
	if (rows)
		write_file(cli->style.stream, rows);
	json_decref(rows);
}

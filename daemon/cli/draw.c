// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane draw: the topology with each plane's tree in its own colour, for Graphviz. */
#include <errno.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/units.h"
#include "cli/ping.h"

enum {
	DRAW_NAME,
	DRAW_OUTPUT,
	DRAW_WAIT,
};

struct drawing {
	FILE *dot;
	json_t *request; /* for the traces */
	json_t *names;	 /* by router ID */
	const char *path;
};

/* Okabe and Ito's palette, whose colours all readers can tell apart. */
static const char *const palette[] = { "#0072b2", "#d55e00", "#009e73",
				       "#cc79a7", "#e69f00", "#56b4e9" };
static const char *const formats[] = { "svg", "png", "pdf" };

static const char *text(const json_t *row, const char *key)
{
	return json_string_value(json_object_get(row, key)) ?: "";
}

/* A name stays text whatever it holds: within quotes only these three characters act. */
static void put_quoted(FILE *dot, const char *before, const char *value, const char *after)
{
	fprintf(dot, "%s\"", before);
	for (; *value; value++)
		if (*value == '&')
			fputs("&amp;", dot);
		else
			fprintf(dot, *value == '"' || *value == '\\' ? "\\%c" : "%c", *value);
	fprintf(dot, "\"%s", after);
}

/* Opens its attributes too. All lines between two routers run one way, so that they stay together. */
static void put_edge(FILE *dot, const char *from, const char *to)
{
	bool back = strverscmp(from, to) > 0;

	put_quoted(dot, "\t", back ? to : from, " -> ");
	put_quoted(dot, "", back ? from : to, back ? " [dir=back, " : " [");
}

static void draw_link(FILE *dot, const json_t *link)
{
	const json_t *delay = json_object_get(link, "delay-us");
	const json_t *bandwidth = json_object_get(link, "bandwidth-bps");

	put_edge(dot, text(link, "a"), text(link, "b"));
	fprintf(dot, "dir=none, color=\"#bbbbbb\", label=\"%s %s\"];\n",
		json_is_integer(delay) ? duration_str(json_integer_value(delay)).s : "",
		json_is_integer(bandwidth) ? bandwidth_str(json_integer_value(bandwidth)).s : "");
}

static void draw_hop(FILE *dot, const json_t *hop, const char *color)
{
	bool leaf = !strcmp(text(hop, "result"), "leaf");
	bool sound = leaf || !strcmp(text(hop, "result"), "transit");

	if (leaf)
		put_quoted(dot, "\t", text(hop, "router-id"), " [peripheries=2];\n");
	if (json_integer_value(json_object_get(hop, "hop")) == 1)
		put_quoted(dot, "\t", text(hop, "upstream"), " [fillcolor=\"#ffe9a8\"];\n");
	if (!*text(hop, "upstream"))
		return;
	put_edge(dot, text(hop, "upstream"), text(hop, "router-id"));
	fprintf(dot, "color=\"%s\", penwidth=2.5, style=%s];\n", color, sound ? "solid" : "dashed");
}

static void put_html(FILE *dot, const char *value)
{
	for (; *value; value++)
		fprintf(dot, strchr("<>&\"", *value) ? "&#%d;" : "%c", *value);
}

static void draw_legend(const struct drawing *drawing, const json_t *trees)
{
	json_t *tree;
	size_t index;

	if (!json_array_size(trees))
		return;
	fprintf(drawing->dot, "\tlabel=<%s to %s", text(drawing->request, "source"),
		text(drawing->request, "group"));
	json_array_foreach(trees, index, tree) {
		fprintf(drawing->dot, "&nbsp;&nbsp;&nbsp;<font color=\"%s\"><b>plane %lld ",
			palette[index % ARRAY_SIZE(palette)],
			json_integer_value(json_object_get(tree, "plane")));
		put_html(drawing->dot, text(tree, "plane-name"));
		fputs("</b></font>", drawing->dot);
	}
	fputs(">;\n", drawing->dot);
}

static void draw_trees(struct cli *cli, const struct drawing *drawing, const json_t *trees)
{
	json_t *tree, *hop;
	size_t index, step;

	json_array_foreach(trees, index, tree) {
		json_t *hops = cli->stopped ? NULL : test_tree(cli, drawing->request, tree);

		json_array_foreach(hops, step, hop)
			draw_hop(drawing->dot, hop, palette[index % ARRAY_SIZE(palette)]);
		json_decref(hops);
	}
	draw_legend(drawing, trees);
}

static void draw(struct cli *cli, const struct drawing *drawing)
{
	json_t *links = cli_collect(cli,
				    json_pack("{ss ss}", "command", "show", "topic", "topology"));
	json_t *trees = links ? trees_to_test(cli, drawing->request) : NULL, *item;
	const char *id;
	size_t index;

	fputs("digraph mplane {\n"
	      "\tgraph [rankdir=LR, fontname=Helvetica, nodesep=0.12, pad=0.2];\n"
	      "\tnode [fontname=Helvetica, style=filled, fillcolor=white];\n"
	      "\tedge [fontname=Helvetica, fontsize=9, fontcolor=\"#666666\", arrowsize=0.6];\n",
	      drawing->dot);
	json_object_foreach(drawing->names, id, item) {
		put_quoted(drawing->dot, "\t", id, "");
		put_quoted(drawing->dot, " [label=", json_string_value(item), "];\n");
	}
	json_array_foreach(links, index, item)
		draw_link(drawing->dot, item);
	draw_trees(cli, drawing, trees);
	fputs("}\n", drawing->dot);
	json_decref(trees);
	json_decref(links);
}

static const char *format_of(const char *path)
{
	const char *dot = strrchr(path, '.');

	for (size_t i = 0; dot && i < ARRAY_SIZE(formats); i++)
		if (!strcasecmp(dot + 1, formats[i]))
			return formats[i];
	return NULL;
}

/* No shell is involved, so the path can hold anything. */
static void render(struct cli *cli, FILE *source, const char *path)
{
	char program[] = "dot", *format = xasprintf("-T%s", format_of(path));
	char *output = xasprintf("-o%s", path), *arguments[] = { program, format, output, NULL };
	posix_spawn_file_actions_t actions;
	int error, status = 0;
	pid_t child;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, fileno(source), STDIN_FILENO);
	error = posix_spawnp(&child, program, &actions, NULL, arguments, environ);
	if (error)
		cli_fail(cli, "cannot run dot: %s; install graphviz, or leave out \"output\"",
			 strerror(error));
	else if (waitpid(child, &status, 0) < 0 || status)
		cli_fail(cli, "dot could not write %s", path);
	posix_spawn_file_actions_destroy(&actions);
	free(format);
	free(output);
}

static void deliver(struct cli *cli, struct drawing *drawing)
{
	int byte;

	drawing->dot = tmpfile();
	if (!drawing->dot) {
		cli_fail(cli, "cannot make a temporary file: %s", strerror(errno));
		return;
	}
	draw(cli, drawing);
	rewind(drawing->dot);
	if (!cli->stopped && drawing->path)
		render(cli, drawing->dot, drawing->path);
	while (!cli->stopped && !drawing->path && (byte = getc(drawing->dot)) != EOF)
		putc(byte, cli->style.stream);
	fclose(drawing->dot);
}

static void take_name_of_router(struct words *words, json_t *names)
{
	struct ip_addr id = take_address(words);
	json_t *name;

	if (id.family != IP_V4)
		words_reject(words, "a router ID");
	name = json_string(take_word(words, "a name"));
	if (!name)
		words_reject(words, "UTF-8 text");
	json_object_set_new(names, addr_str(&id).s, name);
}

static void read_words(struct words *words, struct drawing *drawing)
{
	static const char *const keywords[] = {
		[DRAW_NAME] = "name", [DRAW_OUTPUT] = "output", [DRAW_WAIT] = "wait"
	};

	if (words->left && strpbrk(*words->at, ".:"))
		take_channel(words, drawing->request);
	while (words->left) {
		int keyword = take_name(words, NAMES(keywords), "a keyword");

		if (keyword == DRAW_NAME) {
			take_name_of_router(words, drawing->names);
		} else if (keyword == DRAW_WAIT) {
			take_wait(words, drawing->request);
		} else if (keyword == DRAW_OUTPUT) {
			drawing->path = take_word(words, "a file");
			if (!format_of(drawing->path))
				words_reject(words, "a file name that ends in .svg, .png or .pdf");
		}
	}
}

static void run(struct cli *cli, struct words *words)
{
	struct drawing drawing = { .request = json_pack("{ss}", "command", "trace"),
				   .names = json_object() };

	read_words(words, &drawing);
	if (words_end(words) && cli_settle(cli))
		deliver(cli, &drawing);
	json_decref(drawing.request);
	json_decref(drawing.names);
}

const struct command draw_command = {
	.name = "draw",
	.summary = "a picture of the network, with each plane's tree",
	.usage =
		"usage: mplane draw [SOURCE GROUP] [output FILE] [wait SECONDS] [name ROUTER-ID NAME]...\n"
		"Run it on the trees' root. FILE ends in .svg, .png or .pdf; without one it prints\n"
		"Graphviz's dot language.\n",
	.run = run,
};

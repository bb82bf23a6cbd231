// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane ping and trace: testing trees through the data plane. */
#include "cli/noun.h"
#include "cli/ping.h"
#include "echo/echo.h"

enum {
	PING_PLANE,
	PING_WAIT,
	PING_SIZE,
	PING_COUNT, /* last, since a trace has none */
};

struct selection {
	json_t *request, *trees;
};

void take_channel(struct words *words, json_t *request)
{
	struct ip_addr source, group;

	take_source_and_group(words, &source, &group);
	json_object_set_new(request, "source", json_addr(&source));
	json_object_set_new(request, "group", json_addr(&group));
}

static void set_number(json_t *request, const char *key, json_int_t value)
{
	json_object_set_new(request, key, json_integer(value));
}

void take_wait(struct words *words, json_t *request)
{
	usec_t seconds = take_number(words, "a number of seconds", 1, ECHO_MAX_WAIT / SEC);

	set_number(request, "wait-ms", seconds * SEC / MSEC);
}

static bool agrees(const json_t *request, const json_t *tree, const char *key)
{
	const json_t *wanted = json_object_get(request, key);

	return !wanted || json_equal(wanted, json_object_get(tree, key));
}

static int select_tree(void *context, json_t *tree)
{
	const struct selection *selection = context;
	json_t *request = selection->request;

	if (!json_object_get(request, "source")) {
		if (!json_is_string(json_object_get(tree, "source")) ||
		    !json_is_null(json_object_get(tree, "upstream")) ||
		    !json_is_null(json_object_get(tree, "problem")))
			return 0;
		json_object_set(request, "source", json_object_get(tree, "source"));
		json_object_set(request, "group", json_object_get(tree, "group"));
	}
	if (agrees(request, tree, "source") && agrees(request, tree, "group") &&
	    agrees(request, tree, "plane"))
		json_array_append(selection->trees, tree);
	return 0;
}

json_t *trees_to_test(struct cli *cli, json_t *request)
{
	struct selection selection = { request, json_array() };
	struct error error;

	if (!cli_show(cli, "trees", select_tree, &selection, &error))
		return selection.trees;
	cli_fail(cli, "%s", error.text);
	json_decref(selection.trees);
	return NULL;
}

json_t *test_tree(struct cli *cli, json_t *request, const json_t *tree)
{
	json_t *plane = json_object_get(tree, "plane"), *own = json_copy(request), *rows, *row;
	size_t index;

	json_object_set(own, "plane", plane);
	rows = cli_collect(cli, own);
	json_array_foreach(rows, index, row)
		json_object_set(row, "plane", plane);
	return rows;
}

static void read_words(struct words *words, json_t *request, bool trace)
{
	static const char *const keywords[] = { [PING_PLANE] = "plane",
						[PING_WAIT] = "wait",
						[PING_SIZE] = "size",
						[PING_COUNT] = "count" };
	struct names names = NAMES(keywords);
	uint32_t seen = 0;
	int keyword;

	names.count -= trace;
	take_channel(words, request);
	while ((keyword = take_keyword(words, names, &seen)) >= 0) {
		if (keyword == PING_PLANE)
			set_number(request, "plane", take_plane(words));
		else if (keyword == PING_WAIT)
			take_wait(words, request);
		else if (keyword == PING_SIZE)
			set_number(request, "size", take_number(words, "a size", 0, ECHO_MAX_SIZE));
		else
			set_number(request, "count",
				   take_number(words, "a count", 1, ECHO_MAX_COUNT));
	}
}

static bool is_sound(const json_t *row)
{
	const char *result = json_string_value(json_object_get(row, "result")) ?: "";
	const json_t *sent = json_object_get(row, "sent");

	return (!strcmp(result, "leaf") || !strcmp(result, "transit")) &&
	       (!sent || json_equal(sent, json_object_get(row, "received")));
}

static void print_test(struct cli *cli, struct output *output, json_t *request, const json_t *tree)
{
	json_t *rows = test_tree(cli, request, tree), *row;
	size_t index;

	if (rows && !json_array_size(rows)) {
		fprintf(stderr, "mplane: no router answered in plane %lld\n",
			json_integer_value(json_object_get(tree, "plane")));
		cli->negative = true;
	}
	json_array_foreach(rows, index, row) {
		cli->negative |= !is_sound(row);
		output_row(output, row);
	}
	json_decref(rows);
}

static void print_tests(struct cli *cli, json_t *request, const json_t *trees, const char *columns)
{
	struct output *output = output_begin(&cli->style, columns);
	json_t *tree;
	size_t index;

	json_array_foreach(trees, index, tree)
		if (!cli->stopped)
			print_test(cli, output, request, tree);
	output_end(output, !cli->stopped);
	if (json_array_size(trees))
		return;
	fputs("mplane: no such tree crosses this router; \"mplane explain\" says why\n", stderr);
	cli->negative = true;
}

static void run(struct cli *cli, struct words *words, bool trace, const char *columns)
{
	json_t *request = json_pack("{ss}", "command", trace ? "trace" : "ping"), *trees = NULL;

	read_words(words, request, trace);
	if (words_end(words) && cli_settle(cli))
		trees = trees_to_test(cli, request);
	if (trees)
		print_tests(cli, request, trees, columns);
	json_decref(trees);
	json_decref(request);
}

static void run_ping(struct cli *cli, struct words *words)
{
	run(cli, words, false,
	    "plane router-id address result sent received min-us mean-us max-us");
}

static void run_trace(struct cli *cli, struct words *words)
{
	run(cli, words, true, "plane hop router-id upstream label result time-us");
}

const struct command ping_command = {
	.name = "ping",
	.summary = "which leaves of a tree answer, and how fast",
	.usage = "usage: mplane ping SOURCE GROUP [plane N] [count N] [wait SECONDS] [size BYTES]\n"
		 "Run it on the tree's root. Without a plane it tests each.\n",
	.run = run_ping,
};

const struct command trace_command = {
	.name = "trace",
	.summary = "a tree hop by hop, and where it breaks",
	.usage = "usage: mplane trace SOURCE GROUP [plane N] [wait SECONDS] [size BYTES]\n"
		 "Run it on the tree's root. Without a plane it tests each.\n",
	.run = run_trace,
};

// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane stats: the module's counters. */
#include "cli/noun.h"

static void add_counter(void *context, const struct module_counter *counter)
{
	json_t *stats = context, *group;

	if (counter->type == MODULE_COUNTER_PLANE) {
		json_array_append_new(json_object_get(stats, "planes"),
				      with_count(json_pack("{si}", "plane", counter->plane),
						 &counter->count));
		return;
	}
	group = json_object_get(stats, counter->type == MODULE_COUNTER_DROP ? "drops" : "events");
	json_object_set_new(group, counter->name, json_integer((json_int_t)counter->count.packets));
}

static void print_planes(const struct style *style, json_t *planes)
{
	struct output *output = output_begin(style, NULL);
	json_t *row;
	size_t index;

	json_array_foreach(planes, index, row)
		output_row(output, row);
	output_end(output, true);
	if (json_array_size(planes))
		fputc('\n', style->stream);
}

static void print_named(const struct style *style, const char *heading, json_t *counters)
{
	struct output *output = output_begin(style, NULL);
	const char *name;
	json_t *packets;

	json_object_foreach(counters, name, packets) {
		json_t *row = json_pack("{ss sO}", heading, name, "packets", packets);

		output_row(output, row);
		json_decref(row);
	}
	output_end(output, true);
}

static void print_stats(const struct style *style, json_t *stats)
{
	if (style->json) {
		output_line(style, stats);
		return;
	}
	print_planes(style, json_object_get(stats, "planes"));
	print_named(style, "drop", json_object_get(stats, "drops"));
	fputc('\n', style->stream);
	print_named(style, "event", json_object_get(stats, "events"));
}

static void run(struct cli *cli, struct words *words)
{
	struct error error;
	json_t *stats;

	if (!words_end(words) || !cli_settle(cli) || !cli_module(cli))
		return;
	stats = json_pack("{s[] s{} s{}}", "planes", "drops", "events");
	if (module_counters(cli->module, add_counter, stats, &error))
		cli_fail(cli, "%s", error.text);
	else
		print_stats(&cli->style, stats);
	json_decref(stats);
}

const struct command stats_command = {
	.name = "stats",
	.summary = "the module's counters: planes, drops and events",
	.usage = "usage: mplane stats\n",
	.run = run,
};

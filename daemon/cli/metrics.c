// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane metrics: the daemon's and the module's counters in Prometheus' text format. */
#include "cli/daemon.h"

#define NO_LABELS ""

/* A listing of the daemon's whose rows are counted by their "state". */
struct listing {
	const char *topic, *metric;
	const char *good_state; /* reported even when no row has it, so that an alert can fire */
};

static const struct listing listings[] = {
	{ "interfaces", "interfaces", "up" },
	{ "ospf neighbors", "ospf_neighbors", "full" },
	{ "ldp neighbors", "ldp_neighbors", "operational" },
	{ "bfd", "bfd_sessions", "up" },
};

/* What each metric means, in the order of printing. A name that ends in _total is a counter. */
static const struct {
	const char *name, *help;
} families[] = {
	{ "daemon_up", "Whether mplaned answers." },
	{ "module_loaded", "Whether the kernel module is loaded." },
	{ "uptime_seconds", "How long mplaned has run." },
	{ "routes", "Routes that mplaned gives the kernel." },
	{ "flows", "Source and group pairs that this router joins or roots." },
	{ "trees", "Trees that cross this router." },
	{ "labels", "Labels that mplaned has given out." },
	{ "interfaces", "Configured interfaces, by state." },
	{ "ospf_neighbors", "OSPFv3 neighbours, by state." },
	{ "ldp_neighbors", "LDP neighbours, by state." },
	{ "bfd_sessions", "BFD sessions, by state." },
	{ "daemon_events_total", "The counters of mplane show counters." },
	{ "limit_use", "How much of each limit is used, where it is nearest." },
	{ "limit_max", "The value of each limit at that place." },
	{ "limit_refusals_total", "How often each limit has refused something." },
	{ "plane_packets_total", "Packets that the module took in each plane." },
	{ "plane_bytes_total", "Bytes that the module took in each plane." },
	{ "drops_total", "Packets and copies that the module dropped, by reason." },
	{ "module_events_total", "The module's events that are not drops." },
};

/* The format wants a metric's samples together, so @metrics gathers them as lines, by name. */
static void add(json_t *metrics, const char *name, const char *labels, uint64_t value)
{
	json_t *lines = json_object_get(metrics, name);

	json_array_append_new(lines, json_sprintf("mplane_%s%s %llu", name, labels,
						  (unsigned long long)value));
}

/* JSON escapes a quote, a backslash and a newline just as a label's value must. */
static char *quoted(const char *text)
{
	json_t *string = json_string(text) ?: json_string("");
	char *result = json_dumps(string, JSON_ENCODE_ANY);

	json_decref(string);
	return result;
}

static void add_labelled(json_t *metrics, const char *name, const char *label, const char *text,
			 uint64_t value)
{
	char *safe = quoted(text), *labels = xasprintf("{%s=%s}", label, safe);

	add(metrics, name, labels, value);
	free(labels);
	free(safe);
}

static uint64_t number(const json_t *row, const char *key)
{
	return json_integer_value(json_object_get(row, key));
}

static int take_status(void *metrics, json_t *row)
{
	static const char *const totals[] = { "routes", "flows", "trees", "labels" };

	add(metrics, "uptime_seconds", NO_LABELS, number(row, "uptime"));
	for (size_t i = 0; i < ARRAY_SIZE(totals); i++)
		add(metrics, totals[i], NO_LABELS, number(row, totals[i]));
	return 0;
}

static int take_counter(void *metrics, json_t *row)
{
	char *part = quoted(json_string_value(json_object_get(row, "part")));
	char *event = quoted(json_string_value(json_object_get(row, "counter")));
	char *labels = xasprintf("{part=%s,event=%s}", part, event);

	add(metrics, "daemon_events_total", labels, number(row, "value"));
	free(labels);
	free(event);
	free(part);
	return 0;
}

static int take_limit(void *metrics, json_t *row)
{
	const char *name = json_string_value(json_object_get(row, "limit"));

	if (json_is_integer(json_object_get(row, "use")))
		add_labelled(metrics, "limit_use", "limit", name, number(row, "use"));
	if (json_is_integer(json_object_get(row, "max")))
		add_labelled(metrics, "limit_max", "limit", name, number(row, "max"));
	add_labelled(metrics, "limit_refusals_total", "limit", name, number(row, "refused"));
	return 0;
}

static int count_state(void *states, json_t *row)
{
	const char *state = json_string_value(json_object_get(row, "state"));

	if (state)
		json_object_set_new(states, state,
				    json_integer((json_int_t)number(states, state) + 1));
	return 0;
}

static int add_listing(const struct cli *cli, json_t *metrics, const struct listing *listing,
		       struct error *error)
{
	json_t *states = json_pack("{si}", listing->good_state, 0), *count;
	int result = cli_show(cli, listing->topic, count_state, states, error);
	const char *state;

	json_object_foreach(states, state, count)
		add_labelled(metrics, listing->metric, "state", state, json_integer_value(count));
	json_decref(states);
	return result;
}

static void add_daemon(struct cli *cli, json_t *metrics)
{
	struct error error;
	int result = cli_show(cli, "status", take_status, metrics, &error);

	if (!result)
		result = cli_show(cli, "counters", take_counter, metrics, &error);
	if (!result)
		result = cli_show(cli, "limits", take_limit, metrics, &error);
	for (size_t i = 0; !result && i < ARRAY_SIZE(listings); i++)
		result = add_listing(cli, metrics, &listings[i], &error);
	add(metrics, "daemon_up", NO_LABELS, !result);
	if (result)
		fprintf(stderr, "mplane: %s\n", error.text);
}

static void take_module_counter(void *metrics, const struct module_counter *counter)
{
	char plane[sizeof("255")];

	if (counter->type == MODULE_COUNTER_DROP) {
		add_labelled(metrics, "drops_total", "reason", counter->name,
			     counter->count.packets);
	} else if (counter->type == MODULE_COUNTER_EVENT) {
		add_labelled(metrics, "module_events_total", "event", counter->name,
			     counter->count.packets);
	} else {
		snprintf(plane, sizeof(plane), "%u", counter->plane);
		add_labelled(metrics, "plane_packets_total", "plane", plane,
			     counter->count.packets);
		add_labelled(metrics, "plane_bytes_total", "plane", plane, counter->count.bytes);
	}
}

static void add_module(struct cli *cli, json_t *metrics)
{
	bool loaded = cli_has_module(cli);
	struct error error;

	add(metrics, "module_loaded", NO_LABELS, loaded);
	if (loaded && module_counters(cli->module, take_module_counter, metrics, &error))
		cli_fail(cli, "%s", error.text);
}

static void print_family(FILE *stream, const char *name, const char *help, const json_t *lines)
{
	json_t *line;
	size_t index;

	if (json_array_size(lines))
		fprintf(stream, "# HELP mplane_%s %s\n# TYPE mplane_%s %s\n", name, help, name,
			strstr(name, "_total") ? "counter" : "gauge");
	json_array_foreach(lines, index, line)
		fprintf(stream, "%s\n", json_string_value(line));
}

static void run(struct cli *cli, struct words *words)
{
	json_t *metrics;

	if (cli->style.json)
		words_fail(words,
			   "for JSON use \"mplane -j stats\" and \"mplane -j show counters\"");
	if (!words_end(words) || !cli_settle(cli))
		return;
	metrics = json_object();
	for (size_t i = 0; i < ARRAY_SIZE(families); i++)
		json_object_set_new(metrics, families[i].name, json_array());
	add_daemon(cli, metrics);
	add_module(cli, metrics);
	for (size_t i = 0; i < ARRAY_SIZE(families); i++)
		print_family(cli->style.stream, families[i].name, families[i].help,
			     json_object_get(metrics, families[i].name));
	json_decref(metrics);
}

const struct command metrics_command = {
	.name = "metrics",
	.summary = "all counters, in Prometheus' text format",
	.usage = "usage: mplane metrics\n",
	.run = run,
};

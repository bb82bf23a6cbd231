// SPDX-License-Identifier: GPL-2.0-or-later
/* The commands of the control socket. */
#include "mplaned/commands.h"
#include "mplaned/daemon.h"

static int show_page(void *context, json_t *request, struct show *show, struct error *error)
{
	const char *topic = json_string_value(json_object_get(request, "topic"));
	struct daemon *daemon = context;

	if (!topic)
		return error_set(error, "show needs a \"topic\" string, such as \"status\"");
	return router_show(daemon->router, topic, show, error);
}

static void run_show(void *daemon, json_t *request, struct reply *reply)
{
	reply_in_pages(reply, show_page);
}

/* Takes over @rows, which are NULL after a failure. */
static void reply_with(struct reply *reply, json_t *rows, const struct error *error)
{
	json_t *row;
	size_t index;

	json_array_foreach(rows, index, row)
		reply_row(reply, row);
	reply_end(reply, rows ? NULL : error);
	json_decref(rows);
}

static int reload(struct daemon *daemon, const json_t *trial, struct error *error)
{
	json_int_t seconds = json_integer_value(trial);

	if ((trial && !json_is_integer(trial)) || seconds < 0 || seconds > CONTROL_MAX_TRIAL)
		return error_set(error, "\"confirm\" is a number of seconds up to %d",
				 CONTROL_MAX_TRIAL);
	return reload_apply(daemon, seconds * SEC, error);
}

static void run_reload(void *daemon, json_t *request, struct reply *reply)
{
	const json_t *dry_run = json_object_get(request, "dry-run");
	struct error error;

	if (dry_run && !json_is_false(dry_run))
		reply_with(reply, reload_preview(daemon, &error), &error);
	else
		reply_end(reply, reload(daemon, json_object_get(request, "confirm"), &error) ?
					 &error :
					 NULL);
}

static void run_confirm(void *daemon, json_t *request, struct reply *reply)
{
	struct error error;

	reply_end(reply, reload_confirm(daemon, &error) ? &error : NULL);
}

static void run_rollback(void *daemon, json_t *request, struct reply *reply)
{
	struct error error;

	reply_end(reply, reload_roll_back(daemon, &error) ? &error : NULL);
}

static int read_topics(const json_t *names, uint32_t *topics, struct error *error)
{
	json_t *item;
	size_t index;

	json_array_foreach(names, index, item) {
		const char *name = json_string_value(item) ?: "";

		if (!topics_named(name))
			return error_set(error, "this daemon has no topic \"%s\"", name);
		*topics |= topics_named(name);
	}
	return 0;
}

static json_t *switch_debugging(struct log *log, const json_t *request, struct error *error)
{
	uint32_t on = 0, off = 0;
	json_t *rows;

	if (read_topics(json_object_get(request, "on"), &on, error) ||
	    read_topics(json_object_get(request, "off"), &off, error))
		return NULL;
	log->debug_topics = (log->debug_topics | on) & ~off;
	rows = json_array();
	for (int topic = 0; topic < TOPIC_COUNT && !on && !off; topic++)
		json_array_append_new(rows, json_pack("{ss sb}", "topic", topic_name(topic),
						      "debug", log_debugging(log, topic)));
	return rows;
}

static void run_debug(void *context, json_t *request, struct reply *reply)
{
	struct daemon *daemon = context;
	struct error error;

	reply_with(reply, switch_debugging(&daemon->log, request, &error), &error);
}

static void run_explain(void *context, json_t *request, struct reply *reply)
{
	struct daemon *daemon = context;
	struct error error;

	reply_with(reply, router_explain(daemon->router, request, &error), &error);
}

static void run_restart(void *daemon, json_t *request, struct reply *reply)
{
	struct error error;

	if (daemon_restart(daemon, reply, &error))
		reply_end(reply, &error);
}

static void end_probe(void *reply, json_t *row)
{
	reply_row(reply, row);
	reply_end(reply, NULL);
}

static void run_probe(void *context, json_t *request, struct reply *reply)
{
	struct router_probe probe = {
		.destination = json_string_value(json_object_get(request, "destination")) ?: "",
		.plane = json_string_value(json_object_get(request, "plane")),
		.inbound = json_is_true(json_object_get(request, "inbound")),
		.done = end_probe,
		.context = reply,
	};
	struct daemon *daemon = context;
	struct error error;
	void *running = router_probe(daemon->router, &probe, &error);

	if (running)
		reply_defer(reply, router_probe_cancel, running);
	else
		reply_end(reply, &error);
}

static void report_ping(void *reply, const json_t *row)
{
	reply_row(reply, row);
}

static void end_ping(void *reply, const struct error *error)
{
	reply_end(reply, error);
}

static void test_tree(struct daemon *daemon, json_t *request, struct reply *reply, bool trace)
{
	const struct router_ping caller = { trace, report_ping, end_ping, reply };
	struct error error;
	void *running = router_ping(daemon->router, request, &caller, &error);

	if (running)
		reply_defer(reply, router_ping_cancel, running);
	else
		reply_end(reply, &error);
}

static void run_ping(void *daemon, json_t *request, struct reply *reply)
{
	test_tree(daemon, request, reply, false);
}

static void run_trace(void *daemon, json_t *request, struct reply *reply)
{
	test_tree(daemon, request, reply, true);
}

const struct control_command daemon_commands[] = {
	{ "show", run_show },
	{ "reload", run_reload },
	{ "confirm", run_confirm },
	{ "rollback", run_rollback },
	{ "restart", run_restart },
	{ "debug", run_debug },
	{ "explain", run_explain },
	{ "ping", run_ping },
	{ "trace", run_trace },
	{ "domains path", run_probe },
	{ 0 },
};

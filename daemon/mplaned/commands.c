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

static void run_reload(void *daemon, json_t *request, struct reply *reply)
{
	struct error error;

	reply_end(reply, daemon_reload(daemon, &error) ? &error : NULL);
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

const struct control_command daemon_commands[] = {
	{ "show", run_show },
	{ "reload", run_reload },
	{ "restart", run_restart },
	{ "domains path", run_probe },
	{ 0 },
};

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

const struct control_command daemon_commands[] = {
	{ "show", run_show },
	{ "reload", run_reload },
	{ "restart", run_restart },
	{ 0 },
};

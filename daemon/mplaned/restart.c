// SPDX-License-Identifier: GPL-2.0-or-later
/* Waits for the neighbours to hear of a planned restart. */
#include <unistd.h>

#include "config/config.h"
#include "mplaned/daemon.h"

#define POLL_INTERVAL (20 * MSEC)
/* Time for one retransmission at the default interval. */
#define PATIENCE (6 * SEC)

static void leave(struct timer *timer)
{
	loop_stop(&container_of(timer, struct daemon, restart.timer)->loop);
}

static void await_neighbors(struct timer *timer)
{
	struct daemon *daemon = container_of(timer, struct daemon, restart.timer);
	struct daemon_restart *restart = &daemon->restart;

	if (router_may_restart(daemon->router) || env_now(&daemon->env) >= restart->deadline) {
		/* The reply needs a turn of the loop. */
		if (restart->reply)
			reply_end(restart->reply, NULL);
		timer_init(timer, &daemon->loop.timers, leave);
	}
	timer_start(timer, POLL_INTERVAL);
}

static void forget_reply(void *restart)
{
	((struct daemon_restart *)restart)->reply = NULL;
}

int daemon_restart(struct daemon *daemon, struct reply *reply, struct error *error)
{
	struct daemon_restart *restart = &daemon->restart;
	const char *program = daemon->options->argv[0];
	struct settings next;

	if (restart->under_way)
		return error_set(error, "a restart is already under way");
	if (daemon->trial.fallback.config)
		return error_set(error, "not restarting: confirm or roll back the reload first");
	/* Else no next run would come, and the neighbours would wait for it in vain. */
	if (settings_load(daemon->options->config_path, &next, error))
		return error_prefix(error, "not restarting");
	config_free(next.config);
	if (reply && strchr(program, '/') && access(program, X_OK))
		return error_set(error, "not restarting: %s can no longer be run", program);
	if (router_prepare_restart(daemon->router, error))
		return -1;
	restart->under_way = true;
	restart->in_place = reply;
	restart->deadline = env_now(&daemon->env) + PATIENCE;
	restart->reply = reply;
	if (reply)
		reply_defer(reply, forget_reply, restart);
	timer_init(&restart->timer, &daemon->loop.timers, await_neighbors);
	timer_start(&restart->timer, POLL_INTERVAL);
	return 0;
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Starts and stops the router, and passes the host's news on to it. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "config/config.h"
#include "linux/control_listen.h"
#include "linux/privilege.h"
#include "linux/logging.h"
#include "linux/process.h"
#include "mplaned/daemon.h"

/* In seconds: libev's way to say never. */
#define FAR_FUTURE 1e30

int daemon_check(const struct daemon_options *options, struct error *error)
{
	struct settings settings;
	char **warning;

	if (settings_load(options->config_path, &settings, error))
		return -1;
	vec_for_each(warning, &settings.config->warnings)
		fprintf(stderr, "%s\n", *warning);
	config_free(settings.config);
	return 0;
}

static struct router *router_of(void *daemon)
{
	return ((struct daemon *)daemon)->router;
}

static void kernel_changed(void *daemon)
{
	router_kernel_changed(router_of(daemon));
}

static void flow_seen(void *daemon, const struct flow_key *flow, uint32_t ifindex)
{
	router_flow_seen(router_of(daemon), flow, ifindex);
}

static void table_changed(void *daemon)
{
	router_table_changed(router_of(daemon));
}

static void echo_seen(void *daemon, const struct module_echo *echo)
{
	router_echo_seen(router_of(daemon), echo->label, echo->expired, echo->packet, echo->len);
}

static void link_set(void *daemon, const struct link *link)
{
	router_link_set(router_of(daemon), link);
}

static void link_removed(void *daemon, uint32_t ifindex)
{
	router_link_remove(router_of(daemon), ifindex);
}

static void routes_lost(void *daemon)
{
	linux_kernel_link_lost(((struct daemon *)daemon)->kernel);
}

static const struct kernel_handler kernel_handler = { kernel_changed, flow_seen, table_changed,
						      echo_seen };
static const struct link_handler link_handler = { link_set, link_removed, routes_lost };

static void take_signal(struct ev_loop *ev, ev_signal *watcher, int events)
{
	struct daemon *daemon = watcher->data;
	struct error error;

	loop_read_clock(&daemon->loop);
	if (watcher->signum == SIGHUP)
		reload_apply(daemon, 0, &error);
	else if (watcher->signum != SIGUSR1)
		loop_stop(&daemon->loop);
	else if (daemon_restart(daemon, NULL, &error))
		log_error(&daemon->log, TOPIC_ROUTER, "%s", error.text);
	/* A request to stop outranks one to restart. */
	if (watcher->signum == SIGTERM || watcher->signum == SIGINT)
		daemon->restart.under_way = false;
}

static void watch_signal(struct daemon *daemon, ev_signal *watcher, int number)
{
	ev_signal_init(watcher, take_signal, number);
	watcher->data = daemon;
	ev_signal_start(daemon->loop.ev, watcher);
}

/* Between two runs our signals have no handlers, and would kill us. Blocked, they wait. */
static void mask_signals(const struct daemon *daemon, int how)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, daemon->hangup.signum);
	sigaddset(&signals, daemon->terminate.signum);
	sigaddset(&signals, daemon->interrupt.signum);
	sigaddset(&signals, daemon->handover.signum);
	sigprocmask(how, &signals, NULL);
}

/* libev asks a periodic watcher for its next time whenever the time of day has been set. */
static ev_tstamp follow_clock(ev_periodic *watcher, ev_tstamp now)
{
	struct daemon *daemon = container_of(watcher, struct daemon, clock_steps);

	daemon->env.epoch = loop_epoch(&daemon->loop);
	return now + FAR_FUTURE;
}

/* Nothing in the kernel is touched until we know that no other daemon is at work there. */
static int start(struct daemon *daemon, struct error *error)
{
	struct loop *loop = &daemon->loop;

	watch_signal(daemon, &daemon->hangup, SIGHUP);
	watch_signal(daemon, &daemon->terminate, SIGTERM);
	watch_signal(daemon, &daemon->interrupt, SIGINT);
	watch_signal(daemon, &daemon->handover, SIGUSR1);
	mask_signals(daemon, SIG_UNBLOCK);
	if (settings_load(daemon->options->config_path, &daemon->settings, error) ||
	    control_claim_namespace(&daemon->lock, error))
		return -1;
	daemon->control = control_server_new(loop, daemon->options->socket,
					     daemon->options->commands, daemon, error);
	if (!daemon->control || privilege_restrict(daemon->options->config_path, error))
		return -1;
	daemon->kernel = linux_kernel_new(loop, &daemon->log, &kernel_handler, daemon, error);
	if (!daemon->kernel)
		return -1;
	settings_prepare_host(daemon);
	daemon->net = linux_net_new(loop);
	daemon->env = (struct env){
		.timers = &loop->timers,
		.net = &daemon->net->net,
		.log = &daemon->log,
		.store = &daemon->state.store,
		.rng = { process_random_seed() },
		.epoch = loop_epoch(loop),
	};
	ev_periodic_init(&daemon->clock_steps, NULL, 0, 0, follow_clock);
	ev_periodic_start(loop->ev, &daemon->clock_steps);
	daemon->env.limits[LIMIT_KERNEL_EVENTS].max = NETLINK_EVENT_BUFFER_SIZE;
	daemon->env.limits[LIMIT_SOCKET_QUEUE].max = DATAGRAM_BUFFER_SIZE;
	loop->env = &daemon->env;
	loop_read_clock(loop);
	daemon->router = router_new(&daemon->env, &daemon->kernel->kernel, daemon->settings.config);
	daemon->links = links_new(loop, &daemon->log, &link_handler, daemon, error);
	return daemon->links ? settings_follow_routes(daemon, error) : -1;
}

static void release(struct daemon *daemon)
{
	timer_stop(&daemon->restart.timer);
	host_routes_free(daemon->host_routes);
	links_free(daemon->links);
	control_server_free(daemon->control);
	if (daemon->router)
		router_free(daemon->router);
	linux_kernel_free(daemon->kernel);
	free(daemon->net);
	state_file_release(&daemon->state);
	reload_release(daemon);
	ev_signal_stop(daemon->loop.ev, &daemon->hangup);
	ev_signal_stop(daemon->loop.ev, &daemon->terminate);
	ev_signal_stop(daemon->loop.ev, &daemon->interrupt);
	ev_signal_stop(daemon->loop.ev, &daemon->handover);
	loop_release(&daemon->loop);
	if (daemon->lock >= 0)
		close(daemon->lock);
}

int daemon_run(const struct daemon_options *options, struct error *error)
{
	struct daemon daemon = {
		.options = options,
		.log = { .write = log_to_stderr, .debug_topics = options->debug_topics },
		.lock = -1,
	};
	int result;

	process_prepare();
	if (options->syslog)
		log_open_syslog(&daemon.log);
	if (loop_init(&daemon.loop, error))
		return -1;
	result = start(&daemon, error);
	if (!result) {
		log_info(&daemon.log, TOPIC_ROUTER,
			 "mplaned " MPLANE_VERSION " started as router %s",
			 id_str(daemon.settings.config->router_id).s);
		process_announce("READY=1");
		loop_run(&daemon.loop);
		mask_signals(&daemon, SIG_BLOCK);
		if (!daemon.restart.under_way || !daemon.restart.in_place)
			process_announce("STOPPING=1");
		if (!daemon.restart.under_way)
			router_stop(daemon.router);
		log_info(&daemon.log, TOPIC_ROUTER, "stopped%s",
			 daemon.restart.under_way ? " for a graceful restart" : "");
	}
	release(&daemon);
	if (!daemon.restart.under_way || !daemon.restart.in_place)
		return result;
	execvp(options->argv[0], options->argv);
	return error_set(error, "cannot run %s again: %s", options->argv[0], strerror(errno));
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Starts, reloads and stops the router, and passes the host's news on to it. */
#include <errno.h>
#include <grp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "config/config.h"
#include "linux/control_listen.h"
#include "linux/process.h"
#include "mplaned/daemon.h"

static int load_settings(const char *path, struct settings *settings, struct error *error)
{
	struct router_config *config = config_load(path, error);
	const struct group *group;

	if (!config)
		return -1;
	group = config->control_group ? getgrnam(config->control_group) : NULL;
	if (config->control_group && !group) {
		error_set(error,
			  "%s: the control group \"%s\" does not exist: create it with groupadd",
			  path, config->control_group);
		config_free(config);
		return -1;
	}
	*settings = (struct settings){ config, group ? group->gr_gid : CONTROL_NO_GROUP };
	return 0;
}

int daemon_check(const struct daemon_options *options, struct error *error)
{
	struct settings settings;
	char **warning;

	if (load_settings(options->config_path, &settings, error))
		return -1;
	vec_for_each(warning, &settings.config->warnings)
		fprintf(stderr, "%s\n", *warning);
	config_free(settings.config);
	return 0;
}

static void use_state_file(struct daemon *daemon)
{
	const struct router_config *config = daemon->settings.config;

	state_file_use(&daemon->state, config->state_directory, config->router_id, &daemon->log);
}

static void host_routes_listed(void *daemon, const struct host_route *routes, size_t count)
{
	router_host_routes_set(((struct daemon *)daemon)->router, routes, count);
}

static int follow_host_routes(struct daemon *daemon, struct error *error)
{
	if (!router_wants_host_routes(daemon->router)) {
		host_routes_free(daemon->host_routes);
		daemon->host_routes = NULL;
		router_host_routes_set(daemon->router, NULL, 0);
		return 0;
	}
	if (!daemon->host_routes)
		daemon->host_routes = host_routes_new(&daemon->loop, &daemon->log,
						      host_routes_listed, daemon, error);
	return daemon->host_routes ? 0 : -1;
}

static void log_warnings(struct daemon *daemon)
{
	char **warning;

	vec_for_each(warning, &daemon->settings.config->warnings)
		log_warn(&daemon->log, TOPIC_ROUTER, "%s", *warning);
}

int daemon_reload(struct daemon *daemon, struct error *error)
{
	const char *path = daemon->options->config_path;
	struct router_config *old = daemon->settings.config;

	if (load_settings(path, &daemon->settings, error)) {
		log_error(&daemon->log, TOPIC_ROUTER, "not reloaded: %s", error->text);
		return -1;
	}
	log_warnings(daemon);
	control_server_admit(daemon->control, daemon->settings.control_group);
	use_state_file(daemon);
	router_configure(daemon->router, daemon->settings.config);
	config_free(old);
	if (follow_host_routes(daemon, error))
		log_error(&daemon->log, TOPIC_ROUTER, "%s", error->text);
	log_info(&daemon->log, TOPIC_ROUTER, "reloaded %s", path);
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

static const struct kernel_handler kernel_handler = { kernel_changed, flow_seen, table_changed };
static const struct link_handler link_handler = { link_set, link_removed, routes_lost };

static void take_signal(struct ev_loop *ev, ev_signal *watcher, int events)
{
	struct daemon *daemon = watcher->data;
	struct error error;

	loop_read_clock(&daemon->loop);
	if (watcher->signum == SIGHUP)
		daemon_reload(daemon, &error);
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

/* Nothing in the kernel is touched until we know that no other daemon is at work there. */
static int start(struct daemon *daemon, struct error *error)
{
	struct loop *loop = &daemon->loop;

	watch_signal(daemon, &daemon->hangup, SIGHUP);
	watch_signal(daemon, &daemon->terminate, SIGTERM);
	watch_signal(daemon, &daemon->interrupt, SIGINT);
	watch_signal(daemon, &daemon->handover, SIGUSR1);
	if (load_settings(daemon->options->config_path, &daemon->settings, error) ||
	    process_check_privileges(error) || control_claim_namespace(&daemon->lock, error))
		return -1;
	log_warnings(daemon);
	daemon->control = control_server_new(loop, daemon->options->socket,
					     daemon->options->commands, daemon, error);
	if (!daemon->control)
		return -1;
	daemon->kernel = linux_kernel_new(loop, &daemon->log, &kernel_handler, daemon, error);
	if (!daemon->kernel)
		return -1;
	control_server_admit(daemon->control, daemon->settings.control_group);
	daemon->net = linux_net_new(loop);
	use_state_file(daemon);
	daemon->env = (struct env){
		.timers = &loop->timers,
		.net = &daemon->net->net,
		.log = &daemon->log,
		.store = &daemon->state.store,
		.rng = { process_random_seed() },
		.epoch = loop_epoch(loop),
	};
	loop_read_clock(loop);
	daemon->router = router_new(&daemon->env, &daemon->kernel->kernel, daemon->settings.config);
	daemon->links = links_new(loop, &daemon->log, &link_handler, daemon, error);
	return daemon->links ? follow_host_routes(daemon, error) : -1;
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
	config_free(daemon->settings.config);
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
	if (loop_init(&daemon.loop, error))
		return -1;
	result = start(&daemon, error);
	if (!result) {
		log_info(&daemon.log, TOPIC_ROUTER,
			 "mplaned " MPLANE_VERSION " started as router %s",
			 id_str(daemon.settings.config->router_id).s);
		loop_run(&daemon.loop);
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

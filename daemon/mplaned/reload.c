// SPDX-License-Identifier: GPL-2.0-or-later
/* Reloads: previewed, final, or on trial. */
#include <grp.h>

#include "config/config.h"
#include "config/outline.h"
#include "mplaned/daemon.h"

int settings_load(const char *path, struct settings *settings, struct error *error)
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

void settings_prepare_host(struct daemon *daemon)
{
	const struct router_config *config = daemon->settings.config;
	char **warning;

	vec_for_each(warning, &config->warnings)
		log_warn(&daemon->log, TOPIC_ROUTER, "%s", *warning);
	control_server_admit(daemon->control, daemon->settings.control_group);
	state_file_use(&daemon->state, config->state_directory, config->router_id, &daemon->log);
}

static void host_routes_listed(void *daemon, const struct host_route *routes, size_t count)
{
	router_host_routes_set(((struct daemon *)daemon)->router, routes, count);
}

int settings_follow_routes(struct daemon *daemon, struct error *error)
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

json_t *reload_preview(struct daemon *daemon, struct error *error)
{
	struct settings fresh;
	json_t *rows;

	if (settings_load(daemon->options->config_path, &fresh, error))
		return NULL;
	rows = outline_difference(daemon->settings.config->outline, fresh.config->outline);
	config_free(fresh.config);
	return rows;
}

/* Returns the settings that were in force. */
static struct settings put_in_force(struct daemon *daemon, struct settings settings)
{
	struct settings old = daemon->settings;
	struct error error;

	daemon->settings = settings;
	settings_prepare_host(daemon);
	router_configure(daemon->router, settings.config);
	if (settings_follow_routes(daemon, &error))
		log_error(&daemon->log, TOPIC_ROUTER, "%s", error.text);
	return old;
}

static struct settings end_trial(struct trial *trial)
{
	struct settings fallback = trial->fallback;

	timer_stop(&trial->deadline);
	trial->fallback.config = NULL;
	return fallback;
}

static void roll_back(struct timer *timer)
{
	struct daemon *daemon = container_of(timer, struct daemon, trial.deadline);

	config_free(put_in_force(daemon, end_trial(&daemon->trial)).config);
	log_warn(
		&daemon->log, TOPIC_ROUTER,
		"rolled back; %s still holds the change, and the next start or reload will apply it",
		daemon->options->config_path);
}

/* A trial that follows another falls back to the same settings, the last that were confirmed. */
static void begin_trial(struct daemon *daemon, struct settings old, usec_t time)
{
	struct trial *trial = &daemon->trial;

	if (trial->fallback.config) {
		config_free(old.config);
	} else {
		trial->fallback = old;
		timer_init(&trial->deadline, &daemon->loop.timers, roll_back);
	}
	timer_start(&trial->deadline, time);
}

static int load_for_reload(struct daemon *daemon, bool on_trial, struct settings *settings,
			   struct error *error)
{
	if (daemon->trial.fallback.config && !on_trial)
		return error_set(error, "the last reload is on trial: end it first with "
					"\"mplane confirm\" or \"mplane rollback\"");
	return settings_load(daemon->options->config_path, settings, error);
}

int reload_apply(struct daemon *daemon, usec_t trial_time, struct error *error)
{
	struct settings fresh = { 0 }, old;

	if (load_for_reload(daemon, trial_time != 0, &fresh, error)) {
		log_error(&daemon->log, TOPIC_ROUTER, "not reloaded: %s", error->text);
		return -1;
	}
	old = put_in_force(daemon, fresh);
	if (trial_time)
		begin_trial(daemon, old, trial_time);
	else
		config_free(old.config);
	log_info(&daemon->log, TOPIC_ROUTER, "reloaded %s%s", daemon->options->config_path,
		 trial_time ? ", until it is confirmed or rolled back" : "");
	return 0;
}

static int check_trial(const struct daemon *daemon, struct error *error)
{
	if (daemon->trial.fallback.config)
		return 0;
	return error_set(error, "no reload is on trial; if one was, it has been rolled back");
}

int reload_confirm(struct daemon *daemon, struct error *error)
{
	if (check_trial(daemon, error))
		return -1;
	config_free(end_trial(&daemon->trial).config);
	log_info(&daemon->log, TOPIC_ROUTER, "the reload is confirmed");
	return 0;
}

int reload_roll_back(struct daemon *daemon, struct error *error)
{
	if (check_trial(daemon, error))
		return -1;
	roll_back(&daemon->trial.deadline);
	return 0;
}

void reload_release(struct daemon *daemon)
{
	config_free(end_trial(&daemon->trial).config);
	config_free(daemon->settings.config);
}

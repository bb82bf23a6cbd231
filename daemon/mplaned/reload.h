/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The configuration in force, and changing it as a transaction. */
#ifndef MPLANED_RELOAD_H
#define MPLANED_RELOAD_H

#include <sys/types.h>

#include "base/error.h"
#include "router/config.h"

struct daemon;

/* A configuration file, with the names in it looked up on this host. */
struct settings {
	struct router_config *config;
	gid_t control_group;
};

/* A reload that is undone unless the operator confirms it. */
struct trial {
	struct settings fallback; /* with no config unless there is a trial */
	struct timer deadline;
};

/* Those that return int give 0 or -1, and after a failure nothing has changed. */

int settings_load(const char *path, struct settings *settings, struct error *error);
/* What the settings ask of the host: the first before the router has them, the second after. */
void settings_prepare_host(struct daemon *daemon);
int settings_follow_routes(struct daemon *daemon, struct error *error);

/* How the file differs from what is in force, as rows; or NULL. */
json_t *reload_preview(struct daemon *daemon, struct error *error);
/* For good; or, with a @trial_time, until that has passed. */
int reload_apply(struct daemon *daemon, usec_t trial_time, struct error *error);
int reload_confirm(struct daemon *daemon, struct error *error);
int reload_roll_back(struct daemon *daemon, struct error *error);
/* Frees all settings, after the router that borrowed them. */
void reload_release(struct daemon *daemon);

#endif

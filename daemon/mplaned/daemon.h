/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The running daemon: one router, and the host around it. */
#ifndef MPLANED_DAEMON_H
#define MPLANED_DAEMON_H

#include "linux/control_server.h"
#include "linux/host_routes.h"
#include "linux/kernel.h"
#include "linux/links.h"
#include "linux/net.h"
#include "linux/state_file.h"
#include "mplaned/reload.h"
#include "mplaned/restart.h"
#include "router/router.h"

struct daemon_options {
	const char *config_path;
	const char *socket;
	const struct control_command *commands; /* whose context is the daemon */
	uint32_t debug_topics;
	bool syslog;
	char *const *argv; /* for a restart */
};

struct daemon {
	const struct daemon_options *options;
	struct settings settings;
	struct trial trial;
	struct loop loop;
	struct log log;
	struct env env;
	int lock;
	struct control_server *control;
	struct linux_net *net;
	struct linux_kernel *kernel;
	struct router *router;
	struct links *links;
	struct host_routes *host_routes; /* NULL unless they are redistributed */
	struct state_file state;
	struct daemon_restart restart;
	ev_signal hangup, terminate, interrupt, handover;
	ev_periodic clock_steps;
};

/* These return 0 or -1. */

/* Fails on just the files that the daemon would refuse. It needs no privilege. */
int daemon_check(const struct daemon_options *options, struct error *error);
/* Runs until a signal stops it. */
int daemon_run(const struct daemon_options *options, struct error *error);

#endif

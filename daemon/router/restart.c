// SPDX-License-Identifier: GPL-2.0-or-later
/* Carrying a graceful restart from one run to the next. */
#include "router/restart.h"

/* In Unix time, when the grace period of a planned restart ends; else 0. */
#define STORED_DEADLINE "restart-deadline"

int router_prepare_restart(struct router *router, struct error *error)
{
	usec_t deadline = env_unix_time(router->env) + ospf_grace_period(router->ospf);

	if (ospf_is_restarting(router->ospf))
		return error_set(error,
				 "the last restart is not over yet; see \"show ospf status\"");
	if (store_put(router->env->store, STORED_DEADLINE, deadline, error))
		return error_prefix(error, "not restarting");
	ospf_restart_prepare(router->ospf);
	return 0;
}

bool router_may_restart(const struct router *router)
{
	return ospf_restart_is_acknowledged(router->ospf) && fib_settled(&router->fib);
}

static void postpone_sweep(struct router *router, usec_t delay)
{
	timer_start(&router->fib.sweep_timer, delay + router->config->sweep_delay);
}

/*
 * A run that stops in good order takes its routes with it, and so does a reboot. So routes
 * in the kernel show both that there was a crash or a restart, and that forwarding goes on.
 */
void restart_resume(struct router *router)
{
	struct env *env = router->env;
	usec_t deadline = store_get(env->store, STORED_DEADLINE);
	usec_t period = ospf_grace_period(router->ospf);
	struct error error;

	if (deadline && store_put(env->store, STORED_DEADLINE, 0, &error))
		log_warn(env->log, TOPIC_ROUTER, "%s", error.text);
	if (deadline)
		period = MIN(MAX(deadline, 0) - env_unix_time(env), OSPF_MAX_GRACE_PERIOD * SEC);
	if (!router->fib.inherited[FIB_ROUTE] || period <= 0 ||
	    (!deadline && !router->config->ospf.restart.unplanned))
		return;
	ospf_restart_begin(router->ospf, deadline != 0, period);
	postpone_sweep(router, period + SEC);
}

void restart_on_recovered(void *context)
{
	postpone_sweep(context, 0);
}

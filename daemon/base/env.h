/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All that an engine may touch of the world outside it. */
#ifndef BASE_ENV_H
#define BASE_ENV_H

#include "base/limit.h"
#include "base/log.h"
#include "base/net.h"
#include "base/rng.h"
#include "base/store.h"
#include "base/timer.h"

/* The host owns it, and keeps it for longer than any engine that it was given to. */
struct env {
	struct timers *timers;
	struct net *net;
	struct log *log;
	struct store *store; /* may be NULL */
	struct rng rng;
	usec_t epoch; /* the Unix time at which timers->now was 0 */
	struct limit_state limits[LIMIT_COUNT];
};

static inline usec_t env_now(const struct env *env)
{
	return env->timers->now;
}

static inline usec_t env_unix_time(const struct env *env)
{
	return env->epoch + env_now(env);
}

/* From three quarters of @interval to all of it, so that routers do not fall into step. */
static inline usec_t env_jitter(struct env *env, usec_t interval)
{
	return interval - (usec_t)rng_below(&env->rng, interval / 4);
}

#endif

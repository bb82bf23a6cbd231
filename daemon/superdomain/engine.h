/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The engine's state, shared by the files that run the protocol. */
#ifndef SUPERDOMAIN_ENGINE_H
#define SUPERDOMAIN_ENGINE_H

#include "base/list.h"
#include "base/patricia.h"
#include "superdomain/cache.h"
#include "superdomain/superdomain.h"

enum sd_counter {
	SD_AUTHENTICATION_FAILURES,
	SD_BAD_MESSAGES,
	SD_STRANGERS,
	SD_ADVERTS_REFUSED,
	SD_QUERIES_SENT,
	SD_QUERIES_ANSWERED,
	SD_QUERIES_RELAYED,
	SD_QUERIES_LIMITED,
	SD_QUERY_TIMEOUTS,
	SD_PATHS_REFUSED,
	SD_COUNTER_COUNT,
};

struct sd_prefixes {
	VEC(struct ip_prefix) list;
};

struct superdomain {
	struct env *env;
	struct sd_hooks hooks;
	void *context;
	const struct sd_config *config;
	bool running;
	struct sd_name name;
	uint32_t router_id;
	uint16_t port;
	uint64_t id; /* our total ID */
	struct ip_addr address;
	struct sd_prefixes prefixes;

	/* channel.c and neighbor.c */
	struct listener *listener;
	struct timer listen_timer;
	struct list neighbors, newcomers;
	uint32_t last_session, newcomer_count;

	/* flood.c */
	struct patricia adverts;
	size_t advert_bytes;
	struct timer age_timer;

	/* home.c */
	struct sd_home home;
	const struct sd_record *domain; /* ours, within the home */
	VEC(struct sd_member *) members;
	struct timer home_timer;
	usec_t calm_at; /* when the updates so far will have been paid for */

	/* directory.c */
	struct patricia targets, announced;
	struct timer directory_timer;

	/* query.c */
	struct sd_cache cache;
	struct patricia queries;
	usec_t next_query_at;

	/* demand.c */
	struct patricia demands, joins;
	struct list demand_queue;
	struct timer demand_timer, settle_timer;
	usec_t unsettled_since;
	uint64_t last_serial;
	uint32_t probe_count;

	/* path.c and feed.c */
	struct patricia hops, feeds;
	uint32_t last_round;

	uint64_t counters[SD_COUNTER_COUNT];
	struct log_limit log_limit;
};

#define sd_warn(sd, ...)                                                                     \
	log_limited((sd)->env->log, &(sd)->log_limit, env_now((sd)->env), TOPIC_SUPERDOMAIN, \
		    __VA_ARGS__)
#define sd_debug(sd, ...) log_debug((sd)->env->log, TOPIC_SUPERDOMAIN, __VA_ARGS__)

#endif

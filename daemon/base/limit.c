// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of limits, and the one way to refuse at one. */
#include <stdarg.h>
#include <stdio.h>

#include "base/env.h"

#define TEXT_SIZE 512
#define MEBIBYTES(count) ((uint64_t)(count) << 20)

#define AT_MOST(standard, highest) standard, highest, false
#define NUMBER(standard) AT_MOST(standard, INT32_MAX)
#define BYTES(mebibytes) MEBIBYTES(mebibytes), MEBIBYTES(1 << 20), true
#define SET_ELSEWHERE AT_MOST(0, 0)

static const struct limit_info infos[LIMIT_COUNT] = {
	[LIMIT_OSPF_LSAS] = { "ospf-lsas", "family", TOPIC_OSPF, NUMBER(2000000) },
	[LIMIT_OSPF_EXTERNALS] = { "ospf-externals", "family", TOPIC_OSPF, NUMBER(2000000) },
	[LIMIT_OSPF_MEMORY] = { "ospf-memory", "family", TOPIC_OSPF, BYTES(512) },
	/* One Hello lists them all. */
	[LIMIT_OSPF_NEIGHBORS] = { "ospf-neighbors", "link", TOPIC_OSPF, AT_MOST(1024, 4096) },
	[LIMIT_OSPF_REQUESTS] = { "ospf-requests", "neighbor", TOPIC_OSPF, NUMBER(1 << 21) },
	[LIMIT_REDISTRIBUTED] = { "redistributed", "router", TOPIC_OSPF, SET_ELSEWHERE },
	/* Each takes one of the source ports of RFC 5881 4. */
	[LIMIT_BFD_SESSIONS] = { "bfd-sessions", "router", TOPIC_BFD, AT_MOST(4096, 16384) },
	[LIMIT_LDP_NEIGHBORS] = { "ldp-neighbors", "router", TOPIC_LDP, NUMBER(4096) },
	[LIMIT_LDP_LINK_NEIGHBORS] = { "ldp-link-neighbors", "link", TOPIC_LDP, NUMBER(1024) },
	[LIMIT_LDP_GUESTS] = { "ldp-guests", "router", TOPIC_LDP, NUMBER(1024) },
	[LIMIT_LDP_CONNECTIONS] = { "ldp-connections", "router", TOPIC_LDP, NUMBER(256) },
	[LIMIT_LDP_ADDRESSES] = { "ldp-addresses", "neighbor", TOPIC_LDP, NUMBER(65536) },
	[LIMIT_LDP_MEMORY] = { "ldp-memory", "neighbor", TOPIC_LDP, BYTES(256) },
	/* Withdraws and answers cannot wait as state. This holds those of a million trees. */
	[LIMIT_LDP_BACKLOG] = { "ldp-backlog", "neighbor", TOPIC_LDP, BYTES(128) },
	[LIMIT_LDP_WITHDRAWALS] = { "ldp-withdrawals", "neighbor", TOPIC_LDP, NUMBER(100000) },
	[LIMIT_BULLETIN_MEMORY] = { "bulletin-memory", "router", TOPIC_LDP, BYTES(64) },
	[LIMIT_LABELS] = { "labels", "router", TOPIC_ROUTER, SET_ELSEWHERE },
	[LIMIT_TREES] = { "trees", "router", TOPIC_LDP, NUMBER(1000000) },
	/* The module takes no more. */
	[LIMIT_TREE_BRANCHES] = { "tree-branches", "tree", TOPIC_ROUTER, AT_MOST(1024, 1024) },
	[LIMIT_TREE_MOVES] = { "tree-moves", "router", TOPIC_LDP, NUMBER(4096) },
	[LIMIT_PING_REPLIES] = { "ping-replies", "router", TOPIC_ROUTER, NUMBER(256) },
	[LIMIT_PORT_GROUPS] = { "port-groups", "link", TOPIC_MEMBERSHIP, SET_ELSEWHERE },
	[LIMIT_HOST_GROUPS] = { "host-groups", "host", TOPIC_MEMBERSHIP, SET_ELSEWHERE },
	[LIMIT_PORT_SOURCES] = { "port-sources", "link", TOPIC_MEMBERSHIP, SET_ELSEWHERE },
	[LIMIT_HOST_SOURCES] = { "host-sources", "host", TOPIC_MEMBERSHIP, SET_ELSEWHERE },
	[LIMIT_NAMED_SOURCES] = { "named-sources", "link", TOPIC_MEMBERSHIP, NUMBER(65536) },
	[LIMIT_ACTIVE_SOURCES] = { "active-sources", "router", TOPIC_MEMBERSHIP, SET_ELSEWHERE },
	[LIMIT_PORT_ACTIVE_SOURCES] = { "port-active-sources", "link", TOPIC_MEMBERSHIP,
					SET_ELSEWHERE },
	[LIMIT_HOST_ACTIVE_SOURCES] = { "host-active-sources", "host", TOPIC_MEMBERSHIP,
					SET_ELSEWHERE },
	[LIMIT_ACTIVE_SOURCE_RATE] = { "active-source-rate", "router", TOPIC_MEMBERSHIP,
				       SET_ELSEWHERE },
	[LIMIT_FORWARDER_RIVALS] = { "forwarder-rivals", "link", TOPIC_MEMBERSHIP,
				     AT_MOST(32, 1024) },
	[LIMIT_OVERHEARD_FLOWS] = { "overheard-flows", "router", TOPIC_MEMBERSHIP, NUMBER(65536) },
	[LIMIT_DOMAIN_ADVERTS] = { "domain-adverts", "router", TOPIC_SUPERDOMAIN, NUMBER(500000) },
	[LIMIT_DOMAIN_MEMORY] = { "domain-memory", "router", TOPIC_SUPERDOMAIN, BYTES(256) },
	[LIMIT_DOMAIN_PATHS] = { "domain-paths", "router", TOPIC_SUPERDOMAIN, SET_ELSEWHERE },
	[LIMIT_DOMAIN_QUERY_RATE] = { "domain-query-rate", "neighbor", TOPIC_SUPERDOMAIN,
				      SET_ELSEWHERE },
	[LIMIT_DOMAIN_BACKLOG] = { "domain-backlog", "neighbor", TOPIC_SUPERDOMAIN, BYTES(256) },
	[LIMIT_DOMAIN_CONNECTIONS] = { "domain-connections", "router", TOPIC_SUPERDOMAIN,
				       NUMBER(256) },
	[LIMIT_DOMAIN_PROBES] = { "domain-probes", "router", TOPIC_SUPERDOMAIN, NUMBER(64) },
	[LIMIT_CONTROL_CLIENTS] = { "control-clients", "router", TOPIC_ROUTER, AT_MOST(32, 1024) },
	[LIMIT_KERNEL_EVENTS] = { "kernel-events", "socket", TOPIC_KERNEL, 0, 0, true },
	[LIMIT_SOCKET_QUEUE] = { "socket-queue", "socket", TOPIC_KERNEL, 0, 0, true },
};

const struct limit_info *limit_info(enum limit limit)
{
	return &infos[limit];
}

uint64_t limit_max(const struct env *env, enum limit limit)
{
	return env->limits[limit].max ?: infos[limit].standard;
}

void limit_count(struct env *env, enum limit limit)
{
	env->limits[limit].refusals++;
}

void limit_refuse(struct env *env, enum limit limit, const char *format, ...)
{
	struct log_limit *log_limit = &env->limits[limit].log_limit;
	char text[TEXT_SIZE];
	va_list args;

	limit_count(env, limit);
	if (log_suppress(log_limit, env_now(env)))
		return;
	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	log_limited(env->log, log_limit, env_now(env), infos[limit].topic, "%s [limit %s]", text,
		    infos[limit].name);
}

void limit_survey_init(struct limit_survey *survey, const struct env *env)
{
	survey->env = env;
	for (enum limit limit = 0; limit < LIMIT_COUNT; limit++)
		survey->readings[limit] = (struct limit_reading){ .use = env->limits[limit].use,
								  .max = limit_max(env, limit) };
}

void limit_note_of(struct limit_survey *survey, enum limit limit, uint64_t use, uint64_t max,
		   const char *where)
{
	struct limit_reading *reading = &survey->readings[limit];

	/* The greater share of its maximum wins. */
	if (reading->use &&
	    (double)use * (double)reading->max <= (double)reading->use * (double)max)
		return;
	reading->use = use;
	reading->max = max;
	snprintf(reading->where, sizeof(reading->where), "%s", use && where ? where : "");
}

void limit_note(struct limit_survey *survey, enum limit limit, uint64_t use, const char *where)
{
	limit_note_of(survey, limit, use, limit_max(survey->env, limit), where);
}

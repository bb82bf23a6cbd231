/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The limits on what others can make a router hold. Documentation/limits.md explains each. */
#ifndef BASE_LIMIT_H
#define BASE_LIMIT_H

#include "base/log.h"

struct env;

enum limit {
	LIMIT_OSPF_LSAS,
	LIMIT_OSPF_EXTERNALS,
	LIMIT_OSPF_MEMORY,
	LIMIT_OSPF_NEIGHBORS,
	LIMIT_OSPF_REQUESTS,
	LIMIT_REDISTRIBUTED,
	LIMIT_BFD_SESSIONS,
	LIMIT_LDP_NEIGHBORS,
	LIMIT_LDP_LINK_NEIGHBORS,
	LIMIT_LDP_GUESTS,
	LIMIT_LDP_CONNECTIONS,
	LIMIT_LDP_ADDRESSES,
	LIMIT_LDP_MEMORY,
	LIMIT_LDP_BACKLOG,
	LIMIT_LDP_WITHDRAWALS,
	LIMIT_BULLETIN_MEMORY,
	LIMIT_LABELS,
	LIMIT_TREES,
	LIMIT_TREE_BRANCHES,
	LIMIT_TREE_MOVES,
	LIMIT_PING_REPLIES,
	LIMIT_PORT_GROUPS,
	LIMIT_HOST_GROUPS,
	LIMIT_PORT_SOURCES,
	LIMIT_HOST_SOURCES,
	LIMIT_NAMED_SOURCES,
	LIMIT_ACTIVE_SOURCES,
	LIMIT_PORT_ACTIVE_SOURCES,
	LIMIT_HOST_ACTIVE_SOURCES,
	LIMIT_ACTIVE_SOURCE_RATE,
	LIMIT_FORWARDER_RIVALS,
	LIMIT_OVERHEARD_FLOWS,
	LIMIT_DOMAIN_ADVERTS,
	LIMIT_DOMAIN_MEMORY,
	LIMIT_DOMAIN_PATHS,
	LIMIT_DOMAIN_QUERY_RATE,
	LIMIT_DOMAIN_BACKLOG,
	LIMIT_DOMAIN_CONNECTIONS,
	LIMIT_DOMAIN_PROBES,
	LIMIT_CONTROL_CLIENTS,
	/* Queues in the kernel, whose use is not measured. */
	LIMIT_KERNEL_EVENTS,
	LIMIT_FIRST_UNMEASURED = LIMIT_KERNEL_EVENTS,
	LIMIT_SOCKET_QUEUE,
	LIMIT_COUNT,
};

struct limit_info {
	const char *name;
	const char *per; /* what has one such limit of its own: "router", "link"... */
	enum topic topic;
	/* Both are 0 unless the section "limits" of the configuration sets it. */
	uint64_t standard, highest;
	bool in_bytes;
};

/* Zeroed, it has its standard value and has refused nothing. */
struct limit_state {
	uint64_t max;
	uint64_t refusals;
	uint64_t use; /* only of the limits that the router's host enforces */
	struct log_limit log_limit;
};

#define LIMIT_WHERE_SIZE 64

/* How near each limit is, at the link, neighbour or host that is nearest to it. */
struct limit_survey {
	const struct env *env;
	struct limit_reading {
		uint64_t use, max;
		char where[LIMIT_WHERE_SIZE];
	} readings[LIMIT_COUNT];
};

const struct limit_info *limit_info(enum limit limit);
uint64_t limit_max(const struct env *env, enum limit limit);

/* Counts a refusal that the caller logs. */
void limit_count(struct env *env, enum limit limit);
/* Counts a refusal, and logs it now and then with the limit's name. */
void limit_refuse(struct env *env, enum limit limit, const char *format, ...) PRINTF_LIKE(3, 4);

void limit_survey_init(struct limit_survey *survey, const struct env *env);
/* @where is NULL for the router as a whole. */
void limit_note(struct limit_survey *survey, enum limit limit, uint64_t use, const char *where);
/* For a limit that has a setting of its own, which may differ from place to place. */
void limit_note_of(struct limit_survey *survey, enum limit limit, uint64_t use, uint64_t max,
		   const char *where);

#endif

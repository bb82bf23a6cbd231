/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The state of the membership engine. Clauses are those of RFC 9777 unless said otherwise. */
#ifndef MEMBERSHIP_INTERNAL_H
#define MEMBERSHIP_INTERNAL_H

#include "base/list.h"
#include "base/tally.h"
#include "membership/membership.h"
#include "membership/packet.h"

#define FAMILY_COUNT 2

enum member_counter {
	COUNT_QUERIES_SENT,
	COUNT_QUERIES_RECEIVED,
	COUNT_REPORTS_RECEIVED,
	COUNT_SOCKET_ERRORS,
	COUNT_MALFORMED,
	COUNT_BAD_CHECKSUM,
	COUNT_BAD_SOURCE,
	COUNT_BAD_HOP_LIMIT,
	COUNT_NO_ROUTER_ALERT,
	COUNT_VERSION_MISMATCH,
	COUNT_OLDER_IGNORED,
	COUNT_ANY_SOURCE_IGNORED,
	COUNT_GROUPS_REFUSED,
	COUNT_SOURCES_REFUSED,
	MEMBER_COUNTERS,
};

/* A source whose timer is stopped is on its group's Exclude List. */
struct member_source {
	struct ip_addr addr;
	bool named; /* by the record at hand */
	uint8_t queries_left;
	struct member_group *group;
	struct tally_holder *host;
	struct timer timer;
	struct list queried_node, unchallenged_node;
};

struct group_place {
	struct ip_addr group;
	uint8_t ifindex[sizeof(uint32_t)]; /* big-endian */
};

/* One in INCLUDE mode with no sources is deleted. */
struct member_group {
	struct ip_addr addr;
	struct group_place place;
	struct ip_addr reporter;
	bool exclude;
	uint8_t queries_left;
	struct querier *querier;
	struct tally_holder *host;
	struct patricia sources;
	struct list queried; /* the Retransmission List (7.6.3.2) */
	/* Sources that no TO_IN has put in doubt, so that repeating one costs no work per source. */
	struct list unchallenged;
	struct timer filter_timer, query_timer;
	usec_t created_at;
	usec_t joins_host_until, leaves_host_until; /* the Older Version Host Present timers */
};

/* One protocol on one interface. */
struct querier {
	struct member_iface *iface;
	enum ip_family family;
	enum dialect dialect;
	bool running, listening;
	struct ip_addr address; /* ours, or none while we cannot send */
	struct ip_addr other;	/* of the router that won the election, or none if we did */
	/* As configured, or as adopted from the winner. */
	uint8_t robustness;
	usec_t interval;
	uint8_t startup_queries_left;
	bool hurried; /* the next general query is the first from this address */
	usec_t queried_at;
	struct timer query_timer, other_timer;
	struct timer advertise_timer;
	uint8_t initial_advertisements;
	bool solicited; /* the next advertisement is an answer */
	uint32_t group_count;
	uint64_t counters[MEMBER_COUNTERS];
};

struct member_iface {
	uint8_t key[sizeof(uint32_t)]; /* the ifindex, big-endian */
	struct membership *membership;
	struct link link;
	struct membership_iface_config config;
	struct querier queriers[FAMILY_COUNT];
	struct patricia groups;
	uint32_t source_count;
	struct tally host_groups, host_sources;
	struct ip_addr reporter; /* of the record at hand */
	struct log_limit log_limit;
};

struct membership {
	struct env *env;
	struct membership_hooks hooks;
	void *context;
	struct patricia ifaces;
	struct patricia places; /* the groups of all interfaces */
	struct endpoint *endpoints[FAMILY_COUNT];
	void (*receive)(void *context, const struct datagram *datagram); /* their handler */
	uint64_t counters[MEMBER_COUNTERS]; /* of all interfaces, past ones too */
};

static inline size_t family_index(enum ip_family family)
{
	return family == IP_V6;
}

static inline struct env *querier_env(const struct querier *querier)
{
	return querier->iface->membership->env;
}

static inline const char *querier_protocol(const struct querier *querier)
{
	return querier->family == IP_V4 ? "IGMP" : "MLD";
}

static inline void querier_count(struct querier *querier, enum member_counter counter)
{
	querier->counters[counter]++;
	querier->iface->membership->counters[counter]++;
}

static inline bool querier_elected(const struct querier *querier)
{
	return querier->running && querier->other.family == IP_NONE;
}

static inline bool querier_may_send(const struct querier *querier)
{
	return querier_elected(querier) && querier->address.family != IP_NONE;
}

/* An IGMPv1 query cannot tell hosts how long they have (RFC 9776 7.2.1). */
static inline usec_t querier_response_interval(const struct querier *querier)
{
	return querier->dialect == DIALECT_JOINS ? IGMP_V1_MAX_RESPONSE :
						   querier->iface->config.query_response_interval;
}

/* 7.3, table 6 */
static inline bool group_wants(const struct member_group *group, const struct ip_addr *addr)
{
	const struct member_source *source = patricia_find(&group->sources, addr);

	return source ? timer_running(&source->timer) : group->exclude;
}

/* Whether membership_each_source() has it. */
static inline bool source_listed(const struct member_source *source)
{
	return source->group->exclude != timer_running(&source->timer);
}

static inline struct member_iface *member_iface_find(const struct membership *membership,
						     uint32_t ifindex)
{
	uint8_t key[sizeof(ifindex)];

	store_be32(key, ifindex);
	return patricia_find(&membership->ifaces, key);
}

/* Each of these files calls only those after it. */

/* receive.c */
void member_receive(void *context, const struct datagram *datagram);

/* querier.c */
void querier_init(struct querier *querier, struct member_iface *iface, enum ip_family family);
/* Follows the interface's link and configuration; @retuned says that the latter's timers changed. */
void querier_update(struct querier *querier, bool retuned);
void querier_stop(struct querier *querier);
void querier_heard(struct querier *querier, const struct ip_addr *from,
		   const struct member_message *message);

/* group.c */
void group_take_record(struct querier *querier, const struct ip_addr *from, enum dialect dialect,
		       const struct group_record *record);
enum dialect group_dialect(const struct member_group *group);
void groups_forget(struct querier *querier);

/* leave.c: the queries that precede the end of an interest. */
void leave_init(struct member_group *group);
/* False while it is for another router to ask about sources. */
bool leave_handles_sources(const struct querier *querier);
void leave_query_group(struct member_group *group);
void leave_query_source(struct member_source *source);
void leave_query_heard(struct querier *querier, const struct member_query *query);

/* advertise.c */
void advertise_init(struct querier *querier);
void advertise_update(struct querier *querier, bool renumbered);
void advertise_solicited(struct querier *querier, const struct ip_addr *destination);
/* Sends a Termination, if there have been advertisements. */
void advertise_stop(struct querier *querier);

/* socket.c */
/* Harmless while listening, so a failure is tried again with each general query. */
void querier_listen(struct querier *querier);
void querier_unlisten(struct querier *querier);
/* Returns 0 or a negative errno value. */
int querier_transmit(struct querier *querier, const struct ip_addr *to, const void *data,
		     size_t len);
/* False, after a complaint, unless that result was 0. */
bool querier_check_sent(struct querier *querier, int result);
/* Fills in the robustness and the interval. */
void querier_send(struct querier *querier, struct member_query query);
/* Counts an event that a host or router on the link can provoke, and warns of it now and then. */
void querier_complain(struct querier *querier, enum member_counter counter, const char *format, ...)
	PRINTF_LIKE(3, 4);

#endif

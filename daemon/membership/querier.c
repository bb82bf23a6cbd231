// SPDX-License-Identifier: GPL-2.0-or-later
/* One protocol on one link: the querier's election and its general queries. */
#include "membership/internal.h"

#define INTERFACE_ID_OFFSET 8
/* 9.6 */
#define STARTUP_INTERVAL_DIVISOR 4
/* Until hosts answer its first query, a router that has just started forwards nothing to them. */
#define FIRST_MAX_RESPONSE SEC
/* The least time between general queries that other routers provoke. */
#define REASSERT_GAP (250 * MSEC)

static void general_query_due(struct timer *timer)
{
	struct querier *querier = container_of(timer, struct querier, query_timer);
	struct member_query query = {
		.group.family = querier->family,
		.max_response = querier->iface->config.query_response_interval,
	};

	/* 9.14.3 lets the delay differ from query to query. */
	if (querier->hurried)
		query.max_response = MIN(query.max_response, FIRST_MAX_RESPONSE);
	querier->hurried = false;
	querier_listen(querier);
	querier_send(querier, query);
	querier->queried_at = env_now(querier_env(querier));
	if (querier->startup_queries_left)
		querier->startup_queries_left--;
	timer_start(timer, querier->startup_queries_left ?
				   querier->interval / STARTUP_INTERVAL_DIVISOR :
				   querier->interval);
}

static void announce_election(const struct querier *querier)
{
	const struct member_iface *iface = querier->iface;
	const struct membership *membership = iface->membership;

	if (membership->hooks.querier_changed)
		membership->hooks.querier_changed(membership->context, iface->link.ifindex,
						  querier->family);
}

/* Queries at once, with our own timers. */
static void assume_office(struct querier *querier)
{
	bool was_elected = querier_elected(querier);

	querier->running = true;
	querier->other = (struct ip_addr){};
	querier->robustness = querier->iface->config.robustness;
	querier->interval = querier->iface->config.query_interval;
	timer_stop(&querier->other_timer);
	timer_start(&querier->query_timer, 0);
	if (!was_elected)
		announce_election(querier);
}

static void other_querier_expired(struct timer *timer)
{
	struct querier *querier = container_of(timer, struct querier, other_timer);

	log_info(querier_env(querier)->log, TOPIC_MEMBERSHIP,
		 "%s: %s querier %s is silent; taking over", querier->iface->link.name,
		 querier_protocol(querier), addr_str(&querier->other).s);
	assume_office(querier);
}

/* 7.6.2: in IPv6 the interface IDs decide. A router that has no address loses to any. */
static bool outranks(const struct ip_addr *other, const struct ip_addr *ours)
{
	size_t offset = other->family == IP_V6 ? INTERFACE_ID_OFFSET : 0;
	int order = memcmp(other->bytes + offset, ours->bytes + offset, IP6_SIZE - offset);

	return ours->family == IP_NONE || (order ? order : addr_cmp(other, ours)) < 0;
}

static void yield_to(struct querier *querier, const struct ip_addr *from,
		     const struct member_query *query)
{
	const struct membership_iface_config *config = &querier->iface->config;
	bool was_elected = querier_elected(querier);

	querier->other = *from;
	/* 5.1.8, 5.1.9 */
	querier->robustness = query->robustness ? query->robustness : config->robustness;
	querier->interval = query->interval ? query->interval : config->query_interval;
	querier->startup_queries_left = 0;
	timer_stop(&querier->query_timer);
	/* 9.5 */
	timer_start(&querier->other_timer,
		    querier->robustness * querier->interval + config->query_response_interval / 2);
	if (!was_elected)
		return;
	log_info(querier_env(querier)->log, TOPIC_MEMBERSHIP, "%s: the %s querier is now %s",
		 querier->iface->link.name, querier_protocol(querier), addr_str(from).s);
	announce_election(querier);
}

/* A newcomer believes that it is the querier, and queries beside us, until it hears a query. */
static void reassert(struct querier *querier)
{
	usec_t wait = querier->queried_at + REASSERT_GAP - env_now(querier_env(querier));

	if (querier_may_send(querier))
		timer_hasten(&querier->query_timer, MAX(wait, 0));
}

void querier_heard(struct querier *querier, const struct ip_addr *from,
		   const struct member_message *message)
{
	bool general = addr_is_unspecified(&message->query.group);

	/* 8.3.1 */
	if (message->dialect != querier->dialect && general)
		querier_complain(
			querier, COUNT_VERSION_MISMATCH,
			"%s queries in version %u and we in %u; set every router on the link to the lower",
			addr_str(from).s, dialect_version(querier->family, message->dialect),
			dialect_version(querier->family, querier->dialect));
	/*
	 * In IGMP only general queries elect (RFC 9776 6.6.2), and none from
	 * 0.0.0.0, which snooping switches use (RFC 4541 2.1.1).
	 */
	if (querier->family == IP_V6 || (general && !addr_is_unspecified(from))) {
		if (outranks(from, &querier->address))
			yield_to(querier, from, &message->query);
		else if (general)
			reassert(querier);
	}
	if (!general)
		leave_query_heard(querier, &message->query);
}

void querier_init(struct querier *querier, struct member_iface *iface, enum ip_family family)
{
	querier->iface = iface;
	querier->family = family;
	timer_init(&querier->query_timer, querier_env(querier)->timers, general_query_due);
	timer_init(&querier->other_timer, querier_env(querier)->timers, other_querier_expired);
	advertise_init(querier);
}

void querier_stop(struct querier *querier)
{
	bool was_elected = querier_elected(querier);

	if (!querier->running)
		return;
	groups_forget(querier);
	advertise_stop(querier);
	querier_unlisten(querier);
	timer_stop(&querier->query_timer);
	timer_stop(&querier->other_timer);
	querier->running = false;
	querier->address = (struct ip_addr){};
	querier->other = (struct ip_addr){};
	if (was_elected)
		announce_election(querier);
}

static struct ip_addr own_address(const struct link *link, enum ip_family family)
{
	const struct ip_addr *addr = family == IP_V6 ? link_local_addr(link) :
						       link_global_addr(link, IP_V4);

	return addr ? *addr : (struct ip_addr){};
}

void querier_update(struct querier *querier, bool retuned)
{
	const struct member_iface *iface = querier->iface;
	unsigned int version = querier->family == IP_V4 ? iface->config.igmp_version :
							  iface->config.mld_version;
	struct ip_addr address = own_address(&iface->link, querier->family);
	bool renumbered = !querier->running || !addr_equal(&address, &querier->address);

	retuned |= querier->dialect != dialect_of(querier->family, version);
	querier->dialect = dialect_of(querier->family, version);
	if (!version || !iface->link.up) {
		querier_stop(querier);
		return;
	}
	querier->address = address;
	if (renumbered || retuned)
		querier_listen(querier);
	advertise_update(querier, renumbered);
	if (querier->other.family != IP_NONE && outranks(&querier->other, &address))
		return;
	if (renumbered) {
		querier->startup_queries_left = iface->config.robustness; /* 9.7 */
		querier->hurried = true;
	}
	if (renumbered || retuned)
		assume_office(querier);
}

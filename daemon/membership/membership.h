/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The router's side of MLDv2 (RFC 9777) and IGMPv3 (RFC 9776), and of their
 * older versions: which sources of which groups the hosts on a link want.
 */
#ifndef MEMBERSHIP_MEMBERSHIP_H
#define MEMBERSHIP_MEMBERSHIP_H

#include "base/env.h"
#include "base/link.h"
#include "base/show.h"

#define IGMP_VERSION_LATEST 3
#define MLD_VERSION_LATEST 2

/* Plain data with no pointers. Start from membership_iface_defaults(). */
struct membership_iface_config {
	uint8_t igmp_version; /* of our queries; 0 turns the protocol off */
	uint8_t mld_version;
	uint8_t robustness;
	/* One host per port: a leave takes effect at once, with no query. */
	bool immediate_leave;
	/* Heeds only reports of the latest version, so that no host can undo source filters. */
	bool ignore_older_hosts;
	/* For the port, both families together. A source counts once per group that lists it. */
	uint32_t max_groups, max_sources;
	/* Of those, the ones that a single host was the first to ask for. */
	uint32_t max_host_groups, max_host_sources;
	usec_t query_interval;
	usec_t query_response_interval;
	usec_t last_member_interval;
	uint8_t advertisement_interval; /* seconds; 0 turns Multicast Router Discovery off */
	uint8_t forwarder_priority;	/* the highest wins */
	usec_t forwarder_interval;	/* between Hellos, while the link has other routers */
};

/* Hooks may call the queries below, and nothing else of this engine. */
struct membership_hooks {
	/*
	 * With a @source, the answer of membership_wants() changed for that source
	 * alone. With NULL, that of membership_any_source() changed, and with it
	 * the answer for any number of sources.
	 *
	 * A source that enters or leaves membership_each_source() is always
	 * reported by itself, except when the any-source mode changes with it.
	 */
	void (*interest_changed)(void *context, uint32_t ifindex, const struct ip_addr *group,
				 const struct ip_addr *source);
	/* The answer of membership_is_querier() changed. */
	void (*querier_changed)(void *context, uint32_t ifindex, enum ip_family family);
	/*
	 * A host asks for this source by name, for the next @time, of a group that
	 * is in any-source mode: which the queries below cannot tell.
	 */
	void (*source_named)(void *context, uint32_t ifindex, const struct ip_addr *group,
			     const struct ip_addr *source, usec_t time);
};

struct membership;

struct membership_iface_config membership_iface_defaults(void);

struct membership *membership_new(struct env *env, const struct membership_hooks *hooks,
				  void *context);
/* Tells snooping switches that this router is leaving. */
void membership_stop(struct membership *membership);
/* Sends nothing and calls no hook. */
void membership_free(struct membership *membership);

/*
 * Adds the interface or updates it, and disturbs nothing if nothing changed.
 * A link that goes down, like one that is removed, loses its groups through
 * the hooks.
 */
void membership_iface_set(struct membership *membership, const struct link *link,
			  const struct membership_iface_config *config);
void membership_iface_remove(struct membership *membership, uint32_t ifindex);

/* All queries answer "no" for an interface or a group that the engine does not know. */
bool membership_wants(const struct membership *membership, uint32_t ifindex,
		      const struct ip_addr *group, const struct ip_addr *source);
/* Whether the link wants every source but the listed ones (EXCLUDE mode). */
bool membership_any_source(const struct membership *membership, uint32_t ifindex,
			   const struct ip_addr *group);
/* The listed sources in ascending order: the only ones wanted, or in any-source mode unwanted. */
void membership_each_source(const struct membership *membership, uint32_t ifindex,
			    const struct ip_addr *group,
			    void (*visit)(const struct ip_addr *source, void *context),
			    void *context);
/* The groups of which the link wants anything, in ascending order. */
void membership_each_group(const struct membership *membership, uint32_t ifindex,
			   void (*visit)(const struct ip_addr *group, void *context),
			   void *context);
/* The lowest ifindex above @after whose link may want anything of @group, or 0. */
uint32_t membership_next_iface(const struct membership *membership, const struct ip_addr *group,
			       uint32_t after);
/* True from the moment the link is up until a router with a lower address is heard. */
bool membership_is_querier(const struct membership *membership, uint32_t ifindex,
			   enum ip_family family);

/* One row per interface and group; paged. */
void membership_show_groups(const struct membership *membership, struct show *show);
/* One row per interface and protocol. */
void membership_show_interfaces(const struct membership *membership, struct show *show);
/* Rows of "counter" and "value". */
void membership_show_counters(const struct membership *membership, struct show *show);
void membership_survey_limits(const struct membership *membership, struct limit_survey *survey);

#endif

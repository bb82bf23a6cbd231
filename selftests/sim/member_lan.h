/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A LAN of membership engines and one scripted host, for the tests of that engine. */
#ifndef SIM_MEMBER_LAN_H
#define SIM_MEMBER_LAN_H

#include "membership/membership.h"
#include "membership/packet.h"
#include "sim/network.h"

#define MEMBER_LAN_ROUTERS 3
#define MEMBER_LAN_DELAY MSEC

struct member_router {
	struct sim_node *node;
	struct sim_port *port;
	struct membership *engine;
	struct membership_iface_config config; /* call member_router_apply() after a change */
	unsigned int interest_calls, querier_calls;
	void (*on_interest)(void *context, const struct ip_addr *group,
			    const struct ip_addr *source);
	void *context;
};

/* A query as it reached the host. */
struct seen_query {
	usec_t at;
	struct datagram datagram; /* with no data */
	enum dialect dialect;
	struct member_query query; /* with no sources */
	uint64_t sources;	   /* those numbered under 64, one bit each */
	size_t source_count;
};

/* Routers with lower indexes have lower addresses. Only the queries of @family are kept. */
struct member_lan {
	struct sim *sim;
	struct sim_link *link;
	struct sim_port *host;
	enum ip_family family;
	struct member_router routers[MEMBER_LAN_ROUTERS];
	VEC(struct seen_query) queries;
};

/* No engine runs yet. */
struct member_lan *member_lan_new(enum ip_family family, uint64_t seed);
void member_lan_free(struct member_lan *lan);
/* Starts the engine if it must, and gives it the port and the configuration. */
void member_router_apply(struct member_router *router);
void member_router_stop(struct member_router *router);

/* Any-source groups and unicast sources, by number. */
struct ip_addr member_lan_group(const struct member_lan *lan, unsigned int number);
struct ip_addr member_lan_source(const struct member_lan *lan, unsigned int number);

/* A valid packet from the host around @message, whose checksum it sets in IGMP. */
struct sim_packet member_lan_packet(const struct member_lan *lan, uint8_t *message, size_t len);
/* These return once the message has arrived. */
void member_lan_send(struct member_lan *lan, const struct sim_packet *packet);
/* Names source @first + N for each bit N of @sources. */
void member_lan_report(struct member_lan *lan, uint8_t type, const struct ip_addr *group,
		       uint64_t sources, unsigned int first);
void member_lan_report_older(struct member_lan *lan, enum dialect dialect, bool join,
			     const struct ip_addr *group);

/* Which of the sources 0 to 63 the router wants, one bit each. */
uint64_t member_lan_wanted(const struct member_lan *lan, size_t router,
			   const struct ip_addr *group);
bool member_lan_elected(const struct member_lan *lan, size_t router);
int64_t member_lan_counter(const struct member_lan *lan, size_t router, const char *name);
/* All the rows of the router's groups, to json_decref(). */
json_t *member_router_groups(const struct member_router *router);

/* Runs a test, whose state is a new LAN, once with IGMP and once with MLD. */
#define MEMBER_LAN_TEST(test)                                                         \
	{ #test " (IGMP)", test, member_lan_setup_igmp, member_lan_teardown, NULL },  \
	{                                                                             \
#test " (MLD)", test, member_lan_setup_mld, member_lan_teardown, NULL \
	}
int member_lan_setup_igmp(void **state);
int member_lan_setup_mld(void **state);
int member_lan_teardown(void **state);

#endif

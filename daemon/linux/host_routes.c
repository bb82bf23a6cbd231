// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Lists the main table afresh after each change. Events alone would not do: Linux
 * deletes IPv4 routes without one, and one prefix may have many routes.
 */
#include <errno.h>
#include <netinet/in.h>

#include "base/vec.h"
#include "linux/bpf_filter.h"
#include "linux/host_routes.h"
#include "linux/route_codec.h"
#include "linux/sock.h"

#include <linux/rtnetlink.h>

#define SHORTEST_PAUSE (20 * MSEC)
#define RETRY_PAUSE SEC
/* However large the table and its churn, listing takes no more than this part of the time. */
#define PAUSE_FACTOR 10

struct host_routes {
	struct loop *loop;
	struct log *log;
	struct log_limit faults;
	host_routes_fn *report;
	void *context;
	struct netlink *requests, *events;
	struct watch watch;
	struct timer timer;
	usec_t pause;
	VEC(struct host_route) found;
};

static bool is_wanted(const struct rtmsg *header)
{
	if (header->rtm_table != RT_TABLE_MAIN || header->rtm_src_len ||
	    header->rtm_flags & (RTM_F_CLONED | RTNH_F_DEAD | RTNH_F_LINKDOWN))
		return false;
	if (header->rtm_protocol == ROUTE_PROTOCOL || header->rtm_protocol == RTPROT_KERNEL)
		return false;
	return header->rtm_type == RTN_UNICAST || header->rtm_type == RTN_BLACKHOLE ||
	       header->rtm_type == RTN_UNREACHABLE || header->rtm_type == RTN_PROHIBIT;
}

static void take_route(void *context, const struct nlmsghdr *message)
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *attrs[RTA_DST + 1];
	struct host_routes *routes = context;
	struct ip_addr addr = { 0 };

	if (mnl_nlmsg_get_payload_len(message) < sizeof(*header) || !is_wanted(header))
		return;
	addr.family = family_from_af(header->rtm_family);
	if (addr.family == IP_NONE || header->rtm_dst_len > family_bits(addr.family))
		return;
	netlink_parse(message, sizeof(*header), attrs, RTA_DST);
	if (attrs[RTA_DST] && mnl_attr_get_payload_len(attrs[RTA_DST]) == family_size(addr.family))
		addr = addr_from_bytes(addr.family, mnl_attr_get_payload(attrs[RTA_DST]));
	*vec_add(&routes->found) = (struct host_route){
		.prefix = prefix_make(&addr, header->rtm_dst_len),
		.is_static = header->rtm_protocol == RTPROT_BOOT ||
			     header->rtm_protocol == RTPROT_STATIC,
	};
}

static int list_family(struct host_routes *routes, int af)
{
	struct nlmsghdr *message = netlink_request(routes->requests, RTM_GETROUTE, 0,
						   sizeof(struct rtmsg));
	struct rtmsg *header = mnl_nlmsg_get_payload(message);
	int err;

	header->rtm_family = af;
	header->rtm_table = RT_TABLE_MAIN;
	err = netlink_dump(routes->requests, take_route, routes, NULL);
	/* The table comes into being with its first route. A change meanwhile sends an event. */
	return err == -ENOENT || err == -EINTR ? 0 : err;
}

static void list_all(struct timer *timer)
{
	struct host_routes *routes = container_of(timer, struct host_routes, timer);
	struct timers *timers = &routes->loop->timers;
	usec_t began = timers->now;
	int err = list_family(routes, AF_INET6);

	if (!err)
		err = list_family(routes, AF_INET);
	if (err) {
		log_limited(routes->log, &routes->faults, began, TOPIC_KERNEL,
			    "cannot list the routes to redistribute: %s", strerror(-err));
		timer_start(timer, RETRY_PAUSE);
	} else {
		routes->report(routes->context, routes->found.items, routes->found.count);
	}
	vec_free(&routes->found);
	loop_read_clock(routes->loop);
	routes->pause = MAX(SHORTEST_PAUSE, PAUSE_FACTOR * (timers->now - began));
}

static void ignore(void *context, const struct nlmsghdr *message)
{
	/* That there was an event is all that matters. */
}

static void events_ready(struct watch *watch, int events)
{
	struct host_routes *routes = container_of(watch, struct host_routes, watch);

	if (netlink_receive(routes->events, ignore, NULL))
		loop_note_overrun(routes->loop, "redistribution");
	timer_hasten(&routes->timer, routes->pause);
}

static int subscribe(struct host_routes *routes)
{
	struct sock_filter all_but_our_routes[] = {
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_type)),
		FILTER_IF(htons(RTM_NEWROUTE), 1, 0),
		FILTER_IF(htons(RTM_DELROUTE), 0, 3),
		FILTER_LOAD_BYTE(NLMSG_HDRLEN + offsetof(struct rtmsg, rtm_protocol)),
		FILTER_IF(ROUTE_PROTOCOL, 0, 1),
		FILTER_DROP,
		FILTER_ACCEPT,
	};
	int err = netlink_open(NETLINK_ROUTE, &routes->events);

	if (!err)
		err = attach_filter(netlink_fd(routes->events), all_but_our_routes,
				    ARRAY_SIZE(all_but_our_routes));
	return err ? err : route_subscribe(routes->events);
}

struct host_routes *host_routes_new(struct loop *loop, struct log *log, host_routes_fn *report,
				    void *context, struct error *error)
{
	struct host_routes *routes = xnew(struct host_routes);
	int err;

	*routes = (struct host_routes){
		.loop = loop, .log = log, .report = report, .context = context
	};
	timer_init(&routes->timer, &loop->timers, list_all);
	err = subscribe(routes);
	if (!err)
		err = netlink_open(NETLINK_ROUTE, &routes->requests);
	if (err) {
		host_routes_free(routes);
		error_set(error, "cannot follow the routes to redistribute: %s", strerror(-err));
		return NULL;
	}
	watch_init(&routes->watch, loop, netlink_fd(routes->events), events_ready);
	watch_set(&routes->watch, EV_READ);
	list_all(&routes->timer);
	return routes;
}

void host_routes_free(struct host_routes *routes)
{
	if (!routes)
		return;
	timer_stop(&routes->timer);
	watch_release(&routes->watch);
	netlink_close(routes->events);
	netlink_close(routes->requests);
	free(routes);
}

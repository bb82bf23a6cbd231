// SPDX-License-Identifier: GPL-2.0-or-later
/* Notices what happens in the kernel that we did not do. */
#include <errno.h>
#include <netinet/in.h>

#include "linux/bpf_filter.h"
#include "linux/kernel.h"
#include "linux/route_codec.h"
#include "linux/sysctl.h"

#include <linux/rtnetlink.h>

/* Gathers a burst of changes into one audit, and paces a fight with another program. */
#define CHANGE_DELAY (100 * MSEC)
/* After a link fails, the protocols need the processor first. */
#define LINK_LOSS_DELAY SEC

#define FILTER_DROP_ECHO(port)                                                                \
	FILTER_LOAD_WORD(offsetof(struct nlmsghdr, nlmsg_pid)), FILTER_IF(htonl(port), 0, 1), \
		FILTER_DROP

/*
 * Passes what others do to MPLS, and to routes with our metric. The echo of our
 * own batches, or another daemon's full table, would overrun the socket.
 */
static int filter_route_events(struct linux_kernel *host)
{
	struct sock_filter code[] = {
		FILTER_DROP_ECHO(netlink_port(host->routes)),
		FILTER_LOAD_BYTE(NLMSG_HDRLEN + offsetof(struct rtmsg, rtm_family)),
		FILTER_IF(AF_MPLS, 7, 0),
		/* This extension finds the attribute of type X, from offset A on, or gives 0. */
		BPF_STMT(BPF_LD | BPF_IMM, NLMSG_SPACE(sizeof(struct rtmsg))),
		BPF_STMT(BPF_LDX | BPF_IMM, RTA_PRIORITY),
		FILTER_LOAD_WORD(SKF_AD_OFF + SKF_AD_NLATTR),
		FILTER_IF(0, 4, 0),
		BPF_STMT(BPF_MISC | BPF_TAX, 0),
		BPF_STMT(BPF_LD | BPF_W | BPF_IND, sizeof(struct nlattr)),
		FILTER_IF(htonl(ROUTE_METRIC), 0, 1),
		FILTER_ACCEPT,
		FILTER_DROP,
	};

	return attach_filter(netlink_fd(host->route_events), code, ARRAY_SIZE(code));
}

static int filter_module_events(struct linux_kernel *host, int fd)
{
	struct sock_filter code[] = { FILTER_DROP_ECHO(module_port(host->module)), FILTER_ACCEPT };

	return attach_filter(fd, code, ARRAY_SIZE(code));
}

/* Labels come back in by these devices: after a pop to ourselves, and on copies that re-enter. */
static void open_reentry(const struct linux_kernel *host)
{
	if (host->label_room < 0)
		return;
	sysctl_set_mpls_input("lo", true);
	sysctl_set_mpls_input(MPLANE_VIF_NAME, true);
}

static void announce_change(struct timer *timer)
{
	struct linux_kernel *host = container_of(timer, struct linux_kernel, change_timer);

	open_reentry(host);
	host->handler->changed(host->context);
}

void linux_kernel_link_lost(struct linux_kernel *host)
{
	timer_hasten(&host->change_timer, LINK_LOSS_DELAY);
}

static void report_mpls(const struct linux_kernel *host)
{
	if (host->label_room >= 0)
		log_info(host->log, TOPIC_KERNEL, "the kernel has MPLS routing");
	else
		log_warn(host->log, TOPIC_KERNEL,
			 "the kernel has no MPLS routing: unicast labels are signalled, but not "
			 "switched until \"modprobe mpls_router\"");
}

static void report_module(const struct linux_kernel *host)
{
	if (module_loaded(host->module))
		log_info(host->log, TOPIC_KERNEL, "the mplane module is loaded");
	else
		log_warn(host->log, TOPIC_KERNEL,
			 "the mplane module is not loaded: trees are signalled, but carry nothing "
			 "until \"modprobe mplane\"");
}

static void probe_mpls(struct timer *timer)
{
	struct linux_kernel *host = container_of(timer, struct linux_kernel, mpls_timer);
	long before = host->label_room;
	bool came_or_went;

	host->label_room = sysctl_label_room();
	came_or_went = (before < 0) != (host->label_room < 0);
	if (came_or_went)
		report_mpls(host);
	/* A table that shrank has lost LSPs, perhaps to a quick reload. */
	if (came_or_went || host->label_room < before)
		timer_start(&host->change_timer, 0);
}

static void take_route_event(void *context, const struct nlmsghdr *message)
{
	struct linux_kernel *host = context;

	/* mpls_router announces its settings for each device as it is loaded and unloaded. */
	if (message->nlmsg_type == RTM_NEWNETCONF || message->nlmsg_type == RTM_DELNETCONF) {
		timer_hasten(&host->mpls_timer, CHANGE_DELAY);
		return;
	}
	/* The kernel itself deletes routes only along with their link. */
	timer_hasten(&host->change_timer, message->nlmsg_pid ? CHANGE_DELAY : LINK_LOSS_DELAY);
}

static void routes_ready(struct watch *watch, int events)
{
	struct linux_kernel *host = container_of(watch, struct linux_kernel, route_watch);

	if (!netlink_receive(host->route_events, take_route_event, host))
		return;
	loop_note_overrun(host->loop, "route");
	timer_hasten(&host->mpls_timer, CHANGE_DELAY);
	timer_hasten(&host->change_timer, CHANGE_DELAY);
}

static void take_module_event(void *context, const struct module_event *event)
{
	struct linux_kernel *host = context;

	switch (event->type) {
	case MODULE_EVENT_MISS:
		host->handler->flow_seen(host->context, &event->flow, event->ifindex);
		break;
	case MODULE_EVENT_ECHO:
		if (host->handler->echo_seen)
			host->handler->echo_seen(host->context, &event->echo);
		break;
	case MODULE_EVENT_LOADED:
	case MODULE_EVENT_UNLOADED:
		report_module(host);
		timer_hasten(&host->change_timer, 0);
		break;
	case MODULE_EVENT_OVERRUN:
		loop_note_overrun(host->loop, "module");
		timer_hasten(&host->change_timer, CHANGE_DELAY);
		break;
	default:
		/* A static entry matters too: it may have displaced ours, or taken a label. */
		timer_hasten(&host->change_timer, CHANGE_DELAY);
	}
}

static void module_ready(struct watch *watch, int events)
{
	struct linux_kernel *host = container_of(watch, struct linux_kernel, module_watch);

	if (module_receive(host->module, take_module_event, host))
		timer_hasten(&host->change_timer, CHANGE_DELAY);
}

static int watch_routes(struct linux_kernel *host)
{
	static const unsigned int groups[] = {
		RTNLGRP_IPV4_ROUTE,
		RTNLGRP_IPV6_ROUTE,
		RTNLGRP_MPLS_ROUTE,
		RTNLGRP_MPLS_NETCONF,
	};
	int err = netlink_open(NETLINK_ROUTE, &host->route_events);

	if (!err)
		err = filter_route_events(host);
	for (size_t i = 0; !err && i < ARRAY_SIZE(groups); i++)
		err = netlink_subscribe(host->route_events, groups[i]);
	if (err)
		return err;
	watch_init(&host->route_watch, host->loop, netlink_fd(host->route_events), routes_ready);
	watch_set(&host->route_watch, EV_READ);
	return 0;
}

static int watch_module(struct linux_kernel *host)
{
	int fd = module_listen(host->module, MODULE_MISSES | MODULE_ECHOES | MODULE_CHANGES);

	if (fd < 0)
		return fd;
	watch_init(&host->module_watch, host->loop, fd, module_ready);
	watch_set(&host->module_watch, EV_READ);
	return filter_module_events(host, fd);
}

int kernel_watch_start(struct linux_kernel *host)
{
	int err;

	timer_init(&host->change_timer, &host->loop->timers, announce_change);
	timer_init(&host->mpls_timer, &host->loop->timers, probe_mpls);
	err = watch_routes(host);
	if (!err)
		err = watch_module(host);
	if (err)
		return err;
	host->label_room = sysctl_label_room();
	open_reentry(host);
	report_mpls(host);
	report_module(host);
	return 0;
}

void kernel_watch_stop(struct linux_kernel *host)
{
	timer_stop(&host->change_timer);
	timer_stop(&host->mpls_timer);
	watch_release(&host->module_watch);
	watch_release(&host->route_watch);
	netlink_close(host->route_events);
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Keeps a copy of the kernel's links and addresses, and reports how it changes. */
#include <errno.h>
#include <net/if.h>

#include "base/hash.h"
#include "base/list.h"
#include "base/vec.h"
#include "linux/links.h"
#include "linux/netlink.h"
#include "linux/sock.h"

#include <linux/if.h>
#include <linux/rtnetlink.h>

#define RESYNC_RETRY (100 * MSEC)

/* IPv4 lets one address stand on a device several times, with other peers or lengths. */
struct address {
	struct link_addr own;
	struct ip_addr peer;
};

struct device {
	struct hash_node node;
	struct list changed;
	struct link now; /* without addresses */
	struct link reported;
	VEC(struct address) addresses;
	bool enabled;
	bool seen; /* by the dump under way */
};

struct links {
	struct log *log;
	const struct link_handler *handler;
	void *context;
	struct netlink *requests, *events;
	struct watch watch;
	struct timer resync_timer;
	struct hash_table devices;
	struct list changed;
};

static struct device *device_of(struct hash_node *node)
{
	return node ? container_of(node, struct device, node) : NULL;
}

static struct device *find_device(const struct links *links, uint32_t ifindex)
{
	return device_of(hash_first_match(&links->devices, ifindex));
}

static struct device *next_device(const struct links *links, const struct device *device)
{
	return device_of(hash_next(&links->devices, device ? &device->node : NULL));
}

static void free_device(struct links *links, struct device *device)
{
	hash_remove(&links->devices, &device->node);
	list_remove(&device->changed);
	link_release(&device->reported);
	vec_free(&device->addresses);
	free(device);
}

static void remove_device(struct links *links, struct device *device)
{
	if (device->reported.ifindex)
		links->handler->removed(links->context, device->now.ifindex);
	free_device(links, device);
}

static void touch(struct links *links, struct device *device)
{
	if (!list_linked(&device->changed))
		list_append(&links->changed, &device->changed);
}

static int compare_addresses(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct address));
}

static bool links_equal(const struct link *a, const struct link *b)
{
	return a->ifindex == b->ifindex && !strcmp(a->name, b->name) && a->mtu == b->mtu &&
	       a->up == b->up && a->addr_count == b->addr_count &&
	       (!a->addr_count || !memcmp(a->addrs, b->addrs, a->addr_count * sizeof(*a->addrs)));
}

static void report(struct links *links, struct device *device)
{
	struct link link = device->now;
	const struct address *address;

	list_remove(&device->changed);
	vec_sort(&device->addresses, compare_addresses);
	link.addrs = xcalloc(device->addresses.count + 1, sizeof(*link.addrs));
	vec_for_each(address, &device->addresses)
		if (!link.addr_count || memcmp(&link.addrs[link.addr_count - 1], &address->own,
					       sizeof(address->own)) != 0)
			link.addrs[link.addr_count++] = address->own;
	if (links_equal(&link, &device->reported)) {
		link_release(&link);
		return;
	}
	link_release(&device->reported);
	device->reported = link;
	log_debug(links->log, TOPIC_KERNEL, "%s is %s, with MTU %u and %zu addresses", link.name,
		  link.up ? "up" : "down", link.mtu, link.addr_count);
	links->handler->set(links->context, &link);
}

static void report_changes(struct links *links)
{
	struct device *device;

	while ((device = list_first(&links->changed, struct device, changed)))
		report(links, device);
}

static void update_device(struct links *links, struct device *device, unsigned int flags,
			  const struct nlattr **attrs)
{
	const unsigned int usable = IFF_UP | IFF_RUNNING | IFF_LOWER_UP;
	const char *name = netlink_string(attrs[IFLA_IFNAME]);

	if (name)
		strncpy(device->now.name, name, sizeof(device->now.name) - 1);
	if (attrs[IFLA_MTU])
		device->now.mtu = netlink_number(attrs[IFLA_MTU]);
	device->now.up = (flags & usable) == usable;
	device->now.loopback = flags & IFF_LOOPBACK;
	if (device->enabled && !(flags & IFF_UP))
		links->handler->routes_lost(links->context);
	device->enabled = flags & IFF_UP;
	device->seen = true;
	touch(links, device);
}

static struct device *take_link(struct links *links, const struct nlmsghdr *message)
{
	const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *attrs[IFLA_MTU + 1];
	struct device *device;

	/* A bridge tells of its ports in messages of its own family, deletions included. */
	if (mnl_nlmsg_get_payload_len(message) < sizeof(*header) || header->ifi_family != AF_UNSPEC)
		return NULL;
	device = find_device(links, header->ifi_index);
	if (message->nlmsg_type == RTM_DELLINK) {
		if (device)
			remove_device(links, device);
		return NULL;
	}
	if (!device) {
		device = xnew(struct device);
		device->now.ifindex = header->ifi_index;
		hash_insert(&links->devices, &device->node, device->now.ifindex);
	}
	netlink_parse(message, sizeof(*header), attrs, IFLA_MTU);
	update_device(links, device, header->ifi_flags, attrs);
	return device;
}

static bool get_ip(const struct nlattr *attr, enum ip_family family, struct ip_addr *addr)
{
	if (!attr || family == IP_NONE || mnl_attr_get_payload_len(attr) != family_size(family))
		return false;
	*addr = addr_from_bytes(family, mnl_attr_get_payload(attr));
	return true;
}

static bool parse_address(const struct nlmsghdr *message, struct address *address)
{
	const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
	enum ip_family family = family_from_af(header->ifa_family);
	const struct nlattr *attrs[IFA_LOCAL + 1];

	netlink_parse(message, sizeof(*header), attrs, IFA_LOCAL);
	address->own.prefix_len = header->ifa_prefixlen;
	/* IFA_ADDRESS is the far end where there is one, and else our own. */
	if (!get_ip(attrs[IFA_ADDRESS], family, &address->peer))
		return false;
	if (!get_ip(attrs[IFA_LOCAL], family, &address->own.addr))
		address->own.addr = address->peer;
	return !addr_is_multicast(&address->own.addr);
}

static void forget_address(struct device *device, const struct address *address)
{
	struct address *known;

	vec_for_each(known, &device->addresses) {
		if (address->own.addr.family == IP_V6 ?
			    addr_equal(&known->own.addr, &address->own.addr) :
			    !compare_addresses(known, address)) {
			vec_remove(&device->addresses, known);
			return;
		}
	}
}

static void take_address(struct links *links, const struct nlmsghdr *message)
{
	const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
	struct address address;
	struct device *device;

	if (mnl_nlmsg_get_payload_len(message) < sizeof(*header))
		return;
	device = find_device(links, header->ifa_index);
	if (!device || !parse_address(message, &address))
		return;
	forget_address(device, &address);
	if (message->nlmsg_type == RTM_NEWADDR &&
	    !(header->ifa_flags & (IFA_F_TENTATIVE | IFA_F_DADFAILED)))
		vec_push(&device->addresses, address);
	if (message->nlmsg_type == RTM_DELADDR && header->ifa_family == AF_INET)
		links->handler->routes_lost(links->context);
	touch(links, device);
}

static void take_dumped(void *context, const struct nlmsghdr *message)
{
	if (message->nlmsg_type == RTM_NEWLINK)
		take_link(context, message);
	else if (message->nlmsg_type == RTM_NEWADDR)
		take_address(context, message);
}

static void take_event(void *context, const struct nlmsghdr *message)
{
	struct links *links = context;
	struct device *device;

	/* The copy is not whole until then, and the dump will be newer than this. */
	if (timer_running(&links->resync_timer))
		return;
	if (message->nlmsg_type == RTM_NEWADDR || message->nlmsg_type == RTM_DELADDR) {
		take_address(links, message);
	} else if (message->nlmsg_type == RTM_NEWLINK || message->nlmsg_type == RTM_DELLINK) {
		device = take_link(links, message);
		/* Other changes are gathered, but that would hide a short flap. */
		if (device && device->reported.up && !device->now.up)
			report(links, device);
	}
}

static int dump_all(struct links *links)
{
	struct nlmsghdr *request;
	int err;

	for (struct device *device = NULL; (device = next_device(links, device));) {
		device->seen = false;
		device->addresses.count = 0;
	}
	request = netlink_request(links->requests, RTM_GETLINK, 0, sizeof(struct ifinfomsg));
	mnl_attr_put_u32(request, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	err = netlink_dump(links->requests, take_dumped, links, NULL);
	if (err)
		return err;
	netlink_request(links->requests, RTM_GETADDR, 0, sizeof(struct ifaddrmsg));
	return netlink_dump(links->requests, take_dumped, links, NULL);
}

static int resync(struct links *links)
{
	int err = dump_all(links);

	if (err) {
		log_debug(links->log, TOPIC_KERNEL, "cannot list the links yet: %s",
			  strerror(-err));
		timer_start(&links->resync_timer, RESYNC_RETRY);
		return err;
	}
	for (struct device *device = next_device(links, NULL), *next; device; device = next) {
		next = next_device(links, device);
		if (!device->seen)
			remove_device(links, device);
	}
	report_changes(links);
	return 0;
}

static void resync_due(struct timer *timer)
{
	resync(container_of(timer, struct links, resync_timer));
}

static void events_ready(struct watch *watch, int events)
{
	struct links *links = container_of(watch, struct links, watch);

	if (netlink_receive(links->events, take_event, links)) {
		loop_note_overrun(watch->loop, "link");
		links->handler->routes_lost(links->context);
		timer_hasten(&links->resync_timer, 0);
	}
	if (!timer_running(&links->resync_timer))
		report_changes(links);
}

static int subscribe(struct links *links)
{
	static const unsigned int groups[] = { RTNLGRP_LINK, RTNLGRP_IPV4_IFADDR,
					       RTNLGRP_IPV6_IFADDR };
	int err = netlink_open(NETLINK_ROUTE, &links->events);

	for (size_t i = 0; !err && i < ARRAY_SIZE(groups); i++)
		err = netlink_subscribe(links->events, groups[i]);
	return err;
}

struct links *links_new(struct loop *loop, struct log *log, const struct link_handler *handler,
			void *context, struct error *error)
{
	struct links *links = xnew(struct links);
	int err;

	links->log = log;
	links->handler = handler;
	links->context = context;
	list_init(&links->changed);
	timer_init(&links->resync_timer, &loop->timers, resync_due);
	/* Subscribing comes first, so that no change falls between the dump and the events. */
	err = subscribe(links);
	if (!err)
		err = netlink_open(NETLINK_ROUTE, &links->requests);
	if (!err)
		err = resync(links);
	if (err && err != -EINTR) {
		links_free(links);
		error_set(error, "cannot list the interfaces: %s", strerror(-err));
		return NULL;
	}
	watch_init(&links->watch, loop, netlink_fd(links->events), events_ready);
	watch_set(&links->watch, EV_READ);
	return links;
}

void links_free(struct links *links)
{
	if (!links)
		return;
	for (struct device *device = next_device(links, NULL), *next; device; device = next) {
		next = next_device(links, device);
		free_device(links, device);
	}
	hash_free(&links->devices);
	timer_stop(&links->resync_timer);
	watch_release(&links->watch);
	netlink_close(links->events);
	netlink_close(links->requests);
	free(links);
}

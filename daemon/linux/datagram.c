// SPDX-License-Identifier: GPL-2.0-or-later
/* Endpoints: UDP and raw IP sockets of both families. */
#include <errno.h>
#include <unistd.h>

#include "linux/groups.h"
#include "linux/net.h"
#include "linux/packet.h"
#include "linux/sock.h"

/* How many datagrams one endpoint may take before the others and the timers have a turn. */
#define READ_BURST 64
#define MAX_HOP_OPTIONS_SIZE 2048
/*
 * Hosts are spread over this many taps, so that one that floods fills only one queue. While a
 * queue overflows they are spread anew now and then, so that nobody shares its fate for long.
 */
#define TAP_COUNT 8
#define RESPREAD_INTERVAL (500 * MSEC)

struct queue {
	struct watch watch;
	struct datagram_socket *sock;
	uint32_t drops; /* the kernel's count, when we last looked */
};

struct datagram_socket {
	struct endpoint endpoint;
	struct linux_net *host;
	struct endpoint_spec spec;
	struct queue main;
	struct queue taps[TAP_COUNT]; /* where MLD and IGMP are received, from the first join on */
	usec_t respread_at;
	struct groups groups;
	bool in_handler, closed;
};

union ancillary {
	struct cmsghdr align;
	uint8_t bytes[CMSG_SPACE(sizeof(struct in6_pktinfo)) + CMSG_SPACE(sizeof(int)) +
		      CMSG_SPACE(MAX_HOP_OPTIONS_SIZE)];
};

/* The names that differ between the families. */
struct family_options {
	int level;
	int want_info, want_hop_limit, want_options;
	int info, hop_limit, options;
	int multicast_loop, mtu_discover;
};

static const struct family_options family_options[] = {
	[IP_V4] = {
		.level = IPPROTO_IP,
		.want_info = IP_PKTINFO,
		.want_hop_limit = IP_RECVTTL,
		.want_options = IP_RECVOPTS,
		.info = IP_PKTINFO,
		.hop_limit = IP_TTL,
		.options = IP_RECVOPTS,
		.multicast_loop = IP_MULTICAST_LOOP,
		.mtu_discover = IP_MTU_DISCOVER,
	},
	[IP_V6] = {
		.level = IPPROTO_IPV6,
		.want_info = IPV6_RECVPKTINFO,
		.want_hop_limit = IPV6_RECVHOPLIMIT,
		.want_options = IPV6_RECVHOPOPTS,
		.info = IPV6_PKTINFO,
		.hop_limit = IPV6_HOPLIMIT,
		.options = IPV6_HOPOPTS,
		.multicast_loop = IPV6_MULTICAST_LOOP,
		.mtu_discover = IPV6_MTU_DISCOVER,
	},
};

static struct datagram_socket *socket_of(struct endpoint *endpoint)
{
	return container_of(endpoint, struct datagram_socket, endpoint);
}

static bool is_querier(const struct endpoint_spec *spec)
{
	return spec->protocol == IPPROTO_ICMPV6 || spec->protocol == IPPROTO_IGMP;
}

static void take_info(enum ip_family family, const void *info, struct datagram *datagram)
{
	const struct in6_pktinfo *v6 = info;
	const struct in_pktinfo *v4 = info;

	if (family == IP_V4) {
		datagram->ifindex = v4->ipi_ifindex;
		datagram->destination = addr_from_bytes(IP_V4, &v4->ipi_addr);
	} else {
		datagram->ifindex = v6->ipi6_ifindex;
		datagram->destination = addr_from_bytes(IP_V6, &v6->ipi6_addr);
	}
}

static void take_ancillary(enum ip_family family, struct msghdr *message, struct datagram *datagram)
{
	const struct family_options *names = &family_options[family];

	for (struct cmsghdr *item = CMSG_FIRSTHDR(message); item;
	     item = CMSG_NXTHDR(message, item)) {
		const void *data = CMSG_DATA(item);

		if (item->cmsg_level != names->level)
			continue;
		if (item->cmsg_type == names->info)
			take_info(family, data, datagram);
		else if (item->cmsg_type == names->hop_limit)
			datagram->hop_limit = *(const int *)data;
		else if (item->cmsg_type == names->options)
			datagram->router_alert =
				packet_has_router_alert(family, data, item->cmsg_len - CMSG_LEN(0));
	}
}

/* This and read_tap() give 1 for a datagram, 0 for one that is not for us, or an error. */
static int read_socket(struct queue *queue, struct datagram *datagram)
{
	struct datagram_socket *sock = queue->sock;
	const struct endpoint_spec *spec = &sock->spec;
	struct iovec buffer = { sock->host->buffer, sizeof(sock->host->buffer) };
	union ancillary ancillary;
	union sock_addr from;
	struct msghdr message = {
		.msg_name = &from,
		.msg_namelen = sizeof(from),
		.msg_iov = &buffer,
		.msg_iovlen = 1,
		.msg_control = &ancillary,
		.msg_controllen = sizeof(ancillary),
	};
	ssize_t len = recvmsg(watch_fd(&queue->watch), &message, 0);

	if (len < 0)
		return -errno;
	if (message.msg_flags & (MSG_TRUNC | MSG_CTRUNC))
		return 0;
	take_ancillary(spec->family, &message, datagram);
	datagram->source = sock_addr_ip(&from);
	datagram->data = buffer.iov_base;
	datagram->len = len;
	if (spec->protocol == IPPROTO_UDP) {
		datagram->source_port = sock_addr_port(&from);
		datagram->destination_port = spec->port;
	} else if (spec->family == IP_V4 &&
		   !packet_parse_ipv4(buffer.iov_base, len, spec->protocol, datagram)) {
		return 0;
	}
	/* The socket also hears the groups that the rest of the host has joined. */
	return !addr_is_multicast(&datagram->destination) ||
	       groups_contain(&sock->groups, datagram->ifindex, &datagram->destination);
}

static int read_tap(struct queue *queue, struct datagram *datagram)
{
	struct datagram_socket *sock = queue->sock;
	int result = packet_read_tap(watch_fd(&queue->watch), sock->spec.family, sock->host->buffer,
				     sizeof(sock->host->buffer), datagram);

	return result > 0 ? groups_any_on(&sock->groups, datagram->ifindex) : result;
}

static void note_drops(struct queue *queue)
{
	struct datagram_socket *sock = queue->sock;
	struct loop *loop = sock->host->loop;
	uint32_t lost = sock_drops(watch_fd(&queue->watch)) - queue->drops;

	if (!lost)
		return;
	queue->drops += lost;
	if (loop->env) {
		loop->env->limits[LIMIT_SOCKET_QUEUE].refusals += lost - 1;
		limit_refuse(loop->env, LIMIT_SOCKET_QUEUE,
			     "%u packets of IP protocol %u came faster than they could be read",
			     lost, sock->spec.protocol);
	}
	if (queue == &sock->main || loop->timers.now < sock->respread_at)
		return;
	packet_spread_taps(watch_fd(&queue->watch), queue->drops);
	sock->respread_at = loop->timers.now + RESPREAD_INTERVAL;
}

static void queue_ready(struct watch *watch, int events)
{
	struct queue *queue = container_of(watch, struct queue, watch);
	struct datagram_socket *sock = queue->sock;
	int count;

	sock->in_handler = true;
	for (count = 0; count < READ_BURST && !sock->closed; count++) {
		struct datagram datagram = { 0 };
		int result = queue == &sock->main ? read_socket(queue, &datagram) :
						    read_tap(queue, &datagram);

		if (result < 0)
			break;
		if (result && sock->spec.receive)
			sock->spec.receive(sock->spec.context, &datagram);
	}
	sock->in_handler = false;
	if (sock->closed)
		free(sock);
	else if (count == READ_BURST)
		note_drops(queue);
}

static void queue_start(struct queue *queue, struct datagram_socket *sock, int fd)
{
	queue->sock = sock;
	sock_grow_buffers(fd, DATAGRAM_BUFFER_SIZE);
	watch_init(&queue->watch, sock->host->loop, fd, queue_ready);
	watch_set(&queue->watch, EV_READ);
}

static int configure(int fd, const struct endpoint_spec *spec)
{
	const struct family_options *names = &family_options[spec->family];
	const struct ip_addr any = { .family = spec->family };
	const int settings[][2] = {
		{ names->want_info, 1 },
		{ names->want_hop_limit, 1 },
		{ names->want_options, 1 },
		{ names->multicast_loop, 0 },
		{ names->mtu_discover, IP_PMTUDISC_DONT },
	};

	_Static_assert(IP_PMTUDISC_DONT == IPV6_PMTUDISC_DONT, "one value serves both families");
	for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
		int err = sock_set(fd, names->level, settings[i][0], settings[i][1]);

		if (err)
			return err;
	}
	if (is_querier(spec))
		return packet_make_querier(fd, spec->family);
	return spec->protocol == IPPROTO_UDP ? sock_bind(fd, &any, spec->port, 0) : 0;
}

int datagram_open(struct net *net, const struct endpoint_spec *spec, struct endpoint **endpoint)
{
	int type = spec->protocol == IPPROTO_UDP ? SOCK_DGRAM : SOCK_RAW;
	int fd = sock_open(spec->family, type, spec->protocol);
	struct datagram_socket *sock;
	int err;

	if (fd < 0)
		return fd;
	err = configure(fd, spec);
	if (err) {
		close(fd);
		return err;
	}
	sock = xnew(struct datagram_socket);
	sock->endpoint.ops = net->ops;
	sock->host = linux_net_of(net);
	sock->spec = *spec;
	queue_start(&sock->main, sock, fd);
	*endpoint = &sock->endpoint;
	return 0;
}

void datagram_close(struct endpoint *endpoint)
{
	struct datagram_socket *sock = socket_of(endpoint);

	watch_close(&sock->main.watch);
	for (size_t i = 0; i < TAP_COUNT; i++)
		watch_close(&sock->taps[i].watch);
	groups_free(&sock->groups);
	sock->closed = true;
	if (!sock->in_handler)
		free(sock);
}

/* A kernel that cannot spread packets leaves us with the first tap alone. */
static int open_taps(struct datagram_socket *sock)
{
	int first = packet_open_tap(sock->spec.family);

	if (first < 0)
		return first;
	queue_start(&sock->taps[0], sock, first);
	if (packet_group_taps(first, first) || packet_spread_taps(first, 0))
		return 0;
	for (size_t i = 1; i < TAP_COUNT; i++) {
		int tap = packet_open_tap(sock->spec.family);

		if (tap >= 0 && packet_group_taps(first, tap) == 0)
			queue_start(&sock->taps[i], sock, tap);
		else if (tap >= 0)
			close(tap);
	}
	return 0;
}

static int tap_link(struct datagram_socket *sock, uint32_t ifindex)
{
	int err = watch_is_open(&sock->taps[0].watch) ? 0 : open_taps(sock);

	return err ?: packet_tap_link(watch_fd(&sock->taps[0].watch), ifindex, true);
}

static void leave(struct datagram_socket *sock, uint32_t ifindex, const struct ip_addr *group)
{
	if (!groups_contain(&sock->groups, ifindex, group))
		return;
	groups_leave(&sock->groups, ifindex, group);
	if (is_querier(&sock->spec))
		packet_tap_link(watch_fd(&sock->taps[0].watch), ifindex, false);
}

int datagram_join(struct endpoint *endpoint, uint32_t ifindex, const struct ip_addr *group, bool on)
{
	struct datagram_socket *sock = socket_of(endpoint);
	int err;

	/* Even to join: an earlier membership may have died with an earlier device of this index. */
	leave(sock, ifindex, group);
	if (!on)
		return 0;
	if (group->family != sock->spec.family)
		return -EAFNOSUPPORT;
	err = groups_join(&sock->groups, ifindex, group);
	if (err || !is_querier(&sock->spec))
		return err;
	err = tap_link(sock, ifindex);
	if (err)
		groups_leave(&sock->groups, ifindex, group);
	return err;
}

static void put_ancillary(struct msghdr *message, int level, int type, const void *data, size_t len)
{
	struct cmsghdr *item = (void *)((uint8_t *)message->msg_control + message->msg_controllen);

	memset(item, 0, CMSG_SPACE(len));
	item->cmsg_len = CMSG_LEN(len);
	item->cmsg_level = level;
	item->cmsg_type = type;
	memcpy(CMSG_DATA(item), data, len);
	message->msg_controllen += CMSG_SPACE(len);
}

static void put_info(struct msghdr *message, enum ip_family family, const struct datagram *datagram)
{
	struct in6_pktinfo v6 = { .ipi6_ifindex = datagram->ifindex };
	struct in_pktinfo v4 = { .ipi_ifindex = (int)datagram->ifindex };

	if (family == IP_V4) {
		memcpy(&v4.ipi_spec_dst, datagram->source.bytes, IP4_SIZE);
		put_ancillary(message, IPPROTO_IP, IP_PKTINFO, &v4, sizeof(v4));
	} else {
		memcpy(&v6.ipi6_addr, datagram->source.bytes, IP6_SIZE);
		put_ancillary(message, IPPROTO_IPV6, IPV6_PKTINFO, &v6, sizeof(v6));
	}
}

int datagram_send(struct endpoint *endpoint, const struct datagram *datagram)
{
	struct datagram_socket *sock = socket_of(endpoint);
	const struct family_options *names = &family_options[sock->spec.family];
	uint16_t port = sock->spec.protocol == IPPROTO_UDP ? datagram->destination_port : 0;
	union sock_addr to = sock_addr_make(&datagram->destination, port, datagram->ifindex);
	struct iovec buffer = { (void *)datagram->data, datagram->len };
	int hop_limit = datagram->hop_limit;
	union ancillary ancillary;
	struct msghdr message = {
		.msg_name = &to,
		.msg_namelen = sizeof(to),
		.msg_iov = &buffer,
		.msg_iovlen = 1,
		.msg_control = &ancillary,
	};

	if (datagram->destination.family != sock->spec.family)
		return -EAFNOSUPPORT;
	put_info(&message, sock->spec.family, datagram);
	if (hop_limit)
		put_ancillary(&message, names->level, names->hop_limit, &hop_limit,
			      sizeof(hop_limit));
	return sendmsg(watch_fd(&sock->main.watch), &message, 0) < 0 ? -errno : 0;
}

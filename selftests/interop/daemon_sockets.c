// SPDX-License-Identifier: GPL-2.0-or-later
/* The promises of base/net.h, kept between two namespaces. Run by test_daemon_linux.py. */
#include <errno.h>
#include <netinet/icmp6.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/host.h"
#include "linux/net.h"
#include "linux/packet.h"
#include "linux/sock.h"

#include <linux/pkt_sched.h>

#define PROTOCOL_OSPF 89
#define PORT 646
#define NEAR_INDEX 10
#define FAR_INDEX 11
#define MANY_LINKS 100
#define BULK_SIZE (16 << 20)
#define IGMP2_REPORT 0x16

struct inbox {
	struct endpoint *endpoint;
	struct datagram last;
	uint8_t data[UINT16_MAX];
	int count;
	bool close_on_first;
	const char *only_to; /* the kernel sends reports of its own */
};

struct connection {
	struct stream *stream;
	struct ip_addr remote;
	size_t received;
	int connected, drained, ended, error;
};

static const struct family {
	enum ip_family family;
	const char *near, *far, *group, *wide_group;
} families[] = {
	{ IP_V6, "fe80::1", "fe80::2", "ff02::5", "ff3e::1234" },
	{ IP_V4, "192.0.2.1", "192.0.2.2", "224.0.0.5", "239.1.2.3" },
};

static struct loop loop;
static struct net *net;
static int near, far;

#define for_each_family(f) for (const struct family *(f) = families; (f) < families + 2; (f)++)

static int set_up(void **state)
{
	struct error error;

	assert_int_equal(loop_init(&loop, &error), 0);
	net = &linux_net_new(&loop)->net;
	far = host_new_namespace();
	near = host_new_namespace();
	host_ip("link add eth0 index %d up type veth peer name eth0 index %d netns /proc/self/fd/%d\n"
		"address add fe80::1/64 dev eth0 nodad\naddress add 192.0.2.1/24 dev eth0\n",
		NEAR_INDEX, FAR_INDEX, far);
	host_enter(far);
	host_ip("link set eth0 up\n"
		"address add fe80::2/64 dev eth0 nodad\naddress add 192.0.2.2/24 dev eth0\n");
	/* The kernel makes up a link-local address once a link is ready to send. */
	host_wait(&loop, strstr(host_ip("route show table all\n"), "ff:fe"));
	host_enter(near);
	host_wait(&loop, strstr(host_ip("route show table all\n"), "ff:fe"));
	return 0;
}

static void receive(void *context, const struct datagram *datagram)
{
	struct inbox *inbox = context;

	if (inbox->only_to && strcmp(addr_str(&datagram->destination).s, inbox->only_to) != 0)
		return;
	inbox->count++;
	inbox->last = *datagram;
	memcpy(inbox->data, datagram->data, datagram->len);
	if (inbox->close_on_first)
		net_close(inbox->endpoint);
}

static struct inbox *open_inbox(int namespace, enum ip_family family, uint8_t protocol)
{
	struct inbox *inbox = xnew(struct inbox);
	const struct endpoint_spec spec = { family, protocol, PORT, receive, inbox };

	host_enter(namespace);
	assert_int_equal(net_open(net, &spec, &inbox->endpoint), 0);
	return inbox;
}

static void close_inbox(struct inbox *inbox)
{
	net_close(inbox->endpoint);
	free(inbox);
}

static void join(struct inbox *inbox, uint32_t ifindex, const char *text)
{
	struct ip_addr group = host_addr(text);

	assert_int_equal(net_join(inbox->endpoint, ifindex, &group), 0);
}

static void send_far(struct inbox *from, const struct family *f, const char *to, const void *data,
		     size_t len)
{
	const struct datagram datagram = {
		.ifindex = FAR_INDEX,
		.source = host_addr(f->far),
		.destination = host_addr(to),
		.destination_port = PORT,
		.hop_limit = 7,
		.data = data,
		.len = len,
	};

	assert_int_equal(net_send(from->endpoint, &datagram), 0);
}

static void check_exchange(const struct family *f, uint8_t protocol, const char *to)
{
	struct inbox *sender = open_inbox(far, f->family, protocol), *inbox;
	static uint8_t data[20000];

	join(sender, FAR_INDEX, f->group);
	inbox = open_inbox(near, f->family, protocol);
	join(inbox, NEAR_INDEX, f->group);
	for (size_t i = 0; i < sizeof(data); i++)
		data[i] = i % 251;
	send_far(sender, f, to, data, sizeof(data));
	host_wait(&loop, inbox->count);
	assert_int_equal(inbox->last.ifindex, NEAR_INDEX);
	assert_string_equal(addr_str(&inbox->last.source).s, f->far);
	assert_string_equal(addr_str(&inbox->last.destination).s, to);
	assert_int_equal(inbox->last.source_port, protocol == IPPROTO_UDP ? PORT : 0);
	assert_int_equal(inbox->last.hop_limit, 7);
	assert_false(inbox->last.router_alert);
	assert_int_equal(inbox->last.len, sizeof(data));
	assert_memory_equal(inbox->data, data, sizeof(data));
	assert_int_equal(sender->count, 0);
	close_inbox(sender);
	close_inbox(inbox);
}

static void datagrams_larger_than_the_mtu_arrive_with_their_details(void **state)
{
	for_each_family(f) {
		check_exchange(f, PROTOCOL_OSPF, f->group);
		check_exchange(f, PROTOCOL_OSPF, f->near);
		check_exchange(f, IPPROTO_UDP, f->group);
		check_exchange(f, IPPROTO_UDP, f->near);
	}
}

static void a_group_is_heard_only_while_joined(void **state)
{
	for_each_family(f) {
		struct inbox *sender = open_inbox(far, f->family, PROTOCOL_OSPF);
		struct inbox *left = open_inbox(near, f->family, PROTOCOL_OSPF);
		struct inbox *closing = open_inbox(near, f->family, PROTOCOL_OSPF);
		struct inbox *stayed = open_inbox(near, f->family, PROTOCOL_OSPF);
		struct ip_addr group = host_addr(f->group);

		join(left, NEAR_INDEX, f->group);
		join(closing, NEAR_INDEX, f->group);
		join(stayed, NEAR_INDEX, f->group);
		net_leave(left->endpoint, NEAR_INDEX, &group);
		closing->close_on_first = true;
		for (int i = 0; i < 3; i++)
			send_far(sender, f, f->group, "multicast", 9);
		send_far(sender, f, f->near, "unicast", 7);
		host_wait(&loop, stayed->count == 4 && left->last.len == 7 && closing->count);
		assert_int_equal(left->count, 1);
		assert_int_equal(closing->count, 1);
	}
}

static void any_number_of_links_join(void **state)
{
	char script[MANY_LINKS * 64];

	for (int i = 0, len = 0; i < MANY_LINKS; i += 2)
		len += sprintf(script + len,
			       "link add a%d index %d type veth peer name b%d index %d\n", i,
			       100 + i, i, 101 + i);
	host_ip("%s", script);
	for_each_family(f) {
		struct inbox *sender = open_inbox(far, f->family, PROTOCOL_OSPF);
		struct inbox *inbox = open_inbox(near, f->family, PROTOCOL_OSPF);
		struct ip_addr group = host_addr(f->wide_group);

		/* By default an IPv6 socket holds some 2,300 memberships, and an IPv4 one 20. */
		for (int i = 0; i < MANY_LINKS * (f->family == IP_V6 ? 30 : 1); i++) {
			group.bytes[family_size(f->family) - 1] = i / MANY_LINKS;
			assert_int_equal(net_join(inbox->endpoint, 100 + i % MANY_LINKS, &group),
					 0);
		}
		join(inbox, NEAR_INDEX, f->group);
		send_far(sender, f, f->group, "hello", 5);
		host_wait(&loop, inbox->count);
	}
}

static uint8_t querier_protocol(const struct family *f)
{
	return f->family == IP_V6 ? IPPROTO_ICMPV6 : IPPROTO_IGMP;
}

static void a_hosts_report_to_any_group_is_heard(void **state)
{
	host_enter(far);
	host_sysctl("/proc/sys/net/ipv6/conf/eth0/force_mld_version", "1");
	host_sysctl("/proc/sys/net/ipv4/conf/eth0/force_igmp_version", "2");
	for_each_family(f) {
		struct inbox *querier = open_inbox(near, f->family, querier_protocol(f)), *listener;

		querier->only_to = f->wide_group;
		join(querier, NEAR_INDEX, f->group);
		listener = open_inbox(far, f->family, IPPROTO_UDP);
		join(listener, FAR_INDEX, f->wide_group);
		host_wait(&loop, querier->count);
		assert_int_equal(querier->data[0],
				 f->family == IP_V6 ? MLD_LISTENER_REPORT : IGMP2_REPORT);
		assert_int_equal(querier->last.ifindex, NEAR_INDEX);
		assert_int_equal(querier->last.hop_limit, 1);
		assert_true(querier->last.router_alert);
	}
}

static void queries_carry_router_alert(void **state)
{
	static const uint8_t query[24] = { MLD_LISTENER_QUERY };

	for_each_family(f) {
		struct inbox *sender = open_inbox(far, f->family, querier_protocol(f));
		struct inbox *inbox = open_inbox(near, f->family, querier_protocol(f));

		join(inbox, NEAR_INDEX, f->group);
		inbox->only_to = f->wide_group;
		send_far(sender, f, f->wide_group, query, sizeof(query));
		host_wait(&loop, inbox->count);
		assert_true(inbox->last.router_alert);
		assert_int_equal(inbox->last.len, sizeof(query));
	}
}

/* The packet is cut at every length, and each byte from @first to before @end is spoilt in turn. */
static void check_damage(int tap, bool (*parse)(const void *, size_t, struct datagram *),
			 size_t first, size_t end)
{
	struct datagram datagram;
	uint8_t packet[1500];
	ssize_t len;

	host_wait(&loop, (len = recv(tap, packet, sizeof(packet), 0)) > 0);
	assert_true(parse(packet, len, &datagram));
	for (ssize_t cut = 0; cut < len; cut++)
		assert_false(parse(packet, cut, &datagram));
	for (size_t i = first; i < MIN(end, (size_t)len); i++) {
		packet[i] ^= 1;
		assert_false(parse(packet, len, &datagram));
		packet[i] ^= 1;
	}
}

static bool parse_igmp(const void *packet, size_t len, struct datagram *datagram)
{
	return packet_parse_ipv4(packet, len, IPPROTO_IGMP, datagram);
}

static void damaged_reports_are_dropped(void **state)
{
	int mld = packet_open_tap(IP_V6), igmp = packet_open_tap(IP_V4);

	for_each_family(f)
		join(open_inbox(far, f->family, IPPROTO_UDP), FAR_INDEX, f->wide_group);
	/* The ICMPv6 message, and the IPv4 header with its option. */
	check_damage(mld, packet_parse_mld, 48, SIZE_MAX);
	check_damage(igmp, parse_igmp, 0, 24);
}

static void connected(void *context)
{
	((struct connection *)context)->connected++;
}

static void received(void *context, const void *data, size_t len)
{
	struct connection *connection = context;

	for (size_t i = 0; i < len; i++)
		if (((const uint8_t *)data)[i] != connection->received++ % 251)
			fail_msg("byte %zu is wrong", connection->received);
}

static void drained(void *context)
{
	((struct connection *)context)->drained++;
}

static void ended(void *context, int error)
{
	struct connection *connection = context;

	connection->ended++;
	connection->error = error;
	stream_close(connection->stream);
}

static const struct stream_handler handler = { connected, received, drained, ended };

static void accepted(void *context, struct stream *stream, const struct ip_addr *local,
		     const struct ip_addr *remote)
{
	*(struct connection *)context = (struct connection){ .stream = stream, .remote = *remote };
}

static struct listener *listen_near(const struct family *f, struct connection *server)
{
	const struct listener_spec spec = { f->family, PORT, accepted, server };
	struct listener *listener;

	host_enter(near);
	assert_int_equal(net_listen(net, &spec, &listener), 0);
	return listener;
}

static void connect_far(const struct family *f, struct connection *client, const char *key)
{
	const struct stream_spec spec = {
		.local = host_addr(f->far),
		.remote = host_addr(f->near),
		.port = PORT,
		.ifindex = FAR_INDEX,
		.min_hop_limit = 255,
		.md5_key = key,
	};

	host_enter(far);
	assert_int_equal(net_connect(net, &spec, &client->stream), 0);
	stream_attach(client->stream, &handler, client);
}

static void a_stream_keeps_what_its_peer_cannot_take_yet(void **state)
{
	static uint8_t bulk[BULK_SIZE];

	for (size_t i = 0; i < BULK_SIZE; i++)
		bulk[i] = i % 251;
	for_each_family(f) {
		struct connection server = { 0 }, client = { 0 };

		listen_near(f, &server);
		connect_far(f, &client, NULL);
		host_wait(&loop, client.connected && server.stream);
		assert_string_equal(addr_str(&server.remote).s, f->far);
		assert_int_equal(stream_set_min_hop_limit(server.stream, 255), 0);
		for (size_t at = 0; at < BULK_SIZE; at += 4096)
			stream_write(client.stream, bulk + at, 4096);
		assert_true(stream_backlog(client.stream) > 0);
		stream_attach(server.stream, &handler, &server);
		host_wait(&loop, client.drained);
		assert_int_equal(stream_backlog(client.stream), 0);
		stream_close(client.stream);
		host_wait(&loop, server.ended);
		assert_int_equal(server.received, BULK_SIZE);
		assert_int_equal(server.error, 0);
		assert_int_equal(client.ended, 0);
	}
}

/* Whether a TcpExt counter of this namespace has moved. */
static bool counted(const char *name)
{
	FILE *file = fopen("/proc/self/net/netstat", "r");
	char names[8192], values[8192], *names_at, *values_at;
	const char *key, *value;

	assert_true(fgets(names, sizeof(names), file) && fgets(values, sizeof(values), file));
	fclose(file);
	key = strtok_r(names, " ", &names_at);
	value = strtok_r(values, " ", &values_at);
	while (strcmp(key, name) != 0) {
		key = strtok_r(NULL, " ", &names_at);
		value = strtok_r(NULL, " ", &values_at);
	}
	return *value != '0';
}

static void a_refusal_comes_from_the_loop(void **state)
{
	for_each_family(f) {
		struct connection client = { 0 };
		const struct stream_spec spec = {
			.remote = host_addr(f->near),
			.port = PORT,
			.ifindex = FAR_INDEX,
		};

		host_enter(far);
		assert_int_equal(net_connect(net, &spec, &client.stream), 0);
		stream_attach(client.stream, &handler, &client);
		assert_int_equal(client.ended, 0);
		host_wait(&loop, client.ended);
		assert_int_equal(client.error, ECONNREFUSED);
	}
}

static void gtsm_drops_a_distant_peer(void **state)
{
	struct ip_addr address = host_addr(families[1].near);
	union sock_addr to = sock_addr_make(&address, PORT, 0);
	struct connection server = { 0 };
	int plain;

	listen_near(&families[1], &server);
	host_enter(far);
	plain = socket(AF_INET, SOCK_STREAM, 0);
	assert_int_equal(connect(plain, &to.any, sizeof(to)), 0);
	host_wait(&loop, server.stream);
	stream_attach(server.stream, &handler, &server);
	assert_int_equal(stream_set_min_hop_limit(server.stream, 255), 0);
	assert_int_equal(write(plain, "", 1), 1);
	host_enter(near);
	host_wait(&loop, counted("TCPMinTTLDrop"));
	assert_int_equal(server.received, 0);
}

static void md5_admits_only_the_right_key(void **state)
{
	for_each_family(f) {
		struct connection server = { 0 }, wrong = { 0 }, right = { 0 };
		struct listener *listener = listen_near(f, &server);
		struct ip_addr peer = host_addr(f->far);

		assert_int_equal(listener_set_key(listener, &peer, NULL), 0);
		assert_int_equal(listener_set_key(listener, &peer, "secret"), 0);
		connect_far(f, &wrong, "guess");
		connect_far(f, &right, "secret");
		host_enter(near);
		host_wait(&loop, right.connected && server.stream && counted("TCPMD5Failure"));
		assert_int_equal(wrong.connected, 0);
		stream_close(wrong.stream);
		stream_close(right.stream);
	}
}

/* The descriptor that the next socket will have. */
static int next_fd(void)
{
	int fd = dup(near);

	close(fd);
	return fd;
}

static void a_connection_that_came_before_its_key_is_closed(void **state)
{
	struct ip_addr address = host_addr(families[1].near), peer = host_addr(families[1].far);
	union sock_addr to = sock_addr_make(&address, PORT, 0);
	struct connection server = { 0 };
	struct pollfd queue = { .fd = next_fd(), .events = POLLIN };
	struct listener *listener = listen_near(&families[1], &server);
	char byte;
	int plain;

	host_enter(far);
	plain = socket(AF_INET, SOCK_STREAM, 0);
	assert_int_equal(connect(plain, &to.any, sizeof(to)), 0);
	assert_int_equal(poll(&queue, 1, -1), 1);
	assert_int_equal(listener_set_key(listener, &peer, "secret"), 0);
	host_wait(&loop, server.stream || !recv(plain, &byte, 1, MSG_DONTWAIT));
	assert_null(server.stream);
}

static void an_accepted_stream_goes_first_in_our_queues(void **state)
{
	struct connection server = { 0 }, client = { 0 };
	int fd, priority = 0;
	socklen_t len = sizeof(priority);

	listen_near(families, &server);
	connect_far(families, &client, NULL);
	fd = next_fd();
	host_wait(&loop, server.stream);
	assert_int_equal(getsockopt(fd, SOL_SOCKET, SO_PRIORITY, &priority, &len), 0);
	assert_int_equal(priority, TC_PRIO_CONTROL);
}

#define SOCKET_TEST(name) cmocka_unit_test_setup(name, set_up)

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		SOCKET_TEST(datagrams_larger_than_the_mtu_arrive_with_their_details),
		SOCKET_TEST(a_group_is_heard_only_while_joined),
		SOCKET_TEST(any_number_of_links_join),
		SOCKET_TEST(a_hosts_report_to_any_group_is_heard),
		SOCKET_TEST(queries_carry_router_alert),
		SOCKET_TEST(damaged_reports_are_dropped),
		SOCKET_TEST(a_stream_keeps_what_its_peer_cannot_take_yet),
		SOCKET_TEST(a_refusal_comes_from_the_loop),
		SOCKET_TEST(gtsm_drops_a_distant_peer),
		SOCKET_TEST(md5_admits_only_the_right_key),
		SOCKET_TEST(a_connection_that_came_before_its_key_is_closed),
		SOCKET_TEST(an_accepted_stream_goes_first_in_our_queues),
	};

	return host_main(argc, argv, tests, ARRAY_SIZE(tests));
}

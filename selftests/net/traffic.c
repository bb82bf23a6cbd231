// SPDX-License-Identifier: GPL-2.0-or-later
/* Numbered multicast over ordinary UDP sockets: a sender, and a receiver that accounts for it. */
#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <math.h>
#include <net/if.h>
#include <netinet/in.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <time.h>

#include "base/show.h"
#include "base/vec.h"
#include "base/wire.h"

#define NANO 1000000000LL
#define MAGIC 0x6d706c6e /* "mpln" */
#define MAX_COUNT 10000000
#define MAX_SIZE 65507
#define MAX_TALLIES 65536
#define HEADER_SIZE 32
#define DSCP_COUNT 64
#define DSCP_SHIFT 2
#define EXIT_USAGE 2

static const char usage[] =
	"usage: traffic send|receive -i DEV [OPTION...] [SOURCE,]GROUP...\n"
	"  -d, --dscp N[,N...]  the classes of each flow (0)\n"
	"  -p, --port N         (5000)\n"
	"  -c, --count N        packets in each class (100); a receiver ends when it has them\n"
	"  -t, --tag N          names the run (1); a receiver measures only its own tag\n"
	"  -r, --rate N         packets a second in each class (100)\n"
	"  -s, --size N         bytes of UDP payload, from 32 (64)\n"
	"  -H, --hops N         the hop limit to send with (64)\n"
	"  -w, --wait SECONDS   a receiver's deadline (60)\n"
	"  -l, --linger SECONDS how long it looks out for duplicates once it has all (0.2)\n"
	"Both print lines of JSON, and stop early on SIGTERM. A receiver says \"joined\", \"first\"\n"
	"for each class and tag, and \"done\"; it exits 0 if each packet came once and intact.\n";

struct flow {
	struct ip_addr source, group; /* no source for any */
	int fd;
};

struct options {
	uint32_t ifindex, port, count, tag, size, hops;
	double rate, wait, linger;
	VEC(uint8_t) dscps;
	VEC(struct flow) flows;
};

/* What starts each payload, after MAGIC. The rest is a pattern that depends on @seq. */
struct header {
	uint32_t tag, seq, size, dscp;
	int64_t sent;
};

struct arrival {
	int64_t time;
	int hops, dscp;
	size_t len;
};

/* What has come in one class of one flow, in one run. */
struct tally {
	const struct flow *flow;
	uint32_t dscp, tag;
	uint32_t duplicated, reordered, corrupted, next_seq;
	struct arrival last;
	int64_t longest_gap;
	VEC(int64_t) delays; /* one for each packet received */
	bool *seen;
	bool announced;
};

static struct options options = {
	.port = 5000,
	.count = 100,
	.tag = 1,
	.size = 64,
	.hops = 64,
	.rate = 100,
	.wait = 60,
	.linger = 0.2,
};
static VEC(struct tally) tallies; /* those to be measured come first */
static uint32_t measured, unfinished, unreadable;
static volatile sig_atomic_t stopping;
static sigset_t while_waiting;
static uint8_t payload[MAX_SIZE];

/* The clock of the kernel's receive timestamps, which all namespaces share. */
static int64_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_REALTIME, &time);
	return time.tv_sec * NANO + time.tv_nsec;
}

static void wait_until(int64_t when, struct pollfd *fds, size_t count)
{
	int64_t left = when - now();
	struct timespec timeout = { MAX(left, 0) / NANO, MAX(left, 0) % NANO };

	if (ppoll(fds, count, &timeout, &while_waiting) < 0 && errno != EINTR)
		err(EXIT_USAGE, "ppoll");
}

static void say(const char *event, json_t *details)
{
	json_t *line = json_pack("{s:s}", "event", event);

	json_object_update_new(line, details);
	json_dumpf(line, stdout, JSON_REAL_PRECISION(9));
	json_decref(line);
	putchar('\n');
	fflush(stdout);
}

static uint8_t pattern(uint32_t seq, size_t offset)
{
	return (uint8_t)(seq + offset + offset / UINT8_MAX);
}

static void write_payload(const struct header *header)
{
	struct writer writer = writer_of(payload, HEADER_SIZE);

	put_u32(&writer, MAGIC);
	put_u32(&writer, header->tag);
	put_u32(&writer, header->seq);
	put_u32(&writer, header->size);
	put_u32(&writer, header->dscp);
	put_u64(&writer, header->sent);
	for (size_t offset = writer.len; offset < header->size; offset++)
		payload[offset] = pattern(header->seq, offset);
}

/* False for a payload that is no packet of ours. */
static bool read_payload(size_t len, struct header *header, bool *intact)
{
	struct reader reader = reader_of(payload, len);
	uint32_t magic = get_u32(&reader);

	header->tag = get_u32(&reader);
	header->seq = get_u32(&reader);
	header->size = get_u32(&reader);
	header->dscp = get_u32(&reader);
	header->sent = (int64_t)get_u64(&reader);
	*intact = header->size == len;
	for (size_t offset = len - reader.left; *intact && offset < len; offset++)
		*intact = payload[offset] == pattern(header->seq, offset);
	return !reader.failed && magic == MAGIC;
}

static struct sockaddr_storage socket_address(const struct ip_addr *addr, uint16_t port)
{
	union {
		struct sockaddr_storage any;
		struct sockaddr_in v4;
		struct sockaddr_in6 v6;
	} address = { 0 };

	if (addr->family == IP_V4) {
		address.v4.sin_family = AF_INET;
		address.v4.sin_port = htons(port);
		memcpy(&address.v4.sin_addr, addr->bytes, IP4_SIZE);
	} else {
		address.v6.sin6_family = AF_INET6;
		address.v6.sin6_port = htons(port);
		address.v6.sin6_scope_id = options.ifindex;
		memcpy(&address.v6.sin6_addr, addr->bytes, IP6_SIZE);
	}
	return address.any;
}

static void set_option(int fd, int level, int name, const void *value, size_t size)
{
	if (setsockopt(fd, level, name, value, size) < 0)
		err(EXIT_USAGE, "socket option %d at level %d", name, level);
}

static int ip_level(const struct flow *flow)
{
	return flow->group.family == IP_V4 ? IPPROTO_IP : IPPROTO_IPV6;
}

static void set_ip_option(const struct flow *flow, int v4_name, int v6_name, int value)
{
	set_option(flow->fd, ip_level(flow), flow->group.family == IP_V4 ? v4_name : v6_name,
		   &value, sizeof(value));
}

static void open_socket(struct flow *flow, const struct ip_addr *local, uint16_t port)
{
	struct sockaddr_storage address = socket_address(local, port);
	int on = 1;

	flow->fd = socket(flow->group.family == IP_V4 ? AF_INET : AF_INET6, SOCK_DGRAM, 0);
	if (flow->fd < 0)
		err(EXIT_USAGE, "socket");
	set_option(flow->fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
	set_option(flow->fd, SOL_SOCKET, SO_BINDTOIFINDEX, &options.ifindex, sizeof(int));
	if (local->family && bind(flow->fd, (struct sockaddr *)&address, sizeof(address)) < 0)
		err(EXIT_USAGE, "cannot bind to %s", addr_str(local).s);
}

static bool send_packet(const struct flow *flow, uint8_t dscp, uint32_t seq)
{
	struct sockaddr_storage group = socket_address(&flow->group, options.port);

	set_ip_option(flow, IP_TOS, IPV6_TCLASS, dscp << DSCP_SHIFT);
	write_payload(&(struct header){ options.tag, seq, options.size, dscp, now() });
	return sendto(flow->fd, payload, options.size, 0, (struct sockaddr *)&group,
		      sizeof(group)) >= 0;
}

static int run_sender(void)
{
	json_int_t failed = 0;
	struct flow *flow;
	int64_t start;
	uint8_t *dscp;
	uint32_t seq;

	vec_for_each(flow, &options.flows) {
		open_socket(flow, &flow->source, 0);
		set_ip_option(flow, IP_MULTICAST_TTL, IPV6_MULTICAST_HOPS, (int)options.hops);
		set_ip_option(flow, IP_MULTICAST_LOOP, IPV6_MULTICAST_LOOP, 0);
	}
	start = now();
	for (seq = 0; seq < options.count; seq++) {
		wait_until(start + (int64_t)(seq / options.rate * NANO), NULL, 0);
		if (stopping)
			break;
		vec_for_each(flow, &options.flows)
			vec_for_each(dscp, &options.dscps)
				if (!send_packet(flow, *dscp, seq) && !failed++)
					warn("cannot send to %s", addr_str(&flow->group).s);
	}
	say("sent", json_pack("{s:i, s:I}", "count", seq, "failed", failed));
	return failed != 0;
}

static void join(struct flow *flow)
{
	struct sockaddr_storage group = socket_address(&flow->group, 0);
	struct group_source_req specific = { options.ifindex, group,
					     socket_address(&flow->source, 0) };
	struct group_req any = { options.ifindex, group };
	int on = 1, buffer = 4 << 20;

	open_socket(flow, &flow->group, options.port);
	if (setsockopt(flow->fd, SOL_SOCKET, SO_RCVBUFFORCE, &buffer, sizeof(buffer)) < 0)
		set_option(flow->fd, SOL_SOCKET, SO_RCVBUF, &buffer, sizeof(buffer));
	set_option(flow->fd, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on));
	set_ip_option(flow, IP_RECVTTL, IPV6_RECVHOPLIMIT, on);
	set_ip_option(flow, IP_RECVTOS, IPV6_RECVTCLASS, on);
	if (flow->source.family)
		set_option(flow->fd, ip_level(flow), MCAST_JOIN_SOURCE_GROUP, &specific,
			   sizeof(specific));
	else
		set_option(flow->fd, ip_level(flow), MCAST_JOIN_GROUP, &any, sizeof(any));
}

static struct tally *find_tally(const struct flow *flow, uint32_t dscp, uint32_t tag)
{
	struct tally *tally;

	vec_for_each(tally, &tallies)
		if (tally->flow == flow && tally->dscp == dscp && tally->tag == tag)
			return tally;
	if (tallies.count == MAX_TALLIES)
		errx(EXIT_USAGE, "more than %d classes and tags", MAX_TALLIES);
	tally = vec_add(&tallies);
	*tally = (struct tally){ .flow = flow, .dscp = dscp, .tag = tag };
	return tally;
}

static json_t *describe(const struct tally *tally)
{
	return json_pack("{s:o, s:o, s:i, s:I}", "source", json_addr(&tally->flow->source), "group",
			 json_addr(&tally->flow->group), "dscp", tally->dscp, "tag",
			 (json_int_t)tally->tag);
}

static void measure(struct tally *tally, const struct header *header, const struct arrival *arrival)
{
	if (tally->seen[header->seq]) {
		tally->duplicated++;
		return;
	}
	tally->seen[header->seq] = true;
	if (header->seq < tally->next_seq)
		tally->reordered++;
	tally->next_seq = MAX(tally->next_seq, header->seq + 1);
	if (tally->delays.count)
		tally->longest_gap = MAX(tally->longest_gap, arrival->time - tally->last.time);
	tally->last = *arrival;
	vec_push(&tally->delays, arrival->time - header->sent);
	if (tally->delays.count == options.count)
		unfinished--;
}

static void account(const struct flow *flow, const struct arrival *arrival)
{
	struct header header;
	struct tally *tally;
	bool intact;

	if (!read_payload(arrival->len, &header, &intact)) {
		unreadable++;
		return;
	}
	tally = find_tally(flow, header.dscp, header.tag);
	if (!tally->announced)
		say("first", describe(tally));
	tally->announced = true;
	if (!intact)
		tally->corrupted++;
	else if (tally->seen && header.seq < options.count)
		measure(tally, &header, arrival);
}

static void read_ancillary(const struct cmsghdr *item, struct arrival *arrival)
{
	struct timespec time;
	int value;

	if (item->cmsg_level == SOL_SOCKET) {
		memcpy(&time, CMSG_DATA(item), sizeof(time));
		arrival->time = time.tv_sec * NANO + time.tv_nsec;
	} else if (item->cmsg_level == IPPROTO_IP && item->cmsg_type == IP_TOS) {
		arrival->dscp = *CMSG_DATA(item) >> DSCP_SHIFT;
	} else {
		memcpy(&value, CMSG_DATA(item), sizeof(value));
		if (item->cmsg_type == IPV6_TCLASS)
			arrival->dscp = value >> DSCP_SHIFT;
		else
			arrival->hops = value;
	}
}

static bool receive_packet(const struct flow *flow)
{
	struct cmsghdr control[8];
	struct msghdr message = {
		.msg_iov = &(struct iovec){ payload, sizeof(payload) },
		.msg_iovlen = 1,
		.msg_control = control,
		.msg_controllen = sizeof(control),
	};
	ssize_t len = recvmsg(flow->fd, &message, MSG_DONTWAIT);
	struct arrival arrival = { .len = len };

	if (len < 0)
		return false;
	for (struct cmsghdr *item = CMSG_FIRSTHDR(&message); item;
	     item = CMSG_NXTHDR(&message, item))
		read_ancillary(item, &arrival);
	account(flow, &arrival);
	return true;
}

static int compare_delays(const void *a, const void *b)
{
	int64_t left = *(const int64_t *)a, right = *(const int64_t *)b;

	return (left > right) - (left < right);
}

static json_t *milliseconds(int64_t nanoseconds)
{
	return json_real(round((double)nanoseconds / 1e3) / 1e3);
}

static json_t *summarise(struct tally *tally)
{
	uint32_t received = tally->delays.count;
	const int64_t *delays = tally->delays.items;
	json_t *row = describe(tally), *more;

	more = json_pack("{s:i, s:i, s:i, s:i, s:i, s:n, s:n, s:n, s:n}", "received", received,
			 "lost", options.count - received, "duplicated", tally->duplicated,
			 "reordered", tally->reordered, "corrupted", tally->corrupted, "hop-limit",
			 "dscp-seen", "delay-ms", "longest-gap-ms");
	json_object_update_new(row, more);
	if (!received)
		return row;
	vec_sort(&tally->delays, compare_delays);
	more = json_pack("{s:i, s:i, s:{s:o, s:o, s:o}, s:o}", "hop-limit", tally->last.hops,
			 "dscp-seen", tally->last.dscp, "delay-ms", "min", milliseconds(delays[0]),
			 "median", milliseconds(delays[received / 2]), "max",
			 milliseconds(delays[received - 1]), "longest-gap-ms",
			 milliseconds(tally->longest_gap));
	json_object_update_new(row, more);
	return row;
}

static int report(void)
{
	bool perfect = !unfinished && !unreadable;
	json_t *classes = json_array();

	for (uint32_t i = 0; i < measured; i++) {
		perfect &= !tallies.items[i].duplicated && !tallies.items[i].corrupted;
		json_array_append_new(classes, summarise(&tallies.items[i]));
	}
	say("done", json_pack("{s:o, s:i}", "classes", classes, "unreadable", unreadable));
	return !perfect;
}

static int run_receiver(void)
{
	struct pollfd *fds = xcalloc(options.flows.count, sizeof(*fds));
	int64_t end = now() + (int64_t)(options.wait * NANO);
	struct flow *flow;
	uint8_t *dscp;

	vec_for_each(flow, &options.flows) {
		join(flow);
		fds[flow - options.flows.items] = (struct pollfd){ flow->fd, POLLIN, 0 };
		vec_for_each(dscp, &options.dscps)
			find_tally(flow, *dscp, options.tag)->seen = xcalloc(options.count,
									     sizeof(bool));
	}
	measured = tallies.count;
	unfinished = measured;
	say("joined", json_object());
	while (!stopping && now() < end) {
		wait_until(end, fds, options.flows.count);
		/* Also after the signal, so that all that came before it is counted. */
		vec_for_each(flow, &options.flows)
			while (receive_packet(flow))
				continue;
		if (!unfinished && end > now() + (int64_t)(options.linger * NANO))
			end = now() + (int64_t)(options.linger * NANO);
	}
	free(fds);
	return report();
}

static double number(const char *text, double least, double most)
{
	char *end;
	double value = strtod(text, &end);

	if (end == text || *end || !(value >= least && value <= most))
		errx(EXIT_USAGE, "\"%s\" is not a number from %g to %.0f", text, least, most);
	return value;
}

static void parse_flow(char *text)
{
	struct flow *flow = vec_add(&options.flows);
	const char *source = strchr(text, ',') ? strsep(&text, ",") : NULL;

	if (addr_parse(text, &flow->group) || !addr_is_multicast(&flow->group))
		errx(EXIT_USAGE, "\"%s\" is not a multicast group", text);
	if (source &&
	    (addr_parse(source, &flow->source) || flow->source.family != flow->group.family))
		errx(EXIT_USAGE, "\"%s\" is not an address of the family of %s", source, text);
}

static void parse_option(int letter, char *value)
{
	switch (letter) {
	case 'i':
		options.ifindex = if_nametoindex(value);
		if (!options.ifindex)
			errx(EXIT_USAGE, "there is no device \"%s\"", value);
		break;
	case 'd':
		while (value)
			vec_push(&options.dscps, number(strsep(&value, ","), 0, DSCP_COUNT - 1));
		break;
	case 'p':
		options.port = number(value, 1, UINT16_MAX);
		break;
	case 'c':
		options.count = number(value, 1, MAX_COUNT);
		break;
	case 't':
		options.tag = number(value, 0, UINT32_MAX);
		break;
	case 'r':
		options.rate = number(value, 0.01, MAX_COUNT);
		break;
	case 's':
		options.size = number(value, HEADER_SIZE, MAX_SIZE);
		break;
	case 'H':
		options.hops = number(value, 1, UINT8_MAX);
		break;
	case 'w':
		options.wait = number(value, 0, MAX_COUNT);
		break;
	case 'l':
		options.linger = number(value, 0, MAX_COUNT);
		break;
	default:
		fputs(usage, letter == 'h' ? stdout : stderr);
		exit(letter == 'h' ? 0 : EXIT_USAGE);
	}
}

static void note_signal(int which)
{
	stopping = true;
}

/* They are let in only while waiting, so that none falls between a test and the wait. */
static void catch_signals(void)
{
	sigset_t caught;

	sigemptyset(&caught);
	sigaddset(&caught, SIGTERM);
	sigaddset(&caught, SIGINT);
	sigprocmask(SIG_BLOCK, &caught, &while_waiting);
	signal(SIGTERM, note_signal);
	signal(SIGINT, note_signal);
}

int main(int argc, char **argv)
{
	static const struct option names[] = {
		{ "interface", required_argument, NULL, 'i' },
		{ "dscp", required_argument, NULL, 'd' },
		{ "port", required_argument, NULL, 'p' },
		{ "count", required_argument, NULL, 'c' },
		{ "tag", required_argument, NULL, 't' },
		{ "rate", required_argument, NULL, 'r' },
		{ "size", required_argument, NULL, 's' },
		{ "hops", required_argument, NULL, 'H' },
		{ "wait", required_argument, NULL, 'w' },
		{ "linger", required_argument, NULL, 'l' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	const char *role;
	int letter;

	catch_signals();
	while ((letter = getopt_long(argc, argv, "i:d:p:c:t:r:s:H:w:l:h", names, NULL)) != -1)
		parse_option(letter, optarg);
	role = argc - optind < 2 ? "" : argv[optind];
	if (!options.ifindex || (strcmp(role, "send") != 0 && strcmp(role, "receive") != 0))
		parse_option('?', NULL);
	while (++optind < argc)
		parse_flow(argv[optind]);
	if (!options.dscps.count)
		vec_push(&options.dscps, 0);
	return strcmp(role, "send") == 0 ? run_sender() : run_receiver();
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Netlink calls, dumps, batches and events. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "linux/netlink.h"

/* Few enough that the default receive buffer holds a refusal for each. */
#define BATCH_REQUESTS 128
#define BATCH_BYTES (32 * 1024)
#define OUTPUT_SIZE (BATCH_BYTES + NLMSG_HDRLEN + NETLINK_REQUEST_SIZE)
/* The kernel fills a dump's datagrams up to 32 KiB, unless a single message is longer. */
#define INPUT_SIZE (64 * 1024)
#define DATAGRAMS_PER_RECEIVE 1024

struct netlink {
	struct mnl_socket *socket;
	uint32_t next_seq;
	char *input, *output;
	/* The batch: its requests have consecutive numbers that end just before next_seq. */
	size_t queued_bytes, queued;
	size_t indices[BATCH_REQUESTS];
	netlink_refusal_fn *refused;
	void *context;
};

/* A call or a dump under way. */
struct exchange {
	uint32_t seq;
	netlink_message_fn *visit;
	void *context;
	struct error *error;
	bool interrupted, ended;
	int result;
};

#define for_each_message(message, buffer, left)                               \
	for ((message) = (const void *)(buffer); mnl_nlmsg_ok(message, left); \
	     (message) = mnl_nlmsg_next(message, &(left)))

static void enable(struct netlink *netlink, int option)
{
	int on = 1;

	/* Each only improves the answers, so a kernel without it still serves. */
	mnl_socket_setsockopt(netlink->socket, option, &on, sizeof(on));
}

int netlink_open(int protocol, struct netlink **netlink)
{
	struct mnl_socket *socket = mnl_socket_open2(protocol, SOCK_CLOEXEC | SOCK_NONBLOCK);
	int size = OUTPUT_SIZE;
	struct netlink *fresh;

	if (!socket)
		return -errno;
	if (mnl_socket_bind(socket, 0, MNL_SOCKET_AUTOPID) < 0) {
		int result = -errno;

		mnl_socket_close(socket);
		return result;
	}
	fresh = xnew(struct netlink);
	fresh->socket = socket;
	fresh->next_seq = 1;
	fresh->input = xmalloc(INPUT_SIZE);
	fresh->output = xcalloc(1, OUTPUT_SIZE);
	enable(fresh, NETLINK_EXT_ACK);
	enable(fresh, NETLINK_CAP_ACK);
	enable(fresh, NETLINK_GET_STRICT_CHK);
	setsockopt(netlink_fd(fresh), SOL_SOCKET, SO_SNDBUF, &size, sizeof(size));
	*netlink = fresh;
	return 0;
}

void netlink_close(struct netlink *netlink)
{
	if (!netlink)
		return;
	mnl_socket_close(netlink->socket);
	free(netlink->input);
	free(netlink->output);
	free(netlink);
}

int netlink_fd(const struct netlink *netlink)
{
	return mnl_socket_get_fd(netlink->socket);
}

uint32_t netlink_port(const struct netlink *netlink)
{
	return mnl_socket_get_portid(netlink->socket);
}

int netlink_subscribe(struct netlink *netlink, unsigned int group)
{
	int size = NETLINK_EVENT_BUFFER_SIZE, fd = netlink_fd(netlink);

	if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size)) < 0)
		setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size, sizeof(size));
	if (mnl_socket_setsockopt(netlink->socket, NETLINK_ADD_MEMBERSHIP, &group, sizeof(group)))
		return -errno;
	return 0;
}

/* The length of the kernel's next datagram, or a negative errno value. */
static int read_datagram(struct netlink *netlink)
{
	struct sockaddr_nl sender = { 0 };
	socklen_t sender_len = sizeof(sender);
	ssize_t len;

	do {
		len = recvfrom(netlink_fd(netlink), netlink->input, INPUT_SIZE, MSG_TRUNC,
			       (struct sockaddr *)&sender, &sender_len);
	} while (len >= 0 && sender.nl_pid);
	if (len < 0)
		return -errno;
	return len > INPUT_SIZE ? -ENOBUFS : (int)len;
}

static void discard_input(struct netlink *netlink)
{
	while (read_datagram(netlink) >= 0)
		continue;
}

int netlink_receive(struct netlink *netlink, netlink_message_fn *visit, void *context)
{
	for (int count = 0; count < DATAGRAMS_PER_RECEIVE; count++) {
		const struct nlmsghdr *message;
		int left = read_datagram(netlink);

		/* An overrun is reported ahead of what was queued before it. */
		if (left == -ENOBUFS)
			discard_input(netlink);
		if (left < 0)
			return left == -EAGAIN ? 0 : left;
		for_each_message(message, netlink->input, left) visit(context, message);
	}
	return 0;
}

static struct nlmsghdr *current_request(const struct netlink *netlink)
{
	return (struct nlmsghdr *)(netlink->output + netlink->queued_bytes);
}

struct nlmsghdr *netlink_request(struct netlink *netlink, uint16_t type, uint16_t flags,
				 size_t header_size)
{
	struct nlmsghdr *request = mnl_nlmsg_put_header(current_request(netlink));

	request->nlmsg_type = type;
	request->nlmsg_flags = NLM_F_REQUEST | flags;
	mnl_nlmsg_put_extra_header(request, header_size);
	return request;
}

/* The errno value in an NLMSG_ERROR or NLMSG_DONE, which both start with one. */
static int verdict_error(const struct nlmsghdr *verdict)
{
	if (mnl_nlmsg_get_payload_len(verdict) < sizeof(int))
		return 0;
	return -*(const int *)mnl_nlmsg_get_payload(verdict);
}

static const char *verdict_text(const struct nlmsghdr *verdict)
{
	const struct nlmsgerr *ack = mnl_nlmsg_get_payload(verdict);
	const struct nlattr *attrs[NLMSGERR_ATTR_MSG + 1] = { NULL };
	size_t skip = sizeof(int);
	const char *text;

	if (verdict->nlmsg_flags & NLM_F_ACK_TLVS) {
		if (verdict->nlmsg_type == NLMSG_ERROR)
			skip += verdict->nlmsg_flags & NLM_F_CAPPED ? sizeof(ack->msg) :
								      ack->msg.nlmsg_len;
		netlink_parse(verdict, skip, attrs, NLMSGERR_ATTR_MSG);
	}
	text = netlink_string(attrs[NLMSGERR_ATTR_MSG]);
	return text ? text : strerror(verdict_error(verdict));
}

static void end_exchange(struct exchange *exchange, int result, const char *text)
{
	exchange->ended = true;
	exchange->result = result;
	if (result && exchange->error)
		error_set(exchange->error, "%s", text);
}

static void take_answer(struct exchange *exchange, const struct nlmsghdr *answer)
{
	if (answer->nlmsg_seq != exchange->seq)
		return;
	if (answer->nlmsg_flags & NLM_F_DUMP_INTR)
		exchange->interrupted = true;
	if (answer->nlmsg_type == NLMSG_ERROR || answer->nlmsg_type == NLMSG_DONE)
		end_exchange(exchange, -verdict_error(answer), verdict_text(answer));
	else if (answer->nlmsg_type >= NLMSG_MIN_TYPE && exchange->visit)
		exchange->visit(exchange->context, answer);
}

static int run_exchange(struct netlink *netlink, uint16_t flags, netlink_message_fn *visit,
			void *context, struct error *error)
{
	struct exchange exchange = { .visit = visit, .context = context, .error = error };
	struct nlmsghdr *request = current_request(netlink);

	request->nlmsg_flags |= flags;
	request->nlmsg_seq = netlink->next_seq++;
	exchange.seq = request->nlmsg_seq;
	if (mnl_socket_sendto(netlink->socket, request, request->nlmsg_len) < 0)
		end_exchange(&exchange, -errno, strerror(errno));
	while (!exchange.ended) {
		const struct nlmsghdr *answer;
		int left = read_datagram(netlink);

		if (left < 0) {
			end_exchange(&exchange, left, strerror(-left));
			discard_input(netlink);
		}
		for_each_message(answer, netlink->input, left) take_answer(&exchange, answer);
	}
	if (!exchange.result && exchange.interrupted)
		end_exchange(&exchange, -EINTR, "the table changed while it was being read");
	return exchange.result;
}

int netlink_call(struct netlink *netlink, netlink_message_fn *visit, void *context,
		 struct error *error)
{
	return run_exchange(netlink, NLM_F_ACK, visit, context, error);
}

int netlink_dump(struct netlink *netlink, netlink_message_fn *visit, void *context,
		 struct error *error)
{
	return run_exchange(netlink, NLM_F_DUMP, visit, context, error);
}

void netlink_batch_begin(struct netlink *netlink, netlink_refusal_fn *refused, void *context)
{
	netlink_batch_flush(netlink);
	netlink->refused = refused;
	netlink->context = context;
}

void netlink_batch_add(struct netlink *netlink, size_t index)
{
	struct nlmsghdr *request = current_request(netlink);

	request->nlmsg_seq = netlink->next_seq++;
	netlink->indices[netlink->queued++] = index;
	netlink->queued_bytes += NLMSG_ALIGN(request->nlmsg_len);
	if (netlink->queued == BATCH_REQUESTS || netlink->queued_bytes >= BATCH_BYTES)
		netlink_batch_flush(netlink);
}

bool netlink_batch_is_empty(const struct netlink *netlink)
{
	return !netlink->queued;
}

static void refuse_from(struct netlink *netlink, size_t first, int error)
{
	for (size_t place = first; place < netlink->queued; place++)
		netlink->refused(netlink->context, netlink->indices[place], error, strerror(error));
}

static void report_refusals(struct netlink *netlink)
{
	uint32_t first_seq = netlink->next_seq - (uint32_t)netlink->queued;
	const struct nlmsghdr *answer;
	size_t known = 0;
	int left, lost = 0;

	while ((left = read_datagram(netlink)) != -EAGAIN) {
		if (left < 0)
			lost = -left;
		if (left < 0 && left != -ENOBUFS)
			break;
		for_each_message(answer, netlink->input, left)
		{
			uint32_t place = answer->nlmsg_seq - first_seq;

			if (answer->nlmsg_type != NLMSG_ERROR || place >= netlink->queued ||
			    !verdict_error(answer))
				continue;
			netlink->refused(netlink->context, netlink->indices[place],
					 verdict_error(answer), verdict_text(answer));
			known = place + 1;
		}
	}
	/* Silence means success only while no answer can have been lost. */
	if (lost)
		refuse_from(netlink, known, lost);
}

void netlink_batch_flush(struct netlink *netlink)
{
	if (!netlink->queued)
		return;
	if (mnl_socket_sendto(netlink->socket, netlink->output, netlink->queued_bytes) < 0)
		refuse_from(netlink, 0, errno);
	else
		report_refusals(netlink);
	netlink->queued = 0;
	netlink->queued_bytes = 0;
}

static void parse_attrs(const char *at, const char *end, const struct nlattr **table,
			unsigned int max)
{
	for (unsigned int type = 0; type <= max; type++)
		table[type] = NULL;
	for (const struct nlattr *attr = (const void *)at;
	     mnl_attr_ok(attr, (int)(end - (const char *)attr)); attr = mnl_attr_next(attr))
		if (mnl_attr_get_type(attr) <= max)
			table[mnl_attr_get_type(attr)] = attr;
}

void netlink_parse(const struct nlmsghdr *message, size_t header_size, const struct nlattr **table,
		   unsigned int max)
{
	parse_attrs(mnl_nlmsg_get_payload_offset(message, header_size),
		    (const char *)message + message->nlmsg_len, table, max);
}

void netlink_parse_nest(const struct nlattr *nest, const struct nlattr **table, unsigned int max)
{
	parse_attrs(mnl_attr_get_payload(nest), (const char *)nest + nest->nla_len, table, max);
}

uint64_t netlink_number(const struct nlattr *attr)
{
	switch (attr ? mnl_attr_get_payload_len(attr) : 0) {
	case sizeof(uint8_t):
		return mnl_attr_get_u8(attr);
	case sizeof(uint16_t):
		return mnl_attr_get_u16(attr);
	case sizeof(uint32_t):
		return mnl_attr_get_u32(attr);
	case sizeof(uint64_t):
		return mnl_attr_get_u64(attr);
	default:
		return 0;
	}
}

const char *netlink_string(const struct nlattr *attr)
{
	if (!attr || !memchr(mnl_attr_get_payload(attr), 0, mnl_attr_get_payload_len(attr)))
		return NULL;
	return mnl_attr_get_str(attr);
}

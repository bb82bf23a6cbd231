// SPDX-License-Identifier: GPL-2.0-or-later
/* A querier's dealings with the host: listening, sending and warning. */
#include <netinet/in.h>
#include <stdarg.h>
#include <stdio.h>

#include "membership/internal.h"

static const struct protocol {
	uint8_t number;
	struct ip_addr all_hosts;
	struct ip_addr routers[2]; /* where leaves go, and reports of the latest version */
} protocols[FAMILY_COUNT] = {
	{
		.number = IPPROTO_IGMP,
		.all_hosts = { IP_V4, { 224, 0, 0, 1 } },
		.routers = { { IP_V4, { 224, 0, 0, 2 } }, { IP_V4, { 224, 0, 0, 22 } } },
	},
	{
		.number = IPPROTO_ICMPV6,
		.all_hosts = { IP_V6, { 0xff, 0x02, [IP6_SIZE - 1] = 0x01 } },
		.routers = { { IP_V6, { 0xff, 0x02, [IP6_SIZE - 1] = 0x02 } },
			     { IP_V6, { 0xff, 0x02, [IP6_SIZE - 1] = 0x16 } } },
	},
};

static const struct protocol *protocol_of(const struct querier *querier)
{
	return &protocols[family_index(querier->family)];
}

static struct endpoint **endpoint_of(const struct querier *querier)
{
	return &querier->iface->membership->endpoints[family_index(querier->family)];
}

void querier_complain(struct querier *querier, enum member_counter counter, const char *format, ...)
{
	struct env *env = querier_env(querier);
	char text[256];
	va_list args;

	querier_count(querier, counter);
	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	log_limited(env->log, &querier->iface->log_limit, env_now(env), TOPIC_MEMBERSHIP,
		    "%s: %s: %s", querier->iface->link.name, querier_protocol(querier), text);
}

static void leave_groups(struct querier *querier, size_t joined)
{
	while (joined--)
		net_leave(*endpoint_of(querier), querier->iface->link.ifindex,
			  &protocol_of(querier)->routers[joined]);
}

static int start_listening(struct querier *querier)
{
	const struct protocol *protocol = protocol_of(querier);
	struct endpoint **endpoint = endpoint_of(querier);
	struct endpoint_spec spec = {
		.family = querier->family,
		.protocol = protocol->number,
		.receive = querier->iface->membership->receive,
		.context = querier->iface->membership,
	};
	int result = *endpoint ? 0 : net_open(querier_env(querier)->net, &spec, endpoint);

	for (size_t i = 0; !result && i < ARRAY_SIZE(protocol->routers); i++) {
		result = net_join(*endpoint, querier->iface->link.ifindex, &protocol->routers[i]);
		if (result)
			leave_groups(querier, i);
	}
	querier->listening = !result;
	return result;
}

void querier_listen(struct querier *querier)
{
	int result = querier->listening ? 0 : start_listening(querier);

	if (result)
		querier_complain(querier, COUNT_SOCKET_ERRORS, "cannot listen: %s",
				 strerror(-result));
}

void querier_unlisten(struct querier *querier)
{
	if (querier->listening)
		leave_groups(querier, ARRAY_SIZE(protocol_of(querier)->routers));
	querier->listening = false;
}

int querier_transmit(struct querier *querier, const struct ip_addr *to, const void *data,
		     size_t len)
{
	const struct datagram datagram = {
		.ifindex = querier->iface->link.ifindex,
		.source = querier->address,
		.destination = *to,
		.hop_limit = 1,
		.router_alert = true,
		.data = data,
		.len = len,
	};

	return net_send(*endpoint_of(querier), &datagram);
}

bool querier_check_sent(struct querier *querier, int result)
{
	if (result)
		querier_complain(querier, COUNT_SOCKET_ERRORS, "cannot send: %s",
				 strerror(-result));
	return !result;
}

void querier_send(struct querier *querier, struct member_query query)
{
	bool general = addr_is_unspecified(&query.group);
	uint8_t buffer[MEMBER_QUERY_MAX];
	struct writer writer = writer_of(buffer, sizeof(buffer));
	int result;

	if (!querier_may_send(querier) || !querier->listening)
		return;
	query.robustness = querier->robustness;
	query.interval = querier->interval;
	member_put_query(&writer, querier->dialect, &query);
	result = querier_transmit(querier,
				  general ? &protocol_of(querier)->all_hosts : &query.group, buffer,
				  writer.len);
	if (querier_check_sent(querier, result))
		querier_count(querier, COUNT_QUERIES_SENT);
}

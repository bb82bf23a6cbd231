/* SPDX-License-Identifier: GPL-2.0-or-later */
/* base/net.h on Linux sockets. */
#ifndef LINUX_NET_H
#define LINUX_NET_H

#include "base/net.h"
#include "linux/loop.h"

/* Room for the flood of a whole area's LSAs while a route calculation holds us up. */
#define DATAGRAM_BUFFER_SIZE (4 << 20)

struct linux_net {
	struct net net;
	struct loop *loop;
	uint8_t buffer[UINT16_MAX + 1]; /* lent to one handler at a time; any datagram fits */
};

/* Free it with free(), once all that was opened through it is closed. */
struct linux_net *linux_net_new(struct loop *loop);

static inline struct linux_net *linux_net_of(struct net *net)
{
	return container_of(net, struct linux_net, net);
}

/* The operations of struct net_ops, in datagram.c and tcp.c. */
int datagram_open(struct net *net, const struct endpoint_spec *spec, struct endpoint **endpoint);
void datagram_close(struct endpoint *endpoint);
int datagram_join(struct endpoint *endpoint, uint32_t ifindex, const struct ip_addr *group,
		  bool on);
int datagram_send(struct endpoint *endpoint, const struct datagram *datagram);

int tcp_listen(struct net *net, const struct listener_spec *spec, struct listener **listener);
void tcp_unlisten(struct listener *listener);
int tcp_set_listener_key(struct listener *listener, const struct ip_addr *remote, const char *key);
int tcp_connect(struct net *net, const struct stream_spec *spec, struct stream **stream);
void tcp_attach(struct stream *stream, const struct stream_handler *handler, void *context);
int tcp_set_min_hop_limit(struct stream *stream, uint8_t limit);
void tcp_write(struct stream *stream, const void *data, size_t len);
size_t tcp_backlog(const struct stream *stream);
void tcp_disconnect(struct stream *stream);

#endif

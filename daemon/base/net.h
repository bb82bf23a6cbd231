/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The network as an engine sees it. linux/ provides it with sockets, the simulator without. */
#ifndef BASE_NET_H
#define BASE_NET_H

#include "base/addr.h"

/*
 * Two promises keep engines simple. No call here ever calls a handler: those
 * run later, from the host's loop. And once something is closed, which a
 * handler may do to anything, its handlers are never called again.
 */
struct net;
struct endpoint; /* sends and receives datagrams */
struct listener; /* accepts TCP connections */
struct stream;	 /* one TCP connection */

struct datagram {
	uint32_t ifindex;      /* on sending, 0 leaves it to the routing table */
	struct ip_addr source; /* on sending, none leaves it to the host */
	struct ip_addr destination;
	uint16_t source_port, destination_port; /* UDP; the endpoint's port is the sender's */
	uint8_t hop_limit;
	bool router_alert; /* on reception: it carried the option */
	const void *data;  /* what follows the IP header and its options, or the UDP header */
	size_t len;
};

/*
 * What an endpoint sends is marked as network control, is fragmented if it must
 * be, and does not loop back. The host looks after the checksums of UDP and
 * ICMPv6; the engine after those of OSPF and IGMP.
 *
 * An IPPROTO_ICMPV6 endpoint is for MLD, and an IPPROTO_IGMP one for IGMP: they
 * send with the Router Alert option, and after net_join() of any group on a
 * link they receive the messages sent there to every group.
 */
struct endpoint_spec {
	enum ip_family family;
	uint8_t protocol; /* IPPROTO_UDP, or the number of a protocol directly over IP */
	uint16_t port;
	void (*receive)(void *context, const struct datagram *datagram);
	void *context;
};

struct stream_handler {
	void (*connected)(void *context);
	void (*received)(void *context, const void *data, size_t len);
	/* All that was written has left the backlog. Follows any write that had to wait. */
	void (*drained)(void *context);
	/* An errno value, or 0 if the peer closed. The engine must still call stream_close(). */
	void (*ended)(void *context, int error);
};

struct stream_spec {
	struct ip_addr local, remote;
	uint16_t port;
	uint32_t ifindex;      /* the scope of link-local addresses, else 0 */
	uint8_t min_hop_limit; /* GTSM (RFC 5082), or 0; streams always send with 255 */
	const char *md5_key;   /* RFC 2385, or NULL */
};

struct listener_spec {
	enum ip_family family;
	uint16_t port;
	/* The engine calls stream_attach() or stream_close(), now or later; nothing is read till then. */
	void (*accepted)(void *context, struct stream *stream, const struct ip_addr *local,
			 const struct ip_addr *remote);
	void *context;
};

/* What returns int gives 0 or a negative errno value. */
struct net_ops {
	int (*open)(struct net *net, const struct endpoint_spec *spec, struct endpoint **endpoint);
	void (*close)(struct endpoint *endpoint);
	/* Joins or leaves; any number of links may. Leaving on a link that is gone is harmless. */
	int (*join)(struct endpoint *endpoint, uint32_t ifindex, const struct ip_addr *group,
		    bool on);
	int (*send)(struct endpoint *endpoint, const struct datagram *datagram);

	int (*listen)(struct net *net, const struct listener_spec *spec,
		      struct listener **listener);
	void (*unlisten)(struct listener *listener);
	/* The TCP MD5 key that @remote must use, or NULL for none. */
	int (*set_listener_key)(struct listener *listener, const struct ip_addr *remote,
				const char *key);

	int (*connect)(struct net *net, const struct stream_spec *spec, struct stream **stream);
	void (*attach)(struct stream *stream, const struct stream_handler *handler, void *context);
	int (*set_min_hop_limit)(struct stream *stream, uint8_t limit);
	/* Takes all of it and never blocks; a failure comes as ended(). */
	void (*write)(struct stream *stream, const void *data, size_t len);
	/* Bytes written that the peer's window has not yet made room for. */
	size_t (*backlog)(const struct stream *stream);
	/* Sends what it can of the backlog without waiting, and frees the stream. */
	void (*disconnect)(struct stream *stream);
};

/* The host embeds each of these in its own structure. */
struct net {
	const struct net_ops *ops;
};

struct endpoint {
	const struct net_ops *ops;
};

struct listener {
	const struct net_ops *ops;
};

struct stream {
	const struct net_ops *ops;
};

static inline int net_open(struct net *net, const struct endpoint_spec *spec,
			   struct endpoint **endpoint)
{
	return net->ops->open(net, spec, endpoint);
}

static inline void net_close(struct endpoint *endpoint)
{
	if (endpoint)
		endpoint->ops->close(endpoint);
}

static inline int net_join(struct endpoint *endpoint, uint32_t ifindex, const struct ip_addr *group)
{
	return endpoint->ops->join(endpoint, ifindex, group, true);
}

static inline void net_leave(struct endpoint *endpoint, uint32_t ifindex,
			     const struct ip_addr *group)
{
	endpoint->ops->join(endpoint, ifindex, group, false);
}

static inline int net_send(struct endpoint *endpoint, const struct datagram *datagram)
{
	return endpoint->ops->send(endpoint, datagram);
}

static inline int net_listen(struct net *net, const struct listener_spec *spec,
			     struct listener **listener)
{
	return net->ops->listen(net, spec, listener);
}

static inline void listener_close(struct listener *listener)
{
	if (listener)
		listener->ops->unlisten(listener);
}

static inline int listener_set_key(struct listener *listener, const struct ip_addr *remote,
				   const char *key)
{
	return listener->ops->set_listener_key(listener, remote, key);
}

/* Follow it with stream_attach(); the outcome comes as connected() or ended(). */
static inline int net_connect(struct net *net, const struct stream_spec *spec,
			      struct stream **stream)
{
	return net->ops->connect(net, spec, stream);
}

static inline void stream_attach(struct stream *stream, const struct stream_handler *handler,
				 void *context)
{
	stream->ops->attach(stream, handler, context);
}

static inline int stream_set_min_hop_limit(struct stream *stream, uint8_t limit)
{
	return stream->ops->set_min_hop_limit(stream, limit);
}

static inline void stream_write(struct stream *stream, const void *data, size_t len)
{
	stream->ops->write(stream, data, len);
}

static inline size_t stream_backlog(const struct stream *stream)
{
	return stream->ops->backlog(stream);
}

static inline void stream_close(struct stream *stream)
{
	if (stream)
		stream->ops->disconnect(stream);
}

#endif

// SPDX-License-Identifier: GPL-2.0-or-later
/* TCP listeners and streams, with GTSM and MD5 signatures. */
#include <errno.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <unistd.h>

#include "linux/net.h"
#include "linux/sock.h"

#include <linux/pkt_sched.h>

#define GTSM_HOP_LIMIT 255

struct tcp_listener {
	struct listener listener;
	struct linux_net *host;
	struct listener_spec spec;
	struct acceptor acceptor;
};

struct tcp_stream {
	struct stream stream;
	struct linux_net *host;
	enum ip_family family;
	struct watch watch;
	struct backlog backlog;
	const struct stream_handler *handler;
	void *context;
	int error; /* of a write, until the loop reports it */
	bool connecting, ended;
	bool in_handler, closed;
};

static struct tcp_listener *listener_of(struct listener *listener)
{
	return container_of(listener, struct tcp_listener, listener);
}

static struct tcp_stream *stream_of(struct stream *stream)
{
	return container_of(stream, struct tcp_stream, stream);
}

/* An accepted socket inherits these options from its listener. */
static int open_socket(enum ip_family family)
{
	int fd = sock_open(family, SOCK_STREAM, IPPROTO_TCP);
	int err;

	if (fd < 0)
		return fd;
	if (family == IP_V4)
		err = sock_set(fd, IPPROTO_IP, IP_TTL, GTSM_HOP_LIMIT);
	else
		err = sock_set(fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, GTSM_HOP_LIMIT);
	if (!err)
		err = sock_set(fd, IPPROTO_TCP, TCP_NODELAY, 1);
	if (err)
		close(fd);
	return err ? err : fd;
}

static int set_min_hop_limit(int fd, enum ip_family family, uint8_t limit)
{
	if (family == IP_V4)
		return sock_set(fd, IPPROTO_IP, IP_MINTTL, limit);
	return sock_set(fd, IPPROTO_IPV6, IPV6_MINHOPCOUNT, limit);
}

static int set_md5_key(int fd, const struct ip_addr *remote, const char *key)
{
	union sock_addr peer = sock_addr_make(remote, 0, 0);
	size_t len = key ? strlen(key) : 0;
	struct tcp_md5sig signature = { .tcpm_keylen = len };
	int err;

	if (len > sizeof(signature.tcpm_key))
		return -EINVAL;
	memcpy(&signature.tcpm_addr, &peer, sizeof(peer));
	if (len)
		memcpy(signature.tcpm_key, key, len);
	err = setsockopt(fd, IPPROTO_TCP, TCP_MD5SIG, &signature, sizeof(signature)) ? -errno : 0;
	explicit_bzero(&signature, sizeof(signature));
	/* There is no key to remove if none was set, or if this kernel cannot hold any. */
	return !len && (err == -ENOENT || err == -ENOPROTOOPT) ? 0 : err;
}

static void update_watch(struct tcp_stream *tcp)
{
	int events = 0;

	if (!tcp->ended && tcp->handler && !tcp->connecting)
		events |= EV_READ;
	if (!tcp->ended && tcp->handler &&
	    (tcp->connecting || tcp->error || backlog_len(&tcp->backlog)))
		events |= EV_WRITE;
	watch_set(&tcp->watch, events);
}

static void end_stream(struct tcp_stream *tcp, int error)
{
	tcp->ended = true;
	tcp->handler->ended(tcp->context, error);
}

static void finish_connecting(struct tcp_stream *tcp)
{
	int error = 0;
	socklen_t len = sizeof(error);

	if (getsockopt(watch_fd(&tcp->watch), SOL_SOCKET, SO_ERROR, &error, &len))
		error = errno;
	tcp->connecting = false;
	if (error)
		end_stream(tcp, error);
	else if (tcp->handler->connected)
		tcp->handler->connected(tcp->context);
}

/* Says whether there was anything to hand over. */
static bool read_some(struct tcp_stream *tcp)
{
	uint8_t *buffer = tcp->host->buffer;
	ssize_t len = recv(watch_fd(&tcp->watch), buffer, sizeof(tcp->host->buffer), 0);

	if (len > 0)
		tcp->handler->received(tcp->context, buffer, len);
	else if (!len)
		end_stream(tcp, tcp->error);
	else if (errno != EAGAIN && errno != EINTR)
		end_stream(tcp, errno);
	return len > 0;
}

static void write_some(struct tcp_stream *tcp)
{
	if (tcp->error || !backlog_len(&tcp->backlog))
		return;
	tcp->error = -backlog_send(&tcp->backlog, watch_fd(&tcp->watch));
	if (!backlog_len(&tcp->backlog) && tcp->handler->drained)
		tcp->handler->drained(tcp->context);
}

static void transfer(struct tcp_stream *tcp, int events)
{
	bool received = (events & EV_READ || tcp->error) && read_some(tcp);

	if (tcp->closed || tcp->ended)
		return;
	/* A failed write waits for the peer's last words, which may say why. */
	if (tcp->error && !received)
		end_stream(tcp, tcp->error);
	else if (events & EV_WRITE)
		write_some(tcp);
}

static void stream_ready(struct watch *watch, int events)
{
	struct tcp_stream *tcp = container_of(watch, struct tcp_stream, watch);

	tcp->in_handler = true;
	if (tcp->connecting)
		finish_connecting(tcp);
	else
		transfer(tcp, events);
	tcp->in_handler = false;
	if (tcp->closed)
		free(tcp);
	else
		update_watch(tcp);
}

static struct tcp_stream *stream_new(struct linux_net *host, enum ip_family family, int fd)
{
	struct tcp_stream *tcp = xnew(struct tcp_stream);

	tcp->stream.ops = host->net.ops;
	tcp->host = host;
	tcp->family = family;
	watch_init(&tcp->watch, host->loop, fd, stream_ready);
	return tcp;
}

static int start_connecting(int fd, const struct stream_spec *spec)
{
	union sock_addr remote = sock_addr_make(&spec->remote, spec->port, spec->ifindex);
	int err = set_min_hop_limit(fd, spec->remote.family, spec->min_hop_limit);

	if (!err && spec->md5_key)
		err = set_md5_key(fd, &spec->remote, spec->md5_key);
	if (!err && spec->local.family != IP_NONE)
		err = sock_bind(fd, &spec->local, 0, spec->ifindex);
	if (!err && connect(fd, &remote.any, sizeof(remote)) && errno != EINPROGRESS)
		err = -errno;
	return err;
}

int tcp_connect(struct net *net, const struct stream_spec *spec, struct stream **stream)
{
	int fd = open_socket(spec->remote.family);
	struct tcp_stream *tcp;
	int err;

	if (fd < 0)
		return fd;
	err = start_connecting(fd, spec);
	if (err) {
		close(fd);
		return err;
	}
	tcp = stream_new(linux_net_of(net), spec->remote.family, fd);
	tcp->connecting = true;
	*stream = &tcp->stream;
	return 0;
}

void tcp_attach(struct stream *stream, const struct stream_handler *handler, void *context)
{
	struct tcp_stream *tcp = stream_of(stream);

	tcp->handler = handler;
	tcp->context = context;
	update_watch(tcp);
}

int tcp_set_min_hop_limit(struct stream *stream, uint8_t limit)
{
	struct tcp_stream *tcp = stream_of(stream);

	return set_min_hop_limit(watch_fd(&tcp->watch), tcp->family, limit);
}

void tcp_write(struct stream *stream, const void *data, size_t len)
{
	struct tcp_stream *tcp = stream_of(stream);
	bool must_wait = tcp->connecting || backlog_len(&tcp->backlog);

	if (tcp->error || tcp->ended)
		return;
	backlog_add(&tcp->backlog, data, len);
	if (!must_wait)
		tcp->error = -backlog_send(&tcp->backlog, watch_fd(&tcp->watch));
	update_watch(tcp);
}

size_t tcp_backlog(const struct stream *stream)
{
	return backlog_len(&container_of(stream, struct tcp_stream, stream)->backlog);
}

void tcp_disconnect(struct stream *stream)
{
	struct tcp_stream *tcp = stream_of(stream);
	int fd = watch_fd(&tcp->watch);

	backlog_send(&tcp->backlog, fd);
	backlog_free(&tcp->backlog);
	/* Closing with unread input resets the connection, and our last words would be lost. */
	recv(fd, NULL, INT32_MAX, MSG_TRUNC);
	watch_close(&tcp->watch);
	tcp->closed = true;
	if (!tcp->in_handler)
		free(tcp);
}

static void accepted(struct acceptor *acceptor, int fd)
{
	struct tcp_listener *tcp = container_of(acceptor, struct tcp_listener, acceptor);
	union sock_addr near = { 0 }, far = { 0 };
	socklen_t near_len = sizeof(near), far_len = sizeof(far);
	struct ip_addr local, remote;

	if (getsockname(fd, &near.any, &near_len) || getpeername(fd, &far.any, &far_len)) {
		close(fd);
		return;
	}
	/* The one option of ours that it does not inherit from its listener. */
	sock_set(fd, SOL_SOCKET, SO_PRIORITY, TC_PRIO_CONTROL);
	local = sock_addr_ip(&near);
	remote = sock_addr_ip(&far);
	tcp->spec.accepted(tcp->spec.context, &stream_new(tcp->host, tcp->spec.family, fd)->stream,
			   &local, &remote);
}

int tcp_listen(struct net *net, const struct listener_spec *spec, struct listener **listener)
{
	const struct ip_addr any = { .family = spec->family };
	int fd = open_socket(spec->family);
	struct tcp_listener *tcp;
	int err;

	if (fd < 0)
		return fd;
	err = sock_set(fd, SOL_SOCKET, SO_REUSEADDR, 1);
	if (!err)
		err = sock_bind(fd, &any, spec->port, 0);
	if (!err && listen(fd, SOMAXCONN))
		err = -errno;
	if (err) {
		close(fd);
		return err;
	}
	tcp = xnew(struct tcp_listener);
	tcp->listener.ops = net->ops;
	tcp->host = linux_net_of(net);
	tcp->spec = *spec;
	acceptor_start(&tcp->acceptor, tcp->host->loop, fd, accepted);
	*listener = &tcp->listener;
	return 0;
}

void tcp_unlisten(struct listener *listener)
{
	struct tcp_listener *tcp = listener_of(listener);

	acceptor_close(&tcp->acceptor);
	free(tcp);
}

int tcp_set_listener_key(struct listener *listener, const struct ip_addr *remote, const char *key)
{
	struct acceptor *acceptor = &listener_of(listener)->acceptor;
	int err = set_md5_key(watch_fd(&acceptor->watch), remote, key);

	/* A connection keeps the key, or the lack of one, that it was opened under. */
	acceptor_turn_away(acceptor);
	return err;
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Socket addresses and options, accepting, and backlogs. */
#include <errno.h>
#include <netinet/ip.h>
#include <stdlib.h>
#include <unistd.h>

#include "linux/sock.h"

#include <linux/pkt_sched.h>
#include <linux/sock_diag.h>

#define ACCEPT_REST SEC
/* An empty backlog keeps this much memory, so that small writes do not allocate. */
#define BACKLOG_KEEP 8192

union sock_addr sock_addr_make(const struct ip_addr *addr, uint16_t port, uint32_t scope)
{
	union sock_addr made;

	memset(&made, 0, sizeof(made));
	made.any.sa_family = family_to_af(addr->family);
	if (addr->family == IP_V4) {
		made.v4.sin_port = htons(port);
		memcpy(&made.v4.sin_addr, addr->bytes, IP4_SIZE);
	} else {
		made.v6.sin6_port = htons(port);
		made.v6.sin6_scope_id = scope;
		memcpy(&made.v6.sin6_addr, addr->bytes, IP6_SIZE);
	}
	return made;
}

struct ip_addr sock_addr_ip(const union sock_addr *addr)
{
	if (addr->any.sa_family == AF_INET)
		return addr_from_bytes(IP_V4, &addr->v4.sin_addr);
	return addr_from_bytes(IP_V6, &addr->v6.sin6_addr);
}

uint16_t sock_addr_port(const union sock_addr *addr)
{
	return ntohs(addr->any.sa_family == AF_INET ? addr->v4.sin_port : addr->v6.sin6_port);
}

int sock_set(int fd, int level, int option, int value)
{
	return setsockopt(fd, level, option, &value, sizeof(value)) ? -errno : 0;
}

int sock_open(enum ip_family family, int type, int protocol)
{
	int fd = socket(family_to_af(family), type | SOCK_NONBLOCK | SOCK_CLOEXEC, protocol);
	int err;

	if (fd < 0)
		return -errno;
	if (family == IP_V4)
		err = sock_set(fd, IPPROTO_IP, IP_TOS, IPTOS_CLASS_CS6);
	else
		err = sock_set(fd, IPPROTO_IPV6, IPV6_TCLASS, IPTOS_CLASS_CS6);
	if (!err && family == IP_V6 && type != SOCK_RAW)
		err = sock_set(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1);
	if (err) {
		close(fd);
		return err;
	}
	/* First in our own queues too. It takes a privilege, and we can do without. */
	sock_set(fd, SOL_SOCKET, SO_PRIORITY, TC_PRIO_CONTROL);
	return fd;
}

int sock_bind(int fd, const struct ip_addr *addr, uint16_t port, uint32_t scope)
{
	union sock_addr local = sock_addr_make(addr, port, scope);

	return bind(fd, &local.any, sizeof(local)) ? -errno : 0;
}

void sock_grow_buffers(int fd, int bytes)
{
	if (sock_set(fd, SOL_SOCKET, SO_RCVBUFFORCE, bytes))
		sock_set(fd, SOL_SOCKET, SO_RCVBUF, bytes);
	if (sock_set(fd, SOL_SOCKET, SO_SNDBUFFORCE, bytes))
		sock_set(fd, SOL_SOCKET, SO_SNDBUF, bytes);
}

uint32_t sock_drops(int fd)
{
	uint32_t info[SK_MEMINFO_VARS] = { 0 };
	socklen_t len = sizeof(info);

	getsockopt(fd, SOL_SOCKET, SO_MEMINFO, info, &len);
	return info[SK_MEMINFO_DROPS];
}

static void acceptor_ready(struct watch *watch, int events)
{
	struct acceptor *acceptor = container_of(watch, struct acceptor, watch);
	int fd = accept4(watch_fd(watch), NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

	if (fd >= 0) {
		acceptor->accepted(acceptor, fd);
	} else if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
		/* The connection stays queued, so the loop would spin on it. */
		watch_set(watch, 0);
		timer_start(&acceptor->rest, ACCEPT_REST);
	}
}

static void acceptor_resume(struct timer *timer)
{
	watch_set(&container_of(timer, struct acceptor, rest)->watch, EV_READ);
}

void acceptor_start(struct acceptor *acceptor, struct loop *loop, int fd,
		    void (*accepted)(struct acceptor *acceptor, int fd))
{
	acceptor->accepted = accepted;
	timer_init(&acceptor->rest, &loop->timers, acceptor_resume);
	watch_init(&acceptor->watch, loop, fd, acceptor_ready);
	watch_set(&acceptor->watch, EV_READ);
}

void acceptor_turn_away(struct acceptor *acceptor)
{
	/* The queue holds one more than its backlog. What comes after those is new. */
	for (int count = 0; count <= SOMAXCONN; count++) {
		int fd = accept4(watch_fd(&acceptor->watch), NULL, NULL, SOCK_CLOEXEC);

		if (fd >= 0)
			close(fd);
		else if (errno != ECONNABORTED)
			break;
	}
}

void acceptor_close(struct acceptor *acceptor)
{
	timer_stop(&acceptor->rest);
	watch_close(&acceptor->watch);
}

void backlog_add(struct backlog *backlog, const void *data, size_t len)
{
	size_t held = backlog_len(backlog);

	if (!len)
		return;
	if (len > backlog->size - backlog->end) {
		/* With half of it left free, each byte is moved a bounded number of times. */
		if (backlog->size < 2 * (held + len)) {
			backlog->size = 2 * (held + len);
			backlog->data = xreallocarray(backlog->data, backlog->size, 1);
		}
		memmove(backlog->data, backlog->data + backlog->start, held);
		backlog->start = 0;
		backlog->end = held;
	}
	memcpy(backlog->data + backlog->end, data, len);
	backlog->end += len;
}

int backlog_send(struct backlog *backlog, int fd)
{
	ssize_t sent;

	if (!backlog_len(backlog))
		return 0;
	sent = send(fd, backlog->data + backlog->start, backlog_len(backlog), MSG_NOSIGNAL);
	if (sent < 0)
		return errno == EAGAIN || errno == EINTR ? 0 : -errno;
	backlog->start += sent;
	if (!backlog_len(backlog) && backlog->size > BACKLOG_KEEP)
		backlog_free(backlog);
	return 0;
}

void backlog_free(struct backlog *backlog)
{
	free(backlog->data);
	*backlog = (struct backlog){ 0 };
}

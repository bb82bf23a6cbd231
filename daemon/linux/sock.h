/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What all our sockets share: addresses, options, accepting, and output that has to wait. */
#ifndef LINUX_SOCK_H
#define LINUX_SOCK_H

#include <netinet/in.h>
#include <sys/socket.h>

#include "base/addr.h"
#include "linux/loop.h"

union sock_addr {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

static inline int family_to_af(enum ip_family family)
{
	return family == IP_V4 ? AF_INET : AF_INET6;
}

static inline enum ip_family family_from_af(int af)
{
	if (af == AF_INET)
		return IP_V4;
	return af == AF_INET6 ? IP_V6 : IP_NONE;
}

/* @scope counts only where the address needs one. */
union sock_addr sock_addr_make(const struct ip_addr *addr, uint16_t port, uint32_t scope);
struct ip_addr sock_addr_ip(const union sock_addr *addr);
uint16_t sock_addr_port(const union sock_addr *addr);

/* What returns int gives 0 or a descriptor, or a negative errno value. */

/* A socket of one family that never blocks, and marks its packets as network control. */
int sock_open(enum ip_family family, int type, int protocol);
int sock_set(int fd, int level, int option, int value);
int sock_bind(int fd, const struct ip_addr *addr, uint16_t port, uint32_t scope);
/* Past the system's limit where we are allowed to, and else up to it. */
void sock_grow_buffers(int fd, int bytes);
/* How many packets the kernel has dropped on their way into the socket. It wraps. */
uint32_t sock_drops(int fd);

/* Accepts connections, and rests for a while when the process has no descriptor to spare. */
struct acceptor {
	struct watch watch;
	struct timer rest;
	void (*accepted)(struct acceptor *acceptor, int fd);
};

/* Takes over @fd, which is listening. */
void acceptor_start(struct acceptor *acceptor, struct loop *loop, int fd,
		    void (*accepted)(struct acceptor *acceptor, int fd));
/* Closes the connections that the kernel has opened and we have not yet taken. */
void acceptor_turn_away(struct acceptor *acceptor);
void acceptor_close(struct acceptor *acceptor);

/* Bytes waiting for room in a stream socket. Empty when zeroed. */
struct backlog {
	uint8_t *data;
	size_t start, end, size;
};

static inline size_t backlog_len(const struct backlog *backlog)
{
	return backlog->end - backlog->start;
}

void backlog_add(struct backlog *backlog, const void *data, size_t len);
/* Sends what the socket will take just now. */
int backlog_send(struct backlog *backlog, int fd);
void backlog_free(struct backlog *backlog);

#endif

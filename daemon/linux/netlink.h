/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Netlink sockets, for rtnetlink and generic netlink alike: calls, dumps, batches and events. */
#ifndef LINUX_NETLINK_SOCKET_H
#define LINUX_NETLINK_SOCKET_H

#include <libmnl/libmnl.h>

#include "base/error.h"

/* The room behind a request's header, so that mnl_attr_put() needs no check up to this size. */
#define NETLINK_REQUEST_SIZE (128 * 1024)
#define NETLINK_EVENT_BUFFER_SIZE (8 << 20)

/*
 * The kernel answers a request while it is being sent, so nothing here waits.
 * Use one socket for requests and another for subscriptions. A callback must
 * not use the socket that called it. Functions return 0 or a negative errno value.
 */
struct netlink;

typedef void netlink_message_fn(void *context, const struct nlmsghdr *message);
/* @error is a positive errno value; @text is the kernel's extack message, or else strerror()'s. */
typedef void netlink_refusal_fn(void *context, size_t index, int error, const char *text);

/* @protocol is NETLINK_ROUTE or NETLINK_GENERIC. Dumps are checked strictly, so filters work. */
int netlink_open(int protocol, struct netlink **netlink);
/* Harmless on NULL. */
void netlink_close(struct netlink *netlink);
int netlink_fd(const struct netlink *netlink);
/* The nlmsg_pid of notifications that this socket's requests cause. */
uint32_t netlink_port(const struct netlink *netlink);

/* Takes a group's number, such as RTNLGRP_LINK, and enlarges the receive buffer. */
int netlink_subscribe(struct netlink *netlink, unsigned int group);
/*
 * Visits waiting notifications, a bounded number in one call. On -ENOBUFS some
 * were lost and the older ones have been discarded: dump the state afresh.
 */
int netlink_receive(struct netlink *netlink, netlink_message_fn *visit, void *context);

/*
 * Starts a request, with NLM_F_REQUEST and a zeroed family header (struct rtmsg,
 * say) of @header_size at mnl_nlmsg_get_payload(). Add attributes with libmnl,
 * then call netlink_call(), netlink_dump() or netlink_batch_add().
 */
struct nlmsghdr *netlink_request(struct netlink *netlink, uint16_t type, uint16_t flags,
				 size_t header_size);
/* Sends the request and visits its answers. @visit and @error may be NULL. Not within a batch. */
int netlink_call(struct netlink *netlink, netlink_message_fn *visit, void *context,
		 struct error *error);
/* Likewise with NLM_F_DUMP. -EINTR, after visiting everything, if the table changed meanwhile. */
int netlink_dump(struct netlink *netlink, netlink_message_fn *visit, void *context,
		 struct error *error);

/*
 * A batch packs many requests into each system call and hears only of failures.
 * A failure does not stop later requests. Each is reported once, in order and
 * with the @index that its request was added with, by the time that
 * netlink_batch_flush() returns. That includes requests that could not be sent.
 */
void netlink_batch_begin(struct netlink *netlink, netlink_refusal_fn *refused, void *context);
void netlink_batch_add(struct netlink *netlink, size_t index);
/* Whether the next request will be the first of its system call. */
bool netlink_batch_is_empty(const struct netlink *netlink);
/* Sends what is queued. The batch may then go on, or be left. */
void netlink_batch_flush(struct netlink *netlink);

/* Fill @table[0..@max] with the last attribute of each type, or NULL. */
void netlink_parse(const struct nlmsghdr *message, size_t header_size, const struct nlattr **table,
		   unsigned int max);
void netlink_parse_nest(const struct nlattr *nest, const struct nlattr **table, unsigned int max);
/* An unsigned number of 1, 2, 4 or 8 bytes; 0 for NULL or any other size. */
uint64_t netlink_number(const struct nlattr *attr);
/* NULL for NULL, or for a string that does not end. */
const char *netlink_string(const struct nlattr *attr);

#endif

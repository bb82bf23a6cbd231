// SPDX-License-Identifier: GPL-2.0-or-later
/* Joins the datagram and TCP halves into one network. */
#include "linux/net.h"

static const struct net_ops socket_ops = {
	.open = datagram_open,
	.close = datagram_close,
	.join = datagram_join,
	.send = datagram_send,
	.listen = tcp_listen,
	.unlisten = tcp_unlisten,
	.set_listener_key = tcp_set_listener_key,
	.connect = tcp_connect,
	.attach = tcp_attach,
	.set_min_hop_limit = tcp_set_min_hop_limit,
	.write = tcp_write,
	.backlog = tcp_backlog,
	.disconnect = tcp_disconnect,
};

struct linux_net *linux_net_new(struct loop *loop)
{
	struct linux_net *host = xnew(struct linux_net);

	host->net.ops = &socket_ops;
	host->loop = loop;
	return host;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The daemon's control socket: its protocol, and the client's side of it.
 *
 * It is a Unix stream socket: by default an abstract one, of which each network
 * namespace has its own. A connection carries one request and its reply, all as
 * JSON objects in UTF-8, one to a line:
 *
 *	> {"command":"show","topic":"ospf neighbors"}
 *	< {"row":{"router-id":"192.0.2.2","interface":"eth0","state":"full"}}
 *	< {"status":"ok"}
 *
 *	> {"command":"reload"}
 *	< {"status":"error","error":"/etc/mplaned.conf:7: unknown setting \"cots\""}
 *
 * Any number of rows come first. The line with "status" is the last, and a reply
 * that ends without one was cut short. Either side ignores keys that it does not
 * know, and the client ignores lines that have neither "row" nor "status".
 */
#ifndef LINUX_CONTROL_H
#define LINUX_CONTROL_H

#include <jansson.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "base/error.h"

/* A name that starts with @ is abstract, as ss(8) writes it; any other is a path. */
#define CONTROL_DEFAULT_SOCKET "@mplaned"
#define CONTROL_MAX_TRIAL 86400	  /* seconds that a reload may wait to be confirmed */
#define CONTROL_MAX_REQUEST 65536 /* bytes, with the newline */

struct control_address {
	struct sockaddr_un un;
	socklen_t len;
};

int control_address_parse(const char *name, struct control_address *address, struct error *error);

/* Borrows @row. Returns 0 to go on; anything else ends the call, which then succeeds. */
typedef int control_row_fn(void *context, json_t *row);

/*
 * Sends @request, which it borrows, to the daemon at @name (NULL for the default), and hands
 * each row of the reply to @row (NULL to drop them). It blocks until the reply ends, and speaks
 * only to a server that is root or the caller's own user.
 *
 * Returns 0, or -1 with either the daemon's own words or what the user can do about a daemon that
 * is missing, silent or closed to them.
 */
int control_call(const char *name, const json_t *request, control_row_fn *row, void *context,
		 struct error *error);

#endif

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The daemon's side of the control socket, whose protocol is in control.h. */
#ifndef LINUX_CONTROL_SERVER_H
#define LINUX_CONTROL_SERVER_H

#include <sys/types.h>

#include "base/show.h"
#include "linux/control.h"
#include "linux/loop.h"

#define CONTROL_NO_GROUP ((gid_t)-1)

struct control_server;
struct reply;

/*
 * @run ends the reply, pages it or defers it. @request lasts as long as the reply does, and
 * @context is the server's. A table of commands ends with one that has no name.
 */
struct control_command {
	const char *name;
	void (*run)(void *context, json_t *request, struct reply *reply);
};

struct control_server *control_server_new(struct loop *loop, const char *name,
					  const struct control_command *commands, void *context,
					  struct error *error);
/* Admits the members of @group, besides root and our own user. */
void control_server_admit(struct control_server *server, gid_t group);
void control_server_free(struct control_server *server);

/* Borrows @row. */
void reply_row(struct reply *reply, const json_t *row);
/* With success if @error is NULL. The reply must not be used again. */
void reply_end(struct reply *reply, const struct error *error);

/* Adds one page to @show. Returns 0 or -1. */
typedef int reply_page_fn(void *context, json_t *request, struct show *show, struct error *error);

/* Calls @page each time that the client has read the last one, and then ends the reply. */
void reply_in_pages(struct reply *reply, reply_page_fn *page);
/*
 * Keeps the reply open, for rows and an end to follow later. If the client or the server goes
 * first, @cancel is called from the loop, and the reply must not be used again.
 */
void reply_defer(struct reply *reply, void (*cancel)(void *owner), void *owner);

#endif

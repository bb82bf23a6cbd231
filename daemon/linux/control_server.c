// SPDX-License-Identifier: GPL-2.0-or-later
/* Serves the control socket's clients, each only as fast as it reads. */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/list.h"
#include "linux/control_listen.h"
#include "linux/control_server.h"
#include "linux/sock.h"

#define REQUEST_TIME (5 * SEC)
/* Long enough for someone to read a screen of a pager. */
#define STALL_TIME (300 * SEC)
/* A client that has read nothing for this long gives way to a new one, if there is no room. */
#define SLOW_TIME SEC
#define BUSY "mplaned has too many clients: try again later"
/* Only a deferred reply can run this far ahead of its client. */
#define MAX_BACKLOG (16 << 20)

struct control_server {
	struct loop *loop;
	struct acceptor acceptor;
	char *name;
	gid_t group;
	const struct control_command *commands;
	void *context;
	struct list replies;
	unsigned int reply_count;
};

enum reply_state {
	REPLY_READING,
	REPLY_OPEN, /* in the hands of its command */
	REPLY_PAGING,
	REPLY_ENDED, /* only its backlog is left */
};

/* One client's connection. */
struct reply {
	struct list node;
	struct control_server *server;
	enum reply_state state;
	struct watch watch;
	struct timer deadline;
	struct backlog input, output;
	json_t *request;
	reply_page_fn *page;
	struct show show;
	void (*cancel)(void *owner);
	void *owner;
};

static void count_replies(struct control_server *server, int change)
{
	server->reply_count += change;
	if (server->loop->env)
		server->loop->env->limits[LIMIT_CONTROL_CLIENTS].use = server->reply_count;
}

static void reply_free(struct reply *reply)
{
	if (reply->state == REPLY_OPEN && reply->cancel)
		reply->cancel(reply->owner);
	list_remove(&reply->node);
	count_replies(reply->server, -1);
	timer_stop(&reply->deadline);
	watch_close(&reply->watch);
	backlog_free(&reply->input);
	backlog_free(&reply->output);
	json_decref(reply->request);
	json_decref(reply->show.rows);
	free(reply);
}

static int add_text(const char *text, size_t len, void *output)
{
	backlog_add(output, text, len);
	return 0;
}

/* Takes over @line. */
static void add_line(struct backlog *output, json_t *line)
{
	json_dump_callback(line, add_text, output, JSON_COMPACT);
	backlog_add(output, "\n", 1);
	json_decref(line);
}

static json_t *error_line(const char *text)
{
	json_t *reason = json_string(text);

	/* It may quote a file that is not UTF-8, and must still arrive. */
	if (!reason) {
		char *plain = xstrdup(text);

		for (char *c = plain; *c; c++)
			if ((unsigned char)*c > '~')
				*c = '?';
		reason = json_string(plain);
		free(plain);
	}
	return json_pack("{s:s, s:o}", "status", "error", "error", reason);
}

static void queue_line(struct reply *reply, json_t *line)
{
	if (backlog_len(&reply->output) > MAX_BACKLOG) {
		json_decref(line);
		timer_start(&reply->deadline, 0);
		return;
	}
	if (!backlog_len(&reply->output))
		timer_start(&reply->deadline, STALL_TIME);
	add_line(&reply->output, line);
	watch_set(&reply->watch, EV_WRITE);
}

void reply_row(struct reply *reply, const json_t *row)
{
	queue_line(reply, json_pack("{s:O}", "row", row));
}

void reply_end(struct reply *reply, const struct error *error)
{
	reply->state = REPLY_ENDED;
	queue_line(reply, error ? error_line(error->text) : json_pack("{s:s}", "status", "ok"));
}

void reply_in_pages(struct reply *reply, reply_page_fn *page)
{
	reply->state = REPLY_PAGING;
	reply->page = page;
	reply->show.rows = json_array();
	watch_set(&reply->watch, EV_WRITE);
}

void reply_defer(struct reply *reply, void (*cancel)(void *owner), void *owner)
{
	reply->cancel = cancel;
	reply->owner = owner;
}

static void add_page(struct reply *reply)
{
	struct show *show = &reply->show;
	struct error error;

	show->more = false;
	if (reply->page(reply->server->context, reply->request, show, &error)) {
		reply_end(reply, &error);
		return;
	}
	for (size_t i = 0; i < json_array_size(show->rows); i++)
		reply_row(reply, json_array_get(show->rows, i));
	json_array_clear(show->rows);
	show->resumed = true;
	if (!show->more)
		reply_end(reply, NULL);
}

static int run_request(struct reply *reply, const void *line, size_t len, struct error *error)
{
	struct control_server *server = reply->server;
	json_error_t syntax;
	const char *name;

	reply->request = json_loadb(line, len, 0, &syntax);
	if (!reply->request)
		return error_set(error, "the request is not JSON: %s", syntax.text);
	name = json_string_value(json_object_get(reply->request, "command"));
	if (!name)
		return error_set(error, "a request is an object with a \"command\" string");
	for (const struct control_command *command = server->commands; command->name; command++) {
		if (strcmp(command->name, name) != 0)
			continue;
		reply->state = REPLY_OPEN;
		timer_stop(&reply->deadline);
		command->run(server->context, reply->request, reply);
		return 0;
	}
	return error_set(error, "mplaned " MPLANE_VERSION " has no command \"%s\"", name);
}

/* This and write_output() say whether the connection goes on. */
static bool read_input(struct reply *reply)
{
	struct backlog *input = &reply->input;
	struct error error;
	char chunk[4096];
	ssize_t len = recv(watch_fd(&reply->watch), chunk, sizeof(chunk), 0);
	const char *newline;

	if (len <= 0)
		return len < 0 && (errno == EAGAIN || errno == EINTR);
	if (reply->state != REPLY_READING)
		return true;
	newline = memchr(chunk, '\n', len);
	backlog_add(input, chunk, newline ? newline - chunk : len);
	if (backlog_len(input) >= CONTROL_MAX_REQUEST) {
		error_set(&error, "a request is at most %d bytes", CONTROL_MAX_REQUEST);
		reply_end(reply, &error);
	} else if (newline && run_request(reply, input->data, backlog_len(input), &error)) {
		reply_end(reply, &error);
	}
	return true;
}

static bool write_output(struct reply *reply)
{
	struct backlog *output = &reply->output;
	size_t waiting;

	if (reply->state == REPLY_PAGING && !backlog_len(output))
		add_page(reply);
	waiting = backlog_len(output);
	if (waiting > MAX_BACKLOG || backlog_send(output, watch_fd(&reply->watch)))
		return false;
	if (backlog_len(output) < waiting)
		timer_start(&reply->deadline, STALL_TIME);
	if (backlog_len(output) || reply->state == REPLY_PAGING)
		return true;
	/* A deferred reply waits for its command, and watches for the client leaving. */
	timer_stop(&reply->deadline);
	watch_set(&reply->watch, EV_READ);
	return reply->state != REPLY_ENDED;
}

static void client_ready(struct watch *watch, int events)
{
	struct reply *reply = container_of(watch, struct reply, watch);

	if (!(events & EV_WRITE ? write_output(reply) : read_input(reply)))
		reply_free(reply);
}

static void client_expired(struct timer *timer)
{
	reply_free(container_of(timer, struct reply, deadline));
}

static void say_why(int fd, const char *reason)
{
	struct backlog output = { 0 };

	add_line(&output, error_line(reason));
	backlog_send(&output, fd);
	backlog_free(&output);
}

static void refuse(int fd, const char *reason)
{
	say_why(fd, reason);
	close(fd);
}

/* How long we have been waiting for the client; negative if it is in no way stuck. */
static usec_t time_stuck(const struct reply *reply)
{
	usec_t left = timer_remaining(&reply->deadline);

	if (reply->state == REPLY_READING)
		return REQUEST_TIME - left;
	if (timer_running(&reply->deadline) && STALL_TIME - left >= SLOW_TIME)
		return STALL_TIME - left;
	return -1;
}

/* At the limit the client that has been stuck longest goes, so that stuck ones shut nobody out. */
static bool make_room(struct control_server *server)
{
	struct env *env = server->loop->env;
	struct reply *reply, *stuck = NULL;

	if (server->reply_count < (env ? limit_max(env, LIMIT_CONTROL_CLIENTS) :
					 limit_info(LIMIT_CONTROL_CLIENTS)->standard))
		return true;
	list_for_each_entry(reply, &server->replies, node)
		if (time_stuck(reply) > (stuck ? time_stuck(stuck) : -1))
			stuck = reply;
	if (env)
		limit_refuse(env, LIMIT_CONTROL_CLIENTS, "too many clients: %s",
			     stuck ? "one that is stuck is dropped" : "a new one is turned away");
	if (!stuck)
		return false;
	if (stuck->state == REPLY_READING)
		say_why(watch_fd(&stuck->watch), BUSY);
	reply_free(stuck);
	return true;
}

static void client_accepted(struct acceptor *acceptor, int fd)
{
	struct control_server *server = container_of(acceptor, struct control_server, acceptor);
	struct reply *reply;

	if (!control_peer_allowed(fd, server->group)) {
		refuse(fd, "permission denied: mplaned serves only root and its control group");
		return;
	}
	if (!make_room(server)) {
		refuse(fd, BUSY);
		return;
	}
	reply = xnew(struct reply);
	reply->server = server;
	list_append(&server->replies, &reply->node);
	count_replies(server, 1);
	watch_init(&reply->watch, server->loop, fd, client_ready);
	watch_set(&reply->watch, EV_READ);
	timer_init(&reply->deadline, &server->loop->timers, client_expired);
	timer_start(&reply->deadline, REQUEST_TIME);
}

struct control_server *control_server_new(struct loop *loop, const char *name,
					  const struct control_command *commands, void *context,
					  struct error *error)
{
	int fd = control_listen(name, error);
	struct control_server *server;

	if (fd < 0)
		return NULL;
	server = xnew(struct control_server);
	server->loop = loop;
	server->name = xstrdup(name);
	server->group = CONTROL_NO_GROUP;
	server->commands = commands;
	server->context = context;
	list_init(&server->replies);
	acceptor_start(&server->acceptor, loop, fd, client_accepted);
	return server;
}

void control_server_admit(struct control_server *server, gid_t group)
{
	server->group = group;
}

void control_server_free(struct control_server *server)
{
	struct reply *reply, *next;

	if (!server)
		return;
	list_for_each_entry_safe(reply, next, &server->replies, node)
		reply_free(reply);
	if (server->name[0] != '@')
		unlink(server->name);
	acceptor_close(&server->acceptor);
	free(server->name);
	free(server);
}

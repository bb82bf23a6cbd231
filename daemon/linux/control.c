// SPDX-License-Identifier: GPL-2.0-or-later
/* The control socket's address, and its client. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include "linux/control.h"

#define SILENCE_SECONDS 120

int control_address_parse(const char *name, struct control_address *address, struct error *error)
{
	bool abstract = name[0] == '@';
	size_t len = strlen(name);

	*address = (struct control_address){ .un.sun_family = AF_UNIX };
	if (len == (size_t)abstract || len >= sizeof(address->un.sun_path))
		return error_set(error, "\"%s\": a socket is a path or @NAME of 1 to %zu bytes",
				 name, sizeof(address->un.sun_path) - 1);
	memcpy(address->un.sun_path, name, len);
	if (abstract)
		address->un.sun_path[0] = '\0';
	address->len = offsetof(struct sockaddr_un, sun_path) + len + !abstract;
	return 0;
}

static int explain_errno(const char *name, struct error *error)
{
	switch (errno) {
	case ENOENT:
	case ECONNREFUSED:
		return error_set(error,
				 "mplaned is not running %s (socket %s): start it with "
				 "\"mplaned -f FILE\", or name its socket with -s",
				 name[0] == '@' ? "in this network namespace" : "there", name);
	case EACCES:
		return error_set(error,
				 "%s: permission denied: run as root, or join the "
				 "daemon's control group",
				 name);
	case EAGAIN:
		return error_set(error, "%s: mplaned has not answered for %d seconds", name,
				 SILENCE_SECONDS);
	default:
		return error_set(error, "%s: %s", name, strerror(errno));
	}
}

/* Any user can bind an abstract name, so the name alone proves nothing. */
static int check_server(int fd, const char *name, struct error *error)
{
	struct ucred peer;
	socklen_t len = sizeof(peer);

	if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &len))
		return explain_errno(name, error);
	if (peer.uid != 0 && peer.uid != geteuid())
		return error_set(error,
				 "%s is served by process %d of user %u, who is neither "
				 "root nor you",
				 name, peer.pid, peer.uid);
	return 0;
}

/* signal(7): with a timeout set, a mere stop and continuation makes these two calls fail. */
static int connect_to(int fd, const struct control_address *address)
{
	return TEMP_FAILURE_RETRY(connect(fd, (const struct sockaddr *)&address->un, address->len));
}

static ssize_t receive(void *fd, char *buffer, size_t size)
{
	return TEMP_FAILURE_RETRY(recv(*(int *)fd, buffer, size, 0));
}

static int dial(int fd, const char *name, struct error *error)
{
	const struct timeval timeout = { .tv_sec = SILENCE_SECONDS };
	struct control_address address;

	if (control_address_parse(name, &address, error))
		return -1;
	if (setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout)) ||
	    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout)) ||
	    connect_to(fd, &address))
		return explain_errno(name, error);
	return check_server(fd, name, error);
}

static int send_request(int fd, const char *name, const json_t *request, struct error *error)
{
	char line[CONTROL_MAX_REQUEST];
	size_t len = json_dumpb(request, line, sizeof(line), JSON_COMPACT);

	if (!len || len >= sizeof(line))
		return error_set(error, "a request is UTF-8 text of less than %d bytes",
				 CONTROL_MAX_REQUEST);
	line[len++] = '\n';
	for (size_t done = 0; done < len;) {
		ssize_t sent = send(fd, line + done, len - done, MSG_NOSIGNAL);

		/* A daemon that refuses us closes early, and its reason is there to be read. */
		if (sent < 0 && (errno == EPIPE || errno == ECONNRESET))
			return 0;
		if (sent < 0 && errno != EINTR)
			return explain_errno(name, error);
		done += MAX(sent, 0);
	}
	return 0;
}

/* Returns 1 while more is to come, and otherwise the result of the call. */
static int take_line(json_t *line, control_row_fn *row, void *context, struct error *error)
{
	const char *status = json_string_value(json_object_get(line, "status"));
	const char *reason = json_string_value(json_object_get(line, "error"));
	json_t *value = json_object_get(line, "row");

	if (!json_is_object(line))
		return error_set(error, "the daemon's reply is not JSON");
	if (status)
		return strcmp(status, "ok") ? error_set(error, "%s", reason ? reason : status) : 0;
	return value && row && row(context, value) ? 0 : 1;
}

static int read_reply(FILE *in, const char *name, control_row_fn *row, void *context,
		      struct error *error)
{
	char *text = NULL;
	size_t size = 0;
	int result = 1;

	while (result > 0) {
		ssize_t len = getline(&text, &size, in);

		if (len > 0 && text[len - 1] == '\n') {
			json_t *line = json_loadb(text, len, 0, NULL);

			result = take_line(line, row, context, error);
			json_decref(line);
		} else if (ferror(in) && errno != ECONNRESET) {
			result = explain_errno(name, error);
		} else {
			result = error_set(error,
					   "%s: mplaned closed the connection before the "
					   "end of its reply",
					   name);
		}
	}
	free(text);
	return result;
}

int control_call(const char *name, const json_t *request, control_row_fn *row, void *context,
		 struct error *error)
{
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	FILE *in;
	int result;

	name = name ? name : CONTROL_DEFAULT_SOCKET;
	if (fd < 0)
		return explain_errno(name, error);
	in = fopencookie(&fd, "r", (cookie_io_functions_t){ .read = receive });
	if (!in) {
		result = explain_errno(name, error);
		close(fd);
		return result;
	}
	if (dial(fd, name, error) || send_request(fd, name, request, error))
		result = -1;
	else
		result = read_reply(in, name, row, context, error);
	fclose(in);
	close(fd);
	return result;
}

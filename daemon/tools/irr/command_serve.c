// SPDX-License-Identifier: GPL-2.0-or-later
/* serve: the HTTP side of the Policy Check Server. */
#include <errno.h>
#include <microhttpd.h>
#include <netdb.h>
#include <netinet/in.h>
#include <signal.h>
#include <unistd.h>

#include "base/memstream.h"
#include "tools/irr/api.h"
#include "tools/irr/assets.h"
#include "tools/irr/report.h"

#define BODY_MAX (4 << 20)
#define CONNECTIONS_MAX 128
#define CONNECTIONS_PER_CLIENT 32
#define IDLE_SECONDS 30
#define RATE_DEFAULT 600
#define RATE_MAX 1000000
#define RATE_SECONDS 60
#define CLIENT_SLOTS 1024
/* An IPv6 client is its /64. */
#define IP6_CLIENT_BYTES 8
#define JSON_TYPE "application/json"

struct server {
	struct irr_api api;
	bool on_loopback;
	int rate;
	struct {
		time_t since;
		int requests;
	} clients[CLIENT_SLOTS];
};

static bool takes_post(const char *path)
{
	return !strcmp(path, "/api/check");
}

static enum MHD_Result send_text(struct MHD_Connection *connection, const char *path,
				 unsigned int status, const char *type, const char *text)
{
	struct MHD_Response *response = MHD_create_response_from_buffer(strlen(text), (char *)text,
									MHD_RESPMEM_MUST_COPY);
	enum MHD_Result result;

	if (!response)
		return MHD_NO;
	MHD_add_response_header(response, "Content-Type", type);
	MHD_add_response_header(
		response, "Content-Security-Policy",
		"default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; "
		"connect-src 'self'; base-uri 'none'; form-action 'none'; "
		"frame-ancestors 'none'");
	MHD_add_response_header(response, "X-Content-Type-Options", "nosniff");
	MHD_add_response_header(response, "Cache-Control", "no-cache");
	if (status == MHD_HTTP_METHOD_NOT_ALLOWED)
		MHD_add_response_header(response, "Allow", takes_post(path) ? "POST" : "GET, HEAD");
	if (status == MHD_HTTP_TOO_MANY_REQUESTS)
		MHD_add_response_header(response, "Retry-After", "60");
	result = MHD_queue_response(connection, status, response);
	MHD_destroy_response(response);
	return result;
}

static enum MHD_Result send_error(struct MHD_Connection *connection, const char *path,
				  unsigned int status, const char *why)
{
	char *text, *printable = irr_printable(why);
	FILE *out = xmemstream(&text);
	enum MHD_Result result;

	fprintf(out, "{\"status\":%u", status);
	irr_json_member(out, "error", printable);
	fputs("}\n", out);
	fclose(out);
	result = send_text(connection, path, status, JSON_TYPE, text);
	free(printable);
	free(text);
	return result;
}

static struct ip_addr address_of(const struct sockaddr *socket_address)
{
	if (socket_address->sa_family == AF_INET)
		return addr_from_bytes(IP_V4,
				       &((const struct sockaddr_in *)socket_address)->sin_addr);
	return addr_from_bytes(IP_V6, &((const struct sockaddr_in6 *)socket_address)->sin6_addr);
}

static bool within_rate(struct server *server, struct MHD_Connection *connection)
{
	struct ip_addr addr =
		address_of(MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)
				   ->client_addr);
	typeof(&server->clients[0]) client =
		&server->clients[hash_bytes(addr.bytes, IP6_CLIENT_BYTES, 0) % CLIENT_SLOTS];

	if (!client->requests || irr_seconds() >= client->since + RATE_SECONDS) {
		client->since = irr_seconds();
		client->requests = 0;
	}
	if (client->requests == server->rate)
		return false;
	client->requests++;
	return true;
}

/* Splits "HOST", "HOST:PORT" or "[HOST]:PORT" in place; gives the host. */
static char *split_host(char *text, char **port)
{
	char *end = *text == '[' ? strchr(text, ']') : NULL;

	*port = strchr(end ?: text, ':');
	if (*port)
		*(*port)++ = '\0';
	if (!end)
		return text;
	*end = '\0';
	return text + 1;
}

/* A page elsewhere could point a name of its own at loopback, and so read a private registry. */
static bool is_local_host(const char *header)
{
	char *copy = xstrdup(header), *port, *host = split_host(copy, &port);
	struct ip_addr addr;
	bool local = !strcasecmp(host, "localhost") || addr_parse(host, &addr) == 0;

	free(copy);
	return local;
}

static const char *header_of(struct MHD_Connection *connection, const char *name)
{
	return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

/* From the headers alone: 0, or the status to refuse the request with. */
static unsigned int screen(struct server *server, struct MHD_Connection *connection,
			   const char *path, const char *method, const char **why)
{
	const char *host = header_of(connection, "Host");
	const char *length = header_of(connection, "Content-Length");
	const char *coding = header_of(connection, "Transfer-Encoding");
	bool posts = takes_post(path);

	*why = "on loopback the server answers only to localhost or an address";
	if (server->on_loopback && host && !is_local_host(host))
		return MHD_HTTP_FORBIDDEN;
	*why = "too many requests; try again in a minute";
	if (!irr_asset_at(path) && !within_rate(server, connection))
		return MHD_HTTP_TOO_MANY_REQUESTS;
	*why = "/api/check takes POST, and all else GET";
	if (posts ? strcmp(method, "POST") : strcmp(method, "GET") && strcmp(method, "HEAD"))
		return MHD_HTTP_METHOD_NOT_ALLOWED;
	/* libmicrohttpd would take the body to go on for ever, and never answer. */
	*why = "send the text with a length, or chunked";
	if (coding && strcasecmp(coding, "chunked"))
		return MHD_HTTP_NOT_IMPLEMENTED;
	*why = "the text is over 4 MiB; use 'mplane irr check --object'";
	if (length && strtoull(length, NULL, 10) > BODY_MAX)
		return MHD_HTTP_CONTENT_TOO_LARGE;
	return 0;
}

static enum MHD_Result answer(struct server *server, struct MHD_Connection *connection,
			      const char *path, const irr_buffer *body)
{
	const char *strict = MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND,
							 "strict");
	const struct irr_asset *asset = irr_asset_at(path);
	struct irr_request request = { .post = takes_post(path),
				       .strict = strict && !strcmp(strict, "1"),
				       .body = body };
	enum MHD_Result result;
	struct error error;
	unsigned int status;
	char *text;
	FILE *out;

	if (asset)
		return send_text(connection, path, MHD_HTTP_OK, asset->type, asset->text);
	if (strncmp(path, "/api/", strlen("/api/")))
		return send_error(connection, path, MHD_HTTP_NOT_FOUND, "there is no such page");
	request.path = path + strlen("/api/");
	out = xmemstream(&text);
	status = irr_api_answer(&server->api, &request, out, &error);
	fclose(out);
	result = status == MHD_HTTP_OK ? send_text(connection, path, status, JSON_TYPE, text) :
					 send_error(connection, path, status, error.text);
	free(text);
	return result;
}

static enum MHD_Result on_request(void *context, struct MHD_Connection *connection,
				  const char *path, const char *method, const char *version,
				  const char *data, size_t *size, void **state)
{
	irr_buffer *body = *state;
	unsigned int status;
	const char *why;

	if (!body) {
		status = screen(context, connection, path, method, &why);
		if (status)
			return send_error(connection, path, status, why);
		*state = xnew(irr_buffer);
		return MHD_YES;
	}
	if (!*size)
		return answer(context, connection, path, body);
	/* A body that gave no length cannot be answered before its end, only cut off. */
	if (body->count + *size > BODY_MAX)
		return MHD_NO;
	irr_buffer_add(body, data, *size);
	*size = 0;
	return MHD_YES;
}

static void on_completed(void *context, struct MHD_Connection *connection, void **state,
			 enum MHD_RequestTerminationCode code)
{
	irr_buffer *body = *state;

	if (body)
		vec_free(body);
	free(body);
	*state = NULL;
}

static int bind_socket(const struct addrinfo *address)
{
	int fd = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), on = 1;
	int cause;

	if (fd < 0)
		return -1;
	setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
	if (address->ai_family == AF_INET6)
		setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof(on));
	if (!bind(fd, address->ai_addr, address->ai_addrlen) && !listen(fd, CONNECTIONS_MAX))
		return fd;
	cause = errno;
	close(fd);
	errno = cause;
	return -1;
}

static int open_listener(const char *text, struct ip_addr *addr, struct error *error)
{
	const struct addrinfo hints = { .ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
					.ai_socktype = SOCK_STREAM };
	char *copy = xstrdup(text), *port, *host = split_host(copy, &port);
	struct addrinfo *address;
	int fd;

	if (!port || !*port || strtoul(port, NULL, 10) > UINT16_MAX ||
	    getaddrinfo(strcmp(host, "localhost") ? host : "127.0.0.1", port, &hints, &address)) {
		free(copy);
		return error_set(error, "mplane irr: --listen takes an address and a port, such as "
					"127.0.0.1:8080 or [::1]:8080");
	}
	*addr = address_of(address->ai_addr);
	fd = bind_socket(address);
	if (fd < 0)
		error_set(error, "mplane irr: cannot listen on %s: %s", text, strerror(errno));
	freeaddrinfo(address);
	free(copy);
	return fd;
}

static void announce(int fd, const struct ip_addr *addr, bool json)
{
	/* The port is at one offset in both families' addresses. */
	struct sockaddr_in6 bound = {};
	socklen_t len = sizeof(bound);
	bool v6 = addr->family == IP_V6;

	getsockname(fd, (struct sockaddr *)&bound, &len);
	printf(json ? "{\"url\":\"http://%s%s%s:%u/\"}\n" : "Serving on http://%s%s%s:%u/\n",
	       v6 ? "[" : "", addr_str(addr).s, v6 ? "]" : "", ntohs(bound.sin6_port));
	fflush(stdout);
}

int irr_command_serve(struct irr_db *db, const struct irr_options *options, struct error *error)
{
	struct server server = { .api.db = db, .rate = RATE_DEFAULT };
	struct MHD_Daemon *daemon;
	struct ip_addr addr;
	int fd, received;
	sigset_t stops;

	if (irr_option_number(options->rate, "requests a minute", RATE_MAX, &server.rate, error))
		return -1;
	fd = open_listener(options->listen ?: "127.0.0.1:8080", &addr, error);
	if (fd < 0)
		return -1;
	server.on_loopback = addr_is_loopback(&addr);
	signal(SIGPIPE, SIG_IGN);
	sigemptyset(&stops);
	sigaddset(&stops, SIGINT);
	sigaddset(&stops, SIGTERM);
	sigprocmask(SIG_BLOCK, &stops, NULL);
	/*
	 * One thread answers, so one check's memory is all that is ever in use. With epoll, a
	 * server that had been full was seen to accept nobody until its idle clients timed out.
	 */
	daemon = MHD_start_daemon(MHD_USE_POLL_INTERNAL_THREAD, 0, NULL, NULL, on_request, &server,
				  MHD_OPTION_LISTEN_SOCKET, fd, MHD_OPTION_NOTIFY_COMPLETED,
				  on_completed, NULL, MHD_OPTION_CONNECTION_LIMIT, CONNECTIONS_MAX,
				  MHD_OPTION_PER_IP_CONNECTION_LIMIT, CONNECTIONS_PER_CLIENT,
				  MHD_OPTION_CONNECTION_TIMEOUT, IDLE_SECONDS, MHD_OPTION_END);
	if (!daemon)
		return error_set(error, "mplane irr: cannot start the server: %s", strerror(errno));
	announce(fd, &addr, options->json);
	sigwait(&stops, &received);
	MHD_stop_daemon(daemon);
	irr_routes_free(&server.api.routes);
	return 0;
}

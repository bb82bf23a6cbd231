// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The control socket: a few clients at once write to the daemon's own server, over a socket with a
 * name of this process's, and its own commands act on a simulated router.
 */
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "fuzz/stage.h"
#include "linux/sock.h"
#include "mplaned/commands.h"
#include "mplaned/daemon.h"

#define CLIENTS 4
#define MAX_TURNS 64
#define NSEC_PER_USEC 1000

enum special {
	HANG_UP,
	EDIT_FILE,
	BREAK_FILE,
	SPECIAL_COUNT,
};

static struct scene scene = {
	.links = "ra",
	.joins = "ar",
	.roles = { { .rest = STAGE_PLANES "domain = { address = \"G.r\"; };" } },
	.reloaded = { { .links = { "cost = 5;" }, .rest = "" } },
	.settles_in = 500 * MSEC,
	.sessions = 1,
};

static struct host {
	struct stage *stage;
	struct daemon daemon;
	struct daemon_options options;
	struct kernel_ops kernel_ops;
	char socket[sizeof("@mplane-fuzz.4294967295")];
	char *file;
	struct client {
		int fd; /* or 0 */
		struct backlog reply;
	} clients[CLIENTS];
} host;

static void write_file(char *text)
{
	free(host.file);
	host.file = text;
	fuzz_set_files((const uint8_t *)text, strlen(text));
}

static void hang_up(struct client *client)
{
	if (client->fd)
		close(client->fd);
	backlog_free(&client->reply);
	client->fd = 0;
}

/* Every whole line of a reply is a row or the status. */
static void check_lines(struct backlog *reply)
{
	const char *line, *end;

	while (backlog_len(reply) && (end = memchr(line = (char *)reply->data + reply->start, '\n',
						   backlog_len(reply)))) {
		json_t *object = json_loadb(line, end - line, 0, NULL);

		if (!json_is_object(json_object_get(object, "row")) &&
		    !json_is_string(json_object_get(object, "status")))
			fuzz_fail("a reply has the line: %.*s", (int)(end - line), line);
		json_decref(object);
		reply->start += end + 1 - line;
	}
}

static bool read_reply(struct client *client)
{
	char chunk[BUFSIZ];
	ssize_t len = client->fd ? recv(client->fd, chunk, sizeof(chunk), MSG_DONTWAIT) : -1;

	if (len > 0) {
		backlog_add(&client->reply, chunk, len);
		check_lines(&client->reply);
	} else if (len == 0) {
		hang_up(client);
	}
	return len >= 0;
}

/* Keeps the loop's clock with the simulator's. */
static void set_clock(struct loop *loop)
{
	usec_t now = sim_now(host.stage->sim);
	struct timespec real;

	timers_advance(&loop->timers, MAX(now, loop->timers.now));
	clock_gettime(CLOCK_MONOTONIC, &real);
	loop->origin = real.tv_sec * SEC + real.tv_nsec / NSEC_PER_USEC - loop->timers.now;
}

/* Accepting, reading and answering take a turn each, so three quiet turns mean that all is done. */
static void serve(void)
{
	for (int turn = 0, quiet = 0; turn < MAX_TURNS && quiet < 3; turn++) {
		set_clock(&host.daemon.loop);
		ev_run(host.daemon.loop.ev, EVRUN_NOWAIT);
		quiet++;
		for (int i = 0; i < CLIENTS; i++)
			quiet *= !read_reply(&host.clients[i]);
	}
}

static void call(struct client *client)
{
	struct control_address address;
	struct error error;

	client->fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	fuzz_check(!control_address_parse(host.socket, &address, &error));
	fuzz_check(!connect(client->fd, (const struct sockaddr *)&address.un, address.len));
}

/* A raw step does not end its line. */
static void send_request(struct stage *stage, const struct step *step)
{
	struct client *client = &host.clients[(step->arg & ARG_WHO) % CLIENTS];

	serve();
	if (!client->fd)
		call(client);
	send(client->fd, step->data.at, step->data.left, MSG_DONTWAIT | MSG_NOSIGNAL);
	if (!(step->arg & ARG_RAW))
		send(client->fd, "\n", 1, MSG_DONTWAIT | MSG_NOSIGNAL);
	serve();
}

static void act(struct actor *actor, unsigned int which)
{
	if (!host.stage)
		return;
	if (which == HANG_UP)
		hang_up(&host.clients[actor->index]);
	else if (which == EDIT_FILE)
		write_file(actor_config_text(host.stage->actors, !actor->index));
	else
		write_file(xstrdup("router-id = \"\xe9\";"));
	serve();
}

static int lose_probe(struct kernel *kernel, const struct flow_key *flow, uint8_t ttl,
		      const void *packet, size_t len, struct error *error)
{
	return 0;
}

static void discard_message(struct log *log, enum severity severity, enum topic topic,
			    const char *text)
{
}

static void start_daemon(struct actor *actor)
{
	static char program[] = "mplaned", *argv[] = { program, NULL };
	struct kernel *kernel = &actor->router->kernel.kernel;
	struct daemon *daemon = &host.daemon;
	struct error error;

	if (actor->index)
		return;
	host = (struct host){ .stage = actor->stage, .kernel_ops = *kernel->ops };
	host.kernel_ops.probe = lose_probe;
	kernel->ops = &host.kernel_ops;
	host.options = (struct daemon_options){ .config_path = FUZZ_FILE, .argv = argv };
	snprintf(host.socket, sizeof(host.socket), "@mplane-fuzz.%d", getpid());
	write_file(actor_config_text(actor, actor->reloaded));
	*daemon = (struct daemon){ .options = &host.options,
				   .log.write = discard_message,
				   .env = actor->router->node->env,
				   .router = actor->router->router };
	if (loop_init(&daemon->loop, &error) ||
	    settings_load(FUZZ_FILE, &daemon->settings, &error) ||
	    !(daemon->control = control_server_new(&daemon->loop, host.socket, daemon_commands,
						   daemon, &error)))
		fuzz_fail("%s", error.text);
	/* Timers are to fire only as set_clock() says. */
	ev_prepare_stop(daemon->loop.ev, &daemon->loop.before_sleep);
}

static void stop_daemon(struct actor *actor)
{
	struct daemon *daemon = &host.daemon;

	if (actor->index)
		return;
	serve();
	timer_stop(&daemon->restart.timer);
	control_server_free(daemon->control);
	for (int i = 0; i < CLIENTS; i++)
		hang_up(&host.clients[i]);
	router_configure(daemon->router, actor_config(actor));
	state_file_release(&daemon->state);
	reload_release(daemon);
	loop_release(&daemon->loop);
	free(host.file);
	host.stage = NULL;
}

static const struct protocol control = {
	.scenes = &scene,
	.scene_count = 1,
	.topics = WORDS("ldp neighbors"),
	.session_key = "state",
	.session_value = "operational",
	.local = send_request,
	.special = act,
	.special_count = SPECIAL_COUNT,
	.started = start_daemon,
	.stopping = stop_daemon,
};

STAGE_TARGET(control)

static void put_request(struct writer *script, unsigned int client, const char *request)
{
	script_put(script,
		   &(struct step){ STEP_LOCAL, client, reader_of(request, strlen(request)) });
}

/* Each request alone, and during a reload's trial. */
static void add_seeds(const char *request)
{
	uint8_t bytes[SCRIPT_MAX_SIZE];
	struct writer script = writer_of(bytes, sizeof(bytes));

	stage_add_seed(0, &(struct step){ STEP_LOCAL, 0, reader_of(request, strlen(request)) });
	put_u8(&script, 0);
	script_put_event(&script, STEP_SPECIAL, EDIT_FILE << ARG_WHICH_SHIFT);
	put_request(&script, 1, "{\"command\":\"reload\",\"confirm\":3}");
	put_request(&script, 0, request);
	script_put_wait(&script, 4 * SEC);
	fuzz_add_seed(bytes, script.len);
}

void fuzz_make_seeds(void)
{
	static const char *const requests[] = {
		"{\"command\":\"show\",\"topic\":\"status\"}",
		"{\"command\":\"show\",\"topic\":\"ospf database\"}",
		"{\"command\":\"show\",\"topic\":\"counters\"}",
		"{\"command\":\"reload\"}",
		"{\"command\":\"reload\",\"dry-run\":true}",
		"{\"command\":\"confirm\"}",
		"{\"command\":\"rollback\"}",
		"{\"command\":\"restart\"}",
		"{\"command\":\"debug\"}",
		"{\"command\":\"debug\",\"on\":[\"all\"],\"off\":[\"ldp\"]}",
		"{\"command\":\"explain\",\"source\":\"2001:db8:1::2\",\"group\":\"ff3e::8000:1\",\"dscp\":46,\"protocol\":17,\"port\":5000}",
		"{\"command\":\"explain\",\"source\":\"10.0.1.2\",\"group\":\"232.1.1.1\",\"plane\":128}",
		"{\"command\":\"ping\",\"source\":\"2001:db8:1::2\",\"group\":\"ff3e::8000:1\",\"count\":2,\"wait-ms\":100,\"size\":200}",
		"{\"command\":\"trace\",\"source\":\"2001:db8:1::2\",\"group\":\"ff3e::8000:1\",\"plane\":0}",
		"{\"command\":\"domains path\",\"destination\":\"H.a\",\"plane\":\"live\"}",
		"{\"command\":\"domains path\",\"destination\":\"2001:db8:1::2\",\"inbound\":true}",
	};

	stage_make_seeds(&control);
	for (size_t i = 0; i < ARRAY_SIZE(requests); i++)
		add_seeds(requests[i]);
}

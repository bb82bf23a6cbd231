// SPDX-License-Identifier: GPL-2.0-or-later
/* The event loop and the control socket, on real descriptors. */
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/test.h"
#include "linux/control_server.h"

#define ROWS 100000
#define TURNS 20
#define CONTROL_MAX_CLIENTS 32

static struct {
	struct loop loop;
	struct timer timer;
	struct watch watch;
	int fired, readable;
	struct control_server *server;
	char name[64];
	int pages, cancelled;
	struct reply *deferred;
} t;

static void list_numbers(struct show *show)
{
	uint32_t number = 0;

	if (show->resumed)
		memcpy(&number, show->cursor, sizeof(number));
	while (++number <= ROWS) {
		show_add(show, json_pack("{s:i}", "number", number));
		if (show_pause(show, &number, sizeof(number)))
			return;
	}
}

static int number_page(void *context, json_t *request, struct show *show, struct error *error)
{
	t.pages++;
	list_numbers(show);
	return 0;
}

static void count(void *context, json_t *request, struct reply *reply)
{
	reply_in_pages(reply, number_page);
}

static void cancel(void *owner)
{
	++*(int *)owner;
}

static void defer(void *context, json_t *request, struct reply *reply)
{
	t.deferred = reply;
	reply_defer(reply, cancel, &t.cancelled);
}

static const struct control_command commands[] = { { "count", count }, { "defer", defer }, { 0 } };

static int set_up(void **state)
{
	struct error error;

	memset(&t, 0, sizeof(t));
	snprintf(t.name, sizeof(t.name), "@mplane-test-%d", getpid());
	assert_int_equal(loop_init(&t.loop, &error), 0);
	t.server = control_server_new(&t.loop, t.name, commands, NULL, &error);
	return t.server ? 0 : -1;
}

static int tear_down(void **state)
{
	timer_stop(&t.timer);
	watch_close(&t.watch);
	control_server_free(t.server);
	loop_release(&t.loop);
	return 0;
}

static void turn(int times)
{
	while (times--)
		ev_run(t.loop.ev, EVRUN_NOWAIT);
}

static void fire_again(struct timer *timer)
{
	t.fired++;
	timer_start(timer, 0);
}

static void stop_loop(struct timer *timer)
{
	loop_stop(&t.loop);
}

static void count_readable(struct watch *watch, int events)
{
	if (++t.readable == TURNS)
		loop_stop(&t.loop);
}

static void keep_busy(struct watch *watch, int events)
{
	t.readable++;
}

/* A pipe with no writer is readable for ever. */
static void watch_endless_input(void (*ready)(struct watch *watch, int events))
{
	int ends[2];

	assert_int_equal(pipe(ends), 0);
	close(ends[1]);
	watch_init(&t.watch, &t.loop, ends[0], ready);
	watch_set(&t.watch, EV_READ);
}

static void endless_timers_leave_room_for_input(void **state)
{
	watch_endless_input(count_readable);
	timer_init(&t.timer, &t.loop.timers, fire_again);
	timer_start(&t.timer, 0);
	loop_run(&t.loop);
	assert_true(t.fired > 0);
}

static void endless_input_leaves_room_for_timers(void **state)
{
	watch_endless_input(keep_busy);
	turn(1);
	timer_init(&t.timer, &t.loop.timers, stop_loop);
	timer_start(&t.timer, 20 * MSEC);
	loop_run(&t.loop);
	assert_true(t.readable > 0);
	assert_true(t.loop.timers.now >= 20 * MSEC);
}

static void input_comes_before_timers_after_a_stall(void **state)
{
	watch_endless_input(keep_busy);
	timer_init(&t.timer, &t.loop.timers, stop_loop);
	timer_start(&t.timer, SEC);
	t.loop.origin -= 5 * SEC;
	loop_run(&t.loop);
	assert_int_equal(t.readable, 1);
}

static int open_client(const char *request)
{
	int fd = socket(AF_UNIX, SOCK_STREAM, 0);
	struct control_address address;
	struct error error;

	assert_int_equal(control_address_parse(t.name, &address, &error), 0);
	assert_int_equal(connect(fd, (struct sockaddr *)&address.un, address.len), 0);
	assert_int_equal(write(fd, request, strlen(request)), strlen(request));
	turn(TURNS);
	return fd;
}

/* Reads what has come, and closes the connection. */
static const char *reply_on(int fd)
{
	static char text[512];
	ssize_t len;

	turn(TURNS);
	len = recv(fd, text, sizeof(text) - 1, MSG_DONTWAIT);
	assert_true(len >= 0);
	text[len] = '\0';
	close(fd);
	return text;
}

static int expect_next(void *context, json_t *row)
{
	return json_integer_value(json_object_get(row, "number")) != ++*(int *)context;
}

static void stop_when_readable(struct watch *watch, int events)
{
	loop_stop(&t.loop);
}

static void a_long_listing_arrives_whole_beside_a_stuck_client(void **state)
{
	int stuck = open_client("{\"command\":\"count\"}\n");
	int ends[2], status, stuck_pages;
	pid_t child;

	turn(ROWS / 100);
	stuck_pages = t.pages;
	assert_in_range(stuck_pages, 1, 200);
	assert_int_equal(pipe(ends), 0);
	child = fork();
	if (!child) {
		struct error error;
		int seen = 0;

		_exit(control_call(t.name, json_pack("{s:s}", "command", "count"), expect_next,
				   &seen, &error) ||
		      seen != ROWS);
	}
	close(ends[1]);
	watch_init(&t.watch, &t.loop, ends[0], stop_when_readable);
	watch_set(&t.watch, EV_READ);
	loop_run(&t.loop);
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_int_equal(status, 0);
	assert_int_equal(t.pages - stuck_pages, ROWS / 256 + 1);
	close(stuck);
}

static void bad_requests_are_explained(void **state)
{
	char *endless = xcalloc(CONTROL_MAX_REQUEST + 1, 1);

	assert_contains(reply_on(open_client("show\n")), "not JSON");
	assert_contains(reply_on(open_client("\n")), "not JSON");
	assert_contains(reply_on(open_client("\xff\n")), "not JSON");
	assert_contains(reply_on(open_client("[1]\n")), "an object with");
	assert_contains(reply_on(open_client("{\"command\":\"fly\"}\r\n")),
			"no command \\\"fly\\\"");
	memset(endless, ' ', CONTROL_MAX_REQUEST);
	assert_contains(reply_on(open_client(endless)), "at most 65536 bytes");
	free(endless);
}

static void a_deferred_reply_ends_later_or_is_cancelled(void **state)
{
	int fd = open_client("{\"command\":\"defer\"}\n");
	struct error error;

	assert_non_null(t.deferred);
	assert_int_equal(poll(&(struct pollfd){ .fd = fd, .events = POLLIN }, 1, 0), 0);
	reply_row(t.deferred, json_true());
	turn(TURNS);
	error_set(&error, "caf\xe9");
	reply_end(t.deferred, &error);
	assert_string_equal(reply_on(fd),
			    "{\"row\":true}\n{\"status\":\"error\",\"error\":\"caf?\"}\n");
	assert_int_equal(t.cancelled, 0);

	close(open_client("{\"command\":\"defer\"}\n"));
	turn(TURNS);
	assert_int_equal(t.cancelled, 1);
}

static void silent_clients_are_limited_and_then_dropped(void **state)
{
	int silent[CONTROL_MAX_CLIENTS];

	for (size_t i = 0; i < ARRAY_SIZE(silent); i++)
		silent[i] = open_client("");
	/* The one that has been silent longest makes room. */
	assert_contains(reply_on(open_client("{\"command\":\"count\"}\n")), "\"number\":1}");
	assert_contains(reply_on(silent[0]), "too many clients");
	silent[0] = open_client("");
	t.loop.origin -= 6 * SEC;
	turn(4 * CONTROL_MAX_CLIENTS);
	for (size_t i = 0; i < ARRAY_SIZE(silent); i++)
		assert_string_equal(reply_on(silent[i]), "");
	assert_contains(reply_on(open_client("{\"command\":\"count\"}\n")), "\"number\":1}");
}

static void clients_that_wait_for_us_are_not_displaced(void **state)
{
	int waiting[CONTROL_MAX_CLIENTS];

	for (size_t i = 0; i < ARRAY_SIZE(waiting); i++)
		waiting[i] = open_client("{\"command\":\"defer\"}\n");
	t.loop.origin -= 6 * SEC;
	assert_contains(reply_on(open_client("")), "too many clients");
	assert_int_equal(t.cancelled, 0);
	for (size_t i = 0; i < ARRAY_SIZE(waiting); i++)
		close(waiting[i]);
	turn(TURNS);
	assert_contains(reply_on(open_client("{\"command\":\"count\"}\n")), "\"number\":1}");
}

#define LOOP_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		LOOP_TEST(endless_timers_leave_room_for_input),
		LOOP_TEST(endless_input_leaves_room_for_timers),
		LOOP_TEST(input_comes_before_timers_after_a_stall),
		LOOP_TEST(a_long_listing_arrives_whole_beside_a_stuck_client),
		LOOP_TEST(bad_requests_are_explained),
		LOOP_TEST(a_deferred_reply_ends_later_or_is_cancelled),
		LOOP_TEST(silent_clients_are_limited_and_then_dropped),
		LOOP_TEST(clients_that_wait_for_us_are_not_displaced),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Namespaces that end with the process, and waiting on the real clock. */
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/host.h"

#define PATIENCE (60 * SEC)
#define LOOK_SECONDS 0.02

usec_t host_deadline(struct loop *loop)
{
	loop_read_clock(loop);
	return loop->timers.now + PATIENCE;
}

static void wake(struct ev_loop *ev, ev_timer *timer, int events)
{
}

void host_turn(struct loop *loop, usec_t deadline, const char *what)
{
	ev_timer look;

	if (loop->timers.now > deadline)
		fail_msg("timed out waiting for %s", what);
	ev_timer_init(&look, wake, LOOK_SECONDS, 0);
	ev_timer_start(loop->ev, &look);
	ev_run(loop->ev, EVRUN_ONCE);
	ev_timer_stop(loop->ev, &look);
}

void host_sysctl(const char *path, const char *value)
{
	int fd = open(path, O_WRONLY);

	assert_int_equal(write(fd, value, strlen(value)), strlen(value));
	close(fd);
}

int host_new_namespace(void)
{
	assert_int_equal(unshare(CLONE_NEWNET), 0);
	host_sysctl("/proc/sys/net/ipv6/conf/all/accept_dad", "0");
	host_sysctl("/proc/sys/net/ipv6/conf/default/accept_dad", "0");
	return open("/proc/self/ns/net", O_RDONLY);
}

void host_enter(int namespace)
{
	assert_int_equal(setns(namespace, CLONE_NEWNET), 0);
}

const char *host_ip(const char *format, ...)
{
	int input = memfd_create("commands", 0), output = memfd_create("output", 0), status;
	static char text[16384];
	va_list args;
	ssize_t len;
	pid_t child;

	va_start(args, format);
	vdprintf(input, format, args);
	va_end(args);
	lseek(input, 0, SEEK_SET);
	child = fork();
	if (!child) {
		dup2(input, STDIN_FILENO);
		dup2(output, STDOUT_FILENO);
		execlp("ip", "ip", "-batch", "-", NULL);
		_exit(1);
	}
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_int_equal(status, 0);
	len = pread(output, text, sizeof(text) - 1, 0);
	text[MAX(len, 0)] = '\0';
	close(input);
	close(output);
	return text;
}

struct ip_addr host_addr(const char *text)
{
	struct ip_addr addr = { 0 };

	if (text)
		assert_int_equal(addr_parse(text, &addr), 0);
	return addr;
}

int host_main(int argc, char **argv, const struct CMUnitTest *tests, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		const struct CMUnitTest chosen[] = { tests[i] };

		if (argc < 2)
			puts(tests[i].name);
		else if (!strcmp(argv[1], tests[i].name))
			return cmocka_run_group_tests(chosen, NULL, NULL);
	}
	return argc >= 2;
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Limits, the log, and the service manager. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <syslog.h>
#include <time.h>
#include <unistd.h>

#include "linux/control.h"
#include "linux/process.h"

#define NSEC_PER_MSEC 1000000

void process_prepare(void)
{
	struct rlimit files;

	signal(SIGPIPE, SIG_IGN);
	if (getrlimit(RLIMIT_NOFILE, &files))
		return;
	files.rlim_cur = files.rlim_max;
	setrlimit(RLIMIT_NOFILE, &files);
}

uint64_t process_random_seed(void)
{
	uint64_t seed;

	/* A router must not wait for entropy as it boots. */
	if (getrandom(&seed, sizeof(seed), GRND_INSECURE) != sizeof(seed))
		seed = (uint64_t)time(NULL) * getpid();
	return seed;
}

void log_to_stderr(struct log *log, enum severity severity, enum topic topic, const char *text)
{
	static const char *const prefixes[] = {
		[SEVERITY_ERROR] = "error: ",
		[SEVERITY_WARNING] = "warning: ",
		[SEVERITY_INFO] = "",
		[SEVERITY_DEBUG] = "debug: ",
	};
	struct timespec now;
	struct tm local;
	char stamp[32];

	clock_gettime(CLOCK_REALTIME, &now);
	strftime(stamp, sizeof(stamp), "%F %T", localtime_r(&now.tv_sec, &local));
	fprintf(stderr, "%s.%03ld %s: %s%s\n", stamp, now.tv_nsec / NSEC_PER_MSEC,
		topic_name(topic), prefixes[severity], text);
}

static void log_to_syslog(struct log *log, enum severity severity, enum topic topic,
			  const char *text)
{
	static const int priorities[] = {
		[SEVERITY_ERROR] = LOG_ERR,
		[SEVERITY_WARNING] = LOG_WARNING,
		[SEVERITY_INFO] = LOG_INFO,
		[SEVERITY_DEBUG] = LOG_DEBUG,
	};

	syslog(priorities[severity], "%s: %s", topic_name(topic), text);
}

void log_open_syslog(struct log *log)
{
	openlog("mplaned", LOG_PID | LOG_NDELAY, LOG_DAEMON);
	log->write = log_to_syslog;
}

/* The protocol is that of sd_notify(3). */
void process_announce(const char *state)
{
	const char *name = getenv("NOTIFY_SOCKET");
	struct control_address address;
	struct error error;
	int fd;

	if (!name || control_address_parse(name, &address, &error))
		return;
	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return;
	sendto(fd, state, strlen(state), MSG_NOSIGNAL, (struct sockaddr *)&address.un, address.len);
	close(fd);
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* The log on standard error or in syslog. */
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <syslog.h>
#include <time.h>
#include <unistd.h>

#include "linux/logging.h"

#define SYSLOG_NAME "mplaned"
#define NSEC_PER_MSEC 1000000
/* A reader that is merely behind catches up in this time, and the default timers can spare it. */
#define PATIENCE_MS 100

struct message {
	enum severity severity;
	enum topic topic;
	const char *text;
};

struct outlet {
	/* False if no room for the message came in time. */
	bool (*put)(const struct message *message, int timeout_ms);
	unsigned long lost; /* since the last message that went out */
};

/* After an error, the write fails in its own way. */
static bool has_room(int fd, int timeout_ms)
{
	struct pollfd wish = { .fd = fd, .events = POLLOUT };

	return TEMP_FAILURE_RETRY(poll(&wish, 1, timeout_ms)) != 0;
}

/* Others share the descriptor's flags, so it cannot be made non-blocking. */
static bool put_on_stderr(const struct message *message, int timeout_ms)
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

	if (!has_room(STDERR_FILENO, timeout_ms))
		return false;
	clock_gettime(CLOCK_REALTIME, &now);
	strftime(stamp, sizeof(stamp), "%F %T", localtime_r(&now.tv_sec, &local));
	fprintf(stderr, "%s.%03ld %s: %s%s\n", stamp, now.tv_nsec / NSEC_PER_MSEC,
		topic_name(message->topic), prefixes[message->severity], message->text);
	return true;
}

static int priority_of(const struct message *message)
{
	static const int priorities[] = {
		[SEVERITY_ERROR] = LOG_ERR,
		[SEVERITY_WARNING] = LOG_WARNING,
		[SEVERITY_INFO] = LOG_INFO,
		[SEVERITY_DEBUG] = LOG_DEBUG,
	};

	return LOG_DAEMON | priorities[message->severity];
}

/* As syslog(3) writes it. */
static bool send_datagram(int fd, const struct message *message)
{
	time_t now = time(NULL);
	struct tm local;
	char stamp[32];

	strftime(stamp, sizeof(stamp), "%b %e %T", localtime_r(&now, &local));
	return dprintf(fd, "<%d>%s " SYSLOG_NAME "[%d]: %s: %s", priority_of(message), stamp,
		       getpid(), topic_name(message->topic), message->text) >= 0;
}

/*
 * syslog(3) blocks and hides its socket, so it gets only the rare server that takes no datagrams.
 * A socket for each message finds a server that has restarted.
 */
static bool put_in_syslog(const struct message *message, int timeout_ms)
{
	static const struct sockaddr_un address = { AF_UNIX, _PATH_LOG };
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	bool sent = true;

	if (fd < 0)
		return false;
	if (connect(fd, (const struct sockaddr *)&address, sizeof(address)))
		syslog(priority_of(message), "%s: %s", topic_name(message->topic), message->text);
	else
		sent = has_room(fd, timeout_ms) && send_datagram(fd, message);
	close(fd);
	return sent;
}

static bool report_loss(const struct outlet *outlet)
{
	char text[80];

	snprintf(text, sizeof(text), "%lu messages were lost, as nobody read the log",
		 outlet->lost);
	return outlet->put(&(struct message){ SEVERITY_WARNING, TOPIC_ROUTER, text }, 0);
}

/* Only the first message of a stoppage waits. */
static void offer(struct outlet *outlet, const struct message *message)
{
	if (outlet->lost && report_loss(outlet))
		outlet->lost = 0;
	if (outlet->lost || !outlet->put(message, PATIENCE_MS))
		outlet->lost++;
}

void log_to_stderr(struct log *log, enum severity severity, enum topic topic, const char *text)
{
	static struct outlet outlet = { .put = put_on_stderr };

	offer(&outlet, &(struct message){ severity, topic, text });
}

static void log_to_syslog(struct log *log, enum severity severity, enum topic topic,
			  const char *text)
{
	static struct outlet outlet = { .put = put_in_syslog };

	offer(&outlet, &(struct message){ severity, topic, text });
}

void log_open_syslog(struct log *log)
{
	openlog(SYSLOG_NAME, LOG_PID, LOG_DAEMON);
	log->write = log_to_syslog;
}

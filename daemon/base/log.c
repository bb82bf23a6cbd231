// SPDX-License-Identifier: GPL-2.0-or-later
/* Formatting and rate limits for log messages. */
#include <stdarg.h>
#include <stdio.h>
#include <strings.h>

#include "base/log.h"

#define LINE_SIZE 1024
#define LIMIT_BURST 5
#define LIMIT_INTERVAL (10 * SEC)

const char *topic_name(enum topic topic)
{
	static const char *const names[TOPIC_COUNT] = {
		[TOPIC_ROUTER] = "router",
		[TOPIC_KERNEL] = "kernel",
		[TOPIC_OSPF] = "ospf",
		[TOPIC_LDP] = "ldp",
		[TOPIC_MEMBERSHIP] = "membership",
		[TOPIC_PLANE] = "plane",
		[TOPIC_BFD] = "bfd",
		[TOPIC_SUPERDOMAIN] = "superdomain",
	};

	return names[topic];
}

uint32_t topics_named(const char *name)
{
	for (int topic = 0; topic < TOPIC_COUNT; topic++)
		if (!strcasecmp(name, topic_name(topic)))
			return 1U << topic;
	return strcasecmp(name, ALL_TOPICS_NAME) ? 0 : (1U << TOPIC_COUNT) - 1;
}

void log_write(struct log *log, enum severity severity, enum topic topic, const char *format, ...)
{
	char text[LINE_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	/* A name that came from a peer must not start a line of its own, or steer a terminal. */
	for (char *c = text; *c; c++)
		if ((unsigned char)*c < ' ')
			*c = '?';
	log->write(log, severity, topic, text);
}

bool log_suppress(struct log_limit *limit, usec_t now)
{
	bool suppress = limit->quiet_at - now > (LIMIT_BURST - 1) * LIMIT_INTERVAL;

	limit->suppressed += suppress;
	return suppress;
}

void log_limited(struct log *log, struct log_limit *limit, usec_t now, enum topic topic,
		 const char *format, ...)
{
	char text[LINE_SIZE];
	va_list args;

	if (log_suppress(limit, now))
		return;
	limit->quiet_at = MAX(limit->quiet_at, now) + LIMIT_INTERVAL;
	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	if (limit->suppressed)
		log_warn(log, topic, "%s (%u like it not logged)", text, limit->suppressed);
	else
		log_warn(log, topic, "%s", text);
	limit->suppressed = 0;
}

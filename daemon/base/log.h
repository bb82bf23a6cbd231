/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Log messages, by topic, to wherever the host sends them. */
#ifndef BASE_LOG_H
#define BASE_LOG_H

#include "base/timer.h"

enum severity {
	SEVERITY_ERROR,
	SEVERITY_WARNING,
	SEVERITY_INFO,
	SEVERITY_DEBUG,
};

enum topic {
	TOPIC_ROUTER,
	TOPIC_KERNEL,
	TOPIC_OSPF,
	TOPIC_LDP,
	TOPIC_MEMBERSHIP,
	TOPIC_PLANE,
	TOPIC_BFD,
	TOPIC_SUPERDOMAIN,
	TOPIC_COUNT,
};

struct log {
	void (*write)(struct log *log, enum severity severity, enum topic topic, const char *text);
	uint32_t debug_topics; /* one bit per topic */
};

/* Lets a few messages through, then one now and then. Ready when zeroed. */
struct log_limit {
	usec_t quiet_at; /* when the messages so far will have been paid for */
	uint32_t suppressed;
};

#define ALL_TOPICS_NAME "all"

const char *topic_name(enum topic topic);
/* The bit of one topic, or those of all; 0 for an unknown name. */
uint32_t topics_named(const char *name);

void log_write(struct log *log, enum severity severity, enum topic topic, const char *format, ...)
	PRINTF_LIKE(4, 5);
/* Whether log_limited() would hold a message back; if so, that one is counted. */
bool log_suppress(struct log_limit *limit, usec_t now);
/* A warning that a peer can provoke at will. */
void log_limited(struct log *log, struct log_limit *limit, usec_t now, enum topic topic,
		 const char *format, ...) PRINTF_LIKE(5, 6);

static inline bool log_debugging(const struct log *log, enum topic topic)
{
	return log->debug_topics & 1U << topic;
}

#define log_error(log, topic, ...) log_write(log, SEVERITY_ERROR, topic, __VA_ARGS__)
#define log_warn(log, topic, ...) log_write(log, SEVERITY_WARNING, topic, __VA_ARGS__)
#define log_info(log, topic, ...) log_write(log, SEVERITY_INFO, topic, __VA_ARGS__)
/* Evaluates its arguments only while the topic is being debugged. */
#define log_debug(log, topic, ...) \
	(log_debugging(log, topic) ? log_write(log, SEVERITY_DEBUG, topic, __VA_ARGS__) : (void)0)

#endif

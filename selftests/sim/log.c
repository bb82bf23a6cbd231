// SPDX-License-Identifier: GPL-2.0-or-later
/* The logs of simulated nodes: kept for tests to search, and printed on request. */
#include <stdio.h>

#include "sim/internal.h"

void sim_log_configure(struct sim *sim)
{
	const char *request = getenv("MPLANE_SIM_LOG");

	if (!request || !*request)
		return;
	sim->logging = true;
	for (enum topic topic = 0; topic < TOPIC_COUNT; topic++)
		if (strstr(request, "debug") || strstr(request, topic_name(topic)))
			sim->debug_topics |= 1U << topic;
}

static void write_message(struct log *log, enum severity severity, enum topic topic,
			  const char *text)
{
	static const char *const marks[] = { "error: ", "warning: ", "", "" };
	struct sim_node *node = container_of(log, struct sim_node, log);

	if (severity <= SEVERITY_WARNING)
		node->warnings++;
	if (severity != SEVERITY_DEBUG) {
		char **slot = &node->history[node->history_count++ % SIM_LOG_HISTORY];

		free(*slot);
		*slot = xstrdup(text);
	}
	if (node->sim->logging)
		fprintf(stderr, "%12.6f %s %s: %s%s\n", (double)sim_now(node->sim) / SEC,
			node->name, topic_name(topic), marks[severity], text);
}

void sim_log_init(struct sim_node *node)
{
	node->log.write = write_message;
	node->log.debug_topics = node->sim->debug_topics;
}

void sim_log_release(struct sim_node *node)
{
	for (size_t i = 0; i < SIM_LOG_HISTORY; i++)
		free(node->history[i]);
}

bool sim_node_logged(const struct sim_node *node, const char *text)
{
	for (size_t i = 0; i < SIM_LOG_HISTORY; i++)
		if (node->history[i] && strstr(node->history[i], text))
			return true;
	return false;
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane debug: which topics the daemon logs in detail. */
#include "base/log.h"
#include "cli/daemon.h"

static json_t *take_topics(struct words *words)
{
	const char *names[TOPIC_COUNT + 1] = { [TOPIC_COUNT] = ALL_TOPICS_NAME };
	json_t *topics = json_array();

	for (int topic = 0; topic < TOPIC_COUNT; topic++)
		names[topic] = topic_name(topic);
	do {
		int index = take_name(words, NAMES(names), "a topic");

		if (index >= 0)
			json_array_append_new(topics, json_string(names[index]));
	} while (words->left);
	return topics;
}

static void run(struct cli *cli, struct words *words)
{
	static const char *const verbs[] = { "on", "off" };
	json_t *request = json_pack("{ss}", "command", "debug");
	int verb = words->left ? take_name(words, NAMES(verbs), "a verb") : -1;

	if (verb >= 0)
		json_object_set_new(request, verbs[verb], take_topics(words));
	if (words_end(words))
		cli_ask_daemon(cli, request, &cli->style, "topic debug");
	else
		json_decref(request);
}

const struct command debug_command = {
	.name = "debug",
	.summary = "switch the daemon's detailed logs on and off",
	.usage = "usage: mplane debug [on|off TOPIC...]\n"
		 "Alone it lists the topics. \"all\" stands for every one.\n",
	.run = run,
};

// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane monitor: the module's changes and misses, as they happen. */
#include <errno.h>
#include <poll.h>

#include "cli/noun.h"

/* After the kinds of entry. */
enum {
	WATCH_MISS = FIB_RULE + 1,
	WATCH_ALL
};

static const struct noun *const nouns[] = {
	[FIB_PORT] = &dev_noun, [FIB_NHLFE] = &nhlfe_noun, [FIB_ILM] = &ilm_noun,
	[FIB_FTN] = &ftn_noun,	[FIB_RULE] = &rule_noun,
};

static const char *const event_names[] = {
	[MODULE_EVENT_LOADED] = "loaded",   [MODULE_EVENT_UNLOADED] = "unloaded",
	[MODULE_EVENT_OVERRUN] = "overrun", [MODULE_EVENT_MISS] = "miss",
	[MODULE_EVENT_NEW] = "new",	    [MODULE_EVENT_DELETED] = "deleted",
};

struct monitor {
	struct cli *cli;
	uint32_t watched; /* a bit for each kind, and for misses */
};

static json_t *describe_entry(struct cli *cli, const struct module_event *event)
{
	const struct module_entry *entry = event->entry;
	json_t *row = noun_describe(nouns[entry->kind], cli, entry);

	/* The module says no more of it than this. */
	if (event->type == MODULE_EVENT_DELETED && entry->kind == FIB_NHLFE) {
		json_t *whole = row;

		row = json_pack("{sO sO}", "id", json_object_get(whole, "id"), "owner",
				json_object_get(whole, "owner"));
		json_decref(whole);
	}
	return row;
}

static json_t *describe(struct cli *cli, const struct module_event *event)
{
	if (event->entry)
		return describe_entry(cli, event);
	if (event->type != MODULE_EVENT_MISS)
		return json_object();
	return json_pack("{si so so so}", "plane", event->flow.plane, "source",
			 json_addr(&event->flow.source), "group", json_addr(&event->flow.group),
			 "iif", json_device(&cli->devices, event->ifindex));
}

static void print_event(void *context, const struct module_event *event)
{
	const char *table = event->entry ? nouns[event->entry->kind]->name : NULL;
	const struct monitor *monitor = context;
	const struct style *style = &monitor->cli->style;
	json_t *line, *details;

	if (event->entry && !(monitor->watched & KEYWORD_BIT(event->entry->kind)))
		return;
	details = describe(monitor->cli, event);
	if (style->json) {
		line = json_pack("{ss ss*}", "event", event_names[event->type], "table", table);
		json_object_update_new(line, details);
	} else {
		line = details;
		fprintf(style->stream, "%s%s%s%s", event_names[event->type], table ? " " : "",
			table ? table : "", json_object_size(line) ? ": " : "");
	}
	output_line(style, line);
	json_decref(line);
}

static uint32_t take_watched(struct words *words)
{
	const char *names[] = { [WATCH_MISS] = "miss", [WATCH_ALL] = "all" };
	uint32_t watched = 0;

	for (size_t kind = 0; kind < ARRAY_SIZE(nouns); kind++)
		names[kind] = nouns[kind]->name;
	while (take_keyword(words, NAMES(names), &watched) >= 0)
		continue;
	return !watched || watched & KEYWORD_BIT(WATCH_ALL) ? UINT32_MAX : watched;
}

/* Returns only for a failure, as a negative errno value. */
static int follow(struct monitor *monitor, int fd)
{
	struct pollfd readable = { .fd = fd, .events = POLLIN };
	struct cli *cli = monitor->cli;
	int result = 0;

	devices_refresh(&cli->devices);
	while (!result) {
		if (poll(&readable, 1, -1) < 0 && errno != EINTR)
			return -errno;
		devices_refresh(&cli->devices);
		result = module_receive(cli->module, print_event, monitor);
		if (fflush(cli->style.stream))
			return -errno;
	}
	return result;
}

static void run(struct cli *cli, struct words *words)
{
	struct monitor monitor = { cli, take_watched(words) };
	unsigned int topics = 0;
	int result;

	if (!words_end(words) || !cli_module(cli))
		return;
	if (monitor.watched & KEYWORD_BIT(WATCH_MISS))
		topics |= MODULE_MISSES;
	if (monitor.watched & ~KEYWORD_BIT(WATCH_MISS))
		topics |= MODULE_CHANGES;
	result = module_listen(cli->module, topics);
	if (result >= 0)
		result = follow(&monitor, result);
	cli_fail(cli, "cannot monitor the module: %s", strerror(-result));
}

const struct command monitor_command = {
	.name = "monitor",
	.summary = "changes to those tables, and flows with no FTN, as they happen",
	.usage = "usage: mplane monitor [all | dev | nhlfe | ilm | ftn | rule | miss]...\n",
	.run = run,
	.endless = true,
};

// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane ilm: the incoming label map. */
#include "cli/noun.h"

enum {
	ILM_NHLFE,
	ILM_IIF,
	ILM_PLANE,
	ILM_OWNER
};

static const char *const keywords[] = {
	[ILM_NHLFE] = "nhlfe",
	[ILM_IIF] = "iif",
	[ILM_PLANE] = "plane",
	[ILM_OWNER] = "owner",
};

static void write_ilm(struct cli *cli, struct words *words, struct order *order)
{
	int keyword;

	order->ilm.label = take_incoming_label(words);
	while ((keyword = take_keyword(words, NAMES(keywords), &order->keywords)) >= 0) {
		if (keyword == ILM_NHLFE)
			order->ilm.nhlfe = take_nhlfe_id(words);
		else if (keyword == ILM_IIF)
			order->ilm.ifindex = take_device(words, &cli->devices);
		else if (keyword == ILM_PLANE)
			order->ilm.plane = take_plane(words);
		else
			order->owner = take_owner(words);
	}
	need_keywords(words, NAMES(keywords), order->keywords, KEYWORD_BIT(ILM_NHLFE));
	noun_submit(&ilm_noun, cli, words, order);
}

static void read_key(struct cli *cli, struct words *words, struct order *order)
{
	order->keyed = key_follows(words, order);
	if (order->keyed)
		order->ilm.label = take_incoming_label(words);
	take_last_owner(words, order);
}

static json_t *describe(struct cli *cli, const struct module_entry *entry)
{
	const struct fib_ilm *ilm = entry->object;

	return with_count(json_pack("{si sI so si}", "label", ilm->label, "nhlfe",
				    (json_int_t)ilm->nhlfe, "iif",
				    json_device(&cli->devices, ilm->ifindex), "plane", ilm->plane),
			  &entry->count);
}

const struct noun ilm_noun = {
	.name = "ilm",
	.kind = FIB_ILM,
	.verbs = VERBS_OF_ENTRIES,
	.columns = "label nhlfe iif? plane packets bytes owner",
	.write = write_ilm,
	.read_key = read_key,
	.describe = describe,
};

static void run(struct cli *cli, struct words *words)
{
	noun_run(&ilm_noun, cli, words);
}

const struct command ilm_command = {
	.name = "ilm",
	.summary = "incoming labels, each leading to an NHLFE",
	.usage = "usage: mplane ilm add|replace|change LABEL nhlfe ID [iif DEV] [plane N] [OWNER]\n"
		 "       mplane ilm delete LABEL [OWNER]\n"
		 "       mplane ilm show [LABEL] [OWNER]\n"
		 "       mplane ilm flush [OWNER]\n" OWNER_USAGE,
	.run = run,
};

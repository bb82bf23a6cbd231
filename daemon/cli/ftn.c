// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane ftn: the map from a plane, a source and a group to an NHLFE. */
#include "cli/noun.h"

/* Those before FTN_NHLFE are all that delete and show take. */
enum {
	FTN_PLANE,
	FTN_SOURCE,
	FTN_GROUP,
	FTN_OWNER,
	FTN_NHLFE,
	FTN_IIF
};

#define FTN_KEY (KEYWORD_BIT(FTN_PLANE) | KEYWORD_BIT(FTN_SOURCE) | KEYWORD_BIT(FTN_GROUP))

static const char *const keywords[] = {
	[FTN_PLANE] = "plane", [FTN_SOURCE] = "source", [FTN_GROUP] = "group",
	[FTN_OWNER] = "owner", [FTN_NHLFE] = "nhlfe",	[FTN_IIF] = "iif",
};

static void read_words(struct cli *cli, struct words *words, struct order *order,
		       struct names names)
{
	struct fib_ftn *ftn = &order->ftn;
	int keyword;

	while ((keyword = take_keyword(words, names, &order->keywords)) >= 0) {
		if (keyword == FTN_PLANE)
			ftn->flow.plane = take_plane(words);
		else if (keyword == FTN_SOURCE)
			ftn->flow.source = take_address(words);
		else if (keyword == FTN_GROUP)
			ftn->flow.group = take_address(words);
		else if (keyword == FTN_NHLFE)
			ftn->nhlfe = take_nhlfe_id(words);
		else if (keyword == FTN_IIF)
			ftn->ifindex = take_device(words, &cli->devices);
		else
			order->owner = take_owner(words);
	}
}

static void write_ftn(struct cli *cli, struct words *words, struct order *order)
{
	read_words(cli, words, order, NAMES(keywords));
	need_keywords(words, NAMES(keywords), order->keywords, FTN_KEY | KEYWORD_BIT(FTN_NHLFE));
	noun_submit(&ftn_noun, cli, words, order);
}

static void read_key(struct cli *cli, struct words *words, struct order *order)
{
	struct names names = NAMES(keywords);

	names.count = FTN_NHLFE;
	read_words(cli, words, order, names);
	if (order->verb == VERB_DELETE)
		need_keywords(words, names, order->keywords, FTN_KEY);
	order->keyed = (order->keywords & FTN_KEY) == FTN_KEY;
}

static bool selects(const struct order *order, const void *object)
{
	const struct flow_key *wanted = &order->ftn.flow, *flow = object;

	return (!(order->keywords & KEYWORD_BIT(FTN_PLANE)) || wanted->plane == flow->plane) &&
	       (!wanted->source.family || addr_equal(&wanted->source, &flow->source)) &&
	       (!wanted->group.family || addr_equal(&wanted->group, &flow->group));
}

static json_t *describe(struct cli *cli, const struct module_entry *entry)
{
	const struct fib_ftn *ftn = entry->object;

	return with_count(json_pack("{si so so sI so}", "plane", ftn->flow.plane, "source",
				    json_addr(&ftn->flow.source), "group",
				    json_addr(&ftn->flow.group), "nhlfe", (json_int_t)ftn->nhlfe,
				    "iif", json_device(&cli->devices, ftn->ifindex)),
			  &entry->count);
}

const struct noun ftn_noun = {
	.name = "ftn",
	.kind = FIB_FTN,
	.verbs = VERBS_OF_ENTRIES,
	.columns = "plane source group nhlfe iif? packets bytes owner",
	.write = write_ftn,
	.read_key = read_key,
	.selects = selects,
	.describe = describe,
};

static void run(struct cli *cli, struct words *words)
{
	noun_run(&ftn_noun, cli, words);
}

const struct command ftn_command = {
	.name = "ftn",
	.summary = "IP multicast flows, each leading to an NHLFE",
	.usage = "usage: mplane ftn add|replace|change FLOW nhlfe ID [iif DEV] [OWNER]\n"
		 "       mplane ftn delete FLOW [OWNER]\n"
		 "       mplane ftn show [plane N] [source ADDRESS] [group ADDRESS] [OWNER]\n"
		 "       mplane ftn flush [OWNER]\n"
		 "FLOW  := plane N source ADDRESS group ADDRESS\n" OWNER_USAGE,
	.run = run,
};

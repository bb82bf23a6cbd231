// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane nhlfe: next hop label forwarding entries, and their branches. */
#include <stdlib.h>

#include "cli/noun.h"

#define REENTRY_SYSCTL "/proc/sys/net/mpls/conf/" MPLANE_VIF_NAME "/input"

/* Graft and prune take those before NHLFE_TTL. */
enum {
	BRANCH_DEV,
	BRANCH_VIA,
	BRANCH_LABEL,
	BRANCH_POP,
	BRANCH_LOCAL,
	BRANCH_REENTER,
	NHLFE_BRANCH,
	NHLFE_OWNER,
	NHLFE_TTL,
	NHLFE_GUARD,
	GUARD_PRIMARY,
	GUARD_STANDBY,
	GUARD_WATCH,
};

#define BRANCH_KEYWORDS (KEYWORD_BIT(NHLFE_BRANCH) - 1)
#define GUARD_KEYWORDS \
	(KEYWORD_BIT(NHLFE_GUARD) | KEYWORD_BIT(GUARD_PRIMARY) | KEYWORD_BIT(GUARD_STANDBY))

static const char *const keywords[] = {
	[BRANCH_DEV] = "dev",	   [BRANCH_VIA] = "via",	[BRANCH_LABEL] = "label",
	[BRANCH_POP] = "pop",	   [BRANCH_LOCAL] = "local",	[BRANCH_REENTER] = "reenter",
	[NHLFE_BRANCH] = "branch", [NHLFE_OWNER] = "owner",	[NHLFE_TTL] = "ttl",
	[NHLFE_GUARD] = "guard",   [GUARD_PRIMARY] = "primary", [GUARD_STANDBY] = "standby",
	[GUARD_WATCH] = "watch",
};

static const char *const branch_types[] = {
	[FIB_BRANCH_LABEL] = "label",
	[FIB_BRANCH_POP] = "pop",
	[FIB_BRANCH_LOCAL] = "local",
	[FIB_BRANCH_REENTER] = "reenter",
};

static const char *const ttl_modes[] = {
	[FIB_TTL_UNIFORM] = "uniform",
	[FIB_TTL_PIPE] = "pipe",
};

static const char *const guard_modes[] = {
	[FIB_GUARD_STANDBY] = "standby",
	[FIB_GUARD_MERGE] = "merge",
};

static void take_labels(struct words *words, struct label_stack *stack)
{
	const char *text = take_word(words, "a label");

	while (stack->count < MPLANE_MAX_LABELS &&
	       scan_number(&text, MPLANE_MAX_LABEL, &stack->labels[stack->count++])) {
		if (!*text)
			return;
		if (*text++ != '/')
			break;
	}
	words_reject(words, "a stack such as 100/200, of at most %d labels from 0 to %d",
		     MPLANE_MAX_LABELS, MPLANE_MAX_LABEL);
}

/* As with "ip route", the family may come first. */
static struct ip_addr take_neighbour(struct words *words)
{
	enum ip_family family = IP_NONE;
	struct ip_addr addr;

	if (take_if(words, "inet"))
		family = IP_V4;
	else if (take_if(words, "inet6"))
		family = IP_V6;
	addr = take_address(words);
	if (family && addr.family != family)
		words_reject(words, "an address of that family");
	return addr;
}

static void read_branch_word(struct cli *cli, struct words *words, struct fib_nhlfe *nhlfe,
			     int keyword)
{
	struct fib_branch *branch;

	if (!nhlfe->branch_count) {
		words_fail(words, "expected \"branch\" before \"%s\"", keywords[keyword]);
		return;
	}
	branch = &nhlfe->branches[nhlfe->branch_count - 1];
	if (keyword == BRANCH_DEV)
		branch->ifindex = take_device(words, &cli->devices);
	else if (keyword == BRANCH_VIA)
		branch->via = take_neighbour(words);
	else if (keyword == BRANCH_LABEL)
		take_labels(words, &branch->stack);
}

/* The keywords that a branch was given decide its type. */
static void end_branch(struct words *words, struct order *order)
{
	struct fib_nhlfe *nhlfe = order->nhlfe;
	uint8_t type;

	if (!nhlfe->branch_count)
		return;
	switch (order->keywords & BRANCH_KEYWORDS) {
	case KEYWORD_BIT(BRANCH_DEV) | KEYWORD_BIT(BRANCH_VIA) | KEYWORD_BIT(BRANCH_LABEL):
		type = FIB_BRANCH_LABEL;
		break;
	case KEYWORD_BIT(BRANCH_DEV) | KEYWORD_BIT(BRANCH_POP):
		type = FIB_BRANCH_POP;
		break;
	case KEYWORD_BIT(BRANCH_LOCAL):
		type = FIB_BRANCH_LOCAL;
		break;
	case KEYWORD_BIT(BRANCH_REENTER):
	case KEYWORD_BIT(BRANCH_REENTER) | KEYWORD_BIT(BRANCH_LABEL):
		type = FIB_BRANCH_REENTER;
		break;
	default:
		words_fail(
			words,
			"branch %u is none of \"dev DEV via ADDRESS label LABELS\", \"dev DEV pop\", \"local\" and \"reenter [label LABELS]\"",
			nhlfe->branch_count);
		return;
	}
	nhlfe->branches[nhlfe->branch_count - 1].type = type;
}

static void start_branch(struct words *words, struct order *order)
{
	end_branch(words, order);
	order->keywords &= ~(BRANCH_KEYWORDS | KEYWORD_BIT(NHLFE_BRANCH));
	if (order->nhlfe->branch_count == MPLANE_MAX_BRANCHES)
		words_fail(words, "an NHLFE has at most %d branches", MPLANE_MAX_BRANCHES);
	else
		order->nhlfe->branch_count++;
}

static void read_word(struct cli *cli, struct words *words, struct order *order, int keyword)
{
	struct fib_nhlfe *nhlfe = order->nhlfe;

	if (keyword < NHLFE_BRANCH)
		read_branch_word(cli, words, nhlfe, keyword);
	else if (keyword == NHLFE_BRANCH)
		start_branch(words, order);
	else if (keyword == NHLFE_OWNER)
		order->owner = take_owner(words);
	else if (keyword == NHLFE_TTL)
		nhlfe->ttl_mode = take_name(words, NAMES(ttl_modes), "a TTL mode");
	else if (keyword == NHLFE_GUARD)
		nhlfe->guard.mode = take_name(words, NAMES(guard_modes), "a guard mode");
	else if (keyword == GUARD_PRIMARY)
		nhlfe->guard.primary_label = take_incoming_label(words);
	else if (keyword == GUARD_STANDBY)
		nhlfe->guard.standby_label = take_incoming_label(words);
	else
		nhlfe->guard.watched_ifindex = take_device(words, &cli->devices);
}

static bool reenters(const struct fib_nhlfe *nhlfe)
{
	for (uint32_t i = 0; i < nhlfe->branch_count; i++)
		if (nhlfe->branches[i].type == FIB_BRANCH_REENTER)
			return true;
	return false;
}

/* Lets copies into the kernel's own LSPs. Without mpls_router there are none, and no such file. */
static void enable_reentry(struct cli *cli)
{
	FILE *file = fopen(REENTRY_SYSCTL, "we");

	cli->reentry_enabled = true;
	if (!file)
		return;
	fputs("1\n", file);
	fclose(file);
}

static void submit(struct cli *cli, struct words *words, const struct order *order)
{
	bool first_reentry = !cli->reentry_enabled && order->verb != VERB_PRUNE &&
			     reenters(order->nhlfe);
	size_t failures;

	if (first_reentry && !cli_settle(cli))
		return;
	failures = cli->failures;
	noun_submit(&nhlfe_noun, cli, words, order);
	if (first_reentry && !words->failed && cli_settle(cli) && cli->failures == failures)
		enable_reentry(cli);
}

static void write_nhlfe(struct cli *cli, struct words *words, struct order *order)
{
	bool partial = order->verb == VERB_GRAFT || order->verb == VERB_PRUNE;
	/* Each branch but an unfinished last one takes two words or more. */
	size_t room = MIN(words->left / 2 + 1, MPLANE_MAX_BRANCHES);
	struct names names = NAMES(keywords);
	int keyword;

	if (partial)
		names.count = NHLFE_TTL;
	order->nhlfe = xcalloc(1, sizeof(*order->nhlfe) + room * sizeof(struct fib_branch));
	order->nhlfe->id = take_nhlfe_id(words);
	while ((keyword = take_keyword(words, names, &order->keywords)) >= 0)
		read_word(cli, words, order, keyword);
	end_branch(words, order);
	if (partial && !order->nhlfe->branch_count)
		need_keywords(words, names, 0, KEYWORD_BIT(NHLFE_BRANCH));
	if (order->keywords & (GUARD_KEYWORDS | KEYWORD_BIT(GUARD_WATCH)))
		need_keywords(words, names, order->keywords, GUARD_KEYWORDS);
	if (order->nhlfe->guard.mode == FIB_GUARD_STANDBY)
		need_keywords(words, names, order->keywords, KEYWORD_BIT(GUARD_WATCH));
	submit(cli, words, order);
}

static void read_key(struct cli *cli, struct words *words, struct order *order)
{
	order->keyed = key_follows(words, order);
	if (order->keyed)
		order->number = take_nhlfe_id(words);
	take_last_owner(words, order);
}

static json_t *describe_branch(struct cli *cli, const struct fib_branch *branch)
{
	json_t *labels = json_array();

	for (uint32_t i = 0; i < branch->stack.count; i++)
		json_array_append_new(labels, json_integer(branch->stack.labels[i]));
	return json_pack("{so so so so}", "type", json_name_of(branch_types, branch->type), "dev",
			 json_device(&cli->devices, branch->ifindex), "via",
			 json_addr(&branch->via), "labels", labels);
}

static json_t *describe_guard(struct cli *cli, const struct fib_guard *guard, bool switched)
{
	if (!guard->mode)
		return json_null();
	return json_pack("{so si si so sb}", "mode", json_name_of(guard_modes, guard->mode),
			 "primary", guard->primary_label, "standby", guard->standby_label, "watch",
			 json_device(&cli->devices, guard->watched_ifindex), "switched", switched);
}

static json_t *describe(struct cli *cli, const struct module_entry *entry)
{
	const struct fib_nhlfe *nhlfe = entry->object;
	json_t *branches = json_array();

	for (uint32_t i = 0; i < nhlfe->branch_count; i++)
		json_array_append_new(branches,
				      with_count(describe_branch(cli, &nhlfe->branches[i]),
						 &entry->branch_counts[i]));
	return json_pack("{sI so so sI so}", "id", (json_int_t)nhlfe->id, "ttl",
			 json_name_of(ttl_modes, nhlfe->ttl_mode), "guard",
			 describe_guard(cli, &nhlfe->guard, entry->switched), "users",
			 (json_int_t)entry->users, "branches", branches);
}

const struct noun nhlfe_noun = {
	.name = "nhlfe",
	.kind = FIB_NHLFE,
	.verbs = VERBS_OF_ENTRIES | KEYWORD_BIT(VERB_GRAFT) | KEYWORD_BIT(VERB_PRUNE),
	.columns =
		"id branches.type branches.dev? branches.via? branches.labels? branches.packets branches.bytes users ttl owner guard?",
	.write = write_nhlfe,
	.read_key = read_key,
	.describe = describe,
};

static void run(struct cli *cli, struct words *words)
{
	noun_run(&nhlfe_noun, cli, words);
}

const struct command nhlfe_command = {
	.name = "nhlfe",
	.summary = "forwarding entries: where the copies of a packet go",
	.usage =
		"usage: mplane nhlfe add|replace|change ID [ttl uniform|pipe] [GUARD] [OWNER] [BRANCH...]\n"
		"       mplane nhlfe graft|prune ID [OWNER] BRANCH...\n"
		"       mplane nhlfe delete ID [OWNER]\n"
		"       mplane nhlfe show [ID] [OWNER]\n"
		"       mplane nhlfe flush [OWNER]\n"
		"BRANCH := branch dev DEV via ADDRESS label LABEL[/LABEL...]\n"
		"        | branch dev DEV pop\n"
		"        | branch local\n"
		"        | branch reenter [label LABEL[/LABEL...]]\n"
		"GUARD := guard standby primary LABEL standby LABEL watch DEV\n"
		"       | guard merge primary LABEL standby LABEL\n" OWNER_USAGE,
	.run = run,
};

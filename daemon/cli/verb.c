// SPDX-License-Identifier: GPL-2.0-or-later
/* The verbs of the module's tables. */
#include <stdlib.h>

#include "cli/noun.h"

#define VERBS_OF_ALL                                                                  \
	(KEYWORD_BIT(VERB_SHOW) | KEYWORD_BIT(VERB_LIST) | KEYWORD_BIT(VERB_DELETE) | \
	 KEYWORD_BIT(VERB_FLUSH))

static const struct {
	const char *name;
	enum module_verb request;
} verbs[VERB_COUNT] = {
	[VERB_SHOW] = { .name = "show" },
	[VERB_LIST] = { .name = "list" },
	[VERB_SET] = { "set", MODULE_REPLACE },
	[VERB_ADD] = { "add", MODULE_ADD },
	[VERB_REPLACE] = { "replace", MODULE_REPLACE },
	[VERB_CHANGE] = { "change", MODULE_CHANGE },
	[VERB_GRAFT] = { "graft", MODULE_GRAFT },
	[VERB_PRUNE] = { "prune", MODULE_PRUNE },
	[VERB_DELETE] = { "delete", MODULE_DELETE },
	[VERB_FLUSH] = { "flush", MODULE_FLUSH },
};

void noun_submit(const struct noun *noun, struct cli *cli, struct words *words,
		 const struct order *order)
{
	struct module_request request = {
		.verb = verbs[order->verb].request,
		.kind = noun->kind,
		.owner = order->owner,
		.object = order->nhlfe ? (const void *)order->nhlfe : &order->ftn,
	};

	if (words_end(words))
		cli_change(cli, request);
}

static int take_verb(const struct noun *noun, struct words *words)
{
	const char *names[VERB_COUNT];
	int verb;

	if (!words->left)
		return VERB_SHOW;
	for (verb = 0; verb < VERB_COUNT; verb++)
		names[verb] = (noun->verbs | VERBS_OF_ALL) & KEYWORD_BIT(verb) ? verbs[verb].name :
										 NULL;
	verb = take_name(words, NAMES(names), "a verb here");
	return verb == VERB_LIST ? VERB_SHOW : verb;
}

void noun_run(const struct noun *noun, struct cli *cli, struct words *words)
{
	int verb = take_verb(noun, words);
	struct order order;

	if (verb < 0)
		return;
	memset(&order, 0, sizeof(order));
	order.verb = verb;
	order.owner = MODULE_ANY_OWNER;
	if (verb == VERB_SHOW) {
		noun->read_key(cli, words, &order);
		if (words_end(words))
			noun_show(noun, cli, &order);
	} else if (verb == VERB_DELETE) {
		noun->read_key(cli, words, &order);
		noun_submit(noun, cli, words, &order);
	} else if (verb == VERB_FLUSH) {
		take_last_owner(words, &order);
		noun_submit(noun, cli, words, &order);
	} else {
		noun->write(cli, words, &order);
	}
	free(order.nhlfe);
}

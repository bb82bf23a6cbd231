// SPDX-License-Identifier: GPL-2.0-or-later
/* The verbs and values that every table has. */
#include <stdlib.h>
#include <strings.h>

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

static const char *const owners[] = {
	[MPLANE_OWNER_STATIC] = "static",
	[MPLANE_OWNER_DAEMON] = "daemon",
};

int take_owner(struct words *words)
{
	return take_name(words, NAMES(owners), "an owner");
}

void take_last_owner(struct words *words, struct order *order)
{
	static const char *const keywords[] = { "owner" };
	uint32_t seen = 0;

	while (take_keyword(words, NAMES(keywords), &seen) >= 0)
		order->owner = take_owner(words);
}

bool key_follows(const struct words *words, const struct order *order)
{
	return order->verb == VERB_DELETE ||
	       (words->left && strncasecmp(*words->at, "owner", strlen(*words->at)) != 0);
}

uint32_t take_nhlfe_id(struct words *words)
{
	return take_number(words, "an NHLFE ID", 1, UINT32_MAX);
}

uint32_t take_incoming_label(struct words *words)
{
	return take_number(words, "a label", MPLANE_MIN_LABEL, MPLANE_MAX_LABEL);
}

uint8_t take_plane(struct words *words)
{
	return take_number(words, "a plane", 0, MPLANE_MAX_PLANE);
}

json_t *json_enum(const char *const *names, size_t count, uint32_t value)
{
	return value < count && names[value] ? json_string(names[value]) : json_integer(value);
}

json_t *with_count(json_t *row, const struct module_count *count)
{
	json_object_set_new(row, "packets", json_integer((json_int_t)count->packets));
	json_object_set_new(row, "bytes", json_integer((json_int_t)count->bytes));
	return row;
}

json_t *noun_describe(const struct noun *noun, struct cli *cli, const struct module_entry *entry)
{
	json_t *row = noun->describe(cli, entry);

	json_object_set_new(row, "owner", json_name_of(owners, entry->owner));
	return row;
}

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

// SPDX-License-Identifier: GPL-2.0-or-later
/* The values that several tables have, read from words and written as JSON. */
#include <strings.h>

#include "cli/noun.h"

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

// SPDX-License-Identifier: GPL-2.0-or-later
/* A table of the module, read whole and shown in the order of its keys. */
#include <errno.h>

#include "base/vec.h"
#include "cli/noun.h"

#define DUMP_ATTEMPTS 4

struct listing {
	const struct noun *noun;
	const struct order *order;
	VEC(struct module_entry) entries; /* each owns what it points to */
};

static void keep_entry(void *context, const struct module_entry *entry)
{
	struct listing *listing = context;
	const struct fib_nhlfe *nhlfe = entry->object;
	struct module_entry *copy;

	if (listing->noun->selects && !listing->noun->selects(listing->order, entry->object))
		return;
	copy = vec_add(&listing->entries);
	*copy = *entry;
	copy->object = xmemdup(entry->object, fib_object_size(entry->kind, entry->object));
	if (entry->kind == FIB_NHLFE)
		copy->branch_counts = xmemdup(entry->branch_counts,
					      nhlfe->branch_count * sizeof(*entry->branch_counts));
}

static void drop_entries(struct listing *listing)
{
	struct module_entry *entry;

	vec_for_each(entry, &listing->entries) {
		free((void *)entry->object);
		free((void *)entry->branch_counts);
	}
	vec_free(&listing->entries);
}

static int compare_entries(const void *a, const void *b)
{
	const struct module_entry *left = a, *right = b;
	const uint32_t *left_key = left->object, *right_key = right->object;

	if (left->kind == FIB_FTN)
		return memcmp(left->object, right->object, fib_key_size(FIB_FTN));
	return (*left_key > *right_key) - (*left_key < *right_key);
}

static void print_entries(struct listing *listing, struct cli *cli)
{
	struct output *output = output_begin(&cli->style, listing->noun->columns);
	const struct module_entry *entry;

	vec_sort(&listing->entries, compare_entries);
	vec_for_each(entry, &listing->entries) {
		json_t *row = noun_describe(listing->noun, cli, entry);

		output_row(output, row);
		json_decref(row);
	}
	output_end(output, true);
}

void noun_show(const struct noun *noun, struct cli *cli, const struct order *order)
{
	struct listing listing = { .noun = noun, .order = order };
	int result = -EINTR;
	struct error error;

	if (!cli_settle(cli) || !cli_module(cli))
		return;
	for (int attempt = 0; attempt < DUMP_ATTEMPTS && result == -EINTR; attempt++) {
		drop_entries(&listing);
		result = module_dump(cli->module, noun->kind, order->keyed ? &order->ftn : NULL,
				     order->owner, keep_entry, &listing, &error);
	}
	if (result == -EINTR)
		fprintf(stderr, "mplane: warning: %s; entries may be missing or repeated\n",
			error.text);
	if (!result || result == -EINTR)
		print_entries(&listing, cli);
	else
		cli_fail(cli, "%s", error.text);
	drop_entries(&listing);
}

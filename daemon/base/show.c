// SPDX-License-Identifier: GPL-2.0-or-later
/* Paging and common values for listings. */
#include <assert.h>

#include "base/show.h"

#define PAGE_ROWS 256

void show_add(struct show *show, json_t *row)
{
	json_array_append_new(show->rows, row);
}

void show_counter(struct show *show, const char *name, uint64_t value)
{
	show_add(show, json_pack("{ss sI}", "counter", name, "value", (json_int_t)value));
}

bool show_pause(struct show *show, const void *key, size_t key_size)
{
	assert(key_size <= sizeof(show->cursor));
	if (json_array_size(show->rows) < PAGE_ROWS)
		return false;
	memcpy(show->cursor, key, key_size);
	show->more = true;
	return true;
}

json_t *show_all(void (*list)(void *subject, struct show *show), void *subject)
{
	struct show show = { .rows = json_array() };
	json_t *all = json_array();

	do {
		show.more = false;
		list(subject, &show);
		json_array_extend(all, show.rows);
		json_array_clear(show.rows);
		show.resumed = true;
	} while (show.more);
	json_decref(show.rows);
	return all;
}

json_t *json_addr(const struct ip_addr *addr)
{
	return addr->family == IP_NONE ? json_null() : json_string(addr_str(addr).s);
}

json_t *json_prefix(const struct ip_prefix *prefix)
{
	return prefix->addr.family == IP_NONE ? json_null() : json_string(prefix_str(prefix).s);
}

json_t *json_id(uint32_t id)
{
	return id ? json_string(id_str(id).s) : json_null();
}

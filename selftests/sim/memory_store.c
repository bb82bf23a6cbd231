// SPDX-License-Identifier: GPL-2.0-or-later
/* Numbers that survive a simulated restart. */
#include <string.h>

#include "sim/memory_store.h"

static int64_t *value_of(struct store *store, const char *name)
{
	struct memory_store *memory = container_of(store, struct memory_store, store);

	for (size_t i = 0; i < MEMORY_STORE_SIZE; i++) {
		if (!memory->names[i])
			memory->names[i] = name;
		if (strcmp(memory->names[i], name) == 0)
			return &memory->values[i];
	}
	return NULL;
}

static int64_t get(struct store *store, const char *name)
{
	const int64_t *slot = value_of(store, name);

	return slot ? *slot : 0;
}

static int put(struct store *store, const char *name, int64_t value, struct error *error)
{
	int64_t *slot = value_of(store, name);

	if (!slot)
		return error_set(error, "the store is full");
	*slot = value;
	return 0;
}

struct store *memory_store_init(struct memory_store *memory)
{
	*memory = (struct memory_store){ .store = { get, put } };
	return &memory->store;
}

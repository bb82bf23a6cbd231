// SPDX-License-Identifier: GPL-2.0-or-later
/* Stands between the program and its allocator, by the linker's --wrap. */
#include <stdlib.h>
#include <string.h>

#include "sim/soak/ledger.h"

#define BUCKETS (1 << 16)
#define CALLER __builtin_return_address(0)

/* Declares real_NAME() and wrap_NAME() like NAME(). */
#define WRAPPED(name)                                      \
	typeof(name) real_##name __asm__("__real_" #name); \
	typeof(name) wrap_##name __asm__("__wrap_" #name)

WRAPPED(xmalloc);
WRAPPED(xcalloc);
WRAPPED(xreallocarray);
WRAPPED(xmemdup);
WRAPPED(xstrdup);
WRAPPED(free);

extern const char __executable_start[];

/* base/hash.h would allocate through us. */
struct entry {
	struct entry *next;
	uintptr_t key;
	struct ledger_block block;
};

static struct entry *buckets[BUCKETS], *spares;
static ledger_visit_fn *watcher;
static void *watcher_context;
static bool is_open;

/* Inverted, or LeakSanitizer would take every block to be in use. */
static uintptr_t key_of(const void *memory)
{
	return ~(uintptr_t)memory;
}

static struct entry **bucket_of(uintptr_t key)
{
	return &buckets[key / _Alignof(max_align_t) % BUCKETS];
}

static void *enter(void *memory, struct ledger_block block)
{
	struct entry **bucket = bucket_of(key_of(memory)), *entry = spares;

	if (!is_open)
		return memory;
	if (entry)
		spares = entry->next;
	else
		entry = real_xmalloc(sizeof(*entry));
	*entry = (struct entry){ *bucket, key_of(memory), block };
	*bucket = entry;
	return memory;
}

static void strike(uintptr_t key)
{
	struct entry **link = bucket_of(key), *entry;

	while (*link && (*link)->key != key)
		link = &(*link)->next;
	entry = *link;
	if (!entry)
		return;
	if (watcher)
		watcher(watcher_context, &entry->block);
	*link = entry->next;
	entry->next = spares;
	spares = entry;
}

void *wrap_xmalloc(size_t size)
{
	return enter(real_xmalloc(size), (struct ledger_block){ CALLER, size, false });
}

void *wrap_xcalloc(size_t count, size_t size)
{
	return enter(real_xcalloc(count, size),
		     (struct ledger_block){ CALLER, count * size, count != 1 });
}

void *wrap_xreallocarray(void *memory, size_t count, size_t size)
{
	strike(key_of(memory));
	return enter(real_xreallocarray(memory, count, size),
		     (struct ledger_block){ CALLER, count * size, true });
}

void *wrap_xmemdup(const void *memory, size_t size)
{
	return enter(real_xmemdup(memory, size), (struct ledger_block){ CALLER, size, false });
}

char *wrap_xstrdup(const char *text)
{
	return enter(real_xstrdup(text), (struct ledger_block){ CALLER, strlen(text) + 1, false });
}

void wrap_free(void *memory)
{
	if (memory)
		strike(key_of(memory));
	real_free(memory);
}

void ledger_open(void)
{
	is_open = true;
}

const struct ledger_block *ledger_any(void)
{
	for (size_t i = 0; i < BUCKETS; i++)
		if (buckets[i])
			return &buckets[i]->block;
	return NULL;
}

void ledger_watch(ledger_visit_fn *freed, void *context)
{
	watcher = freed;
	watcher_context = context;
}

size_t ledger_offset(const void *code)
{
	return (uintptr_t)code - (uintptr_t)__executable_start;
}

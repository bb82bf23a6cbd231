// SPDX-License-Identifier: GPL-2.0-or-later
/* The reconciler. Start-up, a module reload and a lost event are all one audit. */
#include <stdlib.h>

#include "router/fib.h"

/* The protocols get a turn between batches. */
#define BATCH_MAX 2048
#define AUDIT_DELAY (20 * MSEC)
#define RETRY_FIRST (100 * MSEC)
#define RETRY_MAX (30 * SEC)
#define WITHDRAWAL_TRIES 16

/* Far above the IDs that people type. */
#define NHLFE_ID_BASE 0x80000000U
#define NHLFE_ID_COUNT (1U << 22)

struct entry {
	struct hash_node node;
	struct list work; /* on one of its table's lists, unless the kernel agrees */
	bool wanted;
	bool confirmed; /* by the audit under way */
	uint32_t size;
	uint32_t object[];
};

struct batch {
	struct fib_change changes[BATCH_MAX];
	size_t count;
};

struct audit {
	struct fib *fib;
	enum fib_kind kind;
};

static const struct {
	const char *name;
	unsigned int needs;
} kinds[FIB_KIND_COUNT] = {
	[FIB_PORT] = { "port", KERNEL_MODULE | KERNEL_MPLS },
	[FIB_NHLFE] = { "nhlfe", KERNEL_MODULE },
	[FIB_ILM] = { "ilm", KERNEL_MODULE },
	[FIB_FTN] = { "ftn", KERNEL_MODULE },
	[FIB_RULE] = { "rule", KERNEL_MODULE },
	[FIB_LSP] = { "lsp", KERNEL_MPLS },
	[FIB_ROUTE] = { "route", 0 },
};

/* A port matters to the module and to unicast MPLS: any one of a kind's needs will do. */
static bool supported(const struct fib *fib, enum fib_kind kind)
{
	return !kinds[kind].needs || (kinds[kind].needs & fib->features);
}

static uint32_t hash_key(const struct fib *fib, enum fib_kind kind, const void *key)
{
	return hash_bytes(key, fib_key_size(kind), fib->seed);
}

static struct entry *find(const struct fib *fib, enum fib_kind kind, const void *key)
{
	const struct hash_table *entries = &fib->tables[kind].entries;
	struct hash_node *node = hash_first_match(entries, hash_key(fib, kind, key));

	for (; node; node = hash_next_match(node)) {
		struct entry *entry = container_of(node, struct entry, node);

		if (memcmp(entry->object, key, fib_key_size(kind)) == 0)
			return entry;
	}
	return NULL;
}

static bool holds(const struct entry *entry, enum fib_kind kind, const void *object)
{
	return entry->size == fib_object_size(kind, object) &&
	       memcmp(entry->object, object, entry->size) == 0;
}

static struct entry *add_entry(struct fib *fib, enum fib_kind kind, const void *object)
{
	size_t size = fib_object_size(kind, object);
	struct entry *entry = xmalloc(sizeof(*entry) + size);

	*entry = (struct entry){ .size = size };
	memcpy(entry->object, object, size);
	hash_insert(&fib->tables[kind].entries, &entry->node, hash_key(fib, kind, object));
	return entry;
}

static void free_entry(struct fib_table *table, struct entry *entry)
{
	table->wanted -= entry->wanted;
	hash_remove(&table->entries, &entry->node);
	list_remove(&entry->work);
	free(entry);
}

static void for_each_entry(struct fib *fib, enum fib_kind kind,
			   void (*act)(struct fib *fib, enum fib_kind kind, struct entry *entry))
{
	struct hash_table *entries = &fib->tables[kind].entries;

	for (struct hash_node *node = hash_next(entries, NULL), *next; node; node = next) {
		next = hash_next(entries, node);
		act(fib, kind, container_of(node, struct entry, node));
	}
}

/* May free an entry that is not wanted. */
static void queue(struct fib *fib, enum fib_kind kind, struct entry *entry)
{
	struct fib_table *table = &fib->tables[kind];

	list_remove(&entry->work);
	if (supported(fib, kind)) {
		list_append(entry->wanted ? &table->to_write : &table->to_delete, &entry->work);
		timer_hasten(&fib->flush_timer, 0);
	} else if (!entry->wanted) {
		free_entry(table, entry);
	}
}

static void unwant(struct fib *fib, enum fib_kind kind, struct entry *entry)
{
	fib->tables[kind].wanted -= entry->wanted;
	entry->wanted = false;
	queue(fib, kind, entry);
}

void fib_set(struct fib *fib, enum fib_kind kind, const void *object)
{
	struct entry *old = find(fib, kind, object), *entry;

	if (old && old->wanted && holds(old, kind, object))
		return;
	if (old)
		free_entry(&fib->tables[kind], old);
	entry = add_entry(fib, kind, object);
	entry->wanted = true;
	fib->tables[kind].wanted++;
	queue(fib, kind, entry);
}

void fib_unset(struct fib *fib, enum fib_kind kind, const void *key)
{
	struct entry *entry = find(fib, kind, key);

	if (entry && entry->wanted)
		unwant(fib, kind, entry);
}

const void *fib_get(const struct fib *fib, enum fib_kind kind, const void *key)
{
	const struct entry *entry = find(fib, kind, key);

	return entry && entry->wanted ? entry->object : NULL;
}

void fib_walk(const struct fib *fib, enum fib_kind kind,
	      void (*visit)(void *context, const void *object), void *context)
{
	const struct hash_table *entries = &fib->tables[kind].entries;

	for (struct hash_node *node = NULL; (node = hash_next(entries, node));) {
		const struct entry *entry = container_of(node, struct entry, node);

		if (entry->wanted)
			visit(context, entry->object);
	}
}

static void gather(struct batch *batch, enum fib_kind kind, struct list *work)
{
	struct entry *entry;

	while (batch->count < BATCH_MAX && (entry = list_first(work, struct entry, work))) {
		list_remove(&entry->work);
		batch->changes[batch->count++] = (struct fib_change){
			.kind = kind,
			.delete = !entry->wanted,
			.object = entry->object,
		};
	}
}

static void conclude(struct fib *fib, const struct fib_change *change)
{
	struct entry *entry = container_of(change->object, struct entry, object);
	struct fib_table *table = &fib->tables[change->kind];

	if (change->error) {
		fib->errors++;
		list_append(&table->failed, &entry->work);
		timer_hasten(&fib->retry_timer, fib->retry_delay);
	} else if (change->delete) {
		free_entry(table, entry);
	}
}

/* Any leading part of this order leaves no object without one that it refers to. */
static size_t flush_batch(struct fib *fib)
{
	struct batch batch;

	batch.count = 0;
	/* An input must be shut before the guard that held it back is changed. */
	gather(&batch, FIB_ILM, &fib->tables[FIB_ILM].to_delete);
	for (int kind = 0; kind < FIB_KIND_COUNT; kind++)
		gather(&batch, kind, &fib->tables[kind].to_write);
	for (int kind = FIB_KIND_COUNT - 1; kind >= 0; kind--)
		gather(&batch, kind, &fib->tables[kind].to_delete);
	if (!batch.count)
		return 0;
	fib->kernel->ops->apply(fib->kernel, batch.changes, batch.count);
	fib->batches++;
	fib->changes += batch.count;
	for (size_t i = 0; i < batch.count; i++)
		conclude(fib, &batch.changes[i]);
	return batch.count;
}

static void on_flush(struct timer *timer)
{
	struct fib *fib = container_of(timer, struct fib, flush_timer);

	if (flush_batch(fib) == BATCH_MAX)
		timer_start(timer, 0);
	else if (!timer_running(&fib->retry_timer))
		fib->retry_delay = RETRY_FIRST;
}

static void on_retry(struct timer *timer)
{
	struct fib *fib = container_of(timer, struct fib, retry_timer);
	struct entry *entry, *after;

	fib->retry_delay = MIN(2 * fib->retry_delay, RETRY_MAX);
	for (int kind = 0; kind < FIB_KIND_COUNT; kind++)
		list_for_each_entry_safe(entry, after, &fib->tables[kind].failed, work)
			queue(fib, kind, entry);
}

static void hold_number(struct fib *fib, enum fib_kind kind, const void *object)
{
	const uint32_t *key = object;

	if (kind == FIB_ILM || kind == FIB_LSP)
		pool_hold(&fib->labels, *key);
	else if (kind == FIB_NHLFE)
		pool_hold(&fib->nhlfe_ids, *key - NHLFE_ID_BASE);
}

static void audit_object(void *context, const void *object, bool ours)
{
	const struct audit *audit = context;
	struct fib *fib = audit->fib;
	struct entry *entry = find(fib, audit->kind, object);

	fib->inherited[audit->kind] += ours && fib->audits == 1;
	if (ours && entry)
		entry->confirmed = entry->wanted && holds(entry, audit->kind, object);
	else if (ours && !timer_running(&fib->sweep_timer))
		add_entry(fib, audit->kind, object);
	else
		hold_number(fib, audit->kind, object);
}

static void correct(struct fib *fib, enum fib_kind kind, struct entry *entry)
{
	if (!entry->confirmed) {
		queue(fib, kind, entry);
		return;
	}
	entry->confirmed = false;
	list_remove(&entry->work);
}

static void audit_kind(struct fib *fib, enum fib_kind kind)
{
	struct audit audit = { fib, kind };
	int error = 0;

	if (supported(fib, kind))
		error = fib->kernel->ops->dump(fib->kernel, kind, audit_object, &audit);
	if (error) {
		log_warn(fib->env->log, TOPIC_KERNEL, "cannot read the %s table: %s",
			 kinds[kind].name, strerror(-error));
		timer_hasten(&fib->audit_timer, RETRY_MAX);
	}
	for_each_entry(fib, kind, correct);
}

static void audit_all(struct fib *fib)
{
	fib->features = fib->kernel->ops->features(fib->kernel);
	fib->audits++;
	pool_drop_holds(&fib->labels);
	pool_drop_holds(&fib->nhlfe_ids);
	for (int kind = 0; kind < FIB_KIND_COUNT; kind++)
		audit_kind(fib, kind);
}

static void on_audit(struct timer *timer)
{
	struct fib *fib = container_of(timer, struct fib, audit_timer);
	unsigned int features = fib->features;

	audit_all(fib);
	if (fib->features != features && fib->features_changed)
		fib->features_changed(fib);
}

void fib_audit(struct fib *fib)
{
	timer_hasten(&fib->audit_timer, AUDIT_DELAY);
}

static void on_sweep(struct timer *timer)
{
	fib_audit(container_of(timer, struct fib, sweep_timer));
}

void fib_start(struct fib *fib, struct env *env, struct kernel *kernel, usec_t sweep_delay)
{
	fib->env = env;
	fib->kernel = kernel;
	fib->seed = rng_next(&env->rng);
	fib->retry_delay = RETRY_FIRST;
	pool_set_range(&fib->nhlfe_ids, 0, NHLFE_ID_COUNT - 1);
	for (int kind = 0; kind < FIB_KIND_COUNT; kind++) {
		list_init(&fib->tables[kind].to_write);
		list_init(&fib->tables[kind].to_delete);
		list_init(&fib->tables[kind].failed);
	}
	timer_init(&fib->flush_timer, env->timers, on_flush);
	timer_init(&fib->retry_timer, env->timers, on_retry);
	timer_init(&fib->audit_timer, env->timers, on_audit);
	timer_init(&fib->sweep_timer, env->timers, on_sweep);
	timer_start(&fib->sweep_timer, sweep_delay);
	audit_all(fib);
}

/* False if the kernel failed to list or to delete something. */
static bool try_withdrawal(struct fib *fib)
{
	uint64_t errors = fib->errors;

	if (timer_running(&fib->sweep_timer) || timer_running(&fib->audit_timer)) {
		timer_stop(&fib->sweep_timer);
		timer_stop(&fib->audit_timer);
		audit_all(fib);
	}
	for (int kind = 0; kind < FIB_KIND_COUNT; kind++)
		for_each_entry(fib, kind, unwant);
	while (flush_batch(fib))
		;
	return fib->errors == errors && !timer_running(&fib->audit_timer);
}

/* What stays would forward for ever, with nobody to remove it. */
void fib_withdraw(struct fib *fib)
{
	for (int tries = 0; tries < WITHDRAWAL_TRIES; tries++)
		if (try_withdrawal(fib))
			return;
	log_warn(fib->env->log, TOPIC_KERNEL, "some of our entries could not be deleted");
}

static void discard(struct fib *fib, enum fib_kind kind, struct entry *entry)
{
	free_entry(&fib->tables[kind], entry);
}

void fib_free(struct fib *fib)
{
	for (int kind = 0; kind < FIB_KIND_COUNT; kind++) {
		for_each_entry(fib, kind, discard);
		hash_free(&fib->tables[kind].entries);
	}
	pool_free(&fib->labels);
	pool_free(&fib->nhlfe_ids);
	timer_stop(&fib->flush_timer);
	timer_stop(&fib->retry_timer);
	timer_stop(&fib->audit_timer);
	timer_stop(&fib->sweep_timer);
}

uint32_t fib_take_nhlfe_id(struct fib *fib)
{
	uint32_t number = pool_take(&fib->nhlfe_ids);

	return number == POOL_EMPTY ? POOL_EMPTY : NHLFE_ID_BASE + number;
}

void fib_give_back_nhlfe_id(struct fib *fib, uint32_t id)
{
	pool_give_back(&fib->nhlfe_ids, id - NHLFE_ID_BASE);
}

bool fib_settled(const struct fib *fib)
{
	return !timer_running(&fib->flush_timer) && !timer_running(&fib->retry_timer) &&
	       !timer_running(&fib->audit_timer);
}

static json_int_t length_of(const struct list *list)
{
	json_int_t length = 0;

	for (const struct list *node = list->next; node != list; node = node->next)
		length++;
	return length;
}

void fib_show(const struct fib *fib, struct show *show)
{
	for (int kind = 0; kind < FIB_KIND_COUNT; kind++) {
		const struct fib_table *table = &fib->tables[kind];

		show_add(show, json_pack("{ss sb sI sI sI}", "table", kinds[kind].name, "supported",
					 supported(fib, kind), "entries", (json_int_t)table->wanted,
					 "pending",
					 length_of(&table->to_write) + length_of(&table->to_delete),
					 "failed", length_of(&table->failed)));
	}
}

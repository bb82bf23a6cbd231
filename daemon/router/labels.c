// SPDX-License-Identifier: GPL-2.0-or-later
/* Labels. */
#include "router/labels.h"
#include "router/ports.h"

#define STORED_NEXT "next-label"
/* Each reservation waits for the disk, and each start skips what is left of one. */
#define RESERVATIONS_PER_RANGE 16
#define LEAST_RESERVATION 256U

/*
 * A reboot or a stop empties our kernel, but a neighbour whose own daemon is away goes on sending
 * with the labels that we gave it. Given out again, they would lead its packets into other trees.
 */
void labels_resume(struct router *router)
{
	struct pool *pool = &router->fib.labels;
	int64_t next = store_get(router->env->store, STORED_NEXT);

	if (next >= pool->first && next <= pool->last)
		pool->next = next;
}

/* Stores a place for the next run to start from, beyond @label and those that follow it soon. */
static void reserve(struct router *router, uint32_t label)
{
	const struct pool *pool = &router->fib.labels;
	struct store *store = router->env->store;
	struct error error;

	if (label >= router->reserved_from && label < router->reserved_until)
		return;
	router->reserved_from = label;
	router->reserved_until = label +
				 MAX((pool->last - pool->first + 1) / RESERVATIONS_PER_RANGE,
				     LEAST_RESERVATION);
	if (store && store_put(store, STORED_NEXT, router->reserved_until, &error))
		log_warn(router->env->log, TOPIC_ROUTER, "the next run may reuse our labels: %s",
			 error.text);
}

uint32_t labels_take(void *context)
{
	struct router *router = context;
	uint32_t label = pool_take(&router->fib.labels);

	if (label != POOL_EMPTY) {
		reserve(router, label);
		return label;
	}
	limit_refuse(router->env, LIMIT_LABELS, "all the labels from %u to %u are in use",
		     router->config->first_label, router->config->last_label);
	return LABEL_NONE;
}

void labels_give_back(void *context, uint32_t label)
{
	struct router *router = context;

	fib_unset(&router->fib, FIB_LSP, &label);
	fib_unset(&router->fib, FIB_ILM, &label);
	pool_give_back(&router->fib.labels, label);
}

static void add_output(const struct router *router, json_t *outputs, uint32_t ifindex,
		       const struct ip_addr *via, const struct label_stack *stack)
{
	json_t *labels = json_array();

	for (uint32_t i = 0; i < stack->count; i++)
		json_array_append_new(labels, json_integer(stack->labels[i]));
	json_array_append_new(outputs,
			      json_pack("{so so so}", "dev", port_json_name(router, ifindex), "via",
					json_addr(via), "labels", labels));
}

/* A label with no entry has been withdrawn, and waits for the peers to release it. */
static json_t *json_label(const struct router *router, uint32_t label)
{
	const struct fib_lsp *lsp = fib_get(&router->fib, FIB_LSP, &label);
	const struct fib_ilm *ilm = fib_get(&router->fib, FIB_ILM, &label);
	const struct fib_nhlfe *nhlfe = ilm ? fib_get(&router->fib, FIB_NHLFE, &ilm->nhlfe) : NULL;
	const char *use = lsp ? "prefix" : "withdrawn";
	json_t *outputs = json_array();

	for (uint32_t i = 0; lsp && i < lsp->hop_count; i++)
		add_output(router, outputs, lsp->hops[i].ifindex, &lsp->hops[i].via,
			   &lsp->hops[i].stack);
	for (uint32_t i = 0; nhlfe && i < nhlfe->branch_count; i++)
		add_output(router, outputs, nhlfe->branches[i].ifindex, &nhlfe->branches[i].via,
			   &nhlfe->branches[i].stack);
	return json_pack("{si ss so so}", "label", label, "use", ilm ? "tree" : use, "plane",
			 ilm ? json_integer(ilm->plane) : json_null(), "outputs", outputs);
}

void labels_show(struct router *router, struct show *show)
{
	uint32_t label = 0;

	if (show->resumed)
		memcpy(&label, show->cursor, sizeof(label));
	while ((label = pool_next_taken(&router->fib.labels, label + 1)) != POOL_EMPTY) {
		show_add(show, json_label(router, label));
		if (show_pause(show, &label, sizeof(label)))
			return;
	}
}

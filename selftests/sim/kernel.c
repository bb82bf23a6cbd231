// SPDX-License-Identifier: GPL-2.0-or-later
/* The simulated kernel's tables, and the rules of uapi/mplane.h for changing them. */
#include <errno.h>
#include <mplane.h>

#include "sim/kernel.h"

static struct sim_kernel *from_kernel(struct kernel *kernel)
{
	return container_of(kernel, struct sim_kernel, kernel);
}

struct sim_entry *sim_kernel_find(const struct sim_kernel *kernel, enum fib_kind kind,
				  const void *key)
{
	struct sim_entry padded = { 0 };

	memcpy(padded.key, key, fib_key_size(kind));
	return patricia_find(&kernel->tables[kind], padded.key);
}

/* Any one of them will do. */
static unsigned int feature_for(enum fib_kind kind)
{
	if (kind == FIB_ROUTE)
		return 0;
	if (kind == FIB_PORT)
		return KERNEL_MODULE | KERNEL_MPLS;
	return kind == FIB_LSP ? KERNEL_MPLS : KERNEL_MODULE;
}

static bool supports(const struct sim_kernel *kernel, enum fib_kind kind)
{
	return !feature_for(kind) || (feature_for(kind) & kernel->features);
}

/* The NHLFE that an ILM or an FTN names. */
static struct sim_entry *named_nhlfe(const struct sim_kernel *kernel, enum fib_kind kind,
				     const void *object)
{
	const struct fib_ilm *ilm = object;
	const struct fib_ftn *ftn = object;

	if (kind != FIB_ILM && kind != FIB_FTN)
		return NULL;
	return sim_kernel_find(kernel, FIB_NHLFE, kind == FIB_ILM ? &ilm->nhlfe : &ftn->nhlfe);
}

static void drop_object(struct sim_kernel *kernel, enum fib_kind kind, struct sim_entry *entry)
{
	struct sim_entry *nhlfe = entry->object ? named_nhlfe(kernel, kind, entry->object) : NULL;

	if (nhlfe)
		nhlfe->users--;
	free(entry->object);
}

static void remove_entry(struct sim_kernel *kernel, enum fib_kind kind, struct sim_entry *entry)
{
	patricia_remove(&kernel->tables[kind], entry->key);
	drop_object(kernel, kind, entry);
	vec_free(&entry->guard.passed);
	free(entry);
}

static bool is_local_label(uint32_t label)
{
	return label >= MPLANE_MIN_LABEL && label <= MPLANE_MAX_LABEL;
}

static bool is_pushable(const struct label_stack *stack)
{
	if (stack->count > MPLANE_MAX_LABELS)
		return false;
	for (uint32_t i = 0; i < stack->count; i++)
		if (stack->labels[i] > MPLANE_MAX_LABEL || stack->labels[i] == LABEL_IMPLICIT_NULL)
			return false;
	return true;
}

static int check_device(const struct sim_kernel *kernel, uint32_t ifindex)
{
	return sim_node_port(kernel->node, ifindex) ? 0 : ENODEV;
}

static int check_branch(const struct sim_kernel *kernel, const struct fib_branch *branch)
{
	bool has_via = branch->via.family != IP_NONE;

	if (!is_pushable(&branch->stack))
		return EINVAL;
	switch (branch->type) {
	case FIB_BRANCH_LABEL:
		return has_via && branch->stack.count ? check_device(kernel, branch->ifindex) :
							EINVAL;
	case FIB_BRANCH_POP:
		return has_via || branch->stack.count ? EINVAL :
							check_device(kernel, branch->ifindex);
	case FIB_BRANCH_LOCAL:
		return has_via || branch->stack.count ? EINVAL : 0;
	case FIB_BRANCH_REENTER:
		return has_via ? EINVAL : 0;
	default:
		return EINVAL;
	}
}

static int check_guard(const struct sim_kernel *kernel, const struct fib_guard *guard)
{
	if (guard->mode == FIB_GUARD_NONE)
		return 0;
	if (!is_local_label(guard->primary_label) || !is_local_label(guard->standby_label) ||
	    guard->primary_label == guard->standby_label)
		return EINVAL;
	if (guard->mode == FIB_GUARD_STANDBY)
		return check_device(kernel, guard->watched_ifindex);
	return guard->watched_ifindex ? EINVAL : 0;
}

static int check_nhlfe(const struct sim_kernel *kernel, const struct fib_nhlfe *nhlfe)
{
	if (!nhlfe->id || nhlfe->branch_count > MPLANE_MAX_BRANCHES)
		return EINVAL;
	for (uint32_t i = 0; i < nhlfe->branch_count; i++) {
		const struct fib_branch *branch = &nhlfe->branches[i];
		int error = check_branch(kernel, branch);

		if (error)
			return error;
		for (const struct fib_branch *other = nhlfe->branches; other < branch; other++)
			if (other->type == branch->type && other->ifindex == branch->ifindex &&
			    addr_equal(&other->via, &branch->via) &&
			    memcmp(&other->stack, &branch->stack, sizeof(branch->stack)) == 0)
				return EEXIST;
	}
	return check_guard(kernel, &nhlfe->guard);
}

static int check_input(const struct sim_kernel *kernel, enum fib_kind kind, const void *object,
		       uint32_t ifindex)
{
	if (!named_nhlfe(kernel, kind, object))
		return ENOENT;
	return ifindex ? check_device(kernel, ifindex) : 0;
}

static int check_hops(const struct sim_kernel *kernel, const struct fib_hop *hops, uint32_t count)
{
	for (const struct fib_hop *hop = hops; hop < hops + count; hop++) {
		const struct sim_port *port = sim_node_port(kernel->node, hop->ifindex);

		if (!port)
			return ENODEV;
		if (port->disabled)
			return ENETDOWN;
		if (!is_pushable(&hop->stack))
			return EINVAL;
		if (hop->stack.count && !(kernel->features & KERNEL_MPLS))
			return EOPNOTSUPP;
	}
	return 0;
}

static int check_route(const struct sim_kernel *kernel, const struct fib_route *route)
{
	bool needs_gateways = route->prefix.addr.family == IP_V6 && route->hop_count > 1;

	for (uint16_t i = 0; needs_gateways && i < route->hop_count; i++)
		if (route->hops[i].via.family == IP_NONE)
			return EINVAL;
	return check_hops(kernel, route->hops, route->hop_count);
}

static int check_object(const struct sim_kernel *kernel, enum fib_kind kind, const void *object)
{
	const struct fib_port *port = object;
	const struct fib_ilm *ilm = object;
	const struct fib_ftn *ftn = object;
	const struct fib_lsp *lsp = object;

	switch (kind) {
	case FIB_PORT:
		if (port->role != FIB_ROLE_CORE && port->role != FIB_ROLE_EDGE)
			return EINVAL;
		return check_device(kernel, port->ifindex);
	case FIB_NHLFE:
		return check_nhlfe(kernel, object);
	case FIB_ILM:
		if (!is_local_label(ilm->label))
			return EINVAL;
		return check_input(kernel, kind, object, ilm->ifindex);
	case FIB_FTN:
		if (!addr_is_multicast(&ftn->flow.group) ||
		    ftn->flow.group.family != ftn->flow.source.family)
			return EINVAL;
		return check_input(kernel, kind, object, ftn->ifindex);
	case FIB_RULE:
		if (sim_kernel_count(kernel, kind) == MPLANE_MAX_RULES &&
		    !sim_kernel_find(kernel, kind, object))
			return ENOSPC;
		return 0;
	case FIB_LSP:
		if (!is_local_label(lsp->label) || lsp->label == LABEL_MAX || !lsp->hop_count)
			return EINVAL;
		return check_hops(kernel, lsp->hops, lsp->hop_count);
	default:
		return check_route(kernel, object);
	}
}

/* A guard keeps its state only through a replacement that repeats it. */
static void arm_guard(struct sim_kernel *kernel, struct sim_entry *entry,
		      const struct fib_guard *guard)
{
	const struct sim_port *watched = sim_node_port(kernel->node, guard->watched_ifindex);
	const struct fib_nhlfe *old = entry->object;

	if (old && memcmp(&old->guard, guard, sizeof(*guard)) == 0)
		return;
	sim_guard_replace(&entry->guard, old && old->guard.standby_label == guard->primary_label);
	entry->guard.switched = watched && !watched->link.up;
}

static int put(struct sim_kernel *kernel, enum fib_kind kind, const void *object, bool ours)
{
	struct sim_entry *entry = sim_kernel_find(kernel, kind, object);
	struct sim_entry *nhlfe = named_nhlfe(kernel, kind, object);
	int error = check_object(kernel, kind, object);

	if (error)
		return error;
	if (entry && ours && !entry->ours)
		return EPERM;
	if (!entry) {
		entry = xnew(struct sim_entry);
		memcpy(entry->key, object, fib_key_size(kind));
		patricia_insert(&kernel->tables[kind], entry);
	}
	if (kind == FIB_NHLFE)
		arm_guard(kernel, entry, &((const struct fib_nhlfe *)object)->guard);
	if (kind == FIB_ROUTE)
		kernel->route_lengths[((const struct fib_route *)object)->prefix.len] = true;
	if (nhlfe)
		nhlfe->users++;
	drop_object(kernel, kind, entry);
	entry->object = xmemdup(object, fib_object_size(kind, object));
	entry->ours = ours;
	return 0;
}

static int delete_ours(struct sim_kernel *kernel, enum fib_kind kind, const void *key)
{
	struct sim_entry *entry = sim_kernel_find(kernel, kind, key);

	if (!entry)
		return 0;
	if (!entry->ours)
		return EPERM;
	if (entry->users)
		return EBUSY;
	remove_entry(kernel, kind, entry);
	return 0;
}

int sim_kernel_add_static(struct sim_kernel *kernel, enum fib_kind kind, const void *object)
{
	return supports(kernel, kind) ? put(kernel, kind, object, false) : EOPNOTSUPP;
}

static int make_change(struct sim_kernel *kernel, const struct fib_change *change)
{
	int error;

	kernel->changes++;
	if (!supports(kernel, change->kind))
		return EOPNOTSUPP;
	if (sim_chance(kernel->node->sim, kernel->failure))
		return ENOMEM;
	/* Without the module, a port is only sysctls, which no dump shows. */
	if (change->kind == FIB_PORT && !(kernel->features & KERNEL_MODULE))
		return 0;
	error = change->delete ? delete_ours(kernel, change->kind, change->object) :
				 put(kernel, change->kind, change->object, true);
	if (error) {
		kernel->refusals++;
		log_warn(kernel->node->env.log, TOPIC_KERNEL, "cannot %s an object of kind %d: %s",
			 change->delete ? "delete" : "write", change->kind, strerror(error));
	}
	return error;
}

static void apply(struct kernel *kernel, struct fib_change *changes, size_t count)
{
	for (size_t i = 0; i < count; i++)
		changes[i].error = make_change(from_kernel(kernel), &changes[i]);
}

static unsigned int features(struct kernel *kernel)
{
	return from_kernel(kernel)->features;
}

static int dump(struct kernel *base, enum fib_kind kind, kernel_visit_fn *visit, void *context)
{
	struct sim_kernel *kernel = from_kernel(base);
	const struct sim_entry *entry;

	if (!supports(kernel, kind))
		return -EOPNOTSUPP;
	if (sim_chance(kernel->node->sim, kernel->failure))
		return -ENOMEM;
	patricia_for_each(entry, &kernel->tables[kind])
		if (entry->ours || kind != FIB_ROUTE)
			visit(context, entry->object, entry->ours);
	return 0;
}

static int count_packets(struct kernel *kernel, const struct flow_key *flow, uint64_t *packets)
{
	const struct sim_entry *entry = sim_kernel_find(from_kernel(kernel), FIB_FTN, flow);

	if (!entry)
		return -ENOENT;
	*packets = entry->packets;
	return 0;
}

static int read_table(struct kernel *base, uint32_t table, table_visit_fn *visit, void *context)
{
	struct sim_kernel *kernel = container_of(base, struct sim_kernel, kernel);
	const struct table_route *route;

	vec_for_each(route, &kernel->other_routes)
		if (table == kernel->other_table)
			visit(context, route);
	return 0;
}

/* It is the test that tells the router of changes, so there is no watch to end. */
static void forget_table(struct kernel *base, uint32_t table)
{
}

static const struct kernel_ops sim_kernel_ops = {
	.features = features,
	.apply = apply,
	.dump = dump,
	.count_packets = count_packets,
	.read_table = read_table,
	.forget_table = forget_table,
};

void sim_kernel_init(struct sim_kernel *kernel, struct sim_node *node)
{
	*kernel = (struct sim_kernel){ .kernel.ops = &sim_kernel_ops,
				       .node = node,
				       .features = KERNEL_MODULE | KERNEL_MPLS,
				       .misses = PATRICIA_OF(struct sim_miss, key) };
	for (enum fib_kind kind = 0; kind < FIB_KIND_COUNT; kind++)
		kernel->tables[kind] = PATRICIA_OF(struct sim_entry, key);
}

static void empty_table(struct sim_kernel *kernel, enum fib_kind kind)
{
	struct sim_entry *entry;

	while ((entry = patricia_first(&kernel->tables[kind])))
		remove_entry(kernel, kind, entry);
}

void sim_kernel_wipe(struct sim_kernel *kernel)
{
	for (enum fib_kind kind = 0; kind < FIB_KIND_COUNT; kind++)
		empty_table(kernel, kind);
}

void sim_kernel_release(struct sim_kernel *kernel)
{
	vec_free(&kernel->other_routes);
	sim_kernel_wipe(kernel);
	patricia_clear(&kernel->misses, free);
}

void sim_kernel_set_features(struct sim_kernel *kernel, unsigned int new_features)
{
	kernel->features = new_features;
	for (enum fib_kind kind = 0; kind < FIB_KIND_COUNT; kind++)
		if (!supports(kernel, kind) ||
		    (kind == FIB_PORT && !(new_features & KERNEL_MODULE)))
			empty_table(kernel, kind);
}

static void drop_routes_by(struct sim_kernel *kernel, uint32_t ifindex)
{
	struct sim_entry *entry;

	patricia_for_each(entry, &kernel->tables[FIB_ROUTE]) {
		struct fib_route *route = entry->object;
		uint16_t kept = 0;

		for (uint16_t i = 0; i < route->hop_count; i++)
			if (route->hops[i].ifindex != ifindex)
				route->hops[kept++] = route->hops[i];
		if (route->hop_count && !kept)
			remove_entry(kernel, FIB_ROUTE, entry);
		else
			route->hop_count = kept;
	}
}

static void switch_guards(struct sim_kernel *kernel, uint32_t ifindex)
{
	struct sim_entry *entry;

	patricia_for_each(entry, &kernel->tables[FIB_NHLFE])
		if (((const struct fib_nhlfe *)entry->object)->guard.watched_ifindex == ifindex)
			entry->guard.switched = true;
}

/* As in Linux, routes outlive a loss of carrier but not "ip link set down". */
void sim_kernel_link_changed(struct sim_kernel *kernel, const struct link *link)
{
	if (!link->up)
		switch_guards(kernel, link->ifindex);
	if (sim_node_port(kernel->node, link->ifindex)->disabled)
		drop_routes_by(kernel, link->ifindex);
}

static void drop_branches_by(struct fib_nhlfe *nhlfe, uint32_t ifindex)
{
	uint32_t kept = 0;

	for (uint32_t i = 0; i < nhlfe->branch_count; i++)
		if (nhlfe->branches[i].ifindex != ifindex)
			nhlfe->branches[kept++] = nhlfe->branches[i];
	nhlfe->branch_count = kept;
}

void sim_kernel_link_removed(struct sim_kernel *kernel, uint32_t ifindex)
{
	struct sim_entry *entry = sim_kernel_find(kernel, FIB_PORT, &ifindex);

	if (entry)
		remove_entry(kernel, FIB_PORT, entry);
	switch_guards(kernel, ifindex);
	drop_routes_by(kernel, ifindex);
	patricia_for_each(entry, &kernel->tables[FIB_NHLFE])
		drop_branches_by(entry->object, ifindex);
	patricia_for_each(entry, &kernel->tables[FIB_ILM])
		if (((const struct fib_ilm *)entry->object)->ifindex == ifindex)
			remove_entry(kernel, FIB_ILM, entry);
	patricia_for_each(entry, &kernel->tables[FIB_FTN])
		if (((const struct fib_ftn *)entry->object)->ifindex == ifindex)
			remove_entry(kernel, FIB_FTN, entry);
}

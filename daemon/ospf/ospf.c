// SPDX-License-Identifier: GPL-2.0-or-later
/* The engine's life and configuration. */
#include "ospf/border.h"
#include "ospf/originate.h"
#include "ospf/plane.h"

static void startup_over(struct timer *timer)
{
	struct ospf *ospf = container_of(timer, struct ospf, startup_timer);

	ospf_originate_soon(ospf->ipv6);
	ospf_originate_soon(ospf->ipv4);
}

struct ospf *ospf_new(struct env *env, const struct ospf_hooks *hooks, void *context)
{
	struct ospf *ospf = xnew(struct ospf);

	ospf->env = env;
	if (hooks)
		ospf->hooks = *hooks;
	ospf->context = context;
	ospf->hop_pool.seed = rng_next(&env->rng);
	ospf->packet_buffer = xmalloc(OSPF_MAX_PACKET);
	ospf->lsa_buffer = xmalloc(OSPF_MAX_PACKET);
	timer_init(&ospf->startup_timer, env->timers, startup_over);
	list_init(&ospf->instances);
	ospf->ipv6 = ospf_instance_new(ospf, IP_V6);
	ospf->ipv4 = ospf_instance_new(ospf, IP_V4);
	ospf->ipv6->enabled = true;
	return ospf;
}

/* Takes the present router ID out of the network. */
static void leave(struct ospf *ospf)
{
	struct ospf_instance *instance;
	struct ospf_iface *iface;

	list_for_each_entry(instance, &ospf->instances, node) {
		for (struct lsdb *db = &instance->db; db; db = lsdb_next(db))
			ospf_withdraw(db);
		patricia_for_each(iface, &instance->ifaces)
			ospf_iface_shut(iface);
	}
}

static void change_router_id(struct ospf *ospf, uint32_t router_id)
{
	struct ospf_instance *instance;
	struct ospf_iface *iface;
	struct ospf_area *area;

	if (ospf->router_id)
		leave(ospf);
	ospf->router_id = router_id;
	list_for_each_entry(instance, &ospf->instances, node) {
		patricia_for_each(iface, &instance->ifaces)
			ospf_iface_review(iface);
		list_for_each_entry(area, &instance->areas, node)
			ospf_topology_first_hops_changed(area);
	}
}

/* Says whether that was a change. */
static bool switch_family(struct ospf_instance *instance, bool enabled)
{
	if (instance->enabled == enabled)
		return false;
	for (struct lsdb *db = &instance->db; db && !enabled; db = lsdb_next(db))
		ospf_withdraw(db);
	instance->enabled = enabled;
	return true;
}

/* The router hears of IPv4's neighbours only while there is no IPv6. */
static void report_ipv4_neighbors(const struct ospf *ospf, bool heard)
{
	const struct ospf_neighbor *neighbor;
	const struct ospf_iface *iface;

	patricia_for_each(iface, &ospf->ipv4->ifaces) {
		list_for_each_entry(neighbor, &iface->neighbors, node) {
			if (neighbor->state < OSPF_NEIGHBOR_TWO_WAY)
				continue;
			if (heard)
				ospf_neighbor_report(neighbor, OSPF_NEIGHBOR_INIT, neighbor->state);
			else
				ospf_neighbor_report(neighbor, neighbor->state, OSPF_NEIGHBOR_INIT);
		}
	}
}

static void enable_ipv6(struct ospf_instance *instance, bool enabled)
{
	struct ospf_iface *iface;

	if (enabled && !instance->enabled)
		report_ipv4_neighbors(instance->ospf, false);
	if (!switch_family(instance, enabled))
		return;
	patricia_for_each(iface, &instance->ifaces)
		ospf_iface_review(iface);
	if (!enabled)
		report_ipv4_neighbors(instance->ospf, true);
}

/* The IPv6 instance knows every link, so configuration and links may come in any order. */
static void enable_ipv4(struct ospf_instance *instance, bool enabled)
{
	struct ospf_iface *iface;

	if (!switch_family(instance, enabled))
		return;
	patricia_for_each(iface, &instance->ospf->ipv6->ifaces) {
		if (enabled)
			ospf_iface_update(instance, &iface->link, &iface->config);
		else
			ospf_iface_free(ospf_iface_find(instance, iface->link.ifindex));
	}
}

static int compare_definitions(const void *a, const void *b)
{
	const struct ospf_plane_definition *first = a, *second = b;

	return first->id - second->id;
}

static void forget_keys(struct ospf *ospf)
{
	if (ospf->keys.count)
		explicit_bzero(ospf->keys.items, ospf->keys.count * sizeof(*ospf->keys.items));
	vec_free(&ospf->keys);
}

static void copy_settings(struct ospf *ospf, const struct ospf_config *config)
{
	ospf->areas.count = 0;
	for (size_t i = 0; i < config->area_count; i++)
		vec_push(&ospf->areas, config->areas[i]);
	forget_keys(ospf);
	for (size_t i = 0; i < config->key_count; i++)
		vec_push(&ospf->keys, config->keys[i]);
	ospf->restart = config->restart;
	ospf->stub_router = config->stub_router;
	if (!ospf->router_id && config->stub_router_startup)
		timer_start(&ospf->startup_timer, config->stub_router_startup);
}

void ospf_configure(struct ospf *ospf, const struct ospf_config *config)
{
	bool part_changed = memcmp(ospf->takes_part, config->takes_part,
				   sizeof(ospf->takes_part)) != 0;
	struct ospf_instance *instance;
	struct ospf_area *area;

	copy_settings(ospf, config);
	if (config->router_id != ospf->router_id)
		change_router_id(ospf, config->router_id);
	enable_ipv6(ospf->ipv6, !config->no_ipv6);
	enable_ipv4(ospf->ipv4, config->ipv4);
	memcpy(ospf->takes_part, config->takes_part, sizeof(ospf->takes_part));
	ospf->definitions.count = 0;
	for (size_t i = 0; i < config->definition_count; i++)
		if (config->definitions[i].id >= OSPF_PLANE_FIRST)
			vec_push(&ospf->definitions, config->definitions[i]);
	vec_sort(&ospf->definitions, compare_definitions);

	list_for_each_entry(instance, &ospf->instances, node) {
		ospf_ranges_configure(instance, config);
		ospf_originate_soon(instance);
		list_for_each_entry(area, &instance->areas, node) {
			ospf_area_review(area);
			ospf_calculate_soon(instance);
			if (part_changed)
				ospf_planes_changed(area);
		}
	}
}

void ospf_iface_set(struct ospf *ospf, const struct link *link,
		    const struct ospf_iface_config *config)
{
	ospf_iface_update(ospf->ipv6, link, config);
	if (ospf->ipv4->enabled)
		ospf_iface_update(ospf->ipv4, link, config);
}

void ospf_iface_remove(struct ospf *ospf, uint32_t ifindex)
{
	struct ospf_instance *instance;

	list_for_each_entry(instance, &ospf->instances, node) {
		struct ospf_iface *iface = ospf_iface_find(instance, ifindex);

		if (iface)
			ospf_iface_free(iface);
	}
}

void ospf_stop(struct ospf *ospf)
{
	ospf->hooks = (struct ospf_hooks){ 0 };
	change_router_id(ospf, 0);
}

void ospf_free(struct ospf *ospf)
{
	struct ospf_instance *instance, *next;

	if (!ospf)
		return;
	/* Without a router ID nothing is sent or announced. */
	ospf->router_id = 0;
	ospf->hooks = (struct ospf_hooks){ 0 };
	list_for_each_entry_safe(instance, next, &ospf->instances, node)
		ospf_instance_free(instance);
	net_close(ospf->endpoint);
	hop_pool_free(&ospf->hop_pool);
	timer_stop(&ospf->startup_timer);
	forget_keys(ospf);
	vec_free(&ospf->areas);
	vec_free(&ospf->definitions);
	vec_free(&ospf->relays);
	free(ospf->packet_buffer);
	free(ospf->lsa_buffer);
	free(ospf);
}

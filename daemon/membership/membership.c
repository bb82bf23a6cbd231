// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The membership engine's interfaces, and the answers that it gives the router.
 *
 * It follows RFC 9777 and RFC 9776. It goes beyond them in asking for quick
 * answers to its first query, and in answering a newcomer's query with its own.
 * It adopts the robustness and the interval only from a router that outranks it.
 */
#include "membership/internal.h"

struct membership_iface_config membership_iface_defaults(void)
{
	/* The timers are those of RFC 9777 section 9. */
	return (struct membership_iface_config){
		.igmp_version = IGMP_VERSION_LATEST,
		.mld_version = MLD_VERSION_LATEST,
		.robustness = 2,
		.max_groups = 32768,
		.max_sources = 131072,
		.max_host_groups = 16384,
		.max_host_sources = 65536,
		.query_interval = 125 * SEC,
		.query_response_interval = 10 * SEC,
		.last_member_interval = SEC,
		.advertisement_interval = 20, /* RFC 4286 3.1.1 */
		.forwarder_priority = 128,
		.forwarder_interval = 300 * MSEC,
	};
}

struct membership *membership_new(struct env *env, const struct membership_hooks *hooks,
				  void *context)
{
	struct membership *membership = xnew(struct membership);

	membership->env = env;
	membership->hooks = *hooks;
	membership->context = context;
	membership->receive = member_receive;
	membership->ifaces = PATRICIA_OF(struct member_iface, key);
	membership->places = PATRICIA_OF(struct member_group, place);
	return membership;
}

static struct member_iface *iface_new(struct membership *membership, uint32_t ifindex)
{
	struct member_iface *iface = xnew(struct member_iface);

	store_be32(iface->key, ifindex);
	iface->membership = membership;
	iface->groups = PATRICIA_OF(struct member_group, addr);
	tally_init(&iface->host_groups);
	tally_init(&iface->host_sources);
	querier_init(&iface->queriers[family_index(IP_V4)], iface, IP_V4);
	querier_init(&iface->queriers[family_index(IP_V6)], iface, IP_V6);
	patricia_insert(&membership->ifaces, iface);
	return iface;
}

static void iface_free(struct member_iface *iface)
{
	for (size_t i = 0; i < FAMILY_COUNT; i++)
		querier_stop(&iface->queriers[i]);
	patricia_remove(&iface->membership->ifaces, iface->key);
	link_release(&iface->link);
	free(iface);
}

void membership_stop(struct membership *membership)
{
	struct member_iface *iface;

	patricia_for_each(iface, &membership->ifaces)
		for (size_t i = 0; i < FAMILY_COUNT; i++)
			advertise_stop(&iface->queriers[i]);
}

void membership_free(struct membership *membership)
{
	struct member_iface *iface;

	if (!membership)
		return;
	membership->hooks = (struct membership_hooks){};
	patricia_for_each(iface, &membership->ifaces) {
		/* The kernel goes on forwarding, so switches are told of no end. */
		for (size_t i = 0; i < FAMILY_COUNT; i++)
			timer_stop(&iface->queriers[i].advertise_timer);
		iface_free(iface);
	}
	for (size_t i = 0; i < FAMILY_COUNT; i++)
		net_close(membership->endpoints[i]);
	free(membership);
}

void membership_iface_set(struct membership *membership, const struct link *link,
			  const struct membership_iface_config *config)
{
	struct member_iface *iface = member_iface_find(membership, link->ifindex);
	bool retuned;

	if (!iface)
		iface = iface_new(membership, link->ifindex);
	retuned = config->robustness != iface->config.robustness ||
		  config->query_interval != iface->config.query_interval ||
		  config->query_response_interval != iface->config.query_response_interval;
	link_copy(&iface->link, link);
	iface->config = *config;
	for (size_t i = 0; i < FAMILY_COUNT; i++)
		querier_update(&iface->queriers[i], retuned);
}

void membership_iface_remove(struct membership *membership, uint32_t ifindex)
{
	struct member_iface *iface = member_iface_find(membership, ifindex);

	if (iface)
		iface_free(iface);
}

static const struct member_group *find_group(const struct membership *membership, uint32_t ifindex,
					     const struct ip_addr *addr)
{
	const struct member_iface *iface = member_iface_find(membership, ifindex);

	return iface ? patricia_find(&iface->groups, addr) : NULL;
}

bool membership_wants(const struct membership *membership, uint32_t ifindex,
		      const struct ip_addr *group, const struct ip_addr *source)
{
	const struct member_group *record = find_group(membership, ifindex, group);

	return record && group_wants(record, source);
}

bool membership_any_source(const struct membership *membership, uint32_t ifindex,
			   const struct ip_addr *group)
{
	const struct member_group *record = find_group(membership, ifindex, group);

	return record && record->exclude;
}

void membership_each_source(const struct membership *membership, uint32_t ifindex,
			    const struct ip_addr *group,
			    void (*visit)(const struct ip_addr *source, void *context),
			    void *context)
{
	const struct member_group *record = find_group(membership, ifindex, group);
	const struct member_source *source;

	if (!record)
		return;
	patricia_for_each(source, &record->sources)
		if (source_listed(source))
			visit(&source->addr, context);
}

void membership_each_group(const struct membership *membership, uint32_t ifindex,
			   void (*visit)(const struct ip_addr *group, void *context), void *context)
{
	const struct member_iface *iface = member_iface_find(membership, ifindex);
	const struct member_group *group;

	if (!iface)
		return;
	/* A hook can see a group that has just lost its last source. */
	patricia_for_each(group, &iface->groups)
		if (group->exclude || group->sources.count)
			visit(&group->addr, context);
}

uint32_t membership_next_iface(const struct membership *membership, const struct ip_addr *group,
			       uint32_t after)
{
	struct group_place place = { .group = *group };
	const struct member_group *record;

	store_be32(place.ifindex, after);
	record = patricia_after(&membership->places, &place);
	return record && addr_equal(&record->addr, group) ? load_be32(record->place.ifindex) : 0;
}

bool membership_is_querier(const struct membership *membership, uint32_t ifindex,
			   enum ip_family family)
{
	const struct member_iface *iface = member_iface_find(membership, ifindex);

	return iface && querier_elected(&iface->queriers[family_index(family)]);
}

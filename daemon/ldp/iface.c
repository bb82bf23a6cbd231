// SPDX-License-Identifier: GPL-2.0-or-later
/* Interfaces: where discovery runs, and when Hellos go out. */
#include "ldp/discovery.h"
#include "ldp/messages.h"

/* A link that has just come up often loses its first packets, so Hellos start quickly. */
#define FIRST_HELLO_GAP (50 * MSEC)
#define SHORTEST_HELLO_GAP (5 * MSEC)
#define HELLOS_PER_HOLD_TIME 3

uint16_t ldp_iface_hold_time(const struct ldp_iface *iface)
{
	return iface->config.hello_hold_time ?: iface->ldp->config.hello_hold_time;
}

/* RFC 5036 3.5.2.1. A neighbour that proposes a shorter hold time holds us to it. */
static usec_t hello_interval(const struct ldp_iface *iface)
{
	usec_t interval = (iface->config.hello_interval ?: iface->ldp->config.hello_interval) * SEC;
	uint16_t hold_time = ldp_iface_hold_time(iface);
	const struct ldp_adjacency *adjacency;

	list_for_each_entry(adjacency, &iface->adjacencies, on_iface)
		hold_time = MIN(hold_time, adjacency->hold_time);
	return MIN(interval, hold_time * SEC / HELLOS_PER_HOLD_TIME);
}

static bool is_active(const struct ldp_iface *iface)
{
	return iface->active[IP_V6] || iface->active[IP_V4];
}

static void send_hellos(struct timer *timer)
{
	struct ldp_iface *iface = container_of(timer, struct ldp_iface, hello_timer);
	usec_t interval = hello_interval(iface);
	struct env *env = iface->ldp->env;

	ldp_for_each_family(family)
		if (iface->active[family])
			ldp_send_hello(iface, family);
	iface->quiet_until = env_now(env) + SHORTEST_HELLO_GAP;
	iface->hello_gap = MIN(iface->hello_gap, interval);
	timer_start(timer, env_jitter(env, iface->hello_gap));
	iface->hello_gap *= 2;
}

void ldp_iface_greet(struct ldp_iface *iface)
{
	usec_t wait = iface->quiet_until - env_now(iface->ldp->env);

	if (is_active(iface))
		timer_hasten(&iface->hello_timer, MAX(wait, 0));
}

static bool can_run(const struct ldp_iface *iface, enum ip_family family)
{
	const struct link *link = &iface->link;

	if (ldp_iface_is_target(iface))
		return family == iface->target.family && iface->ldp->sockets[family].discovery;
	if (!iface->config.discovery || !link->up || link->loopback ||
	    !iface->ldp->sockets[family].discovery)
		return false;
	return family == IP_V6 ? link_local_addr(link) : link_global_addr(link, family);
}

static void start_family(struct ldp_iface *iface, enum ip_family family)
{
	struct ip_addr group = ldp_all_routers(family);
	struct ldp *ldp = iface->ldp;
	int error = 0;

	if (!ldp_iface_is_target(iface))
		error = net_join(ldp->sockets[family].discovery, iface->ifindex, &group);
	if (error) {
		log_limited(ldp->env->log, &ldp->hello_log, env_now(ldp->env), TOPIC_LDP,
			    "%s: cannot join %s: %s", iface->link.name, addr_str(&group).s,
			    strerror(-error));
		timer_hasten(&ldp->reopen_timer, SEC);
		return;
	}
	iface->active[family] = true;
	iface->hello_gap = FIRST_HELLO_GAP;
	ldp->config_sequence++;
	ldp_iface_greet(iface);
}

static struct ldp_adjacency *first_adjacency(const struct ldp_iface *iface, enum ip_family family)
{
	struct ldp_adjacency *adjacency;

	list_for_each_entry(adjacency, &iface->adjacencies, on_iface)
		if (adjacency->source.family == family)
			return adjacency;
	return NULL;
}

static void stop_family(struct ldp_iface *iface, enum ip_family family, const char *why)
{
	struct ip_addr group = ldp_all_routers(family);
	struct ldp_adjacency *adjacency;

	iface->active[family] = false;
	if (!ldp_iface_is_target(iface))
		net_leave(iface->ldp->sockets[family].discovery, iface->ifindex, &group);
	/* Losing one adjacency may take another of this list with it. */
	while ((adjacency = first_adjacency(iface, family)))
		ldp_adjacency_lose(adjacency, LDP_SHUTDOWN, why);
	if (!is_active(iface))
		timer_stop(&iface->hello_timer);
}

void ldp_iface_refresh(struct ldp_iface *iface)
{
	ldp_for_each_family(family) {
		if (can_run(iface, family) == iface->active[family])
			continue;
		if (iface->active[family])
			stop_family(iface, family,
				    iface->link.up ? "LDP no longer runs on its last link" :
						     "its last link went down");
		else
			start_family(iface, family);
	}
}

void ldp_iface_stop(struct ldp_iface *iface, const char *why)
{
	ldp_for_each_family(family)
		if (iface->active[family])
			stop_family(iface, family, why);
}

struct ldp_iface *ldp_iface_new(struct ldp *ldp)
{
	struct ldp_iface *iface = xnew(struct ldp_iface);

	iface->ldp = ldp;
	list_init(&iface->adjacencies);
	timer_init(&iface->hello_timer, ldp->env->timers, send_hellos);
	return iface;
}

static struct ldp_iface *iface_new(struct ldp *ldp, uint32_t ifindex)
{
	struct ldp_iface *iface = ldp_iface_new(ldp);

	iface->ifindex = ifindex;
	patricia_insert(&ldp->ifaces, iface);
	return iface;
}

void ldp_iface_free(struct ldp_iface *iface)
{
	if (ldp_iface_is_target(iface))
		patricia_remove(&iface->ldp->targets, &iface->target);
	else
		patricia_remove(&iface->ldp->ifaces, &iface->ifindex);
	timer_stop(&iface->hello_timer);
	link_release(&iface->link);
	free(iface);
}

static struct ip_addr hello_source(const struct link *link)
{
	const struct ip_addr *source = link_local_addr(link);

	return source ? *source : (struct ip_addr){ 0 };
}

void ldp_iface_set(struct ldp *ldp, const struct link *link, const struct ldp_iface_config *config)
{
	struct ldp_iface *iface = patricia_find(&ldp->ifaces, &link->ifindex) ?:
					  iface_new(ldp, link->ifindex);
	struct ip_addr old_source = hello_source(&iface->link), source = hello_source(link);
	bool news = iface->config.hello_interval != config->hello_interval ||
		    iface->config.hello_hold_time != config->hello_hold_time ||
		    !addr_equal(&old_source, &source);

	ldp_addresses_replace(ldp, &iface->link, link);
	link_copy(&iface->link, link);
	iface->config = *config;
	ldp->syncs_igp |= config->igp_sync;
	if (config->igp_sync)
		timer_hasten(&ldp->sync_timer, 0);
	ldp_iface_refresh(iface);
	if (news)
		ldp_iface_greet(iface);
}

void ldp_iface_remove(struct ldp *ldp, uint32_t ifindex)
{
	struct ldp_iface *iface = patricia_find(&ldp->ifaces, &ifindex);

	if (!iface)
		return;
	ldp_iface_stop(iface, "its last link was removed");
	ldp_addresses_replace(ldp, &iface->link, &(struct link){ 0 });
	ldp_iface_free(iface);
}

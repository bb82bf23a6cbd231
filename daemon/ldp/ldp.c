// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The engine's life: creation, settings, sockets and the end.
 *
 * Labels are distributed downstream unsolicited, with independent control and liberal
 * retention, from the platform-wide label space. Loop detection is off, and no message is
 * ever forwarded, so the F bit of an unknown TLV never applies.
 */
#include <netinet/in.h>

#include "ldp/bindings.h"
#include "ldp/board.h"
#include "ldp/discovery.h"
#include "ldp/messages.h"

#define REOPEN_DELAY (2 * SEC)

static void close_sockets(struct ldp_sockets *sockets)
{
	net_close(sockets->discovery);
	listener_close(sockets->listener);
	*sockets = (struct ldp_sockets){ 0 };
}

void ldp_stop_listening(struct ldp *ldp, enum ip_family family)
{
	listener_close(ldp->sockets[family].listener);
	ldp->sockets[family].listener = NULL;
}

static int open_sockets(struct ldp *ldp, enum ip_family family, struct ldp_sockets *sockets)
{
	struct endpoint_spec endpoint = {
		.family = family,
		.protocol = IPPROTO_UDP,
		.port = LDP_PORT,
		.receive = ldp_receive_hello,
		.context = ldp,
	};
	struct listener_spec listener = {
		.family = family,
		.port = LDP_PORT,
		.accepted = ldp_transport_accept,
		.context = ldp,
	};
	int error = net_listen(ldp->env->net, &listener, &sockets->listener);

	if (!error)
		error = ldp_keys_install(ldp, family);
	if (!error && !sockets->discovery)
		error = net_open(ldp->env->net, &endpoint, &sockets->discovery);
	if (error)
		ldp_stop_listening(ldp, family);
	sockets->error = -error;
	return error;
}

static void start(struct ldp *ldp)
{
	struct ldp_iface *iface;

	ldp_for_each_family(family) {
		struct ldp_sockets *sockets = &ldp->sockets[family];
		int known_error = sockets->error;

		if (!ldp_runs_in(ldp, family) || sockets->listener ||
		    !open_sockets(ldp, family, sockets))
			continue;
		if (sockets->error != known_error)
			log_error(ldp->env->log, TOPIC_LDP,
				  "cannot use port %d, will keep trying: %s", LDP_PORT,
				  strerror(sockets->error));
		timer_start(&ldp->reopen_timer, REOPEN_DELAY);
	}
	patricia_for_each(iface, &ldp->ifaces)
		ldp_iface_refresh(iface);
	ldp_targets_refresh(ldp);
}

static void reopen(struct timer *timer)
{
	start(container_of(timer, struct ldp, reopen_timer));
}

static void close_all(struct ldp *ldp)
{
	ldp_strangers_close(ldp);
	ldp_for_each_family(family)
		close_sockets(&ldp->sockets[family]);
	timer_stop(&ldp->reopen_timer);
}

/* While @stopped is set no peer counts as an upstream, so trees do not hop between dying ones. */
static void halt(struct ldp *ldp, const char *why)
{
	struct ldp_iface *iface;

	ldp->stopped = true;
	patricia_for_each(iface, &ldp->ifaces)
		ldp_iface_stop(iface, why);
	patricia_for_each(iface, &ldp->targets)
		ldp_iface_stop(iface, why);
	close_all(ldp);
}

static void settle(struct timer *timer)
{
	struct ldp *ldp = container_of(timer, struct ldp, settle_timer);
	bool routes_changed = ldp->routes_changed;
	struct ldp_iface *target;
	struct ldp_peer *peer;

	ldp->routes_changed = false;
	ldp_targets_refresh(ldp);
	patricia_for_each(target, &ldp->targets)
		if (routes_changed && list_empty(&target->adjacencies))
			ldp_iface_greet(target);
	if (routes_changed)
		patricia_for_each(peer, &ldp->peers)
			ldp_transport_hurry(peer);
	while ((peer = list_first(&ldp->unsettled, struct ldp_peer, unsettled))) {
		list_remove(&peer->unsettled);
		ldp_gtsm_apply(peer);
		if (peer->hops_changed && ldp_peer_is_up(peer))
			ldp_prefixes_hops_changed(peer);
		peer->hops_changed = false;
		if (peer->tunnel_changed)
			ldp_trees_peer_changed(peer);
		peer->tunnel_changed = false;
	}
	ldp_trees_reroute(ldp);
	if (ldp->syncs_igp)
		timer_hasten(&ldp->sync_timer, 0);
}

void ldp_routes_changed(struct ldp *ldp)
{
	ldp->routes_changed = true;
	ldp_settle_soon(ldp);
}

struct ldp *ldp_new(struct env *env, const struct ldp_hooks *hooks, void *context)
{
	struct ldp *ldp = xnew(struct ldp);

	ldp->env = env;
	ldp->hooks = *hooks;
	ldp->context = context;
	ldp->hash_seed = rng_next(&env->rng);
	/* From the time of day, so that neighbours can tell that we have restarted. */
	ldp->config_sequence = (env->epoch + env_now(env)) / MSEC;
	ldp->ifaces = PATRICIA_OF(struct ldp_iface, ifindex);
	ldp->targets = PATRICIA_OF(struct ldp_iface, target);
	ldp->neighbors = PATRICIA_OF(struct ldp_neighbor_config, addr);
	ldp->peers = PATRICIA_OF(struct ldp_peer, key);
	ldp->transports = PATRICIA_OF(struct ldp_peer, transport_key);
	list_init(&ldp->unsettled);
	list_init(&ldp->strangers);
	timer_init(&ldp->reopen_timer, env->timers, reopen);
	timer_init(&ldp->settle_timer, env->timers, settle);
	ldp_addresses_init(ldp);
	ldp_prefixes_init(ldp);
	ldp_requests_init(ldp);
	ldp_sync_init(ldp);
	ldp_trees_init(ldp);
	ldp_board_init(ldp);
	return ldp;
}

static struct ldp_config with_defaults(struct ldp_config config)
{
	if (!config.hello_interval)
		config.hello_interval = LDP_DEFAULT_HELLO_INTERVAL;
	if (!config.hello_hold_time)
		config.hello_hold_time = LDP_DEFAULT_HELLO_HOLD_TIME;
	if (!config.keepalive_time)
		config.keepalive_time = LDP_DEFAULT_KEEPALIVE_TIME;
	if (!config.reconnect_time)
		config.reconnect_time = LDP_DEFAULT_RECONNECT_TIME;
	if (!config.max_restart_time)
		config.max_restart_time = LDP_DEFAULT_MAX_RESTART_TIME;
	if (!config.max_skew)
		config.max_skew = LDP_DEFAULT_MAX_SKEW;
	if (!config.sync_delay)
		config.sync_delay = LDP_DEFAULT_SYNC_DELAY;
	/* They are only lent; ldp->neighbors has copies. */
	config.neighbors = NULL;
	config.neighbor_count = 0;
	return config;
}

static bool same_identity(const struct ldp_config *a, const struct ldp_config *b)
{
	return a->lsr_id == b->lsr_id && addr_equal(&a->transport_v6, &b->transport_v6) &&
	       addr_equal(&a->transport_v4, &b->transport_v4);
}

static bool same_hellos(const struct ldp_config *a, const struct ldp_config *b)
{
	return a->hello_interval == b->hello_interval && a->hello_hold_time == b->hello_hold_time &&
	       a->gtsm == b->gtsm;
}

void ldp_configure(struct ldp *ldp, const struct ldp_config *config)
{
	struct ldp_config before = ldp->config, after = with_defaults(*config);
	struct ldp_iface *iface;
	struct ldp_peer *peer;

	if (ldp->stopped)
		return;
	if (!same_identity(&before, &after)) {
		halt(ldp, "our LSR ID or transport address changed");
		ldp->stopped = false;
	}
	/* Also by the old settings, so that the requests which they made are taken back. */
	ldp_requests_soon(ldp);
	ldp->config = after;
	if (before.lsr_id != after.lsr_id)
		ldp_board_renumber(ldp, before.lsr_id);
	if (before.explicit_null != after.explicit_null)
		ldp_prefixes_relabel_egress(ldp);
	ldp_neighbors_configure(ldp, config);
	start(ldp);
	ldp_requests_soon(ldp);
	if (before.fast_reroute != after.fast_reroute)
		ldp_settle_soon(ldp);
	if (same_hellos(&before, &after))
		return;
	ldp->config_sequence++;
	patricia_for_each(iface, &ldp->ifaces)
		ldp_iface_greet(iface);
	patricia_for_each(peer, &ldp->peers)
		ldp_gtsm_apply(peer);
	ldp_settle_soon(ldp);
}

void ldp_stop(struct ldp *ldp)
{
	halt(ldp, "we are shutting down");
}

void ldp_free(struct ldp *ldp)
{
	struct ldp_iface *iface;
	struct ldp_peer *peer;

	if (!ldp)
		return;
	ldp_trees_free(ldp);
	ldp_prefixes_free(ldp);
	ldp_board_free(ldp);
	patricia_for_each(peer, &ldp->peers)
		ldp_peer_free(peer);
	close_all(ldp);
	patricia_for_each(iface, &ldp->ifaces)
		ldp_iface_free(iface);
	patricia_for_each(iface, &ldp->targets)
		ldp_iface_free(iface);
	patricia_clear(&ldp->neighbors, free);
	patricia_clear(&ldp->addresses, free);
	timer_stop(&ldp->request_timer);
	timer_stop(&ldp->sync_timer);
	timer_stop(&ldp->settle_timer);
	free(ldp);
}

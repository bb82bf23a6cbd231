// SPDX-License-Identifier: GPL-2.0-or-later
/* On which links LDP is fully operational, so that the IGP may use them (RFC 5443). */
#include "ldp/discovery.h"
#include "ldp/peer.h"

static bool has_all_prefixes(const struct ldp_peer *peer)
{
	ldp_for_each_family(family)
		if (ldp_peer_takes(peer, family) && !peer->session.has_all_prefixes[family])
			return false;
	return true;
}

/* How long until the peer's labels can be taken to be all here, or NEVER. */
static usec_t time_to_sync(const struct ldp_peer *peer)
{
	const struct ldp *ldp = peer->ldp;

	if (!ldp_peer_is_up(peer))
		return peer->restart.away ? 0 : NEVER;
	/* Across a restart, its or ours, the old labels serve. */
	if (timer_running(&peer->restart.timer) || has_all_prefixes(peer) ||
	    (peer->session.recovery_time && ldp->inherited_until > env_now(ldp->env)))
		return 0;
	return MAX(peer->session.since + ldp->config.sync_delay - env_now(ldp->env), 0);
}

/* On a LAN one peer will do, or each newcomer would turn everyone's traffic away. */
static bool is_synced(const struct ldp_iface *iface)
{
	struct ldp *ldp = iface->ldp;
	const struct ldp_adjacency *adjacency;
	usec_t wait = NEVER;

	list_for_each_entry(adjacency, &iface->adjacencies, on_iface)
		wait = MIN(wait, time_to_sync(adjacency->peer));
	if (wait && wait != NEVER)
		timer_hasten(&ldp->sync_timer, wait);
	return !wait;
}

static void review(struct timer *timer)
{
	struct ldp *ldp = container_of(timer, struct ldp, sync_timer);
	struct ldp_iface *iface;

	patricia_for_each(iface, &ldp->ifaces) {
		if (!iface->config.igp_sync || iface->synced == is_synced(iface))
			continue;
		iface->synced = !iface->synced;
		log_info(ldp->env->log, TOPIC_LDP, "%s: %s", iface->link.name,
			 iface->synced ? "labels are exchanged; its cost is normal" :
					 "no session is left; its cost is the highest");
		ldp->hooks.sync_changed(ldp->context, iface->ifindex);
	}
}

bool ldp_iface_is_synced(const struct ldp *ldp, uint32_t ifindex)
{
	const struct ldp_iface *iface = patricia_find(&ldp->ifaces, &ifindex);

	return iface && iface->synced;
}

void ldp_sync_init(struct ldp *ldp)
{
	timer_init(&ldp->sync_timer, ldp->env->timers, review);
}

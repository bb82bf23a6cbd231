// SPDX-License-Identifier: GPL-2.0-or-later
/* Neighbours named by address: targeted discovery (RFC 5036 2.4.2) and TCP MD5 keys (2.9). */
#include "ldp/discovery.h"
#include "ldp/peer.h"

/* RFC 5036 3.5.2 */
#define TARGETED_HELLO_INTERVAL (LDP_TARGETED_HOLD_TIME / 3)

static const struct ldp_neighbor_config *find(const struct patricia *neighbors,
					      const struct ip_addr *addr)
{
	return patricia_find(neighbors, addr);
}

static const char *password_in(const struct patricia *neighbors, const struct ip_addr *addr)
{
	const struct ldp_neighbor_config *neighbor = find(neighbors, addr);

	return neighbor ? neighbor->password : "";
}

const char *ldp_password(const struct ldp *ldp, const struct ip_addr *addr)
{
	const char *password = password_in(&ldp->neighbors, addr);

	return *password ? password : NULL;
}

static int set_key(struct ldp *ldp, const struct ip_addr *addr)
{
	struct listener *listener = ldp->sockets[addr->family].listener;

	return listener ? listener_set_key(listener, addr, ldp_password(ldp, addr)) : 0;
}

int ldp_keys_install(struct ldp *ldp, enum ip_family family)
{
	const struct ldp_neighbor_config *neighbor;
	int error = 0;

	patricia_for_each(neighbor, &ldp->neighbors)
		if (!error && neighbor->addr.family == family && *neighbor->password)
			error = set_key(ldp, &neighbor->addr);
	return error;
}

/* No connection made under the old key may carry on, or become a session. */
static void change_key(struct ldp *ldp, const struct ip_addr *addr)
{
	int error = set_key(ldp, addr);
	struct ldp_peer *peer;

	if (error) {
		log_error(ldp->env->log, TOPIC_LDP, "neighbor %s: cannot set its password: %s",
			  addr_str(addr).s, strerror(-error));
		ldp_stop_listening(ldp, addr->family);
	}
	ldp_strangers_close(ldp);
	patricia_for_each(peer, &ldp->peers)
		if (addr_equal(&peer->transport, addr))
			ldp_session_end(peer, LDP_OK, "its password changed");
}

static bool is_configured(const struct ldp *ldp, const struct ip_addr *addr)
{
	const struct ldp_neighbor_config *neighbor = find(&ldp->neighbors, addr);

	return neighbor && neighbor->targeted;
}

static struct ldp_iface *target_new(struct ldp *ldp, const struct ip_addr *addr)
{
	struct ldp_iface *target = ldp_iface_new(ldp);

	target->target = *addr;
	strcpy(target->link.name, "targeted");
	target->config.hello_interval = TARGETED_HELLO_INTERVAL;
	target->config.hello_hold_time = LDP_TARGETED_HOLD_TIME;
	patricia_insert(&ldp->targets, target);
	return target;
}

void ldp_targets_refresh(struct ldp *ldp)
{
	struct ldp_iface *target;

	ldp->guest_count = 0;
	patricia_for_each(target, &ldp->targets) {
		target->config.discovery = is_configured(ldp, &target->target);
		if (target->config.discovery ||
		    (ldp->config.accept_targeted && !list_empty(&target->adjacencies))) {
			ldp->guest_count += !target->config.discovery;
			ldp_iface_refresh(target);
			continue;
		}
		ldp_iface_stop(target, "it is no longer a targeted neighbor");
		ldp_iface_free(target);
	}
}

struct ldp_iface *ldp_target_for(struct ldp *ldp, const struct ldp_hello *hello)
{
	struct ldp_iface *target = patricia_find(&ldp->targets, &hello->source);

	if (target || !ldp->config.accept_targeted || !(hello->flags & LDP_HELLO_REQUEST))
		return target;
	if (ldp->guest_count >= limit_max(ldp->env, LIMIT_LDP_GUESTS)) {
		limit_refuse(ldp->env, LIMIT_LDP_GUESTS, "a targeted Hello from %s is dropped",
			     addr_str(&hello->source).s);
		return NULL;
	}
	ldp->guest_count++;
	target = target_new(ldp, &hello->source);
	ldp_iface_refresh(target);
	/* Which frees it again, unless this Hello makes an adjacency. */
	ldp_settle_soon(ldp);
	return target;
}

static void change_keys(struct ldp *ldp, const struct patricia *before)
{
	const struct ldp_neighbor_config *neighbor;

	patricia_for_each(neighbor, before)
		if (strcmp(neighbor->password, password_in(&ldp->neighbors, &neighbor->addr)) != 0)
			change_key(ldp, &neighbor->addr);
	patricia_for_each(neighbor, &ldp->neighbors)
		if (*neighbor->password && !find(before, &neighbor->addr))
			change_key(ldp, &neighbor->addr);
}

/* RFC 5036 2.9.2 */
static void drop_unsigned_peers(struct ldp *ldp)
{
	struct ldp_peer *peer;

	patricia_for_each(peer, &ldp->peers)
		if (peer->transport.family != IP_NONE && !ldp_password(ldp, &peer->transport))
			ldp_peer_drop(peer, LDP_SHUTDOWN, "we have no password for it");
}

void ldp_neighbors_configure(struct ldp *ldp, const struct ldp_config *config)
{
	struct patricia before = ldp->neighbors;

	ldp->neighbors = PATRICIA_OF(struct ldp_neighbor_config, addr);
	for (size_t i = 0; i < config->neighbor_count; i++) {
		const struct ldp_neighbor_config *neighbor = &config->neighbors[i];

		if (find(&ldp->neighbors, &neighbor->addr))
			continue;
		patricia_insert(&ldp->neighbors, xmemdup(neighbor, sizeof(*neighbor)));
		if (neighbor->targeted && !patricia_find(&ldp->targets, &neighbor->addr))
			target_new(ldp, &neighbor->addr);
	}
	if (config->require_password)
		drop_unsigned_peers(ldp);
	change_keys(ldp, &before);
	patricia_clear(&before, free);
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* Listings of neighbours, bindings and counters. */
#include "ldp/bindings.h"
#include "ldp/discovery.h"
#include "ldp/messages.h"

static const char *const counter_names[LDP_COUNTER_COUNT] = {
	[LDP_COUNT_HELLOS_SENT] = "hellos-sent",
	[LDP_COUNT_HELLOS_UNSENT] = "hellos-unsent",
	[LDP_COUNT_HELLOS_RECEIVED] = "hellos-received",
	[LDP_DROP_MALFORMED] = "hello-malformed",
	[LDP_DROP_SOURCE] = "hello-source-not-link-local",
	[LDP_DROP_DESTINATION] = "hello-bad-destination",
	[LDP_DROP_HOP_LIMIT] = "hello-bad-hop-limit",
	[LDP_DROP_TARGETED] = "hello-targeted",
	[LDP_DROP_OWN_ID] = "hello-bad-lsr-id",
	[LDP_DROP_LABEL_SPACE] = "hello-bad-label-space",
	[LDP_DROP_TRANSPORT] = "hello-bad-transport-address",
	[LDP_DROP_TRANSPORT_CONFLICT] = "hello-transport-conflict",
	[LDP_DROP_PREFERENCE] = "hello-preference-mismatch",
	[LDP_DROP_NO_PASSWORD] = "hello-no-password",
	[LDP_DROP_TOO_MANY] = "hello-too-many-neighbors",
	[LDP_COUNT_CONNECTIONS_REFUSED] = "connections-refused",
	[LDP_COUNT_SESSIONS_UP] = "sessions-established",
	[LDP_COUNT_SESSIONS_LOST] = "sessions-lost",
	[LDP_COUNT_PDUS_SENT] = "pdus-sent",
	[LDP_COUNT_PDUS_RECEIVED] = "pdus-received",
	[LDP_COUNT_MESSAGES_SENT] = "messages-sent",
	[LDP_COUNT_MESSAGES_RECEIVED] = "messages-received",
	[LDP_COUNT_NOTIFICATIONS_SENT] = "notifications-sent",
	[LDP_COUNT_NOTIFICATIONS_RECEIVED] = "notifications-received",
	[LDP_COUNT_MAPPINGS_REFUSED] = "mappings-refused",
	[LDP_COUNT_BULLETINS_REFUSED] = "bulletins-refused",
	[LDP_COUNT_LABEL_SHORTAGES] = "label-shortages",
	[LDP_COUNT_UNANSWERED_MOVES] = "unanswered-moves",
	[LDP_COUNT_RESTARTS_HELPED] = "restarts-helped",
};

/* Linux allows any bytes in a name, and JSON only UTF-8. */
static json_t *json_iface(const struct ldp_iface *iface)
{
	return json_string(iface->link.name) ?: json_sprintf("if%u", iface->ifindex);
}

static json_t *json_ifaces(const struct ldp_peer *peer)
{
	const struct ldp_peer_link *link;
	json_t *names = json_array();

	vec_for_each(link, &peer->links)
		json_array_append_new(names, json_iface(patricia_find(&peer->ldp->ifaces,
								      &link->ifindex)));
	return names;
}

static json_t *json_capabilities(const struct ldp_peer *peer)
{
	json_t *names = json_array();

	for (enum ldp_capability capability = 0; capability < LDP_CAP_COUNT; capability++)
		if (ldp_peer_can(peer, capability))
			json_array_append_new(names, json_string(ldp_capability_name(capability)));
	return names;
}

static json_t *why_waiting(const struct ldp_peer *peer)
{
	struct ldp_root_route route = ldp_route_to(peer->ldp, &peer->transport, 0);

	if (!route.hop_count && !route.local)
		return json_sprintf(
			"no route to its transport address %s; waiting for it to connect",
			addr_str(&peer->transport).s);
	if (peer->failure[0])
		return json_sprintf("%s; waiting for it to connect", peer->failure);
	return json_string("waiting for it to connect");
}

static json_t *why_not_operational(const struct ldp_peer *peer)
{
	if (ldp_peer_is_up(peer))
		return json_null();
	if (peer->restart.away)
		return json_string("it may be restarting; its labels stay in use meanwhile");
	if (peer->transport.family == IP_NONE)
		return json_string("it is dual-stack, but none of its IPv6 Hellos arrives");
	if (peer->session.state >= LDP_INITIALIZED)
		return json_sprintf("waiting for its %s", peer->session.state == LDP_OPENREC ?
								  "KeepAlive" :
								  "Initialization");
	if (!ldp_peer_is_dialled(peer) && !ldp_peer_is_noncompliant(peer))
		return why_waiting(peer);
	return json_string(peer->failure[0] ? peer->failure : "connecting");
}

static json_t *json_role(const struct ldp_peer *peer)
{
	if (peer->transport.family == IP_NONE)
		return json_null();
	return json_string(ldp_peer_is_dialled(peer) ? "active" : "passive");
}

static bool is_targeted(const struct ldp_peer *peer)
{
	const struct ldp_adjacency *adjacency;

	list_for_each_entry(adjacency, &peer->adjacencies, on_peer)
		if (ldp_iface_is_target(adjacency->iface))
			return true;
	return false;
}

static json_t *neighbor_row(const struct ldp_peer *peer)
{
	const struct ldp_session *session = &peer->session;
	json_t *row = json_object();

	json_object_set_new(row, "lsr-id", json_id(peer->lsr_id));
	json_object_set_new(row, "state", json_string(ldp_state_name(session->state)));
	json_object_set_new(row, "transport-address", json_addr(&peer->transport));
	json_object_set_new(row, "role", json_role(peer));
	json_object_set_new(row, "interfaces", json_ifaces(peer));
	json_object_set_new(row, "reason", why_not_operational(peer));
	json_object_set_new(row, "targeted", json_boolean(is_targeted(peer)));
	json_object_set_new(row, "md5", json_boolean(ldp_password(peer->ldp, &peer->transport)));
	json_object_set_new(row, "restarting", json_boolean(peer->restart.away));
	if (!ldp_peer_is_up(peer))
		return row;
	json_object_set_new(row, "graceful-restart", json_boolean(session->reconnect_time));
	json_object_set_new(row, "uptime",
			    json_integer((env_now(peer->ldp->env) - session->since) / SEC));
	json_object_set_new(row, "keepalive-time", json_integer(session->keepalive_time));
	json_object_set_new(row, "gtsm", json_boolean(session->min_hop_limit));
	json_object_set_new(row, "capabilities", json_capabilities(peer));
	json_object_set_new(row, "address-count", json_integer(session->addresses.count));
	json_object_set_new(row, "awaited-releases", json_integer(session->withdrawals.count));
	return row;
}

/* A router whose Hellos we drop is no peer, but the operator looks for it among them. */
static bool show_rejection(const struct ldp_iface *iface, struct show *show)
{
	const struct ldp_rejection *rejection = &iface->rejection;
	const struct ldp_adjacency *adjacency;

	if (env_now(iface->ldp->env) >= rejection->until || !rejection->lsr_id)
		return false;
	list_for_each_entry(adjacency, &iface->adjacencies, on_iface)
		if (adjacency->peer->lsr_id == rejection->lsr_id)
			return false;
	show_add(show,
		 json_pack("{so ss sn sn s[o] so}", "lsr-id", json_id(rejection->lsr_id), "state",
			   "rejected", "transport-address", "role", "interfaces", json_iface(iface),
			   "reason",
			   json_sprintf("Hello from %s dropped: %s", addr_str(&rejection->source).s,
					ldp_drop_reason(rejection->reason))));
	return true;
}

static void show_silent_target(const struct ldp_iface *target, struct show *show)
{
	if (!list_empty(&target->adjacencies) || show_rejection(target, show))
		return;
	show_add(show, json_pack("{sn ss so sn s[] ss sb}", "lsr-id", "state", "non-existent",
				 "transport-address", json_addr(&target->target), "role",
				 "interfaces", "reason",
				 target->active[target->target.family] ?
					 "no targeted Hello comes from it" :
					 "we have no transport address in its family",
				 "targeted", true));
}

void ldp_show_neighbors(struct ldp *ldp, struct show *show)
{
	const struct ldp_peer *peer = show->resumed ? patricia_after(&ldp->peers, show->cursor) :
						      patricia_first(&ldp->peers);
	const struct ldp_iface *iface;

	for (; peer; peer = patricia_next(&ldp->peers, peer)) {
		show_add(show, neighbor_row(peer));
		if (show_pause(show, peer->key, sizeof(peer->key)))
			return;
	}
	patricia_for_each(iface, &ldp->ifaces)
		show_rejection(iface, show);
	patricia_for_each(iface, &ldp->targets)
		show_silent_target(iface, show);
}

static json_t *binding_row(const struct ldp_prefix *entry)
{
	const struct ldp_binding *binding;
	json_t *remote = json_array();

	vec_for_each(binding, &entry->bindings)
		if (binding->remote_label != LABEL_NONE)
			json_array_append_new(remote,
					      json_pack("{so sI}", "lsr-id",
							json_id(binding->peer->lsr_id), "label",
							(json_int_t)binding->remote_label));
	return json_pack("{so so so}", "prefix", json_prefix(&entry->prefix), "local-label",
			 entry->local ? json_integer(entry->local->value) : json_null(), "remote",
			 remote);
}

void ldp_show_bindings(struct ldp *ldp, struct show *show)
{
	const struct ldp_prefix *entry = show->resumed ?
						 patricia_after(&ldp->prefixes, show->cursor) :
						 patricia_first(&ldp->prefixes);

	for (; entry; entry = patricia_next(&ldp->prefixes, entry)) {
		show_add(show, binding_row(entry));
		if (show_pause(show, &entry->prefix, sizeof(entry->prefix)))
			return;
	}
}

void ldp_show_counters(struct ldp *ldp, struct show *show)
{
	for (size_t i = 0; i < LDP_COUNTER_COUNT; i++)
		show_counter(show, counter_names[i], ldp->counters[i]);
}

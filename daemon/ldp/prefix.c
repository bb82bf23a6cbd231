// SPDX-License-Identifier: GPL-2.0-or-later
/* Labels for prefixes: unsolicited, independent, and liberally retained (RFC 5036 appendix A). */
#include "ldp/bindings.h"
#include "ldp/discovery.h"
#include "ldp/messages.h"

/* What one remote binding may cost us, with its prefix and the nodes that find it. */
#define BINDING_COST (2 * sizeof(struct ldp_prefix) + sizeof(struct ldp_binding))

/* A peer's Withdraw, Release or Request, on its way to each prefix that it names. */
struct errand {
	struct ldp_peer *peer;
	uint32_t label, request_id;
	enum ldp_status status;
};

/* RFC 7552 7.2 */
static bool is_bindable(const struct ip_prefix *prefix)
{
	return !addr_is_link_local(&prefix->addr) && !addr_is_multicast(&prefix->addr) &&
	       !ldp_addr_is_mapped(&prefix->addr);
}

static struct ldp_prefix *get_entry(struct ldp *ldp, const struct ip_prefix *prefix)
{
	struct ldp_prefix *entry = patricia_find(&ldp->prefixes, prefix);

	if (!entry) {
		entry = xnew(struct ldp_prefix);
		entry->prefix = *prefix;
		patricia_insert(&ldp->prefixes, entry);
	}
	return entry;
}

static void free_entry(struct ldp *ldp, struct ldp_prefix *entry)
{
	patricia_remove(&ldp->prefixes, &entry->prefix);
	ldp_label_put(ldp, entry->local);
	vec_free(&entry->bindings);
	free(entry->hops);
	free(entry);
}

/* Drops the bindings that say nothing, and then the entry itself if nothing is left. */
static void tidy(struct ldp *ldp, struct ldp_prefix *entry)
{
	for (uint32_t i = entry->bindings.count; i--;) {
		struct ldp_binding *binding = &entry->bindings.items[i];

		if (binding->remote_label == LABEL_NONE && binding->telling == LDP_UNTOLD)
			vec_remove(&entry->bindings, binding);
	}
	if (!entry->routed && !entry->bindings.count)
		free_entry(ldp, entry);
}

static struct ldp_binding *find_binding(const struct ldp_prefix *entry, const struct ldp_peer *peer)
{
	struct ldp_binding *binding;

	vec_for_each(binding, &entry->bindings)
		if (binding->peer == peer)
			return binding;
	return NULL;
}

static struct ldp_binding *get_binding(struct ldp_prefix *entry, struct ldp_peer *peer)
{
	struct ldp_binding *binding = find_binding(entry, peer);

	if (!binding) {
		binding = vec_add(&entry->bindings);
		binding->peer = peer;
		binding->remote_label = LABEL_NONE;
	}
	return binding;
}

/* Trees reach a targeted peer by the LSP to its transport address. */
static void note_tunnel(struct ldp *ldp, const struct ldp_prefix *entry)
{
	struct ldp_peer *peer;

	if (!ldp->targets.count || !prefix_is_host(&entry->prefix))
		return;
	for (peer = NULL; (peer = ldp_peer_next_at(ldp, &entry->prefix.addr, peer));)
		if (!peer->links.count)
			ldp_peer_tunnel_changed(peer);
}

static void report(struct ldp *ldp, const struct ldp_prefix *entry)
{
	note_tunnel(ldp, entry);
	ldp_requests_soon(ldp);
	if (entry->routed)
		ldp->hooks.prefix_changed(ldp->context, &entry->prefix);
}

static bool is_next_hop(const struct ldp_prefix *entry, const struct ldp_peer *peer)
{
	for (uint32_t i = 0; i < entry->hop_count; i++)
		if (ldp_peer_at(peer->ldp, entry->hops[i].ifindex, &entry->hops[i].via) == peer)
			return true;
	return false;
}

bool ldp_prefix_lacks_label(const struct ldp_prefix *entry, const struct ldp_peer *peer)
{
	const struct ldp_binding *binding = find_binding(entry, peer);

	return (!binding || binding->remote_label == LABEL_NONE) &&
	       ldp_peer_takes(peer, entry->prefix.addr.family) && is_next_hop(entry, peer);
}

/* Our labels */

static uint32_t null_label(const struct ldp *ldp, enum ip_family family)
{
	if (!ldp->config.explicit_null)
		return LABEL_IMPLICIT_NULL;
	return family == IP_V4 ? LABEL_IPV4_EXPLICIT_NULL : LABEL_IPV6_EXPLICIT_NULL;
}

static bool bind_label(struct ldp *ldp, struct ldp_prefix *entry)
{
	uint32_t label;

	if (entry->local)
		return true;
	/* After one refusal the router is left in peace until the timer fires. */
	if (entry->hop_count && timer_running(&ldp->prefix_label_timer))
		return false;
	label = entry->hop_count ? ldp_label_alloc(ldp) :
				   null_label(ldp, entry->prefix.addr.family);
	if (label == LABEL_NONE) {
		timer_start(&ldp->prefix_label_timer, LDP_LABEL_RETRY_DELAY);
		return false;
	}
	entry->local = ldp_label_share(label);
	report(ldp, entry);
	return true;
}

static void unbind_label(struct ldp *ldp, struct ldp_prefix *entry)
{
	struct ldp_fec fec = ldp_fec_of_prefix(&entry->prefix);
	struct ldp_binding *binding;

	if (!entry->local)
		return;
	vec_for_each(binding, &entry->bindings) {
		if (binding->telling == LDP_TOLD)
			ldp_withdraw(binding->peer, &fec, entry->local);
		binding->telling = LDP_UNTOLD;
	}
	ldp_label_put(ldp, entry->local);
	entry->local = NULL;
	report(ldp, entry);
}

static void fall_behind(struct ldp_peer *peer, const struct ip_prefix *from)
{
	struct ldp_prefix_sync *sync = &peer->session.prefix_sync;

	if (!sync->behind || prefix_cmp(from, &sync->from) < 0)
		sync->from = *from;
	sync->behind = true;
}

/* False if the peer must first read what it has been sent. */
static bool tell(struct ldp_prefix *entry, struct ldp_peer *peer)
{
	const struct ldp_binding *binding = find_binding(entry, peer);
	struct ldp_fec fec = ldp_fec_of_prefix(&entry->prefix);

	if (!entry->routed || !ldp_peer_takes(peer, entry->prefix.addr.family) ||
	    (binding && binding->telling != LDP_UNTOLD))
		return true;
	if (ldp_peer_is_congested(peer)) {
		fall_behind(peer, &entry->prefix);
		return false;
	}
	if (bind_label(peer->ldp, entry)) {
		get_binding(entry, peer)->telling = LDP_TOLD;
		ldp_send_label(peer, LDP_MSG_MAPPING, &fec, entry->local->value);
	}
	return true;
}

static void tell_all(struct ldp *ldp, struct ldp_prefix *entry)
{
	struct ldp_peer *peer;

	patricia_for_each(peer, &ldp->peers)
		tell(entry, peer);
}

static void caught_up(struct ldp_peer *peer)
{
	struct ldp_prefix_sync *sync = &peer->session.prefix_sync;

	/* RFC 5036 3.5.8.1 */
	if (sync->denied)
		ldp_send_notification(peer, LDP_LABELS_AVAILABLE, NULL);
	sync->denied = false;
	/* After a restart our routes are still to come. */
	if (sync->announced || peer->ldp->holding)
		return;
	sync->announced = true;
	/* RFC 5919 leaves this one to us, and tshark takes it for malformed from any sender. */
	if (!peer->ldp->config.end_of_lib)
		return;
	ldp_for_each_family(family) {
		struct ldp_fec all = ldp_fec_of_type(LDP_FEC_PREFIX, family);

		if (ldp_peer_takes(peer, family))
			ldp_send_end_of_lib(peer, &all);
	}
}

void ldp_prefixes_resume(struct ldp_peer *peer)
{
	struct ldp_prefix_sync *sync = &peer->session.prefix_sync;
	const struct patricia *prefixes = &peer->ldp->prefixes;
	struct ldp_prefix *entry;

	if (!sync->behind)
		return;
	sync->behind = false;
	for (entry = patricia_from(prefixes, &sync->from); entry;
	     entry = patricia_next(prefixes, entry))
		if (!tell(entry, peer))
			return;
	if (!timer_running(&peer->ldp->prefix_label_timer))
		caught_up(peer);
}

void ldp_prefixes_peer_up(struct ldp_peer *peer)
{
	fall_behind(peer, &(struct ip_prefix){ 0 });
	ldp_prefixes_resume(peer);
}

static void retry_labels(struct timer *timer)
{
	struct ldp *ldp = container_of(timer, struct ldp, prefix_label_timer);
	struct ldp_peer *peer;

	patricia_for_each(peer, &ldp->peers)
		if (ldp_peer_is_up(peer))
			ldp_prefixes_peer_up(peer);
}

void ldp_prefixes_relabel_egress(struct ldp *ldp)
{
	struct ldp_prefix *entry;

	patricia_for_each(entry, &ldp->prefixes) {
		if (entry->hop_count)
			continue;
		unbind_label(ldp, entry);
		tell_all(ldp, entry);
	}
}

/* The router's side */

void ldp_route_set(struct ldp *ldp, const struct ip_prefix *prefix, const struct next_hop *hops,
		   size_t count)
{
	struct ldp_prefix *entry;

	if (!is_bindable(prefix))
		return;
	entry = get_entry(ldp, prefix);
	/* A new next hop keeps the label; only becoming or ceasing to be the egress changes it. */
	if (!entry->hop_count != !count)
		unbind_label(ldp, entry);
	free(entry->hops);
	entry->hops = count ? xmemdup(hops, count * sizeof(*hops)) : NULL;
	entry->hop_count = count;
	entry->routed = true;
	note_tunnel(ldp, entry);
	ldp_requests_soon(ldp);
	tell_all(ldp, entry);
}

void ldp_route_remove(struct ldp *ldp, const struct ip_prefix *prefix)
{
	struct ldp_prefix *entry = patricia_find(&ldp->prefixes, prefix);

	if (!entry)
		return;
	entry->routed = false;
	free(entry->hops);
	entry->hops = NULL;
	entry->hop_count = 0;
	unbind_label(ldp, entry);
	tidy(ldp, entry);
}

uint32_t ldp_local_label(const struct ldp *ldp, const struct ip_prefix *prefix)
{
	const struct ldp_prefix *entry = patricia_find(&ldp->prefixes, prefix);

	return entry && entry->local ? entry->local->value : LABEL_NONE;
}

uint32_t ldp_remote_label(const struct ldp *ldp, const struct ip_prefix *prefix,
			  const struct next_hop *hop)
{
	const struct ldp_prefix *entry = patricia_find(&ldp->prefixes, prefix);
	const struct ldp_binding *binding;

	if (!entry || hop->via.family == IP_NONE)
		return LABEL_NONE;
	binding = find_binding(entry, ldp_peer_at(ldp, hop->ifindex, &hop->via));
	return binding ? binding->remote_label : LABEL_NONE;
}

/* Where the LSP ended early, a stranger would take the tree's label for one of its own. */
uint32_t ldp_peer_tunnel(const struct ldp_peer *peer)
{
	struct ip_prefix host = prefix_of_host(&peer->transport);
	const struct ldp_prefix *entry = patricia_find(&peer->ldp->prefixes, &host);

	if (!entry || !entry->local || !entry->hop_count)
		return LABEL_NONE;
	for (uint32_t i = 0; i < entry->hop_count; i++)
		if (ldp_remote_label(peer->ldp, &host, &entry->hops[i]) == LABEL_NONE)
			return LABEL_NONE;
	return entry->local->value;
}

/* The peers' side */

static bool is_usable(uint32_t label, enum ip_family family)
{
	return label >= LABEL_FIRST_UNRESERVED || label == LABEL_IMPLICIT_NULL ||
	       label == (family == IP_V4 ? LABEL_IPV4_EXPLICIT_NULL : LABEL_IPV6_EXPLICIT_NULL);
}

/*
 * Routing bounds the prefixes that have a route, so their labels are always taken. A peer does
 * not offer again what we have released: we ask for it, should it come to have a route.
 */
static bool charge(struct ldp_peer *peer, const struct ldp_prefix *entry)
{
	if (entry->routed) {
		peer->held += BINDING_COST;
		return true;
	}
	if (ldp_peer_charge(peer, BINDING_COST))
		return true;
	peer->session.lacks_prefixes = true;
	peer->ldp->lacks_prefixes = true;
	return false;
}

void ldp_prefix_mapped(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label)
{
	struct ip_prefix prefix = { .addr = fec->addr, .len = fec->prefix_len };
	struct ldp_binding *binding;
	struct ldp_prefix *entry;
	bool stale;

	if (!is_bindable(&prefix))
		return;
	if (!is_usable(label, prefix.addr.family)) {
		ldp_refuse_mapping(peer, fec, label, "the label is reserved");
		return;
	}
	entry = get_entry(peer->ldp, &prefix);
	binding = get_binding(entry, peer);
	ldp_request_met(peer, &prefix);
	stale = binding->stale;
	binding->stale = false;
	if (binding->remote_label == label)
		return;
	if (binding->remote_label != LABEL_NONE) {
		/* RFC 5036 A.1.2 (LMp.10a); a stale label is simply replaced (RFC 3478 3.3). */
		if (!stale)
			ldp_send_label(peer, LDP_MSG_RELEASE, fec, binding->remote_label);
	} else if (!charge(peer, entry)) {
		ldp_refuse_mapping(peer, fec, label, NULL);
		tidy(peer->ldp, entry);
		return;
	}
	binding->remote_label = label;
	if (is_next_hop(entry, peer))
		report(peer->ldp, entry);
}

/* @visit may free the entry that it is given. */
static void visit_covered(const struct ldp_fec *fec, struct errand *errand,
			  void (*visit)(struct ldp_prefix *entry, struct errand *errand))
{
	const struct patricia *prefixes = &errand->peer->ldp->prefixes;
	struct ip_prefix prefix = { .addr = fec->addr, .len = fec->prefix_len };
	struct ldp_prefix *entry;

	if (!ldp_fec_is_wildcard(fec)) {
		entry = patricia_find(prefixes, &prefix);
		if (entry)
			visit(entry, errand);
		return;
	}
	patricia_for_each(entry, prefixes) {
		struct ldp_fec own = ldp_fec_of_prefix(&entry->prefix);

		if (ldp_fec_covers(fec, &own))
			visit(entry, errand);
	}
}

static void forget_remote(struct ldp_prefix *entry, struct errand *errand)
{
	struct ldp_binding *binding = find_binding(entry, errand->peer);
	struct ldp *ldp = errand->peer->ldp;

	if (binding && binding->remote_label != LABEL_NONE &&
	    ldp_label_matches(errand->label, binding->remote_label)) {
		binding->remote_label = LABEL_NONE;
		binding->stale = false;
		errand->peer->held -= BINDING_COST;
		report(ldp, entry);
	}
	tidy(ldp, entry);
}

void ldp_prefix_withdrawn(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label)
{
	visit_covered(fec, &(struct errand){ .peer = peer, .label = label }, forget_remote);
}

static void decline(struct ldp_prefix *entry, struct errand *errand)
{
	struct ldp_binding *binding = find_binding(entry, errand->peer);

	if (binding && binding->telling == LDP_TOLD &&
	    ldp_label_matches(errand->label, entry->local->value))
		binding->telling = LDP_DECLINED;
}

void ldp_prefix_released(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label)
{
	visit_covered(fec, &(struct errand){ .peer = peer, .label = label }, decline);
}

static void answer(struct ldp_prefix *entry, struct errand *errand)
{
	struct ldp_fec fec = ldp_fec_of_prefix(&entry->prefix);
	struct ldp_peer *peer = errand->peer;

	if (!entry->routed || !ldp_peer_takes(peer, entry->prefix.addr.family))
		return;
	if (!bind_label(peer->ldp, entry)) {
		errand->status = LDP_NO_LABELS;
		return;
	}
	get_binding(entry, peer)->telling = LDP_TOLD;
	ldp_send_answer(peer, &fec, entry->local->value, errand->request_id);
	errand->status = LDP_OK;
}

static void answer_unless_looping(struct ldp_prefix *entry, struct errand *errand)
{
	/* RFC 5036 A.1.1 (LRq.3) */
	if (is_next_hop(entry, errand->peer))
		errand->status = LDP_LOOP_DETECTED;
	else
		answer(entry, errand);
	if (errand->status == LDP_NO_LABELS)
		errand->peer->session.prefix_sync.denied = true;
}

enum ldp_status ldp_prefix_requested(struct ldp_peer *peer, const struct ldp_fec *fec,
				     uint32_t request_id)
{
	struct errand errand = { .peer = peer, .request_id = request_id, .status = LDP_NO_ROUTE };

	visit_covered(fec, &errand, ldp_fec_is_wildcard(fec) ? answer : answer_unless_looping);
	return errand.status;
}

void ldp_prefixes_peer_down(struct ldp_peer *peer)
{
	struct errand errand = { .peer = peer, .label = LABEL_NONE };
	struct ldp_prefix *entry;

	patricia_for_each(entry, &peer->ldp->prefixes) {
		struct ldp_binding *binding = find_binding(entry, peer);

		if (!binding)
			continue;
		binding->telling = LDP_UNTOLD;
		forget_remote(entry, &errand);
	}
}

void ldp_prefixes_make_stale(struct ldp_peer *peer)
{
	struct ldp_prefix *entry;

	patricia_for_each(entry, &peer->ldp->prefixes) {
		struct ldp_binding *binding = find_binding(entry, peer);

		if (!binding)
			continue;
		binding->telling = LDP_UNTOLD;
		binding->stale = binding->remote_label != LABEL_NONE;
		tidy(peer->ldp, entry);
	}
}

static void forget_if_stale(struct ldp_prefix *entry, struct errand *errand)
{
	const struct ldp_binding *binding = find_binding(entry, errand->peer);

	if (binding && binding->stale)
		forget_remote(entry, errand);
}

void ldp_prefixes_drop_stale(struct ldp_peer *peer, const struct ldp_fec *fec)
{
	visit_covered(fec, &(struct errand){ .peer = peer, .label = LABEL_NONE }, forget_if_stale);
}

static void report_if_mapped(void *item, void *context)
{
	struct ldp_peer *peer = context;
	const struct ldp_binding *binding = find_binding(item, peer);

	if (binding && binding->remote_label != LABEL_NONE)
		report(peer->ldp, item);
}

void ldp_prefixes_hops_changed(struct ldp_peer *peer)
{
	patricia_walk(&peer->ldp->prefixes, report_if_mapped, peer);
}

void ldp_prefixes_init(struct ldp *ldp)
{
	ldp->prefixes = PATRICIA_OF(struct ldp_prefix, prefix);
	timer_init(&ldp->prefix_label_timer, ldp->env->timers, retry_labels);
}

void ldp_prefixes_free(struct ldp *ldp)
{
	struct ldp_prefix *entry;

	patricia_for_each(entry, &ldp->prefixes)
		free_entry(ldp, entry);
	timer_stop(&ldp->prefix_label_timer);
}

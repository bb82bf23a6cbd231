// SPDX-License-Identifier: GPL-2.0-or-later
/* Our Label Requests, to next hops that have given no label, and their Aborts (RFC 5036 A.1.7). */
#include "ldp/bindings.h"
#include "ldp/messages.h"

/* Time for the mapping to come unasked, as it mostly does. */
#define REQUEST_DELAY SEC

/* One that was refused stays, with no ID, so that it is not sent again. */
struct request {
	struct ip_prefix prefix;
	uint32_t id;
	bool outstanding;
};

void ldp_requests_soon(struct ldp *ldp)
{
	if (ldp->config.request_labels || ldp->lacks_prefixes)
		timer_hasten(&ldp->request_timer, REQUEST_DELAY);
}

static void close_request(struct ldp_session *session, struct request *request)
{
	if (request->outstanding)
		patricia_remove(&session->outstanding, &request->id);
	request->outstanding = false;
}

void ldp_request_met(struct ldp_peer *peer, const struct ip_prefix *prefix)
{
	struct request *request = patricia_remove(&peer->session.requests, prefix);

	if (request)
		close_request(&peer->session, request);
	free(request);
}

void ldp_request_refused(struct ldp_peer *peer, uint32_t id)
{
	struct request *request = patricia_find(&peer->session.outstanding, &id);

	if (request)
		close_request(&peer->session, request);
}

/* RFC 5036 3.5.8.1 */
void ldp_requests_renew(struct ldp_peer *peer)
{
	struct request *request;

	peer->session.out_of_labels = false;
	patricia_for_each(request, &peer->session.requests)
		if (!request->outstanding)
			ldp_request_met(peer, &request->prefix);
	ldp_requests_soon(peer->ldp);
}

static void send_request(struct ldp_peer *peer, const struct ip_prefix *prefix)
{
	struct ldp_fec fec = ldp_fec_of_prefix(prefix);
	struct request *request = xnew(struct request);

	ldp_send_label(peer, LDP_MSG_REQUEST, &fec, LABEL_NONE);
	*request = (struct request){ *prefix, peer->ldp->last_message_id, true };
	patricia_insert(&peer->session.requests, request);
	request->outstanding = !patricia_insert(&peer->session.outstanding, request);
}

/* RFC 5036 3.5.9.1 */
static void abort_request(struct ldp_peer *peer, struct request *request)
{
	struct ldp_fec fec = ldp_fec_of_prefix(&request->prefix);
	struct ldp_draft draft;

	if (request->outstanding) {
		ldp_put_tlv_u32(ldp_draft_label(&draft, LDP_MSG_ABORT, &fec, LABEL_NONE),
				LDP_TLV_REQUEST_ID, request->id);
		ldp_send(peer, &draft);
	}
	ldp_request_met(peer, &request->prefix);
}

static void review(struct ldp_peer *peer)
{
	const struct patricia *prefixes = &peer->ldp->prefixes;
	const struct ldp_prefix *entry;
	struct request *request;

	patricia_for_each(request, &peer->session.requests) {
		entry = patricia_find(prefixes, &request->prefix);
		if (!entry || !ldp_prefix_lacks_label(entry, peer))
			abort_request(peer, request);
	}
	/* RFC 5036 3.5.8.1: no request for any prefix, until it has labels again. */
	if (peer->session.out_of_labels)
		return;
	patricia_for_each(entry, prefixes) {
		if (!ldp_prefix_lacks_label(entry, peer) ||
		    patricia_find(&peer->session.requests, &entry->prefix))
			continue;
		if (ldp_peer_is_congested(peer)) {
			ldp_requests_soon(peer->ldp);
			return;
		}
		send_request(peer, &entry->prefix);
	}
}

static void abort_all(struct ldp_peer *peer)
{
	struct request *request;

	patricia_for_each(request, &peer->session.requests)
		abort_request(peer, request);
}

static void review_all(struct timer *timer)
{
	struct ldp *ldp = container_of(timer, struct ldp, request_timer);
	struct ldp_peer *peer;

	ldp->lacks_prefixes = false;
	patricia_for_each(peer, &ldp->peers) {
		ldp->lacks_prefixes |= peer->session.lacks_prefixes;
		if (!ldp_peer_is_up(peer))
			continue;
		if (ldp->config.request_labels || peer->session.lacks_prefixes)
			review(peer);
		else
			abort_all(peer);
	}
}

void ldp_requests_open(struct ldp_peer *peer)
{
	peer->session.requests = PATRICIA_OF(struct request, prefix);
	peer->session.outstanding = PATRICIA_OF(struct request, id);
	ldp_requests_soon(peer->ldp);
}

void ldp_requests_clear(struct ldp_peer *peer)
{
	patricia_clear(&peer->session.outstanding, NULL);
	patricia_clear(&peer->session.requests, free);
}

void ldp_requests_init(struct ldp *ldp)
{
	timer_init(&ldp->request_timer, ldp->env->timers, review_all);
}

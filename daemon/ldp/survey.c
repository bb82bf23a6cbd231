// SPDX-License-Identifier: GPL-2.0-or-later
/* How near the engine is to its limits. */
#include "ldp/discovery.h"
#include "ldp/peer.h"

static void survey_peer(const struct ldp_peer *peer, struct limit_survey *survey)
{
	const struct ldp_session *session = &peer->session;
	const struct addr_text id = id_str(peer->lsr_id);

	limit_note(survey, LIMIT_LDP_ADDRESSES, session->addresses.count, id.s);
	limit_note(survey, LIMIT_LDP_MEMORY, peer->held, id.s);
	limit_note(survey, LIMIT_LDP_WITHDRAWALS, session->withdrawals.count, id.s);
	if (session->stream)
		limit_note(survey, LIMIT_LDP_BACKLOG, stream_backlog(session->stream), id.s);
}

void ldp_survey_limits(const struct ldp *ldp, struct limit_survey *survey)
{
	const struct ldp_iface *iface;
	const struct ldp_peer *peer;

	limit_note(survey, LIMIT_LDP_NEIGHBORS, ldp->peers.count, NULL);
	limit_note(survey, LIMIT_LDP_GUESTS, ldp->guest_count, NULL);
	limit_note(survey, LIMIT_LDP_CONNECTIONS, ldp->stranger_count, NULL);
	limit_note(survey, LIMIT_BULLETIN_MEMORY, ldp->board.bytes, NULL);
	limit_note(survey, LIMIT_TREES, ldp->trees.count, NULL);
	limit_note(survey, LIMIT_TREE_MOVES, ldp->merges, NULL);
	patricia_for_each(iface, &ldp->ifaces)
		limit_note(survey, LIMIT_LDP_LINK_NEIGHBORS, ldp_iface_neighbor_count(iface),
			   iface->link.name);
	patricia_for_each(peer, &ldp->peers)
		survey_peer(peer, survey);
}

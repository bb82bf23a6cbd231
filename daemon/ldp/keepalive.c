// SPDX-License-Identifier: GPL-2.0-or-later
/* KeepAlive messages (RFC 5036 3.5.4). Any PDU restarts the timers; see input.c and output.c. */
#include "ldp/messages.h"

void ldp_send_keepalive(struct ldp_peer *peer)
{
	struct ldp_draft draft;

	ldp_draft_begin(&draft, LDP_MSG_KEEPALIVE);
	ldp_send(peer, &draft);
}

enum ldp_status ldp_receive_keepalive(struct ldp_peer *peer, struct ldp_message *message)
{
	return ldp_session_event(peer, LDP_EVENT_KEEPALIVE) ? LDP_OK : LDP_SHUTDOWN;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A neighbouring LSR, and the one session that we hold with it. */
#ifndef LDP_PEER_H
#define LDP_PEER_H

#include "ldp/engine.h"

/* Those of RFC 5036 2.5.4, and one for a TCP connection that is being opened. */
enum ldp_state {
	LDP_NON_EXISTENT,
	LDP_CONNECTING,
	LDP_INITIALIZED,
	LDP_OPENSENT,
	LDP_OPENREC,
	LDP_OPERATIONAL,
};

enum ldp_event {
	LDP_EVENT_DIALLED,
	LDP_EVENT_CONNECTED,
	LDP_EVENT_ACCEPTED,
	LDP_EVENT_INIT,
	LDP_EVENT_KEEPALIVE,
};

enum ldp_capability {
	LDP_CAP_DYNAMIC,
	LDP_CAP_P2MP,
	LDP_CAP_MT_MULTIPOINT,
	LDP_CAP_TYPED_WILDCARD,
	LDP_CAP_UNRECOGNIZED,
	LDP_CAP_BULLETINS,
	LDP_CAP_MBB,
	LDP_CAP_FEED,
	LDP_CAP_COUNT,
};

/* How far a peer has been told of our prefixes. */
struct ldp_prefix_sync {
	bool behind;
	struct ip_prefix from; /* while behind, none before this is untold */
	bool announced;	       /* the first pass is over, and End-of-LIB was sent if it could be */
	bool denied;	       /* we answered a request with No Label Resources */
};

/* A typed wildcard request that waits for the end of our recovery. */
struct ldp_question {
	struct ldp_fec fec;
	uint32_t id;
};

/* All zero while the state is LDP_NON_EXISTENT. */
struct ldp_session {
	enum ldp_state state;
	usec_t since; /* when it entered that state */
	struct stream *stream;
	uint8_t min_hop_limit;
	uint16_t keepalive_time, max_pdu_length;
	uint32_t capabilities; /* the peer's, one bit each */
	bool objected;	       /* the peer has sent advice in place of its part of the opening */
	bool overrun;	       /* the peer has left too much unread; the session is about to end */

	struct patricia addresses; /* struct ip_addr */
	struct ldp_prefix_sync prefix_sync;
	struct hash_table withdrawals;		 /* see withdrawal.c */
	struct patricia requests, outstanding;	 /* see request.c */
	bool lacks_prefixes;			 /* we have refused a mapping for want of room */
	bool out_of_labels;			 /* so it said, and gets no requests */
	bool has_all_prefixes[LDP_FAMILY_SLOTS]; /* it has sent End-of-LIB */

	usec_t reconnect_time, recovery_time; /* the peer's; 0 without graceful restart */
	bool owes_end_of_trees;
	VEC(struct ldp_question) questions;

	uint8_t bulletins_sent[sizeof(uint64_t)]; /* the place of the last; see bulletin.c */
	uint8_t *bulletin;			  /* the body of one that is arriving in parts */
	size_t bulletin_len;

	size_t in_len;
	struct writer out; /* the PDU being filled */
	uint8_t in_bytes[LDP_PDU_SIZE_MAX], out_bytes[LDP_PDU_SIZE_MAX];
};

/* How long the active side waits, after each kind of failure. Zeroed, it is eager. */
struct ldp_backoff {
	usec_t retry, connect, rejected;
	unsigned int shutdowns; /* openings that have ended in one */
};

/* While the timer runs we keep stale bindings (RFC 3478 3.3). */
struct ldp_restart {
	bool away;	       /* it has no session, but its kernel forwards */
	uint32_t capabilities; /* of its last session */
	struct timer timer;
};

struct ldp_transport_key {
	struct ip_addr addr;
	uint8_t lsr_id[sizeof(uint32_t)];
};

struct ldp_peer {
	uint8_t key[sizeof(uint32_t)]; /* the LSR ID in network order */
	uint32_t lsr_id;
	struct ldp *ldp;

	struct list adjacencies;
	VEC(struct ldp_peer_link) links;
	enum ip_family family;	  /* of the session */
	struct ip_addr transport; /* none until a Hello of that family comes */
	bool dual_stack;	  /* both of us are */
	struct ldp_transport_key transport_key;
	struct list unsettled;
	bool offers_gtsm;
	bool hops_changed;   /* which next hops are its own; prefixes are yet to be told */
	bool tunnel_changed; /* ldp_peer_tunnel() may have; trees are yet to be told */
	size_t held;	     /* bytes that its mappings make us keep */
	struct ldp_restart restart;

	struct ldp_backoff backoff;
	char failure[160]; /* why the last session or attempt ended */
	struct timer retry_timer, hold_timer, keepalive_timer, flush_timer, release_timer;
	struct list unsent_trees; /* their mappings wait for the peer to catch up */
	struct ldp_session session;
};

static inline bool ldp_peer_is_up(const struct ldp_peer *peer)
{
	return peer->session.state == LDP_OPERATIONAL;
}

static inline bool ldp_peer_can(const struct ldp_peer *peer, enum ldp_capability capability)
{
	return (peer->restart.away ? peer->restart.capabilities : peer->session.capabilities) &
	       1U << capability;
}

/* Whether it is sent our addresses and prefixes of @family (RFC 7552 7.1, 7.2). */
static inline bool ldp_peer_takes(const struct ldp_peer *peer, enum ip_family family)
{
	return ldp_peer_is_up(peer) && (peer->dual_stack || family == peer->family);
}

/* Whether it is for us to open the connection (RFC 5036 2.5.2). */
static inline bool ldp_peer_is_dialled(const struct ldp_peer *peer)
{
	return addr_cmp(ldp_transport(peer->ldp, peer->family), &peer->transport) > 0;
}

/* peer.c */
struct ldp_peer *ldp_peer_find(const struct ldp *ldp, uint32_t lsr_id);
struct ldp_peer *ldp_peer_new(struct ldp *ldp, uint32_t lsr_id, enum ip_family family);
/* Ends the session as ldp_session_fail() does, and frees the peer. */
void ldp_peer_drop(struct ldp_peer *peer, enum ldp_status status, const char *why);
void ldp_peer_free(struct ldp_peer *peer);
bool ldp_peer_heard_in(const struct ldp_peer *peer, enum ip_family family);
/* It sends Hellos in both families without the Dual-Stack TLV (RFC 7552 6.1.1, 3c). */
bool ldp_peer_is_noncompliant(const struct ldp_peer *peer);
void ldp_peer_adjacencies_changed(struct ldp_peer *peer);
void ldp_peer_hops_changed(struct ldp_peer *peer);
void ldp_peer_tunnel_changed(struct ldp_peer *peer);
void ldp_peer_set_transport(struct ldp_peer *peer, const struct ip_addr *addr);
/* Steps, from NULL, through the peers that have this transport address. */
struct ldp_peer *ldp_peer_next_at(const struct ldp *ldp, const struct ip_addr *transport,
				  const struct ldp_peer *peer);
void ldp_peer_greet(struct ldp_peer *peer);
/* Counts @bytes against what one peer may make us keep; false, and logged, if they do not fit. */
bool ldp_peer_charge(struct ldp_peer *peer, size_t bytes);

/* session.c */
void ldp_session_init(struct ldp_peer *peer);
/* False if the event has no place in this state. */
bool ldp_session_event(struct ldp_peer *peer, enum ldp_event event);
const char *ldp_state_name(enum ldp_state state);
/*
 * Both end the session or the attempt, if there is one, and plan the next. They free
 * bindings and trees, so they are called only where no walk over those is under way.
 * The first sends @status; to the second, it only says what kind of end this is.
 */
void ldp_session_fail(struct ldp_peer *peer, enum ldp_status status, const char *why);
void ldp_session_end(struct ldp_peer *peer, enum ldp_status status, const char *format, ...)
	PRINTF_LIKE(3, 4);
/* Closes and frees, telling nobody. */
void ldp_session_clear(struct ldp_peer *peer);

/* transport.c */
void ldp_transport_init(struct ldp_peer *peer);
void ldp_transport_accept(void *context, struct stream *stream, const struct ip_addr *local,
			  const struct ip_addr *remote);
/* Something has changed for the better: try now, unless the peer has rejected us. */
void ldp_transport_hurry(struct ldp_peer *peer);
/* Plans the next attempt after one that ended; @rejected if by a refused Initialization. */
void ldp_transport_retry(struct ldp_peer *peer, bool rejected);
void ldp_transport_timed_out(struct ldp_peer *peer);
/* Makes the connection enforce GTSM, or not, as the settings and the Hellos now say. */
void ldp_gtsm_apply(struct ldp_peer *peer);
void ldp_strangers_close(struct ldp *ldp);

/* restart.c */
void ldp_restart_init(struct ldp_peer *peer);
void ldp_put_restart(struct ldp_peer *peer, struct writer *writer);
void ldp_get_restart(struct ldp_peer *peer, const struct ldp_message *message);
/* The connection is lost: true if the peer's bindings stay, as stale. */
bool ldp_restart_begin(struct ldp_peer *peer);
void ldp_restart_peer_up(struct ldp_peer *peer);
/* The peer has sent again all its bindings of this type. */
void ldp_restart_drop_stale(struct ldp_peer *peer, const struct ldp_fec *fec);
void ldp_restart_abandon(struct ldp_peer *peer);
void ldp_restart_trees_sent(struct ldp_peer *peer);

/* input.c */
void ldp_input(struct ldp_peer *peer, const uint8_t *data, size_t len);

/* output.c */
void ldp_output_init(struct ldp_peer *peer);
/* Queues a message, which must fit. Never ends the session, so it is safe anywhere. */
void ldp_send(struct ldp_peer *peer, struct ldp_draft *draft);
void ldp_flush(struct ldp_peer *peer);
/* The size of the largest message that the peer takes. */
size_t ldp_message_room(const struct ldp_peer *peer);
/* While it is, new mappings wait as state, not as bytes, until the stream has drained. */
bool ldp_peer_is_congested(const struct ldp_peer *peer);

#endif

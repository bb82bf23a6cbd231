/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The board on which the engine keeps every router's bulletins. */
#ifndef LDP_BOARD_H
#define LDP_BOARD_H

#include "ldp/peer.h"

struct ldp_posting_key {
	struct ldp_topic topic;
	uint8_t origin[sizeof(uint32_t)];
};

/* A withdrawn one stays for its lifetime, to outrank older copies that are still about. */
struct ldp_posting {
	struct ldp_posting_key key;
	uint8_t place[sizeof(uint64_t)]; /* in the order of changes, big-endian */
	struct ldp_bulletin bulletin;
	uint64_t sequence;
	uint16_t lifetime; /* seconds */
	uint32_t sender;   /* the peer that it came from, or 0 */
	usec_t stored_at;
	struct ldp *ldp;
	struct timer timer; /* to refresh ours, and to drop the rest */
};

/* bulletin.c */
void ldp_board_init(struct ldp *ldp);
void ldp_board_free(struct ldp *ldp);
/* Our LSR ID was @old_id: what we posted under it moves to the new one. */
void ldp_board_renumber(struct ldp *ldp, uint32_t old_id);
/* Takes in what a peer sent, if it is news. */
void ldp_board_receive(struct ldp_peer *peer, const struct ldp_bulletin *bulletin,
		       uint64_t sequence, uint16_t lifetime);

/* bulletin_message.c */
/* Sends what the peer has yet to be told, as far as it keeps up. */
void ldp_send_bulletins(struct ldp_peer *peer);
enum ldp_status ldp_receive_bulletin(struct ldp_peer *peer, struct ldp_message *message);

#endif

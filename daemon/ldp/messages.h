/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The messages of a session. A receiver returns the status to answer with, or LDP_OK. */
#ifndef LDP_MESSAGES_H
#define LDP_MESSAGES_H

#include "ldp/peer.h"

/* notification.c */
const char *ldp_status_name(uint32_t status);
bool ldp_status_is_fatal(enum ldp_status status);
/* @cause may be NULL. */
void ldp_draft_notification(struct ldp_draft *draft, enum ldp_status status,
			    const struct ldp_message *cause);
void ldp_send_notification(struct ldp_peer *peer, enum ldp_status status,
			   const struct ldp_message *cause);
void ldp_send_end_of_lib(struct ldp_peer *peer, const struct ldp_fec *typed_wildcard);
enum ldp_status ldp_receive_notification(struct ldp_peer *peer, struct ldp_message *message);

/* init.c */
void ldp_send_init(struct ldp_peer *peer);
enum ldp_status ldp_receive_init(struct ldp_peer *peer, struct ldp_message *message);

/* keepalive.c */
void ldp_send_keepalive(struct ldp_peer *peer);
enum ldp_status ldp_receive_keepalive(struct ldp_peer *peer, struct ldp_message *message);

/* capability.c */
const char *ldp_capability_name(enum ldp_capability capability);
void ldp_put_capabilities(struct writer *writer);
/* The status for a message whose culprit is an unknown TLV that may not be ignored. */
enum ldp_status ldp_unknown_tlv_status(const struct ldp_message *message);
enum ldp_status ldp_get_capabilities(struct ldp_peer *peer, struct ldp_message *message);
enum ldp_status ldp_receive_capability(struct ldp_peer *peer, struct ldp_message *message);

/* address.c */
void ldp_addresses_init(struct ldp *ldp);
/* Tells the peers how our addresses differ now that a link is as @after, not as @before. */
void ldp_addresses_replace(struct ldp *ldp, const struct link *before, const struct link *after);
void ldp_send_addresses(struct ldp_peer *peer);
enum ldp_status ldp_receive_address(struct ldp_peer *peer, struct ldp_message *message);

/* label.c */
struct writer *ldp_draft_label(struct ldp_draft *draft, enum ldp_message_type type,
			       const struct ldp_fec *fec, uint32_t label);
/* A Mapping, Request, Withdraw or Release. @label may be LABEL_NONE. */
void ldp_send_label(struct ldp_peer *peer, enum ldp_message_type type, const struct ldp_fec *fec,
		    uint32_t label);
void ldp_send_answer(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label,
		     uint32_t request_id);
/* Whether the peer's PDUs have room for a mapping of @fec. */
bool ldp_mapping_fits(const struct ldp_peer *peer, const struct ldp_fec *fec);
/* Answers a mapping that we will not keep with a Release. */
/* @why is NULL at a limit, where the refusal has been logged already. */
void ldp_refuse_mapping(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label,
			const char *why);
/* Answers the requests that came while we were recovering. */
void ldp_answer_questions(struct ldp_peer *peer);
enum ldp_status ldp_receive_label(struct ldp_peer *peer, struct ldp_message *message);

#endif

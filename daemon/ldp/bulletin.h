/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Bulletins: what one router has to tell all the others, flooded over the sessions
 * whose peers have the capability. To the engine their subjects and bodies are bytes.
 */
#ifndef LDP_BULLETIN_H
#define LDP_BULLETIN_H

#include "base/timer.h"

#define LDP_SUBJECT_SIZE 34
#define LDP_BULLETIN_MAX ((size_t)128 << 10)

struct ldp;

/* One of an unknown kind is kept and passed on like any other. */
enum ldp_bulletin_kind {
	LDP_BULLETIN_PLANES = 1,
	LDP_BULLETIN_SOURCE = 2,
};

/* Each router may have one bulletin on each topic. */
struct ldp_topic {
	uint8_t kind;
	uint8_t subject[LDP_SUBJECT_SIZE];
};

struct ldp_bulletin {
	struct ldp_topic topic;
	uint32_t origin;
	bool withdrawn; /* or expired */
	/* An earlier run of ours posted it. It is withdrawn in a second unless it is posted anew. */
	bool inherited;
	uint8_t *body;
	size_t len;
};

/* The engine refreshes it within @lifetime. Posting what already stands sends nothing. */
void ldp_bulletin_post(struct ldp *ldp, const struct ldp_topic *topic, const void *body, size_t len,
		       uint16_t lifetime_seconds);
void ldp_bulletin_withdraw(struct ldp *ldp, const struct ldp_topic *topic);

/*
 * Steps, from NULL and in order of subject and origin, through the standing bulletins whose
 * subjects start as @topic's does for @subject_len bytes. Hooks may call it.
 */
const struct ldp_bulletin *ldp_bulletin_next(const struct ldp *ldp, const struct ldp_topic *topic,
					     size_t subject_len, const struct ldp_bulletin *last);

#endif

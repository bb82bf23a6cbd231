/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Single-hop BFD in asynchronous mode (RFC 5880, 5881), as the router sees it. */
#ifndef BFD_BFD_H
#define BFD_BFD_H

#include "base/env.h"
#include "base/link.h"
#include "base/show.h"

struct bfd_iface_config {
	bool enabled;
	bool point_to_point;
	uint8_t multiplier;
	uint32_t interval; /* microseconds: the shortest at which we send, and receive */
};

#define BFD_IFACE_DEFAULTS ((struct bfd_iface_config){ .multiplier = 3, .interval = 300 * MSEC })

struct bfd;

/* A session that was up has failed. The hook may call bfd_unwatch(). */
typedef void bfd_failure_fn(void *context, uint32_t ifindex, uint32_t router_id);

struct bfd *bfd_new(struct env *env, bfd_failure_fn *failed, void *context);
/* Tells the neighbours that the sessions end on purpose. Only freeing may follow. */
void bfd_stop(struct bfd *bfd);
void bfd_free(struct bfd *bfd);

/* Idempotent. New timers take effect without disturbing a session. */
void bfd_iface_set(struct bfd *bfd, const struct link *link, const struct bfd_iface_config *config);
void bfd_iface_remove(struct bfd *bfd, uint32_t ifindex);

/*
 * A neighbour has a session while it has been watched more often than unwatched,
 * and BFD is enabled on its link. Both are harmless on a link that was not set.
 */
void bfd_watch(struct bfd *bfd, uint32_t ifindex, uint32_t router_id, const struct ip_addr *addr);
void bfd_unwatch(struct bfd *bfd, uint32_t ifindex, uint32_t router_id);

void bfd_show_sessions(const struct bfd *bfd, struct show *show);
void bfd_show_counters(const struct bfd *bfd, struct show *show);
void bfd_survey_limits(const struct bfd *bfd, struct limit_survey *survey);

#endif

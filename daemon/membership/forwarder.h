/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which of the routers on a link forwards to its hosts: an election for each link and family. */
#ifndef MEMBERSHIP_FORWARDER_H
#define MEMBERSHIP_FORWARDER_H

#include "membership/membership.h"

#define FORWARDER_PORT 1021 /* for experiments (RFC 4727) */

struct forwarders;

/* The answer of a query below changed. It may make those, and call nothing else here. */
typedef void forwarder_hook_fn(void *context, uint32_t ifindex);

struct forwarders *forwarders_new(struct env *env, forwarder_hook_fn *changed, void *context);
/* Resigns on every link, so that another router takes over at once. Calls no hook. */
void forwarders_stop(struct forwarders *forwarders);
/* Sends nothing and calls no hook. */
void forwarders_free(struct forwarders *forwarders);

/* Disturbs nothing if nothing changed. */
void forwarders_iface_set(struct forwarders *forwarders, const struct link *link,
			  const struct membership_iface_config *config);
void forwarders_iface_remove(struct forwarders *forwarders, uint32_t ifindex);
/* Whether this router can bring traffic from elsewhere. One that can beats any that cannot. */
void forwarders_set_fit(struct forwarders *forwarders, bool fit);

bool forwarders_elected(const struct forwarders *forwarders, uint32_t ifindex,
			enum ip_family family);
/*
 * For some minutes after a forwarder has vanished without resigning, its kernel may still
 * forward. Gives the time from which others' packets on the link show that, or else NEVER.
 */
usec_t forwarders_ghost_since(const struct forwarders *forwarders, uint32_t ifindex,
			      enum ip_family family);

/* One row per interface and family. */
void forwarders_show(const struct forwarders *forwarders, struct show *show);
void forwarders_survey_limits(const struct forwarders *forwarders, struct limit_survey *survey);

#endif

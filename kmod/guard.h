/* SPDX-License-Identifier: GPL-2.0 */
/* The choice between two inputs of an NHLFE. */
#ifndef _MPLANE_GUARD_H
#define _MPLANE_GUARD_H

#include "packet.h"
#include "table.h"

struct mplane_guard *mplane_guard_parse(struct mplane_request *req, struct mplane_guard *old);
void mplane_guard_link(struct mplane_net *mn, struct mplane_guard *guard,
		       struct mplane_entry *nhlfe);
void mplane_guard_unlink(struct mplane_guard *guard);
void mplane_guard_free(struct mplane_guard *guard);
int mplane_guard_put(struct sk_buff *msg, const struct mplane_guard *guard);
void mplane_guards_check(struct mplane_net *mn, const struct net_device *dev, bool leaving);

bool mplane_guard_admits(struct mplane_guard *guard, struct mplane_packet *pkt);

#endif /* _MPLANE_GUARD_H */

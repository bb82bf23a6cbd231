/* SPDX-License-Identifier: GPL-2.0 */
/* Replication: from an NHLFE to each of its branches. */
#ifndef _MPLANE_FORWARD_H
#define _MPLANE_FORWARD_H

#include "binding.h"
#include "packet.h"

/* The branches that one packet may reach by re-entering, in all. */
#define MPLANE_MAX_REENTERED_BRANCHES (16 * MPLANE_MAX_BRANCHES)

void mplane_forward(struct mplane_packet *pkt, const struct mplane_binding *binding);

#endif /* _MPLANE_FORWARD_H */

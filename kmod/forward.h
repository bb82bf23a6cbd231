/* SPDX-License-Identifier: GPL-2.0 */
/* Replication: from an NHLFE to each of its branches. */
#ifndef _MPLANE_FORWARD_H
#define _MPLANE_FORWARD_H

#include "binding.h"
#include "packet.h"

void mplane_forward(struct mplane_packet *pkt, const struct mplane_binding *binding);

#endif /* _MPLANE_FORWARD_H */

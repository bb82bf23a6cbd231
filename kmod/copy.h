/* SPDX-License-Identifier: GPL-2.0 */
/* Copies of a packet that share its payload. */
#ifndef _MPLANE_COPY_H
#define _MPLANE_COPY_H

#include "packet.h"

/* Each copy has this much of the payload to itself: room for any IP header, to be rewritten. */
#define MPLANE_COPY_PRIVATE_LEN 64
/* Up to this length, copying all of a payload is cheaper than sharing it. */
#define MPLANE_COPY_WHOLE_LEN 192

struct sk_buff *mplane_copy(struct mplane_packet *pkt, unsigned int headroom);

/* Call when the last copy has been made. */
static inline void mplane_copy_finish(struct mplane_packet *pkt)
{
	if (pkt->shared_page)
		put_page(pkt->shared_page);
}

#endif /* _MPLANE_COPY_H */

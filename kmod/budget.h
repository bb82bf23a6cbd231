/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Bounds on the stack and the time that one packet can take. They are kept for each CPU, and not in
 * the packet, because tc can hand a copy straight back to a port while we are still sending it.
 */
#ifndef _MPLANE_BUDGET_H
#define _MPLANE_BUDGET_H

#include "packet.h"

/* The copies that one packet may cause by re-entering and by being fragmented, in all. */
#define MPLANE_MAX_EXTRA_COPIES (16 * MPLANE_MAX_BRANCHES)

struct mplane_budget {
	unsigned int nesting; /* calls of mplane_forward() under way */
	unsigned int extra_copies;
};

DECLARE_PER_CPU(struct mplane_budget, mplane_budget);

/* Counts a drop if it refuses. */
static inline bool mplane_budget_spend(const struct mplane_packet *pkt, unsigned int copies)
{
	if (__this_cpu_read(mplane_budget.extra_copies) + copies > MPLANE_MAX_EXTRA_COPIES) {
		mplane_packet_drop(pkt, NULL, MPLANE_DROP_COPY_LIMIT);
		return false;
	}
	__this_cpu_add(mplane_budget.extra_copies, copies);
	return true;
}

#endif /* _MPLANE_BUDGET_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* One version of an NHLFE's value. A packet sees one version whole, however it is replaced. */
#ifndef _MPLANE_FANOUT_H
#define _MPLANE_FANOUT_H

#include "branch.h"

struct mplane_fanout {
	struct rcu_head rcu;
	struct mplane_guard *guard; /* or NULL */
	u16 count;
	u8 ttl_mode;
	bool owns_guard; /* under mn->lock; passes to the next version if that has the same guard */
	struct mplane_branch branches[]; /* and after them, their labels */
};

struct mplane_fanout *mplane_fanout_create(const struct mplane_branch *const *branches,
					   unsigned int count, struct mplane_fanout *old);
void mplane_fanout_retire(struct mplane_fanout *fanout);
struct mplane_branch *mplane_fanout_find(struct mplane_fanout *fanout,
					 const struct mplane_branch *branch, unsigned int start);

#endif /* _MPLANE_FANOUT_H */

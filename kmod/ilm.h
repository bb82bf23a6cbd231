/* SPDX-License-Identifier: GPL-2.0 */
/* The incoming label map (RFC 3031 3.11). */
#ifndef _MPLANE_ILM_H
#define _MPLANE_ILM_H

#include "binding.h"

struct mplane_ilm_leaf {
	struct mplane_binding __rcu *ilms[MPLANE_LEAF_LABELS];
};

void mplane_ilm_index_destroy(struct mplane_net *mn);

/* Under RCU. @label must fit in 20 bits. */
static inline struct mplane_binding *mplane_ilm_lookup(struct mplane_net *mn, u32 label)
{
	struct mplane_ilm_leaf *leaf = rcu_dereference(mn->ilms[label / MPLANE_LEAF_LABELS]);

	return leaf ? rcu_dereference(leaf->ilms[label % MPLANE_LEAF_LABELS]) : NULL;
}

#endif /* _MPLANE_ILM_H */

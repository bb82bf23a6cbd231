/* SPDX-License-Identifier: GPL-2.0 */
/* One output of an NHLFE. */
#ifndef _MPLANE_BRANCH_H
#define _MPLANE_BRANCH_H

#include <linux/mpls.h>

#include "counter.h"
#include "request.h"

/* As packets see it. Kept to 40 bytes, so that a fanout of two fits in 128. */
struct mplane_branch {
	struct net_device *dev; /* mplane0 for local and reenter; NULL once the device has gone */
	struct mplane_counter *counter;
	struct in6_addr via;
	u16 labels_at; /* where the labels are, in words from the start of this struct */
	u8 label_count;
	u8 via_len;
	u8 type;
	bool owns_counter; /* under mn->lock; passes to the same branch of the next fanout */
};

/* A branch that stands alone, outside a fanout. */
struct mplane_branch_spec {
	struct mplane_branch branch;
	__be32 labels[MPLANE_MAX_LABELS];
};

/* Label stack entries with nothing but the label set, outermost first. */
static inline const __be32 *mplane_branch_labels(const struct mplane_branch *branch)
{
	return (const __be32 *)branch + branch->labels_at;
}

static inline unsigned int mplane_branch_stack_len(const struct mplane_branch *branch)
{
	return branch->label_count * sizeof(struct mpls_label);
}

int mplane_branch_parse(struct mplane_request *req, const struct nlattr *nest,
			struct mplane_branch_spec *spec);
bool mplane_branch_equal(const struct mplane_branch *a, const struct mplane_branch *b);
int mplane_branch_put(struct sk_buff *msg, const struct mplane_branch *branch);

#endif /* _MPLANE_BRANCH_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* Next hop label forwarding entries (RFC 3031 3.10), extended to many branches. */
#ifndef _MPLANE_NHLFE_H
#define _MPLANE_NHLFE_H

#include "fanout.h"
#include "table.h"

struct mplane_nhlfe {
	struct mplane_entry entry;	    /* indexed by ID */
	struct mplane_fanout __rcu *fanout; /* never NULL once anything can name the NHLFE */
};

static inline struct mplane_nhlfe *mplane_nhlfe_of(const struct mplane_entry *entry)
{
	return container_of(entry, struct mplane_nhlfe, entry);
}

int mplane_nhlfe_graft(struct mplane_request *req);
int mplane_nhlfe_prune(struct mplane_request *req);

#endif /* _MPLANE_NHLFE_H */

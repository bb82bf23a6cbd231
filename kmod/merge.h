/* SPDX-License-Identifier: GPL-2.0 */
/* Makes one stream of two that carry the same packets with different delays. */
#ifndef _MPLANE_MERGE_H
#define _MPLANE_MERGE_H

#include <linux/jiffies.h>
#include <linux/types.h>

/* A packet's twin is expected within this many forwarded packets, and within this time. */
#define MPLANE_MERGE_WINDOW 2048
#define MPLANE_MERGE_TIMEOUT (2 * HZ)

struct mplane_merge *mplane_merge_create(void);
void mplane_merge_free(struct mplane_merge *merge);
bool mplane_merge_is_first(struct mplane_merge *merge, bool input, const void *data,
			   unsigned int len, unsigned long now);

#endif /* _MPLANE_MERGE_H */

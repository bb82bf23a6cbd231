/* SPDX-License-Identifier: GPL-2.0 */
/* What an ILM and an FTN share: each binds some arriving packets to an NHLFE. */
#ifndef _MPLANE_BINDING_H
#define _MPLANE_BINDING_H

#include "counter.h"
#include "table.h"

/* Packets see a binding whole: a replacement is a new one that inherits the counter. */
struct mplane_binding {
	struct mplane_entry entry;
	struct mplane_nhlfe *nhlfe;
	struct mplane_counter *counter;
	int iif; /* 0 accepts any port */
	u8 plane;
	bool has_plane;
};

static inline struct mplane_binding *mplane_binding_of(const struct mplane_entry *entry)
{
	return entry ? container_of(entry, struct mplane_binding, entry) : NULL;
}

static inline bool mplane_binding_accepts(const struct mplane_binding *binding,
					  const struct net_device *dev)
{
	return !binding->iif || binding->iif == dev->ifindex;
}

struct mplane_binding *mplane_binding_create(struct mplane_request *req, size_t size,
					     const struct mplane_binding *old);
void mplane_binding_commit(struct mplane_binding *binding, struct mplane_binding *old);
void mplane_binding_abort(struct mplane_binding *binding, const struct mplane_binding *old);
void mplane_binding_release(struct mplane_net *mn, struct mplane_entry *entry);
int mplane_binding_put(struct sk_buff *msg, const struct mplane_binding *binding);
enum mplane_fate mplane_binding_forget_device(struct mplane_entry *entry,
					      const struct net_device *dev);

#endif /* _MPLANE_BINDING_H */

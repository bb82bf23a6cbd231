// SPDX-License-Identifier: GPL-2.0
/* The value of an ILM or FTN: its NHLFE, incoming interface and counter. */

#include "binding.h"
#include "nhlfe.h"

static int parse(struct mplane_request *req, struct mplane_binding *binding)
{
	const struct nlattr *iif = req->attrs[MPLANE_A_IFINDEX];
	struct mplane_entry *nhlfe = mplane_nhlfe_kind.find(req);

	if (IS_ERR(nhlfe))
		return PTR_ERR(nhlfe);
	if (!nhlfe)
		return mplane_refuse(req, req->attrs[MPLANE_A_NHLFE_ID], -ENOENT, "No such NHLFE");
	binding->nhlfe = mplane_nhlfe_of(nhlfe);

	if (iif) {
		struct net_device *dev = mplane_request_device(req, iif);

		if (IS_ERR(dev))
			return PTR_ERR(dev);
		binding->iif = dev->ifindex;
	}

	binding->has_plane = req->attrs[MPLANE_A_PLANE];
	binding->plane = mplane_request_u8(req, MPLANE_A_PLANE, 0);
	return 0;
}

/* Allocates @size bytes that start with a binding. Commit or abort must follow. */
struct mplane_binding *mplane_binding_create(struct mplane_request *req, size_t size,
					     const struct mplane_binding *old)
{
	struct mplane_binding *binding = kzalloc(size, GFP_KERNEL_ACCOUNT);
	int err;

	if (!binding)
		return ERR_PTR(-ENOMEM);

	err = parse(req, binding);
	if (err)
		goto free;

	binding->counter = old ? old->counter : mplane_counter_alloc();
	if (binding->counter)
		return binding;
	err = -ENOMEM;
free:
	kfree(binding);
	return ERR_PTR(err);
}

/* For a binding that packets can now find, and can no longer find @old. */
void mplane_binding_commit(struct mplane_binding *binding, struct mplane_binding *old)
{
	binding->nhlfe->entry.users++;
	if (old) {
		old->nhlfe->entry.users--;
		kfree_rcu(old, entry.rcu);
	}
}

/* For a binding that no packet has seen. */
void mplane_binding_abort(struct mplane_binding *binding, const struct mplane_binding *old)
{
	if (!old)
		mplane_counter_free(binding->counter);
	kfree(binding);
}

static void free_binding(struct rcu_head *rcu)
{
	struct mplane_binding *binding = container_of(rcu, struct mplane_binding, entry.rcu);

	mplane_counter_free(binding->counter);
	kfree(binding);
}

void mplane_binding_release(struct mplane_net *mn, struct mplane_entry *entry)
{
	mplane_binding_of(entry)->nhlfe->entry.users--;
	call_rcu(&entry->rcu, free_binding);
}

int mplane_binding_put(struct sk_buff *msg, const struct mplane_binding *binding)
{
	if (nla_put_u32(msg, MPLANE_A_NHLFE_ID, binding->nhlfe->entry.index) ||
	    (binding->iif && nla_put_u32(msg, MPLANE_A_IFINDEX, binding->iif)))
		return -EMSGSIZE;
	return mplane_tally_put(msg, mplane_counter_read(binding->counter), MPLANE_A_PACKETS,
				MPLANE_A_BYTES);
}

/* Were it kept, the entry would accept from whichever device next got the index. */
enum mplane_fate mplane_binding_forget_device(struct mplane_entry *entry,
					      const struct net_device *dev)
{
	return mplane_binding_of(entry)->iif == dev->ifindex ? MPLANE_DOOMED : MPLANE_KEPT;
}

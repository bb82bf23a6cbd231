// SPDX-License-Identifier: GPL-2.0
/*
 * ILM entries: bindings indexed by label. Packets find them in a two-level array, which saves a
 * swap a tenth of its instructions over the table's own xarray.
 */

#include "ilm.h"

static struct mplane_ilm_leaf *leaf_of(struct mplane_net *mn, u32 label)
{
	return rcu_dereference_protected(mn->ilms[label / MPLANE_LEAF_LABELS],
					 lockdep_is_held(&mn->lock));
}

static int reserve_slot(struct mplane_net *mn, u32 label)
{
	struct mplane_ilm_leaf *leaf;

	if (leaf_of(mn, label))
		return 0;

	leaf = kvzalloc(sizeof(*leaf), GFP_KERNEL_ACCOUNT);
	if (!leaf)
		return -ENOMEM;
	rcu_assign_pointer(mn->ilms[label / MPLANE_LEAF_LABELS], leaf);
	return 0;
}

static void fill_slot(struct mplane_net *mn, u32 label, struct mplane_binding *ilm)
{
	struct mplane_ilm_leaf *leaf = leaf_of(mn, label);

	rcu_assign_pointer(leaf->ilms[label % MPLANE_LEAF_LABELS], ilm);
}

/* No packet may be left in the namespace's state. */
void mplane_ilm_index_destroy(struct mplane_net *mn)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(mn->ilms); i++)
		kvfree(rcu_dereference_protected(mn->ilms[i], true));
}

static struct mplane_entry *ilm_find(struct mplane_request *req)
{
	const struct nlattr *attr = req->attrs[MPLANE_A_LABEL];
	u32 label;
	int err;

	if (!attr)
		return ERR_PTR(mplane_refuse(req, NULL, -EINVAL, "A label is required"));

	err = mplane_request_label(req, attr, &label);
	return err ? ERR_PTR(err) : mplane_table_load(req->mn, MPLANE_ILMS, label);
}

static struct mplane_entry *ilm_set(struct mplane_request *req, struct mplane_entry *old_entry)
{
	struct mplane_binding *old = mplane_binding_of(old_entry);
	struct mplane_binding *ilm = mplane_binding_create(req, sizeof(*ilm), old);
	int err;

	if (IS_ERR(ilm))
		return ERR_CAST(ilm);

	ilm->entry.index = nla_get_u32(req->attrs[MPLANE_A_LABEL]);
	err = reserve_slot(req->mn, ilm->entry.index);
	if (!err)
		err = mplane_table_store(req->mn, MPLANE_ILMS, &ilm->entry);
	if (err) {
		mplane_binding_abort(ilm, old);
		return ERR_PTR(err);
	}
	fill_slot(req->mn, ilm->entry.index, ilm);
	mplane_binding_commit(ilm, old);
	return &ilm->entry;
}

static void ilm_release(struct mplane_net *mn, struct mplane_entry *entry)
{
	fill_slot(mn, entry->index, NULL);
	mplane_binding_release(mn, entry);
}

static int ilm_fill(struct sk_buff *msg, const struct mplane_entry *entry, unsigned int *part)
{
	const struct mplane_binding *ilm = mplane_binding_of(entry);

	if (nla_put_u32(msg, MPLANE_A_LABEL, entry->index) ||
	    (ilm->has_plane && nla_put_u8(msg, MPLANE_A_PLANE, ilm->plane)))
		return -EMSGSIZE;
	return mplane_binding_put(msg, ilm);
}

const struct mplane_kind mplane_ilm_kind = {
	.table = MPLANE_ILMS,
	.new_cmd = MPLANE_CMD_ILM_NEW,
	.del_cmd = MPLANE_CMD_ILM_DEL,
	.find = ilm_find,
	.set = ilm_set,
	.release = ilm_release,
	.fill = ilm_fill,
	.forget_device = mplane_binding_forget_device,
};

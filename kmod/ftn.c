// SPDX-License-Identifier: GPL-2.0
/*
 * FTN entries. Packets find them in a hash table. Dumps walk the ordinary table instead, whose
 * order no resize disturbs.
 */

#include <linux/rhashtable.h>

#include "ftn.h"

struct mplane_ftn {
	struct mplane_binding binding;
	struct rhash_head node;
	struct mplane_ftn_key key;
};

static const struct rhashtable_params hash_params = {
	.head_offset = offsetof(struct mplane_ftn, node),
	.key_offset = offsetof(struct mplane_ftn, key),
	.key_len = sizeof(struct mplane_ftn_key),
	.automatic_shrinking = true,
};

static struct mplane_ftn *ftn_of(const struct mplane_entry *entry)
{
	return container_of(entry, struct mplane_ftn, binding.entry);
}

int mplane_ftn_hash_init(struct mplane_net *mn)
{
	return rhashtable_init(&mn->ftns, &hash_params);
}

void mplane_ftn_hash_destroy(struct mplane_net *mn)
{
	rhashtable_destroy(&mn->ftns);
}

struct mplane_binding *mplane_ftn_lookup(struct mplane_net *mn, const struct mplane_ftn_key *key)
{
	struct mplane_ftn *ftn = rhashtable_lookup_fast(&mn->ftns, key, hash_params);

	return ftn ? &ftn->binding : NULL;
}

static int parse_key(struct mplane_request *req, struct mplane_ftn_key *key)
{
	const struct nlattr *source = req->attrs[MPLANE_A_SOURCE];
	const struct nlattr *group = req->attrs[MPLANE_A_GROUP];
	int len;

	if (!req->attrs[MPLANE_A_PLANE] || !source || !group)
		return mplane_refuse(req, NULL, -EINVAL, "A plane, source and group are required");
	if (nla_len(source) != nla_len(group))
		return mplane_refuse(req, group, -EINVAL,
				     "The source and group must be of one family");

	len = mplane_request_address(req, source, &key->source);
	if (len < 0)
		return len;
	nla_memcpy(&key->group, group, sizeof(key->group));
	key->addr_len = len;
	key->plane = nla_get_u8(req->attrs[MPLANE_A_PLANE]);

	if (!mplane_group_is_routable(key))
		return mplane_refuse(req, group, -EINVAL,
				     "The group must be multicast, and wider than link-local");
	if (!mplane_source_is_routable(key))
		return mplane_refuse(req, source, -EINVAL,
				     "The source must be unicast, and wider than link-local");
	return 0;
}

static struct mplane_entry *ftn_find(struct mplane_request *req)
{
	struct mplane_binding *binding;
	struct mplane_ftn_key key;
	int err;

	err = parse_key(req, &key);
	if (err)
		return ERR_PTR(err);

	binding = mplane_ftn_lookup(req->mn, &key);
	return binding ? &binding->entry : NULL;
}

static int insert(struct mplane_net *mn, struct mplane_ftn *ftn)
{
	struct xarray *entries = &mn->tables[MPLANE_FTNS].entries;
	struct mplane_entry *entry = &ftn->binding.entry;
	int err;

	err = xa_alloc(entries, &entry->index, entry, xa_limit_31b, GFP_KERNEL_ACCOUNT);
	if (err)
		return err;

	err = rhashtable_insert_fast(&mn->ftns, &ftn->node, hash_params);
	if (err)
		xa_erase(entries, entry->index);
	return err;
}

static int replace(struct mplane_net *mn, struct mplane_ftn *ftn, struct mplane_ftn *old)
{
	int err = rhashtable_replace_fast(&mn->ftns, &old->node, &ftn->node, hash_params);

	if (err)
		return err;

	ftn->binding.entry.index = old->binding.entry.index;
	return mplane_table_store(mn, MPLANE_FTNS, &ftn->binding.entry);
}

static struct mplane_entry *ftn_set(struct mplane_request *req, struct mplane_entry *old_entry)
{
	struct mplane_binding *old = mplane_binding_of(old_entry);
	struct mplane_binding *binding;
	struct mplane_ftn_key key;
	struct mplane_ftn *ftn;
	int err;

	err = parse_key(req, &key);
	if (err)
		return ERR_PTR(err);

	binding = mplane_binding_create(req, sizeof(*ftn), old);
	if (IS_ERR(binding))
		return ERR_CAST(binding);

	ftn = ftn_of(&binding->entry);
	ftn->key = key;
	err = old ? replace(req->mn, ftn, ftn_of(old_entry)) : insert(req->mn, ftn);
	if (err) {
		mplane_binding_abort(binding, old);
		return ERR_PTR(mplane_refuse(req, NULL, err, "The FTN table cannot grow"));
	}
	mplane_binding_commit(binding, old);
	return &binding->entry;
}

static void ftn_release(struct mplane_net *mn, struct mplane_entry *entry)
{
	rhashtable_remove_fast(&mn->ftns, &ftn_of(entry)->node, hash_params);
	mplane_binding_release(mn, entry);
}

int mplane_ftn_key_put(struct sk_buff *msg, const struct mplane_ftn_key *key)
{
	if (nla_put_u8(msg, MPLANE_A_PLANE, key->plane) ||
	    nla_put(msg, MPLANE_A_SOURCE, key->addr_len, &key->source) ||
	    nla_put(msg, MPLANE_A_GROUP, key->addr_len, &key->group))
		return -EMSGSIZE;
	return 0;
}

static int ftn_fill(struct sk_buff *msg, const struct mplane_entry *entry, unsigned int *part)
{
	const struct mplane_ftn *ftn = ftn_of(entry);

	return mplane_ftn_key_put(msg, &ftn->key) ?: mplane_binding_put(msg, &ftn->binding);
}

const struct mplane_kind mplane_ftn_kind = {
	.table = MPLANE_FTNS,
	.new_cmd = MPLANE_CMD_FTN_NEW,
	.del_cmd = MPLANE_CMD_FTN_DEL,
	.find = ftn_find,
	.set = ftn_set,
	.release = ftn_release,
	.fill = ftn_fill,
	.forget_device = mplane_binding_forget_device,
};

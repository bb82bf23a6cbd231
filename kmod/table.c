// SPDX-License-Identifier: GPL-2.0
/* Adding, replacing and deleting entries of any kind: flags, owners and notifications. */

#include "netlink.h"
#include "table.h"

static const struct mplane_kind *const kinds[MPLANE_TABLE_COUNT] = {
	[MPLANE_PORTS] = &mplane_port_kind,   [MPLANE_RULES] = &mplane_rule_kind,
	[MPLANE_FTNS] = &mplane_ftn_kind,     [MPLANE_ILMS] = &mplane_ilm_kind,
	[MPLANE_NHLFES] = &mplane_nhlfe_kind,
};

/* Cannot fail if the index is already taken. */
int mplane_table_store(struct mplane_net *mn, enum mplane_table_id id, struct mplane_entry *entry)
{
	return xa_err(xa_store(&mn->tables[id].entries, entry->index, entry, GFP_KERNEL_ACCOUNT));
}

static void next_generation(struct mplane_table *table)
{
	if (!++table->generation)
		table->generation = 1;
}

void mplane_table_changed(struct mplane_net *mn, const struct mplane_kind *kind,
			  const struct mplane_entry *entry)
{
	next_generation(&mn->tables[kind->table]);
	mplane_notify(mn, kind, kind->new_cmd, entry);
}

static void erase(struct mplane_net *mn, const struct mplane_kind *kind, struct mplane_entry *entry)
{
	struct mplane_table *table = &mn->tables[kind->table];

	xa_erase(&table->entries, entry->index);
	table->count--;
	next_generation(table);
	kind->release(mn, entry);
}

static void notify_and_erase(struct mplane_net *mn, const struct mplane_kind *kind,
			     struct mplane_entry *entry)
{
	mplane_notify(mn, kind, kind->del_cmd, entry);
	erase(mn, kind, entry);
}

static int check_owner(struct mplane_request *req, const struct mplane_entry *entry)
{
	if (mplane_request_owner(req) == MPLANE_OWNER_DAEMON && entry->owner == MPLANE_OWNER_STATIC)
		return mplane_refuse(req, NULL, -EPERM, "The daemon may not change a static entry");
	return 0;
}

/* Returns the entry that the request names and may change, or an error. */
struct mplane_entry *mplane_table_find_own(const struct mplane_kind *kind,
					   struct mplane_request *req)
{
	struct mplane_entry *entry = kind->find(req);
	int err;

	if (IS_ERR(entry))
		return entry;
	if (!entry)
		return ERR_PTR(mplane_refuse(req, NULL, -ENOENT, "No such entry"));

	err = check_owner(req, entry);
	return err ? ERR_PTR(err) : entry;
}

static int check_flags(struct mplane_request *req, const struct mplane_entry *old)
{
	u16 flags = req->header->nlmsg_flags;

	if (!old) {
		if ((flags & NLM_F_REPLACE) && !(flags & NLM_F_CREATE))
			return mplane_refuse(req, NULL, -ENOENT, "No such entry to replace");
		return 0;
	}
	if (!(flags & NLM_F_REPLACE))
		return mplane_refuse(req, NULL, -EEXIST, "The entry already exists");
	return check_owner(req, old);
}

int mplane_table_new(const struct mplane_kind *kind, struct mplane_request *req)
{
	struct mplane_entry *old, *entry;
	int err;

	old = kind->find(req);
	if (IS_ERR(old))
		return PTR_ERR(old);

	err = check_flags(req, old);
	if (err)
		return err;

	entry = kind->set(req, old);
	if (IS_ERR(entry))
		return PTR_ERR(entry);

	entry->owner = mplane_request_owner(req);
	if (!old)
		req->mn->tables[kind->table].count++;
	mplane_table_changed(req->mn, kind, entry);
	return 0;
}

static int check_unused(struct mplane_request *req, const struct mplane_entry *entry)
{
	if (entry->users)
		return mplane_refuse(req, NULL, -EBUSY, "The NHLFE is in use by an ILM or FTN");
	return 0;
}

int mplane_table_del(const struct mplane_kind *kind, struct mplane_request *req)
{
	struct mplane_entry *entry = mplane_table_find_own(kind, req);
	int err;

	if (IS_ERR(entry))
		return PTR_ERR(entry);

	err = check_unused(req, entry);
	if (err)
		return err;

	notify_and_erase(req->mn, kind, entry);
	return 0;
}

static bool is_flushed(const struct mplane_request *req, const struct mplane_entry *entry)
{
	return !req->attrs[MPLANE_A_OWNER] || entry->owner == mplane_request_owner(req);
}

int mplane_table_flush(const struct mplane_kind *kind, struct mplane_request *req)
{
	struct xarray *entries = &req->mn->tables[kind->table].entries;
	struct mplane_entry *entry;
	unsigned long index;
	int err;

	xa_for_each(entries, index, entry) {
		err = is_flushed(req, entry) ? check_unused(req, entry) : 0;
		if (err)
			return err;
		cond_resched();
	}
	xa_for_each(entries, index, entry) {
		if (is_flushed(req, entry))
			notify_and_erase(req->mn, kind, entry);
		cond_resched();
	}
	return 0;
}

void mplane_tables_init(struct mplane_net *mn)
{
	int id;

	for (id = 0; id < MPLANE_TABLE_COUNT; id++) {
		/* Only FTNs have a key that cannot serve as the index. */
		gfp_t flags = XA_FLAGS_ACCOUNT | (id == MPLANE_FTNS ? XA_FLAGS_ALLOC : 0);

		xa_init_flags(&mn->tables[id].entries, flags);
		mn->tables[id].generation = 1;
	}
}

static void forget_device(struct mplane_net *mn, const struct mplane_kind *kind,
			  const struct net_device *dev)
{
	struct mplane_entry *entry;
	unsigned long index;

	xa_for_each(&mn->tables[kind->table].entries, index, entry) {
		enum mplane_fate fate = kind->forget_device(entry, dev);

		if (fate == MPLANE_CHANGED)
			mplane_table_changed(mn, kind, entry);
		else if (fate == MPLANE_DOOMED)
			notify_and_erase(mn, kind, entry);
		cond_resched();
	}
}

void mplane_tables_forget_device(struct mplane_net *mn, const struct net_device *dev)
{
	int id;

	for (id = 0; id < MPLANE_TABLE_COUNT; id++)
		if (kinds[id]->forget_device)
			forget_device(mn, kinds[id], dev);
}

void mplane_tables_destroy(struct mplane_net *mn)
{
	struct mplane_entry *entry;
	unsigned long index;
	int id;

	for (id = 0; id < MPLANE_TABLE_COUNT; id++) {
		xa_for_each(&mn->tables[id].entries, index, entry) {
			erase(mn, kinds[id], entry);
			cond_resched();
		}
		xa_destroy(&mn->tables[id].entries);
	}
}

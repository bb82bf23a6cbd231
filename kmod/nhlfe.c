// SPDX-License-Identifier: GPL-2.0
/* Setting, grafting and pruning an NHLFE. Each builds a new fanout and swaps it in. */

#include <net/genetlink.h>

#include "guard.h"
#include "nhlfe.h"

/* Keeps a message under 3 KiB when every branch has a full stack. */
#define BRANCHES_PER_MESSAGE 16

/* The branches of the next fanout, while they are being chosen. */
struct draft {
	unsigned int count;
	unsigned int given_count;
	const struct mplane_branch **branches; /* into the old fanout, or into given[] */
	struct mplane_branch_spec given[];     /* by the request */
};

/* The table's callbacks all run under mn->lock, but not all are told which namespace's. */
static struct mplane_fanout *fanout_of(const struct mplane_entry *entry)
{
	return rcu_dereference_protected(mplane_nhlfe_of(entry)->fanout, true);
}

static int refuse_too_many(struct mplane_request *req)
{
	return mplane_refuse(req, NULL, -E2BIG, "An NHLFE can have at most 1024 branches");
}

static int parse_given(struct mplane_request *req, struct draft *draft)
{
	const struct nlattr *attr;
	int left, err;

	nlmsg_for_each_attr(attr, req->header, GENL_HDRLEN, left) {
		if (nla_type(attr) != MPLANE_A_BRANCH)
			continue;
		err = mplane_branch_parse(req, attr, &draft->given[draft->given_count++]);
		if (err)
			return err;
	}
	return 0;
}

/* Starts from the live branches of @base, or from none. Free the result with kvfree(). */
static struct draft *draft_create(struct mplane_request *req, const struct mplane_fanout *base)
{
	unsigned int i, given = 0, kept = base ? base->count : 0;
	const struct nlattr *attr;
	struct draft *draft;
	int left, err;

	nlmsg_for_each_attr(attr, req->header, GENL_HDRLEN, left)
		given += nla_type(attr) == MPLANE_A_BRANCH;
	if (given > MPLANE_MAX_BRANCHES)
		return ERR_PTR(refuse_too_many(req));

	draft = kvzalloc(struct_size(draft, given, given) + (kept + given) * sizeof(void *),
			 GFP_KERNEL_ACCOUNT);
	if (!draft)
		return ERR_PTR(-ENOMEM);

	draft->branches = (void *)&draft->given[given];
	for (i = 0; i < kept; i++)
		if (base->branches[i].dev)
			draft->branches[draft->count++] = &base->branches[i];

	err = parse_given(req, draft);
	if (err) {
		kvfree(draft);
		return ERR_PTR(err);
	}
	return draft;
}

static int draft_find(const struct draft *draft, const struct mplane_branch *branch)
{
	unsigned int i;

	for (i = 0; i < draft->count; i++)
		if (mplane_branch_equal(draft->branches[i], branch))
			return i;
	return -ENOENT;
}

static int add_given(struct mplane_request *req, struct draft *draft)
{
	unsigned int i;

	for (i = 0; i < draft->given_count; i++) {
		const struct mplane_branch *branch = &draft->given[i].branch;

		if (draft_find(draft, branch) >= 0)
			return mplane_refuse(req, NULL, -EEXIST,
					     "The NHLFE would have the same branch twice");
		draft->branches[draft->count++] = branch;
		req->needs_vif |= branch->dev == req->mn->vif;
	}
	return draft->count > MPLANE_MAX_BRANCHES ? refuse_too_many(req) : 0;
}

static int remove_given(struct mplane_request *req, struct draft *draft)
{
	unsigned int i;

	for (i = 0; i < draft->given_count; i++) {
		int at = draft_find(draft, &draft->given[i].branch);

		if (at < 0)
			return mplane_refuse(req, NULL, -ENOENT, "The NHLFE has no such branch");
		draft->count--;
		memmove(&draft->branches[at], &draft->branches[at + 1],
			(draft->count - at) * sizeof(*draft->branches));
	}
	return 0;
}

typedef int edit_fn(struct mplane_request *req, struct draft *draft);

/* Makes the successor of @old by editing the branches of @base. Must be followed by install(). */
static struct mplane_fanout *build(struct mplane_request *req, struct mplane_fanout *old,
				   const struct mplane_fanout *base, edit_fn *edit)
{
	struct draft *draft = draft_create(req, base);
	struct mplane_fanout *fanout = NULL;
	int err;

	if (IS_ERR(draft))
		return ERR_CAST(draft);

	err = edit(req, draft);
	if (!err)
		fanout = mplane_fanout_create(draft->branches, draft->count, old);
	kvfree(draft);
	return fanout ?: ERR_PTR(err ?: -ENOMEM);
}

static void install(struct mplane_net *mn, struct mplane_entry *entry, struct mplane_fanout *fanout,
		    struct mplane_guard *guard, u8 ttl_mode)
{
	struct mplane_fanout *old = fanout_of(entry);

	fanout->ttl_mode = ttl_mode;
	fanout->guard = guard;
	fanout->owns_guard = guard;
	if (old && old->guard == guard)
		old->owns_guard = false;
	else if (guard)
		mplane_guard_link(mn, guard, entry);

	rcu_assign_pointer(mplane_nhlfe_of(entry)->fanout, fanout);
	if (old)
		mplane_fanout_retire(old);
}

static struct mplane_entry *nhlfe_find(struct mplane_request *req)
{
	const struct nlattr *id = req->attrs[MPLANE_A_NHLFE_ID];

	if (!id || !nla_get_u32(id))
		return ERR_PTR(mplane_refuse(req, id, -EINVAL, "A nonzero NHLFE ID is required"));
	return mplane_table_load(req->mn, MPLANE_NHLFES, nla_get_u32(id));
}

static int set_value(struct mplane_request *req, struct mplane_entry *entry)
{
	struct mplane_fanout *fanout, *old = fanout_of(entry);
	struct mplane_guard *guard, *old_guard = old ? old->guard : NULL;

	guard = mplane_guard_parse(req, old_guard);
	if (IS_ERR(guard))
		return PTR_ERR(guard);

	fanout = build(req, old, NULL, add_given);
	if (IS_ERR(fanout)) {
		if (guard && guard != old_guard)
			mplane_guard_free(guard);
		return PTR_ERR(fanout);
	}
	install(req->mn, entry, fanout, guard,
		mplane_request_u8(req, MPLANE_A_TTL_MODE, MPLANE_TTL_UNIFORM));
	return 0;
}

static struct mplane_entry *nhlfe_create(struct mplane_request *req)
{
	struct mplane_nhlfe *nhlfe = kzalloc(sizeof(*nhlfe), GFP_KERNEL_ACCOUNT);
	int err;

	if (!nhlfe)
		return ERR_PTR(-ENOMEM);

	/* Packets reach an NHLFE only through a binding, so it may be stored unfinished. */
	nhlfe->entry.index = nla_get_u32(req->attrs[MPLANE_A_NHLFE_ID]);
	err = mplane_table_store(req->mn, MPLANE_NHLFES, &nhlfe->entry);
	if (!err)
		err = set_value(req, &nhlfe->entry);
	if (!err)
		return &nhlfe->entry;

	xa_erase(&req->mn->tables[MPLANE_NHLFES].entries, nhlfe->entry.index);
	kfree(nhlfe);
	return ERR_PTR(err);
}

static struct mplane_entry *nhlfe_set(struct mplane_request *req, struct mplane_entry *old)
{
	int err;

	if (!old)
		return nhlfe_create(req);

	err = set_value(req, old);
	return err ? ERR_PTR(err) : old;
}

static int edit_branches(struct mplane_request *req, edit_fn *edit)
{
	struct mplane_entry *entry = mplane_table_find_own(&mplane_nhlfe_kind, req);
	struct mplane_fanout *fanout, *old;

	if (IS_ERR(entry))
		return PTR_ERR(entry);

	old = fanout_of(entry);
	fanout = build(req, old, old, edit);
	if (IS_ERR(fanout))
		return PTR_ERR(fanout);

	install(req->mn, entry, fanout, old->guard, old->ttl_mode);
	mplane_table_changed(req->mn, &mplane_nhlfe_kind, entry);
	return 0;
}

int mplane_nhlfe_graft(struct mplane_request *req)
{
	return edit_branches(req, add_given);
}

int mplane_nhlfe_prune(struct mplane_request *req)
{
	return edit_branches(req, remove_given);
}

static void nhlfe_release(struct mplane_net *mn, struct mplane_entry *entry)
{
	struct mplane_nhlfe *nhlfe = mplane_nhlfe_of(entry);

	mplane_fanout_retire(fanout_of(entry));
	kfree_rcu(nhlfe, entry.rcu);
}

/* *@part counts the live branches that earlier messages held. */
static int put_branches(struct sk_buff *msg, const struct mplane_fanout *fanout, unsigned int *part)
{
	unsigned int i, live = 0, first = *part, end = first + BRANCHES_PER_MESSAGE;

	for (i = 0; i < fanout->count; i++) {
		const struct mplane_branch *branch = &fanout->branches[i];

		if (!branch->dev)
			continue;
		if (live >= first && live < end && mplane_branch_put(msg, branch))
			return -EMSGSIZE;
		live++;
	}
	*part = end < live ? end : 0;

	if (nla_put_u32(msg, MPLANE_A_BRANCH_TOTAL, live))
		return -EMSGSIZE;
	return nla_put_u32(msg, MPLANE_A_BRANCH_FIRST, min(first, live));
}

static int nhlfe_fill(struct sk_buff *msg, const struct mplane_entry *entry, unsigned int *part)
{
	const struct mplane_fanout *fanout = fanout_of(entry);

	if (nla_put_u32(msg, MPLANE_A_NHLFE_ID, entry->index))
		return -EMSGSIZE;
	if (!part)
		return 0;

	if (nla_put_u32(msg, MPLANE_A_USERS, entry->users) ||
	    nla_put_u8(msg, MPLANE_A_TTL_MODE, fanout->ttl_mode) ||
	    (fanout->guard && mplane_guard_put(msg, fanout->guard)))
		return -EMSGSIZE;
	return put_branches(msg, fanout, part);
}

/* This may not fail, so it blanks branches in place; the next change leaves them out. */
static enum mplane_fate nhlfe_forget_device(struct mplane_entry *entry,
					    const struct net_device *dev)
{
	struct mplane_fanout *fanout = fanout_of(entry);
	enum mplane_fate fate = MPLANE_KEPT;
	unsigned int i;

	for (i = 0; i < fanout->count; i++) {
		if (fanout->branches[i].dev == dev) {
			WRITE_ONCE(fanout->branches[i].dev, NULL);
			fate = MPLANE_CHANGED;
		}
	}
	return fate;
}

const struct mplane_kind mplane_nhlfe_kind = {
	.table = MPLANE_NHLFES,
	.new_cmd = MPLANE_CMD_NHLFE_NEW,
	.del_cmd = MPLANE_CMD_NHLFE_DEL,
	.find = nhlfe_find,
	.set = nhlfe_set,
	.release = nhlfe_release,
	.fill = nhlfe_fill,
	.forget_device = nhlfe_forget_device,
};

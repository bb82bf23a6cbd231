// SPDX-License-Identifier: GPL-2.0
/* The generic netlink family: changes, dumps and notifications. */

#include <linux/memcontrol.h>
#include <linux/module.h>
#include <net/sock.h>

#include "compat.h"
#include "echo.h"
#include "ftn.h"
#include "netlink.h"
#include "nhlfe.h"
#include "policy.h"
#include "vif.h"

enum {
	GROUP_MONITOR,
	GROUP_MISS,
	GROUP_ECHO
};

static struct genl_family family;

/* Packets and device events outlive the family by a moment, and must not use its groups then. */
static bool family_registered __read_mostly;

static const struct mplane_kind *kind_of(u8 cmd)
{
	switch (cmd) {
	case MPLANE_CMD_DEV_NEW ... MPLANE_CMD_DEV_FLUSH:
		return &mplane_port_kind;
	case MPLANE_CMD_ILM_NEW ... MPLANE_CMD_ILM_FLUSH:
		return &mplane_ilm_kind;
	case MPLANE_CMD_FTN_NEW ... MPLANE_CMD_FTN_FLUSH:
		return &mplane_ftn_kind;
	case MPLANE_CMD_RULE_NEW ... MPLANE_CMD_RULE_FLUSH:
		return &mplane_rule_kind;
	default:
		return &mplane_nhlfe_kind;
	}
}

static int apply(struct mplane_request *req, u8 cmd)
{
	const struct mplane_kind *kind = kind_of(cmd);

	if (cmd == kind->new_cmd)
		return mplane_table_new(kind, req);
	if (cmd == kind->del_cmd)
		return mplane_table_del(kind, req);
	if (cmd == MPLANE_CMD_NHLFE_GRAFT)
		return mplane_nhlfe_graft(req);
	if (cmd == MPLANE_CMD_NHLFE_PRUNE)
		return mplane_nhlfe_prune(req);
	if (cmd == MPLANE_CMD_PROBE)
		return mplane_echo_probe(req);
	return mplane_table_flush(kind, req);
}

/* A cgroup's memory outlives its last reference by a grace period, which covers packets. */
static void charge_requester(struct mplane_net *mn)
{
	mem_cgroup_put(rcu_replace_pointer(mn->memcg, get_mem_cgroup_from_mm(current->mm),
					   lockdep_is_held(&mn->lock)));
}

/* Carries out a command that changes something. */
int mplane_netlink_change(struct mplane_request *req, u8 cmd)
{
	int err;

	mutex_lock(&req->mn->lock);
	req->mn->requester = req->portid;
	err = apply(req, cmd);
	req->mn->requester = 0;
	if (!err)
		charge_requester(req->mn);
	mutex_unlock(&req->mn->lock);

	if (err == -ENOMEM)
		return mplane_refuse(req, NULL, err, "Out of memory");
	if (!err && req->needs_vif)
		mplane_vif_open(req->mn);
	return err;
}

static struct mplane_request request_of(struct genl_info *info)
{
	return (struct mplane_request){
		.mn = mplane_net(genl_info_net(info)),
		.header = info->nlhdr,
		.attrs = info->attrs,
		.extack = info->extack,
		.portid = info->snd_portid,
	};
}

int mplane_change_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct mplane_request req = request_of(info);
	int err;

	/* The check of GENL_UNS_ADMIN_PERM, which would refuse without saying why. */
	if (!netlink_net_capable(skb, CAP_NET_ADMIN))
		return mplane_refuse(&req, NULL, -EPERM, "Changes need CAP_NET_ADMIN");

	/*
	 * One skb holds a whole sendmsg(), and shrinks as its messages are taken. Its mark, which
	 * netlink does not use, records the length that the last success left.
	 */
	if (info->attrs[MPLANE_A_CHAINED] && skb->mark != skb->len)
		return mplane_refuse(&req, NULL, -ECANCELED, "The request before this one failed");

	err = mplane_netlink_change(&req, info->genlhdr->cmd);
	if (!err)
		skb->mark = skb->len - NLMSG_ALIGN(info->nlhdr->nlmsg_len);
	return err;
}

/* Where a dump goes on from. */
struct dump_cursor {
	unsigned long index;
	unsigned int part;
};

static struct dump_cursor *cursor_of(struct netlink_callback *cb)
{
	BUILD_BUG_ON(sizeof(struct dump_cursor) > sizeof(cb->ctx));
	return (struct dump_cursor *)cb->ctx;
}

static void *start_answer(struct sk_buff *msg, struct netlink_callback *cb, u8 cmd)
{
	return genlmsg_put(msg, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq, &family,
			   NLM_F_MULTI, cmd);
}

static int fill_entry(struct sk_buff *msg, const struct mplane_kind *kind,
		      const struct mplane_entry *entry, unsigned int *part)
{
	if (nla_put_u8(msg, MPLANE_A_OWNER, entry->owner))
		return -EMSGSIZE;
	return kind->fill(msg, entry, part);
}

static bool is_wanted(struct nlattr **attrs, const struct mplane_entry *entry)
{
	return !attrs[MPLANE_A_OWNER] || nla_get_u8(attrs[MPLANE_A_OWNER]) == entry->owner;
}

static int put_one(struct sk_buff *msg, struct genl_info *info, struct mplane_request *req)
{
	const struct mplane_kind *kind = kind_of(info->genlhdr->cmd);
	struct mplane_entry *entry = kind->find(req);
	unsigned int part = 0;
	void *header;

	if (IS_ERR(entry))
		return PTR_ERR(entry);
	if (!entry || !is_wanted(req->attrs, entry))
		return mplane_refuse(req, NULL, -ENOENT, "No such entry");

	header = genlmsg_put_reply(msg, info, &family, 0, kind->new_cmd);
	if (!header || fill_entry(msg, kind, entry, &part) || part)
		return mplane_refuse(req, NULL, -EMSGSIZE,
				     "The entry needs several messages; ask with NLM_F_DUMP");
	genlmsg_end(msg, header);
	return 0;
}

int mplane_entry_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct sk_buff *msg = nlmsg_new(NLMSG_DEFAULT_SIZE, GFP_KERNEL);
	struct mplane_request req = request_of(info);
	int err;

	if (!msg)
		return mplane_refuse(&req, NULL, -ENOMEM, "Out of memory");

	mutex_lock(&req.mn->lock);
	err = put_one(msg, info, &req);
	mutex_unlock(&req.mn->lock);
	if (!err)
		return genlmsg_reply(msg, info);

	nlmsg_free(msg);
	return err;
}

static int dump_entry(struct sk_buff *msg, struct netlink_callback *cb,
		      const struct mplane_kind *kind, const struct mplane_entry *entry)
{
	struct dump_cursor *cursor = cursor_of(cb);

	/* The entry of which a part was sent may have gone since. */
	if (cursor->index != entry->index)
		cursor->part = 0;
	cursor->index = entry->index;

	if (!is_wanted(mplane_dump_attrs(cb), entry))
		return 0;

	do {
		void *header = start_answer(msg, cb, kind->new_cmd);
		unsigned int part = cursor->part;

		if (!header)
			return -EMSGSIZE;
		if (fill_entry(msg, kind, entry, &part)) {
			genlmsg_cancel(msg, header);
			return -EMSGSIZE;
		}
		genl_dump_check_consistent(cb, header);
		genlmsg_end(msg, header);
		cursor->part = part;
	} while (cursor->part);
	return 0;
}

static bool has_key(struct nlattr **attrs)
{
	int type;

	for (type = 0; type <= MPLANE_A_MAX; type++)
		if (attrs[type] && type != MPLANE_A_OWNER)
			return true;
	return false;
}

static int dump_entries(struct sk_buff *msg, struct netlink_callback *cb,
			const struct mplane_kind *kind, struct mplane_request *req)
{
	struct mplane_table *table = &req->mn->tables[kind->table];
	struct mplane_entry *entry;
	unsigned long index;
	int err;

	cb->seq = table->generation;

	if (has_key(req->attrs)) {
		entry = kind->find(req);
		if (IS_ERR_OR_NULL(entry))
			return PTR_ERR_OR_ZERO(entry);
		return dump_entry(msg, cb, kind, entry);
	}

	xa_for_each_start(&table->entries, index, entry, cursor_of(cb)->index) {
		err = dump_entry(msg, cb, kind, entry);
		if (err)
			return err;
		cond_resched();
	}
	return 0;
}

int mplane_entries_dumpit(struct sk_buff *msg, struct netlink_callback *cb)
{
	const struct genlmsghdr *genl = nlmsg_data(cb->nlh);
	struct mplane_request req = {
		.mn = mplane_net(sock_net(cb->skb->sk)),
		.header = cb->nlh,
		.attrs = mplane_dump_attrs(cb),
		.extack = cb->extack,
	};
	int err;

	mutex_lock(&req.mn->lock);
	err = dump_entries(msg, cb, kind_of(genl->cmd), &req);
	mutex_unlock(&req.mn->lock);

	return err == -EMSGSIZE && msg->len ? msg->len : err;
}

/* The core would refuse this too, but without saying why. */
int mplane_stats_doit(struct sk_buff *skb, struct genl_info *info)
{
	GENL_SET_ERR_MSG(info, "Counters come only as a dump; ask with NLM_F_DUMP");
	return -EOPNOTSUPP;
}

int mplane_stats_dumpit(struct sk_buff *msg, struct netlink_callback *cb)
{
	struct mplane_net *mn = mplane_net(sock_net(cb->skb->sk));
	struct dump_cursor *cursor = cursor_of(cb);

	for (; cursor->index < MPLANE_STAT_ROWS; cursor->index++) {
		void *header = start_answer(msg, cb, MPLANE_CMD_STATS_GET);
		int err;

		if (!header)
			return msg->len;

		err = mplane_stats_put_row(msg, mn->stats, cursor->index);
		if (err)
			genlmsg_cancel(msg, header);
		else
			genlmsg_end(msg, header);
		if (err == -EMSGSIZE)
			return msg->len;
	}
	return 0;
}

static bool has_listeners(struct mplane_net *mn, unsigned int group)
{
	return READ_ONCE(family_registered) && genl_has_listeners(&family, mn->net, group);
}

void mplane_notify(struct mplane_net *mn, const struct mplane_kind *kind, u8 cmd,
		   const struct mplane_entry *entry)
{
	unsigned int part = 0;

	if (!has_listeners(mn, GROUP_MONITOR))
		return;

	do {
		struct sk_buff *msg = nlmsg_new(NLMSG_DEFAULT_SIZE, GFP_KERNEL);
		void *header = msg ? genlmsg_put(msg, mn->requester, 0, &family, 0, cmd) : NULL;

		if (!header || fill_entry(msg, kind, entry, cmd == kind->del_cmd ? NULL : &part)) {
			/* Listeners learn that they missed something, and can dump. */
			genl_set_err(&family, mn->net, 0, GROUP_MONITOR, -ENOBUFS);
			nlmsg_free(msg);
			return;
		}
		genlmsg_end(msg, header);
		genlmsg_multicast_netns(&family, mn->net, msg, 0, GROUP_MONITOR, GFP_KERNEL);
	} while (part);
}

bool mplane_miss_has_listeners(struct mplane_net *mn)
{
	return has_listeners(mn, GROUP_MISS);
}

/* A notice that cannot be sent is not mourned: the flow's next packets bring another. */
void mplane_notify_miss(struct mplane_net *mn, const struct mplane_ftn_key *key, int ifindex)
{
	size_t size = 2 * nla_total_size(sizeof(struct in6_addr)) + 2 * nla_total_size(sizeof(u32));
	struct sk_buff *msg = genlmsg_new(size, GFP_ATOMIC | __GFP_NOWARN);
	void *header = msg ? genlmsg_put(msg, 0, 0, &family, 0, MPLANE_CMD_MISS) : NULL;

	if (!header || mplane_ftn_key_put(msg, key) ||
	    nla_put_u32(msg, MPLANE_A_IFINDEX, ifindex)) {
		nlmsg_free(msg);
		return;
	}
	genlmsg_end(msg, header);
	genlmsg_multicast_netns(&family, mn->net, msg, 0, GROUP_MISS, GFP_ATOMIC);
}

void mplane_notify_echo(struct mplane_net *mn, u32 label, bool expired, const struct sk_buff *skb,
			unsigned int offset)
{
	unsigned int len = skb->len - offset;
	struct nlattr *payload;
	struct sk_buff *msg;
	void *header;

	if (!has_listeners(mn, GROUP_ECHO))
		return;

	msg = genlmsg_new(nla_total_size(len) + 2 * nla_total_size(sizeof(u32)),
			  GFP_ATOMIC | __GFP_NOWARN);
	header = msg ? genlmsg_put(msg, 0, 0, &family, 0, MPLANE_CMD_ECHO) : NULL;
	payload = header ? nla_reserve(msg, MPLANE_A_PAYLOAD, len) : NULL;
	if (!payload || skb_copy_bits(skb, offset, nla_data(payload), len) ||
	    nla_put_u32(msg, MPLANE_A_LABEL, label) ||
	    (expired && nla_put_flag(msg, MPLANE_A_EXPIRED))) {
		nlmsg_free(msg);
		return;
	}
	genlmsg_end(msg, header);
	genlmsg_multicast_netns(&family, mn->net, msg, 0, GROUP_ECHO, GFP_ATOMIC);
}

static const struct genl_multicast_group groups[] = {
	[GROUP_MONITOR] = { .name = MPLANE_MCGRP_MONITOR },
	[GROUP_MISS] = { .name = MPLANE_MCGRP_MISS },
	[GROUP_ECHO] = { .name = MPLANE_MCGRP_ECHO },
};

static struct genl_family family __ro_after_init = {
	.name = MPLANE_FAMILY_NAME,
	.version = MPLANE_FAMILY_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.ops = mplane_ops,
	.n_ops = ARRAY_SIZE(mplane_ops),
	/* From this command on, the core refuses NLM_F_CREATE, NLM_F_REPLACE and NLM_F_EXCL. */
	.resv_start_op = MPLANE_CMD_RULE_NEW + 1,
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

int __init mplane_netlink_register(void)
{
	int err = genl_register_family(&family);

	WRITE_ONCE(family_registered, !err);
	return err;
}

void mplane_netlink_unregister(void)
{
	WRITE_ONCE(family_registered, false);
	synchronize_net();
	genl_unregister_family(&family);
}

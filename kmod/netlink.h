/* SPDX-License-Identifier: GPL-2.0 */
/* The generic netlink family. */
#ifndef _MPLANE_NETLINK_H
#define _MPLANE_NETLINK_H

#include <net/genetlink.h>

#include "flow.h"
#include "table.h"

int mplane_netlink_register(void);
void mplane_netlink_unregister(void);

int mplane_change_doit(struct sk_buff *skb, struct genl_info *info);
int mplane_entry_doit(struct sk_buff *skb, struct genl_info *info);
int mplane_entries_dumpit(struct sk_buff *msg, struct netlink_callback *cb);
int mplane_stats_doit(struct sk_buff *skb, struct genl_info *info);
int mplane_stats_dumpit(struct sk_buff *msg, struct netlink_callback *cb);
int mplane_netlink_change(struct mplane_request *req, u8 cmd);

void mplane_notify(struct mplane_net *mn, const struct mplane_kind *kind, u8 cmd,
		   const struct mplane_entry *entry);
bool mplane_miss_has_listeners(struct mplane_net *mn);
void mplane_notify_miss(struct mplane_net *mn, const struct mplane_ftn_key *key, int ifindex);
void mplane_notify_echo(struct mplane_net *mn, u32 label, bool expired, const struct sk_buff *skb,
			unsigned int offset);

#endif /* _MPLANE_NETLINK_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* One netlink request, and the checks that several kinds of entry make on its attributes. */
#ifndef _MPLANE_REQUEST_H
#define _MPLANE_REQUEST_H

#include <linux/in6.h>
#include <net/netlink.h>

#include "net.h"

struct mplane_request {
	struct mplane_net *mn;
	const struct nlmsghdr *header;
	struct nlattr **attrs; /* by enum mplane_attr, already checked against the policy */
	struct netlink_ext_ack *extack;
	u32 portid;
	bool needs_vif; /* out: a branch that enters the stack was given */
};

/* Evaluates to @err. @attr is the attribute at fault, or NULL. */
#define mplane_refuse(req, attr, err, text)                     \
	({                                                      \
		NL_SET_ERR_MSG_ATTR((req)->extack, attr, text); \
		(err);                                          \
	})

static inline u8 mplane_request_u8(const struct mplane_request *req, int type, u8 otherwise)
{
	return req->attrs[type] ? nla_get_u8(req->attrs[type]) : otherwise;
}

static inline u8 mplane_request_owner(const struct mplane_request *req)
{
	return mplane_request_u8(req, MPLANE_A_OWNER, MPLANE_OWNER_STATIC);
}

struct net_device *mplane_request_device(struct mplane_request *req, const struct nlattr *attr);
int mplane_request_label(struct mplane_request *req, const struct nlattr *attr, u32 *label);
int mplane_request_address(struct mplane_request *req, const struct nlattr *attr,
			   struct in6_addr *addr);

#endif /* _MPLANE_REQUEST_H */

// SPDX-License-Identifier: GPL-2.0
/* A branch to and from netlink. */

#include <linux/if_arp.h>
#include <net/ipv6.h>

#include "branch.h"

static int parse_labels(struct mplane_request *req, const struct nlattr *attr,
			struct mplane_branch_spec *spec)
{
	unsigned int i, count = nla_len(attr) / sizeof(u32);
	const u32 *labels = nla_data(attr);

	if (nla_len(attr) % sizeof(u32))
		return mplane_refuse(req, attr, -EINVAL, "Labels must be 4 bytes each");
	if (count > MPLANE_MAX_LABELS)
		return mplane_refuse(req, attr, -EINVAL, "A branch can have at most 16 labels");

	for (i = 0; i < count; i++) {
		if (labels[i] > MPLANE_MAX_LABEL)
			return mplane_refuse(req, attr, -EINVAL, "A label can be at most 1048575");
		/* RFC 3032 2.1 (iv) */
		if (labels[i] == MPLS_LABEL_IMPLNULL)
			return mplane_refuse(req, attr, -EINVAL,
					     "Implicit null (3) cannot be sent; use a pop branch");
		spec->labels[i] = htonl(labels[i] << MPLS_LS_LABEL_SHIFT);
	}
	spec->branch.label_count = count;
	return 0;
}

static bool is_unicast(const struct in6_addr *addr, int len)
{
	if (ipv6_addr_any(addr))
		return false;
	if (len == sizeof(struct in6_addr))
		return !ipv6_addr_is_multicast(addr);
	return !ipv4_is_multicast(addr->s6_addr32[0]) && !ipv4_is_lbcast(addr->s6_addr32[0]);
}

static int parse_via(struct mplane_request *req, const struct nlattr *attr,
		     struct mplane_branch *branch)
{
	int len = mplane_request_address(req, attr, &branch->via);

	if (len < 0)
		return len;
	if (!is_unicast(&branch->via, len))
		return mplane_refuse(req, attr, -EINVAL, "A neighbour's address must be unicast");
	/* With ipv6.disable=1 the neighbour table was never set up. */
	if (len == sizeof(struct in6_addr) && !ipv6_mod_enabled())
		return mplane_refuse(req, attr, -EAFNOSUPPORT, "IPv6 is disabled in this kernel");
	branch->via_len = len;
	return 0;
}

/* Other drivers, such as CAN and radio monitors, expect frames of their own making. */
static bool carries_ip(const struct net_device *dev)
{
	switch (dev->type) {
	case ARPHRD_ETHER:
	case ARPHRD_LOOPBACK:
	case ARPHRD_NONE:
	case ARPHRD_PPP:
	case ARPHRD_RAWIP:
	case ARPHRD_IPGRE:
	case ARPHRD_IP6GRE:
	case ARPHRD_SIT:
	case ARPHRD_TUNNEL:
	case ARPHRD_TUNNEL6:
		return true;
	default:
		return false;
	}
}

static int parse_device(struct mplane_request *req, const struct nlattr *attr,
			struct mplane_branch *branch)
{
	struct net_device *dev = mplane_request_device(req, attr);

	if (IS_ERR(dev))
		return PTR_ERR(dev);
	if (dev == req->mn->vif)
		return mplane_refuse(req, attr, -EINVAL,
				     "Use a local or reenter branch to reach mplane0");
	if (!carries_ip(dev))
		return mplane_refuse(req, attr, -EOPNOTSUPP,
				     "A branch cannot leave by a device of this type");
	branch->dev = dev;
	return 0;
}

static int check_shape(struct mplane_request *req, const struct nlattr *nest,
		       const struct mplane_branch *branch)
{
	switch (branch->type) {
	case MPLANE_BRANCH_LABEL:
		if (branch->dev && branch->via_len && branch->label_count)
			return 0;
		return mplane_refuse(req, nest, -EINVAL,
				     "A label branch needs a device, a neighbour and a label");
	case MPLANE_BRANCH_POP:
		if (branch->dev && !branch->via_len && !branch->label_count)
			return 0;
		return mplane_refuse(req, nest, -EINVAL,
				     "A pop branch needs a device, and nothing else");
	case MPLANE_BRANCH_LOCAL:
		if (!branch->dev && !branch->via_len && !branch->label_count)
			return 0;
		return mplane_refuse(req, nest, -EINVAL,
				     "A local branch takes no device, neighbour or label");
	case MPLANE_BRANCH_REENTER:
		if (!branch->dev && !branch->via_len)
			return 0;
		return mplane_refuse(req, nest, -EINVAL,
				     "A reenter branch takes no device or neighbour");
	default:
		return mplane_refuse(req, nest, -EINVAL, "A branch needs a type");
	}
}

int mplane_branch_parse(struct mplane_request *req, const struct nlattr *nest,
			struct mplane_branch_spec *spec)
{
	struct nlattr *attrs[MPLANE_A_BRANCH_MAX + 1];
	struct mplane_branch *branch = &spec->branch;
	int err;

	memset(branch, 0, sizeof(*branch));
	branch->labels_at = offsetof(struct mplane_branch_spec, labels) / sizeof(__be32);

	/* The command's policy has already checked the nest. */
	err = nla_parse_nested(attrs, MPLANE_A_BRANCH_MAX, nest, NULL, req->extack);
	if (err)
		return err;

	if (attrs[MPLANE_A_BRANCH_TYPE])
		branch->type = nla_get_u8(attrs[MPLANE_A_BRANCH_TYPE]);
	if (attrs[MPLANE_A_BRANCH_IFINDEX])
		err = parse_device(req, attrs[MPLANE_A_BRANCH_IFINDEX], branch);
	if (!err && attrs[MPLANE_A_BRANCH_VIA])
		err = parse_via(req, attrs[MPLANE_A_BRANCH_VIA], branch);
	if (!err && attrs[MPLANE_A_BRANCH_LABELS])
		err = parse_labels(req, attrs[MPLANE_A_BRANCH_LABELS], spec);
	if (!err)
		err = check_shape(req, nest, branch);
	if (err)
		return err;

	if (!branch->dev)
		branch->dev = req->mn->vif;
	return 0;
}

bool mplane_branch_equal(const struct mplane_branch *a, const struct mplane_branch *b)
{
	return a->dev == b->dev && a->type == b->type && a->label_count == b->label_count &&
	       a->via_len == b->via_len && ipv6_addr_equal(&a->via, &b->via) &&
	       !memcmp(mplane_branch_labels(a), mplane_branch_labels(b),
		       mplane_branch_stack_len(a));
}

static int put_labels(struct sk_buff *msg, const struct mplane_branch *branch)
{
	u32 labels[MPLANE_MAX_LABELS];
	unsigned int i;

	for (i = 0; i < branch->label_count; i++)
		labels[i] = ntohl(mplane_branch_labels(branch)[i]) >> MPLS_LS_LABEL_SHIFT;
	return nla_put(msg, MPLANE_A_BRANCH_LABELS, i * sizeof(u32), labels);
}

int mplane_branch_put(struct sk_buff *msg, const struct mplane_branch *branch)
{
	bool has_dev = branch->type == MPLANE_BRANCH_LABEL || branch->type == MPLANE_BRANCH_POP;
	struct nlattr *nest = nla_nest_start(msg, MPLANE_A_BRANCH);

	if (!nest || nla_put_u8(msg, MPLANE_A_BRANCH_TYPE, branch->type) ||
	    (has_dev && nla_put_u32(msg, MPLANE_A_BRANCH_IFINDEX, branch->dev->ifindex)) ||
	    (branch->via_len && nla_put(msg, MPLANE_A_BRANCH_VIA, branch->via_len, &branch->via)) ||
	    (branch->label_count && put_labels(msg, branch)) ||
	    mplane_tally_put(msg, mplane_counter_read(branch->counter), MPLANE_A_BRANCH_PACKETS,
			     MPLANE_A_BRANCH_BYTES))
		return -EMSGSIZE;

	nla_nest_end(msg, nest);
	return 0;
}

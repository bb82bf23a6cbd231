// SPDX-License-Identifier: GPL-2.0
/* Reading devices, labels and addresses from a request. */

#include "request.h"

/* The device stays valid while mn->lock is held: see device_event(). */
struct net_device *mplane_request_device(struct mplane_request *req, const struct nlattr *attr)
{
	struct net_device *dev;

	lockdep_assert_held(&req->mn->lock);

	rcu_read_lock();
	dev = dev_get_by_index_rcu(req->mn->net, nla_get_u32(attr));
	rcu_read_unlock();
	if (!dev)
		return ERR_PTR(mplane_refuse(req, attr, -ENODEV, "No such device"));
	return dev;
}

/* Reads a label that an ILM could have. */
int mplane_request_label(struct mplane_request *req, const struct nlattr *attr, u32 *label)
{
	*label = nla_get_u32(attr);
	if (*label < MPLANE_MIN_LABEL || *label > MPLANE_MAX_LABEL)
		return mplane_refuse(req, attr, -EINVAL,
				     "An incoming label must be from 16 to 1048575");
	return 0;
}

/* Returns the address's length. An IPv4 address is left in the first word, with zeros after it. */
int mplane_request_address(struct mplane_request *req, const struct nlattr *attr,
			   struct in6_addr *addr)
{
	int len = nla_len(attr);

	if (len != sizeof(struct in_addr) && len != sizeof(struct in6_addr))
		return mplane_refuse(req, attr, -EINVAL, "An address must be 4 or 16 bytes long");

	nla_memcpy(addr, attr, sizeof(*addr));
	return len;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The multicast groups that one endpoint has joined, on any number of links. */
#ifndef LINUX_GROUPS_H
#define LINUX_GROUPS_H

#include "base/addr.h"
#include "base/hash.h"
#include "base/vec.h"

/*
 * One socket holds only so many memberships (igmp_max_memberships, optmem_max), but hears every
 * group that the host has joined. So idle sockets hold them, as many as it takes.
 */
struct groups {
	struct hash_table members;
	VEC(int) holders;
};

/* For a group not yet joined on that link. Returns 0 or a negative errno value. */
int groups_join(struct groups *groups, uint32_t ifindex, const struct ip_addr *group);
void groups_leave(struct groups *groups, uint32_t ifindex, const struct ip_addr *group);
bool groups_contain(const struct groups *groups, uint32_t ifindex, const struct ip_addr *group);
bool groups_any_on(const struct groups *groups, uint32_t ifindex);
void groups_free(struct groups *groups);

#endif

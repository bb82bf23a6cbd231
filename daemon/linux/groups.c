// SPDX-License-Identifier: GPL-2.0-or-later
/* Spreads multicast memberships over sockets. */
#include <errno.h>
#include <unistd.h>

#include "linux/groups.h"
#include "linux/sock.h"

struct member {
	struct hash_node node; /* hashed by link alone, which has few groups */
	uint32_t ifindex;
	struct ip_addr group;
	int holder;
};

/* Any group will do if @group is NULL. */
static struct member *find(const struct groups *groups, uint32_t ifindex,
			   const struct ip_addr *group)
{
	struct hash_node *node = hash_first_match(&groups->members, ifindex);

	for (; node; node = hash_next_match(node)) {
		struct member *member = container_of(node, struct member, node);

		if (!group || addr_equal(&member->group, group))
			return member;
	}
	return NULL;
}

static int request(int fd, int option, uint32_t ifindex, const struct ip_addr *group)
{
	int level = group->family == IP_V4 ? IPPROTO_IP : IPPROTO_IPV6;
	union sock_addr addr = sock_addr_make(group, 0, 0);
	struct group_req req = { .gr_interface = ifindex };

	memcpy(&req.gr_group, &addr, sizeof(addr));
	return setsockopt(fd, level, option, &req, sizeof(req)) ? -errno : 0;
}

/* Gives the socket that now holds the membership, or a negative errno value. */
static int hold(struct groups *groups, uint32_t ifindex, const struct ip_addr *group)
{
	int fd, err;

	for (uint32_t i = groups->holders.count; i--;) {
		fd = groups->holders.items[i];
		err = request(fd, MCAST_JOIN_GROUP, ifindex, group);
		if (err != -ENOBUFS && err != -ENOMEM)
			return err ? err : fd;
	}
	fd = sock_open(group->family, SOCK_DGRAM, IPPROTO_UDP);
	if (fd < 0)
		return fd;
	err = request(fd, MCAST_JOIN_GROUP, ifindex, group);
	if (err) {
		close(fd);
		return err;
	}
	vec_push(&groups->holders, fd);
	return fd;
}

int groups_join(struct groups *groups, uint32_t ifindex, const struct ip_addr *group)
{
	int holder = hold(groups, ifindex, group);
	struct member *member;

	if (holder < 0)
		return holder;
	member = xnew(struct member);
	*member = (struct member){ .ifindex = ifindex, .group = *group, .holder = holder };
	hash_insert(&groups->members, &member->node, ifindex);
	return 0;
}

void groups_leave(struct groups *groups, uint32_t ifindex, const struct ip_addr *group)
{
	struct member *member = find(groups, ifindex, group);

	if (!member)
		return;
	request(member->holder, MCAST_LEAVE_GROUP, ifindex, group);
	hash_remove(&groups->members, &member->node);
	free(member);
}

bool groups_contain(const struct groups *groups, uint32_t ifindex, const struct ip_addr *group)
{
	return find(groups, ifindex, group) != NULL;
}

bool groups_any_on(const struct groups *groups, uint32_t ifindex)
{
	return find(groups, ifindex, NULL) != NULL;
}

void groups_free(struct groups *groups)
{
	struct hash_node *node = hash_next(&groups->members, NULL);
	const int *holder;

	while (node) {
		struct member *member = container_of(node, struct member, node);

		node = hash_next(&groups->members, node);
		free(member);
	}
	hash_free(&groups->members);
	vec_for_each(holder, &groups->holders)
		close(*holder);
	vec_free(&groups->holders);
}

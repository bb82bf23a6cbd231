/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A network interface as the host reports it, and a next hop on one. */
#ifndef BASE_LINK_H
#define BASE_LINK_H

#include "base/addr.h"

#define LINK_NAME_SIZE 16

struct link_addr {
	struct ip_addr addr;
	uint8_t prefix_len;
};

/* Lent for the length of a call: whoever needs it later keeps a link_copy(). */
struct link {
	uint32_t ifindex;
	char name[LINK_NAME_SIZE];
	uint32_t mtu;
	bool up; /* enabled, and with carrier */
	bool loopback;
	size_t addr_count;
	struct link_addr
		*addrs; /* usable ones only, so none that is tentative; in ascending order */
};

struct next_hop {
	uint32_t ifindex;
	uint32_t router_id; /* the neighbour's, or 0 where it is not known */
	struct ip_addr via; /* none for a destination on the link itself */
};

/* @to is zeroed, or holds an earlier copy. */
void link_copy(struct link *to, const struct link *from);
void link_release(struct link *link);

/* The lowest such address, or NULL. */
const struct ip_addr *link_local_addr(const struct link *link);
const struct ip_addr *link_global_addr(const struct link *link, enum ip_family family);
bool link_has_addr(const struct link *link, const struct ip_addr *addr);
/* Whether @addr lies in one of the link's prefixes. */
bool link_reaches(const struct link *link, const struct ip_addr *addr);

#endif

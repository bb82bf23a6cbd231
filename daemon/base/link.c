// SPDX-License-Identifier: GPL-2.0-or-later
/* Questions about an interface's addresses. */
#include <stdlib.h>

#include "base/link.h"

void link_copy(struct link *to, const struct link *from)
{
	struct link_addr *addrs = xmemdup(from->addrs, from->addr_count * sizeof(*addrs));

	free(to->addrs);
	*to = *from;
	to->addrs = addrs;
}

void link_release(struct link *link)
{
	free(link->addrs);
	link->addrs = NULL;
	link->addr_count = 0;
}

static const struct ip_addr *first_addr(const struct link *link, enum ip_family family,
					bool (*wanted)(const struct ip_addr *addr))
{
	for (size_t i = 0; i < link->addr_count; i++)
		if (link->addrs[i].addr.family == family && wanted(&link->addrs[i].addr))
			return &link->addrs[i].addr;
	return NULL;
}

const struct ip_addr *link_local_addr(const struct link *link)
{
	return first_addr(link, IP_V6, addr_is_link_local);
}

const struct ip_addr *link_global_addr(const struct link *link, enum ip_family family)
{
	return first_addr(link, family, addr_is_global);
}

bool link_has_addr(const struct link *link, const struct ip_addr *addr)
{
	for (size_t i = 0; i < link->addr_count; i++)
		if (addr_equal(&link->addrs[i].addr, addr))
			return true;
	return false;
}

bool link_reaches(const struct link *link, const struct ip_addr *addr)
{
	for (size_t i = 0; i < link->addr_count; i++) {
		const struct link_addr *own = &link->addrs[i];
		struct ip_prefix prefix = prefix_make(&own->addr, own->prefix_len);

		if (prefix_contains(&prefix, addr))
			return true;
	}
	return false;
}

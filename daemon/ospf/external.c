// SPDX-License-Identifier: GPL-2.0-or-later
/* The routes that we redistribute. */
#include "ospf/external.h"
#include "ospf/originate.h"

static int compare_externals(const void *a, const void *b)
{
	const struct ospf_external *first = a, *second = b;

	return prefix_cmp(&first->prefix, &second->prefix);
}

void ospf_externals_set(struct ospf *ospf, const struct ospf_external *externals, size_t count)
{
	struct ospf_instance *instance;

	list_for_each_entry(instance, &ospf->instances, node) {
		vec_free(&instance->externals);
		for (size_t i = 0; i < count; i++)
			if (externals[i].prefix.addr.family == instance->family)
				vec_push(&instance->externals, externals[i]);
		vec_sort(&instance->externals, compare_externals);
		ospf_originate_soon(instance);
	}
}

int ospf_external_match(const struct ospf_instance *instance, const struct ip_addr *addr)
{
	if (!instance->externals.count)
		return -1;
	for (int len = (int)family_bits(addr->family); len >= 0; len--) {
		struct ospf_external key = { .prefix = prefix_make(addr, len) };

		if (bsearch(&key, instance->externals.items, instance->externals.count, sizeof(key),
			    compare_externals))
			return len;
	}
	return -1;
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* The LSA types that we recognise. */
#include "ospf/lsa_type.h"

static const struct lsa_type *const types[] = {
	&lsa_type_router,
	&lsa_type_network,
	&lsa_type_link,
	&lsa_type_intra_area_prefix,
	&lsa_type_router_info,
	&lsa_type_e_router,
	&lsa_type_inter_area_prefix,
	&lsa_type_inter_area_router,
	&lsa_type_as_external,
	&lsa_type_nssa,
	/* Last, so that its flush follows the LSAs with which a restart ends (RFC 3623 2.3). */
	&lsa_type_grace,
};

_Static_assert(ARRAY_SIZE(types) <= LSA_TYPES_MAX, "LSA_TYPES_MAX is too small");

const struct lsa_type *lsa_type_at(size_t index)
{
	return index < ARRAY_SIZE(types) ? types[index] : NULL;
}

const struct lsa_type *lsa_type_find(uint16_t code)
{
	for (size_t i = 0; i < ARRAY_SIZE(types); i++)
		if (types[i]->code == code)
			return types[i];
	return NULL;
}

enum lsa_scope lsa_type_scope(uint16_t code)
{
	enum lsa_scope scope = code >> LSA_SCOPE_SHIFT & LSA_SCOPE_MASK;

	/* RFC 5340 4.5.2, case 2. */
	if (scope != LSA_SCOPE_RESERVED && !(code & LSA_U_BIT) && !lsa_type_find(code))
		return LSA_SCOPE_LINK;
	return scope;
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* The sizes of kernel objects. */
#include "router/kernel.h"

size_t fib_key_size(enum fib_kind kind)
{
	if (kind == FIB_FTN)
		return sizeof(struct flow_key);
	return kind == FIB_ROUTE ? sizeof(struct ip_prefix) : sizeof(uint32_t);
}

size_t fib_object_size(enum fib_kind kind, const void *object)
{
	const struct fib_nhlfe *nhlfe = object;
	const struct fib_route *route = object;
	const struct fib_lsp *lsp = object;

	switch (kind) {
	case FIB_PORT:
		return sizeof(struct fib_port);
	case FIB_NHLFE:
		return sizeof(*nhlfe) + nhlfe->branch_count * sizeof(nhlfe->branches[0]);
	case FIB_ILM:
		return sizeof(struct fib_ilm);
	case FIB_FTN:
		return sizeof(struct fib_ftn);
	case FIB_RULE:
		return sizeof(struct fib_rule);
	case FIB_LSP:
		return sizeof(*lsp) + lsp->hop_count * sizeof(lsp->hops[0]);
	default:
		return sizeof(*route) + route->hop_count * sizeof(route->hops[0]);
	}
}

/* SPDX-License-Identifier: GPL-2.0 */
/* The incoming label map (RFC 3031 3.11). */
#ifndef _MPLANE_ILM_H
#define _MPLANE_ILM_H

#include "binding.h"

static inline struct mplane_binding *mplane_ilm_lookup(struct mplane_net *mn, u32 label)
{
	return mplane_binding_of(mplane_table_load(mn, MPLANE_ILMS, label));
}

#endif /* _MPLANE_ILM_H */

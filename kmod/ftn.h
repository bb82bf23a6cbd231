/* SPDX-License-Identifier: GPL-2.0 */
/* The FEC-to-NHLFE map (RFC 3031 3.12). A FEC here is a plane, a source and a group. */
#ifndef _MPLANE_FTN_H
#define _MPLANE_FTN_H

#include "binding.h"
#include "flow.h"

int mplane_ftn_hash_init(struct mplane_net *mn);
void mplane_ftn_hash_destroy(struct mplane_net *mn);
struct mplane_binding *mplane_ftn_lookup(struct mplane_net *mn, const struct mplane_ftn_key *key);
int mplane_ftn_key_put(struct sk_buff *msg, const struct mplane_ftn_key *key);

#endif /* _MPLANE_FTN_H */

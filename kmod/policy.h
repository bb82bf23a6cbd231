/* SPDX-License-Identifier: GPL-2.0 */
/* The family's commands, each with its attribute policy. */
#ifndef _MPLANE_POLICY_H
#define _MPLANE_POLICY_H

#include <mplane.h>
#include <net/genetlink.h>

/* Every command but MPLANE_CMD_MISS and MPLANE_CMD_ECHO, which only the kernel sends. */
#define MPLANE_OP_COUNT (MPLANE_CMD_MAX - 2)

extern const struct genl_ops mplane_ops[MPLANE_OP_COUNT];

#endif /* _MPLANE_POLICY_H */

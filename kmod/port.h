/* SPDX-License-Identifier: GPL-2.0 */
/* What the rest of the module needs of ports, beside their table. */
#ifndef _MPLANE_PORT_H
#define _MPLANE_PORT_H

#include "net.h"

void mplane_ports_measure(struct mplane_net *mn);

#endif /* _MPLANE_PORT_H */

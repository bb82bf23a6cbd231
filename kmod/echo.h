/* SPDX-License-Identifier: GPL-2.0 */
/* The data plane's part in LSP ping (RFC 8029): echo requests into a tree, and out of it. */
#ifndef _MPLANE_ECHO_H
#define _MPLANE_ECHO_H

#include "packet.h"
#include "request.h"

void mplane_echo_init(struct mplane_net *mn);
int mplane_echo_probe(struct mplane_request *req);
bool mplane_echo_take(struct mplane_packet *pkt, unsigned int offset, bool expired);

#endif /* _MPLANE_ECHO_H */

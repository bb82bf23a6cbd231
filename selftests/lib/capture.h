/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The IP packets in a pcap or pcapng file of Ethernet, Frame Relay or PPP frames. */
#ifndef LIB_CAPTURE_H
#define LIB_CAPTURE_H

#include "base/error.h"
#include "base/mpls.h"
#include "base/net.h"
#include "base/vec.h"

struct captured {
	unsigned int frame; /* from 1, as tshark counts */
	struct label_stack stack;
	uint8_t protocol;	  /* past any IPv6 options and authentication header */
	uint32_t tcp_sequence;	  /* for TCP */
	struct datagram datagram; /* its data follows any UDP or TCP header; ifindex is 0 */
};

struct capture {
	VEC(struct captured) packets; /* frames that hold no whole IP packet are left out */
	uint8_t *file;
};

/* Returns 0 or -1. */
int capture_read(const char *path, struct capture *capture, struct error *error);
/* Reads data/captures/@name from the outside data, or skips or fails the test. */
struct capture capture_shared(const char *name);
void capture_free(struct capture *capture);

#endif

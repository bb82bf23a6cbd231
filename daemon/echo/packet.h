/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Echo requests and replies (RFC 8029 3), and the IP packet that carries a request. */
#ifndef ECHO_PACKET_H
#define ECHO_PACKET_H

#include "base/wire.h"
#include "echo/echo.h"

#define ECHO_PORT 3503
#define ECHO_ONLY_IF_EXPIRED 0x0002 /* the T flag */

enum echo_type {
	ECHO_REQUEST = 1,
	ECHO_REPLY,
};

enum echo_reply_mode {
	ECHO_DO_NOT_REPLY = 1,
	ECHO_REPLY_BY_UDP,
	ECHO_REPLY_WITH_ROUTER_ALERT,
};

/* Its readers and its FEC point into the packet that it was decoded from. */
struct echo_message {
	uint16_t flags;
	uint8_t type, reply_mode, code;
	uint32_t handle, sequence;
	uint64_t sent, received; /* NTP timestamps */

	bool has_fec;
	struct echo_fec fec;
	struct echo_branches branches;
	struct ip_addr interface; /* the downstream one of the last mapping, if that is numbered */
	uint32_t jitter;	  /* milliseconds */
	bool has_responder;	  /* only the router with this address is to reply: */
	struct ip_addr responder; /* none if that is one that mLDP cannot tell */
	struct reader pad;	  /* a Pad TLV to be copied to the reply, whole */
	struct reader unknown; /* the TLVs from the first mandatory one that was not understood */
};

/*
 * Returns ECHO_NO_CODE, or the code that a faulty message earns; then all but
 * its TLVs are still good. -1 if it has no header. Free the branches after.
 */
int echo_decode(const void *data, size_t len, struct echo_message *message);
void echo_encode(const struct echo_message *message, struct writer *writer);
/* Appends a Pad TLV if the writer holds fewer than @size bytes. */
void echo_pad(struct writer *writer, size_t size);

/* The IPv6 packet for a request, padded to @size. */
void echo_wrap(const struct echo_message *request, const struct ip_addr *source, uint16_t port,
	       size_t size, struct writer *writer);
/* Fills the source, its port and the payload of an IPv6 or IPv4 packet to ECHO_PORT. */
bool echo_unwrap(const void *packet, size_t len, struct datagram *datagram);

uint64_t echo_timestamp(const struct env *env);

#endif

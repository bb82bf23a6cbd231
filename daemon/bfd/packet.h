/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The BFD Control packet (RFC 5880 4.1). */
#ifndef BFD_PACKET_H
#define BFD_PACKET_H

#include "base/wire.h"

#define BFD_PORT 3784
#define BFD_HOP_LIMIT 255
#define BFD_PACKET_SIZE 24

enum bfd_state {
	BFD_ADMIN_DOWN,
	BFD_DOWN,
	BFD_INIT,
	BFD_UP,
};

enum bfd_diagnostic {
	BFD_NO_DIAGNOSTIC = 0,
	BFD_DETECTION_TIME_EXPIRED = 1,
	BFD_NEIGHBOR_SIGNALED_DOWN = 3,
	BFD_ADMINISTRATIVELY_DOWN = 7,
};

enum bfd_flag {
	BFD_MULTIPOINT = 0x01,
	BFD_DEMAND = 0x02,
	BFD_AUTHENTICATED = 0x04,
	BFD_INDEPENDENT = 0x08,
	BFD_FINAL = 0x10,
	BFD_POLL = 0x20,
};

struct bfd_packet {
	enum bfd_state state;
	uint8_t diagnostic;
	uint8_t flags;
	uint8_t multiplier;
	uint32_t my_discriminator, your_discriminator;
	uint32_t desired_tx, required_rx; /* microseconds */
};

/* False for a packet that RFC 5880 6.8.6 discards whatever its session. */
bool bfd_decode(const void *data, size_t len, struct bfd_packet *packet);
void bfd_encode(const struct bfd_packet *packet, struct writer *writer);

const char *bfd_state_name(enum bfd_state state);
/* NULL for none. */
const char *bfd_diagnostic_name(uint8_t diagnostic);

#endif

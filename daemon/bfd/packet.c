// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading and writing BFD Control packets. */
#include "bfd/packet.h"

#define VERSION 1
#define VERSION_SHIFT 5
#define DIAGNOSTIC_MASK 0x1f
#define STATE_SHIFT 6
#define FLAGS_MASK 0x3f
#define NO_ECHO 0

bool bfd_decode(const void *data, size_t len, struct bfd_packet *packet)
{
	struct reader reader = reader_of(data, len);
	uint8_t first = get_u8(&reader);
	uint8_t second = get_u8(&reader);
	uint8_t stated_len;

	packet->diagnostic = first & DIAGNOSTIC_MASK;
	packet->state = second >> STATE_SHIFT;
	packet->flags = second & FLAGS_MASK;
	packet->multiplier = get_u8(&reader);
	stated_len = get_u8(&reader);
	packet->my_discriminator = get_u32(&reader);
	packet->your_discriminator = get_u32(&reader);
	packet->desired_tx = get_u32(&reader);
	packet->required_rx = get_u32(&reader);

	return first >> VERSION_SHIFT == VERSION && stated_len >= BFD_PACKET_SIZE &&
	       stated_len <= len && packet->multiplier && !(packet->flags & BFD_MULTIPOINT) &&
	       packet->my_discriminator &&
	       (packet->your_discriminator || packet->state <= BFD_DOWN);
}

void bfd_encode(const struct bfd_packet *packet, struct writer *writer)
{
	put_u8(writer, VERSION << VERSION_SHIFT | packet->diagnostic);
	put_u8(writer, packet->state << STATE_SHIFT | packet->flags);
	put_u8(writer, packet->multiplier);
	put_u8(writer, BFD_PACKET_SIZE);
	put_u32(writer, packet->my_discriminator);
	put_u32(writer, packet->your_discriminator);
	put_u32(writer, packet->desired_tx);
	put_u32(writer, packet->required_rx);
	put_u32(writer, NO_ECHO);
}

const char *bfd_state_name(enum bfd_state state)
{
	static const char *const names[] = { "admin-down", "down", "init", "up" };

	return names[state];
}

const char *bfd_diagnostic_name(uint8_t diagnostic)
{
	static const char *const names[] = {
		NULL,
		"detection time expired",
		"echo function failed",
		"neighbour signalled down",
		"forwarding plane reset",
		"path down",
		"concatenated path down",
		"administratively down",
		"reverse concatenated path down",
	};

	return diagnostic < ARRAY_SIZE(names) ? names[diagnostic] : "unknown";
}

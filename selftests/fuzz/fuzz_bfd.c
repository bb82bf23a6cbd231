// SPDX-License-Identifier: GPL-2.0-or-later
/* BFD Control packets on sessions that are Up, with OSPF and LDP depending on them. */
#include <netinet/in.h>

#include "bfd/packet.h"
#include "fuzz/stage.h"

#define BFD "bfd = { interval = \"1s\"; };"
#define LAN "type = \"broadcast\"; hello-interval = 20;" BFD

static struct scene scenes[] = {
	{ .links = "ra",
	  .roles = { { .links = { BFD } }, { .links = { BFD } } },
	  .reloaded = { { .links = { "bfd = { interval = \"200ms\"; multiplier = 1; };" } },
			{ .links = { "" } } },
	  .settles_in = 2 * SEC,
	  .sessions = 1 },
	{ .links = "rab",
	  .roles = { { .links = { LAN } }, { .links = { LAN } }, { .links = { LAN } } },
	  .reloaded = { { .links = { "type = \"broadcast\"; hello-interval = 20;" } } },
	  .settles_in = 2 * SEC,
	  .sessions = 2 },
};

static bool owns(const struct sim_packet *packet)
{
	return packet->protocol == IPPROTO_UDP && packet->datagram.destination_port == BFD_PORT;
}

static const struct protocol bfd = {
	.scenes = scenes,
	.scene_count = ARRAY_SIZE(scenes),
	.topics = WORDS("bfd"),
	.session_key = "state",
	.session_value = "up",
	.owns = owns,
};

STAGE_TARGET(bfd)

void fuzz_make_seeds(void)
{
	stage_make_seeds(&bfd);
}

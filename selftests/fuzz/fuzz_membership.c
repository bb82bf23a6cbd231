// SPDX-License-Identifier: GPL-2.0-or-later
/* IGMP and MLD from hosts and rival queriers, and the Hellos of the forwarder election. */
#include <netinet/in.h>

#include "fuzz/stage.h"
#include "membership/forwarder.h"
#include "membership/packet.h"

#define CHECKSUM_OFFSET 2
#define IGMP_V3_REPORT 0x22
#define FIRST_SOURCE 0xc0000201

#define SETTINGS(keys) "membership = { " keys " };"
#define OLDER SETTINGS("igmp = 2; mld = 1;")
#define RIVAL(keys) "role = \"edge\";" SETTINGS("forwarder-interval = 1;" keys)

static struct scene scenes[] = {
	{ .links = "",
	  .joins = "rr",
	  .reloaded = { { .edge = SETTINGS(
				  "max-groups = 3; max-sources = 4; immediate-leave = true;") } },
	  .settles_in = SEC,
	  .sessions = 1 },
	{ .links = ".a ra",
	  .joins = "ra",
	  .roles = { { .edge = SETTINGS("forwarder-interval = 1;") }, { .links = { RIVAL("") } } },
	  .reloaded = { { .edge = OLDER },
			{ .links = { RIVAL("igmp = 1; mld = 1; forwarder-priority = 200;") } } },
	  .settles_in = 3 * SEC,
	  .sessions = 1 },
	{ .links = "ra",
	  .joins = "ra",
	  .reloaded = { { .edge = SETTINGS("ignore-older-hosts = true; igmp = false;") } },
	  .settles_in = 2 * SEC,
	  .sessions = 1 },
};

static bool owns(const struct sim_packet *packet)
{
	return packet->protocol == IPPROTO_IGMP || packet->protocol == IPPROTO_ICMPV6 ||
	       (packet->protocol == IPPROTO_UDP &&
		packet->datagram.destination_port == FORWARDER_PORT);
}

/* It is the host that checks the sums of ICMPv6 and UDP. */
static void repair(struct message *message)
{
	struct writer *igmp = &message->bytes;

	if (message->header->source.family != IP_V4 ||
	    message->header->destination_port == FORWARDER_PORT || igmp->len < sizeof(uint32_t))
		return;
	patch_u16(igmp, CHECKSUM_OFFSET, 0);
	patch_u16(igmp, CHECKSUM_OFFSET, checksum_finish(checksum_add(0, igmp->data, igmp->len)));
}

/* A host of the older versions joins a group of each family, or leaves them. */
static void act_as_older_host(struct actor *actor, unsigned int which)
{
	struct ip_addr group = sim_addr(which ? "239.1.1.1" : "ff0e::2");
	struct sim_host *host = actor->router->host;

	host->old_version = true;
	if (sim_host_wants(host, NULL, &group))
		sim_host_leave(host, NULL, &group);
	else
		sim_host_join(host, NULL, &group);
	host->old_version = false;
}

static const struct protocol membership = {
	.scenes = scenes,
	.scene_count = ARRAY_SIZE(scenes),
	.topics = WORDS("groups", "queriers", "forwarders", "trees"),
	.owns = owns,
	.repair = repair,
	.special = act_as_older_host,
	.special_count = 2,
};

STAGE_TARGET(membership)

/* Our hosts never exclude a source, nor send two records at once. */
static void add_report_seed(enum record_type first, enum record_type second)
{
	struct envelope envelope = { IPPROTO_IGMP, ENVELOPE_IPV4, 1, .source = { 10, 0, 1, 2 },
				     .destination = { 224, 0, 0, 22 } };
	struct ip_addr group = sim_addr("239.1.1.1");
	uint8_t bytes[SCRIPT_MAX_SIZE];
	struct writer report = writer_of(bytes, sizeof(bytes));

	put_bytes(&report, &envelope, sizeof(envelope));
	put_u8(&report, IGMP_V3_REPORT);
	put_u24(&report, 0);
	put_u32(&report, 2);
	for (uint32_t i = 0; i < 2; i++) {
		put_u8(&report, i ? second : first);
		put_u24(&report, 2); /* no auxiliary data, and two sources */
		put_addr(&report, &group);
		put_u32(&report, FIRST_SOURCE + i);
		put_u32(&report, FIRST_SOURCE + i + 1);
	}
	stage_add_seed(0, &(struct step){ STEP_DATAGRAM, 0, reader_of(bytes, report.len) });
}

void fuzz_make_seeds(void)
{
	stage_make_seeds(&membership);
	for (int first = RECORD_IS_INCLUDE; first <= RECORD_IS_EXCLUDE; first++)
		for (int second = RECORD_IS_INCLUDE; second <= RECORD_BLOCK; second++)
			add_report_seed(first, second);
}

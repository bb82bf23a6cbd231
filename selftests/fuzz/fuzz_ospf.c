// SPDX-License-Identifier: GPL-2.0-or-later
/* OSPFv3 packets from Full neighbours, through flooding and SPF to routes, planes and trees. */
#include "fuzz/stage.h"
#include "ospf/packet.h"
#include "router/state.h"

#define TRAILER_SIZE 48 /* with SHA-256 */
#define FIRST_LSA (OSPF_HEADER_SIZE + sizeof(uint32_t))
/* Far enough apart that the peers' own answers do not overtake the script. */
#define SEQUENCE_UNIT (10 * MSEC)

#define BOTH_FAMILIES "families = [ \"ipv6\", \"ipv4\" ];"
#define LAN "type = \"broadcast\"; hello-interval = 20; dead-interval = 50;"
#define MULTIPOINT "type = \"point-to-multipoint\"; key-chain = \"k\";"
#define KEYS "key-chains = ( { name = \"k\"; keys = ( { id = 1; secret = \"secret\"; } ); } );"
#define REDISTRIBUTE "redistribute = ( { source = \"static\"; tag = 7; } ); default-route = true;"
#define AREA(keys) "areas = ( { id = 1; " keys " } );"
#define NSSA AREA("type = \"nssa\";")
#define RICH_LINK                                                   \
	"bandwidth = \"1G\"; te-metric = 5; colors = [ \"red\" ]; " \
	"flaps = 2; plane-costs = ( { plane = 130; cost = 7; } );"
#define RICH_PLANES                                                                        \
	"planes = ( { name = \"mix\"; id = 129; metric = { delay = 1.0; stability = 5; };" \
	" include-any = [ \"red\" ]; include-all = [ \"red\" ]; max-delay = \"9ms\"; }, "  \
	"{ name = \"wide\"; id = 131; metric = \"bandwidth\"; min-bandwidth = \"1M\";"     \
	" reference-bandwidth = \"1T\"; }, { name = \"own\"; id = 130; metric = \"plane-cost\"; } );"

static struct scene scenes[] = {
	{ .links = "ra",
	  .joins = "ra",
	  .roles = { { .links = { RICH_LINK } }, { .links = { RICH_LINK }, .rest = STAGE_PLANES } },
	  .reloaded = { { .ospf = "stub-router = true;" }, { .rest = RICH_PLANES } },
	  .settles_in = 2 * SEC,
	  .sessions = 1 },
	{ .links = "rab",
	  .roles = { { .links = { LAN "priority = 2;" } },
		     { .links = { LAN } },
		     { .links = { LAN } } },
	  .reloaded = { { .links = { LAN "priority = 0;" } },
			{ .links = { LAN "priority = 9;" } } },
	  .settles_in = 60 * SEC,
	  .sessions = 2 },
	{ .links = "ra rb",
	  .roles = { { .links = { "", "area = 1;" },
		       .ospf = AREA("type = \"nssa\"; ranges = ( \"2001:db8:8000::/33\", "
				    "{ prefix = \"2001:db8:e00::/40\"; external = true; } );") },
		     { .edge = "area = 2;", .ospf = REDISTRIBUTE },
		     { .ospf = "area = 1;" NSSA REDISTRIBUTE } },
	  .reloaded = { { .ospf = NSSA }, { .ospf = "" }, { .ospf = "area = 1;" NSSA } },
	  .settles_in = 3 * SEC,
	  .sessions = 2 },
	{ .links = "ra ab",
	  .joins = "rb",
	  .roles = { {}, { .links = { "", "area = 1;" } }, { .ospf = "area = 1;" REDISTRIBUTE } },
	  .reloaded = { {}, { .rest = STAGE_PLANES }, { .ospf = "area = 1;" } },
	  .settles_in = 3 * SEC,
	  .sessions = 1 },
	{ .links = "ra",
	  .roles = { { .links = { MULTIPOINT }, .ospf = KEYS BOTH_FAMILIES },
		     { .links = { MULTIPOINT }, .ospf = KEYS BOTH_FAMILIES REDISTRIBUTE } },
	  .reloaded = { { .ospf = KEYS }, { .ospf = KEYS } },
	  .numbered = true,
	  .settles_in = 2 * SEC,
	  .sessions = 2 },
};

static bool owns(const struct sim_packet *packet)
{
	return packet->protocol == OSPF_PROTOCOL;
}

/* The last LSA takes what is left. Unless twisted, each is made newer than any before it. */
static void repair_update(struct message *message)
{
	struct writer *packet = &message->bytes;
	uint32_t count = 0;
	size_t at;

	for (at = FIRST_LSA; at + LSA_HEADER_SIZE <= packet->len; count++) {
		struct reader reader = reader_of(packet->data + at, packet->len - at);
		struct writer writer = writer_of(packet->data + at, LSA_HEADER_SIZE);
		struct lsa_header header = lsa_header_read(&reader);

		if (header.length < LSA_HEADER_SIZE || header.length > reader.left)
			header.length = LSA_HEADER_SIZE + reader.left;
		if (!message->twist && !message->stage->gagged)
			header.sequence = (int32_t)((uint32_t)header.sequence +
						    sim_now(message->stage->sim) / SEQUENCE_UNIT);
		header.checksum = lsa_checksum(&header, reader.at);
		lsa_header_write(&writer, &header);
		at += header.length;
	}
	if (count)
		store_be32(packet->data + OSPF_HEADER_SIZE, count);
}

/* The sender's interface, if it signs its packets. */
static struct ospf_iface *signer_of(const struct message *message)
{
	struct router *router = message->from ? message->from->router->router : NULL;
	struct ospf_instance *instance;
	struct ospf_iface *iface;

	if (!router)
		return NULL;
	instance = list_first(&router->ospf->instances, struct ospf_instance, node);
	iface = ospf_iface_find(instance, message->port->link.ifindex);
	return iface && ospf_iface_authenticates(iface) ? iface : NULL;
}

static void repair(struct message *message)
{
	struct ospf_iface *signer = signer_of(message);
	const struct datagram *header = message->header;
	struct writer *packet = &message->bytes;
	uint32_t sum;

	if (packet->len < OSPF_HEADER_SIZE)
		return;
	if (signer && packet->len >= OSPF_HEADER_SIZE + TRAILER_SIZE)
		packet->len -= TRAILER_SIZE;
	if (packet->data[1] == OSPF_UPDATE)
		repair_update(message);
	patch_u16(packet, OSPF_LENGTH_OFFSET, packet->len);
	patch_u16(packet, OSPF_CHECKSUM_OFFSET, 0);
	if (signer) {
		ospf_auth_sign(signer, packet);
		return;
	}
	sum = checksum_pseudo_header(&header->source, &header->destination, OSPF_PROTOCOL,
				     packet->len);
	patch_u16(packet, OSPF_CHECKSUM_OFFSET,
		  checksum_finish(checksum_add(sum, packet->data, packet->len)));
}

static void give_routes(struct actor *actor)
{
	static const char *const prefixes[] = { "::/0", "2001:db8:e01::/48", "192.0.2.0/24" };
	struct host_route routes[ARRAY_SIZE(prefixes)];

	for (size_t i = 0; i < ARRAY_SIZE(prefixes); i++) {
		prefix_parse(prefixes[i], &routes[i].prefix);
		routes[i].is_static = true;
	}
	router_host_routes_set(actor->router->router, routes, ARRAY_SIZE(routes));
}

static const struct protocol ospf = {
	.scenes = scenes,
	.scene_count = ARRAY_SIZE(scenes),
	.topics = WORDS("ospf neighbors", "ospf database", "ospf interfaces", "ospf areas",
			"ospf status", "routes", "topology", "planes", "trees"),
	.session_key = "state",
	.session_value = "full",
	.owns = owns,
	.repair = repair,
	.started = give_routes,
};

STAGE_TARGET(ospf)

void fuzz_make_seeds(void)
{
	stage_make_seeds(&ospf);
}

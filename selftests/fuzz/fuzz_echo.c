// SPDX-License-Identifier: GPL-2.0-or-later
/* LSP ping: requests that come off a tree, and replies to a ping and a trace under way. */
#include <netinet/in.h>

#include "echo/packet.h"
#include "fuzz/stage.h"

#define FIRST_EPHEMERAL_PORT 49152
#define IP4_HEADER_SIZE 20
#define IP6_HEADER_SIZE 48 /* with the Router Alert option */
#define UDP_LENGTH_OFFSET 4
#define UDP_CHECKSUM_OFFSET 6
#define UDP_HEADER_SIZE 8

/* r is the root of one tree; and on that of a, both a leaf and the way to b. */
static struct scene scenes[] = {
	{ .links = "ra", .joins = "ra ar", .settles_in = 2 * SEC, .sessions = 2 },
	{ .links = "ra rb", .joins = "ra ba ar br", .settles_in = 2 * SEC, .sessions = 2 },
};

/* What the simulator's kernel lacks for LSP ping, and the tests that one router is running. */
static struct prober {
	struct actor *actor;
	struct kernel_ops ops;
	void *running[2]; /* a ping, and a trace */
} probers[STAGE_MAX_ACTORS];

/* Any port that a prober may have chosen. */
static bool owns(const struct sim_packet *packet)
{
	return packet->protocol == IPPROTO_UDP &&
	       packet->datagram.destination_port >= FIRST_EPHEMERAL_PORT;
}

static uint32_t label_of(struct actor *actor, unsigned int which)
{
	const struct sim_entry *entry;

	patricia_for_each(entry, &actor->router->kernel.tables[FIB_ILM])
		if (!which--)
			return ((const struct fib_ilm *)entry->object)->label;
	return 0;
}

static void take_request(struct stage *stage, const struct step *step)
{
	uint8_t *packet = xmemdup(step->data.at, step->data.left);
	size_t len = step->data.left;
	size_t udp = len && *packet >> 4 == 4 ? IP4_HEADER_SIZE : IP6_HEADER_SIZE;

	if (!(step->arg & ARG_RAW) && len >= udp + UDP_HEADER_SIZE) {
		store_be16(packet + udp + UDP_LENGTH_OFFSET, len - udp);
		store_be16(packet + udp + UDP_CHECKSUM_OFFSET, 0);
	}
	router_echo_seen(stage->actors[0].router->router, label_of(stage->actors, step_which(step)),
			 step->arg & ARG_TWIST, packet, len);
	free(packet);
}

/* Every other router gets the request, with each of its labels. */
static int probe(struct kernel *kernel, const struct flow_key *flow, uint8_t ttl,
		 const void *packet, size_t len, struct error *error)
{
	struct actor *root = container_of(kernel->ops, struct prober, ops)->actor;
	struct stage *stage = root->stage;
	bool expired = ttl < UINT8_MAX;
	uint32_t label;

	if (root->index)
		stage_record(stage, &(struct step){ STEP_LOCAL, expired ? ARG_TWIST : 0,
						    reader_of(packet, len) });
	for (struct actor *actor = stage->actors; actor < stage->actors + stage->count; actor++)
		for (unsigned int i = 0; actor != root && (label = label_of(actor, i)); i++)
			if (actor->router->router)
				router_echo_seen(actor->router->router, label, expired, packet,
						 len);
	return 0;
}

static void take_row(void *running, const json_t *row)
{
	fuzz_check(json_is_object(row));
}

static void forget(void *running, const struct error *error)
{
	*(void **)running = NULL;
}

static void start_test(struct actor *actor, unsigned int trace)
{
	void **running = &probers[actor->index].running[trace];
	struct ip_addr group = stage_group(CHANNEL_IPV6);
	struct error error;
	json_t *request;

	if (*running)
		return;
	request = json_pack("{ss ss si si}", "source",
			    addr_str(sim_host_addr(actor->router->host, IP_V6)).s, "group",
			    addr_str(&group).s, "count", 2, "size", trace ? 0 : 200);
	*running = router_ping(actor->router->router, request,
			       &(struct router_ping){ trace, take_row, forget, running }, &error);
	json_decref(request);
}

static void equip(struct actor *actor)
{
	struct prober *prober = &probers[actor->index];
	struct kernel *kernel = &actor->router->kernel.kernel;

	*prober = (struct prober){ .actor = actor, .ops = *kernel->ops };
	prober->ops.probe = probe;
	kernel->ops = &prober->ops;
}

static void cancel_tests(struct actor *actor)
{
	struct prober *prober = &probers[actor->index];

	for (size_t i = 0; i < ARRAY_SIZE(prober->running); i++)
		if (prober->running[i])
			router_ping_cancel(prober->running[i]);
}

static const struct protocol echo = {
	.scenes = scenes,
	.scene_count = ARRAY_SIZE(scenes),
	.topics = WORDS("trees"),
	.owns = owns,
	.local = take_request,
	.special = start_test,
	.special_count = 2,
	.started = equip,
	.stopping = cancel_tests,
};

STAGE_TARGET(echo)

/* What ours never sends: IPv4, and a jitter and a responder. */
static void add_rare_seed(void)
{
	static const uint8_t ip4[IP4_HEADER_SIZE] = {
		0x45, [9] = IPPROTO_UDP, [12] = 10, 255, 0, 2
	};
	/* RFC 6425 3.3 and 3.2: up to 100 ms, and only from 10.255.0.1. */
	static const uint8_t jitter[] = { 0, 12, 0, 4, 0, 0, 0, 100 };
	static const uint8_t responder[] = { 0, 11, 0, 8, 0, 3, 0, 4, 10, 255, 0, 1 };
	uint8_t bytes[ECHO_MAX_SIZE];
	struct writer packet = writer_of(bytes, sizeof(bytes));
	struct echo_message request = {
		.type = ECHO_REQUEST,
		.reply_mode = ECHO_REPLY_BY_UDP,
		.has_fec = true,
		.fec = { .root = sim_addr("10.255.0.2"),
			 .plane = 128,
			 .opaque_len = 1,
			 .opaque = ip4 },
	};

	put_bytes(&packet, ip4, sizeof(ip4));
	put_u16(&packet, FIRST_EPHEMERAL_PORT);
	put_u16(&packet, ECHO_PORT);
	put_u32(&packet, 0);
	echo_encode(&request, &packet);
	put_bytes(&packet, jitter, sizeof(jitter));
	put_bytes(&packet, responder, sizeof(responder));
	stage_add_seed(0, &(struct step){ STEP_LOCAL, 0, reader_of(bytes, packet.len) });
}

void fuzz_make_seeds(void)
{
	stage_make_seeds(&echo);
	add_rare_seed();
}

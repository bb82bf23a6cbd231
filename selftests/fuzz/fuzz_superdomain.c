// SPDX-License-Identifier: GPL-2.0-or-later
/* Superdomain messages from authenticated neighbours, across a border and within the domain. */
#include <nettle/hmac.h>

#include "fuzz/stage.h"
#include "superdomain/codec.h"

/* From Documentation/superdomain-wire.md. */
#define TYPE_OFFSET 1
#define LENGTH_OFFSET 4
#define HEADER_SIZE 8
#define TAG_SIZE 16
#define MAX_HELLO 1024

#define KEY "a key for fuzzing"
#define DOMAIN(address, keys) "domain = { address = \"" address "\"; hold-time = 600; " keys " };"
#define BORDER(address, domain)                                                                \
	"role = \"border\"; neighbor = { address = \"" address "\"; domain = \"" domain "\"; " \
	"key = \"" KEY "\"; };"
#define PAIR "routers = [ \"2001:db8::1\", \"2001:db8::2\" ]; key = \"" KEY "\";"
#define RULES \
	"transit = ( { action = \"deny\"; from = \"H\"; }, { action = \"allow\"; to = \"G.r\"; } );"

/* The links have the subnets after those of the edge links, in order. */
static struct scene scenes[] = {
	{ .links = "ra",
	  .joins = "ra ar",
	  .roles = { { .links = { BORDER("2001:db8:3::2", "H.a") }, .rest = DOMAIN("G.r", "") },
		     { .links = { BORDER("2001:db8:3::1", "G.r") },
		       .rest = DOMAIN("H.a", RULES) } },
	  .reloaded = { { .rest = DOMAIN("G.r", "max-paths = 1; query-rate = 1;") },
			{ .rest = DOMAIN("H.a", "prefixes = [ \"192.0.2.0/24\" ];") } },
	  .numbered = true,
	  .settles_in = 2 * SEC,
	  .sessions = 1 },
	{ .links = "ra rb",
	  .joins = "ab rb ba",
	  .roles = { { .links = { "", BORDER("2001:db8:5::2", "G.b") },
		       .rest = DOMAIN("G.r", PAIR) },
		     { .rest = DOMAIN("G.r", PAIR) },
		     { .links = { BORDER("2001:db8:5::1", "G.r") }, .rest = DOMAIN("G.b", "") } },
	  .reloaded = { {},
			{ .rest = DOMAIN("G.r", PAIR RULES) },
			{ .rest = DOMAIN("G.b", RULES) } },
	  .numbered = true,
	  .settles_in = 3 * SEC,
	  .sessions = 2 },
	/* To reach c, r asks what lies in H, and relays the same question of a's. */
	{ .links = "ar rb bc",
	  .joins = "ac",
	  .roles = { { .links = { BORDER("2001:db8:5::1", "F.a"), BORDER("2001:db8:6::2", "H.b") },
		       .rest = DOMAIN("G.r", "") },
		     { .links = { BORDER("2001:db8:5::2", "G.r") }, .rest = DOMAIN("F.a", "") },
		     { .links = { BORDER("2001:db8:6::1", "G.r"), BORDER("2001:db8:7::2", "H.c") },
		       .rest = DOMAIN("H.b", "") },
		     { .links = { BORDER("2001:db8:7::1", "H.b") },
		       .rest = DOMAIN("H.c", "transit = ( { action = \"deny\"; } );") } },
	  .reloaded = { { .rest = DOMAIN("G.r", "transit = ( { action = \"deny\"; } );") },
			{ .rest = DOMAIN("F.a", "avoid = [ \"H.b\" ];") },
			{ .rest = DOMAIN("H.b",
					 "transit = ( { action = \"deny\"; from = \"F\"; } );") } },
	  .numbered = true,
	  .settles_in = 3 * SEC,
	  .sessions = 2 },
};

/* The script's messages upset a peer's count, so every tag is made afresh here. */
static struct session {
	struct hello {
		uint8_t body[MAX_HELLO];
		size_t len;
	} from_r, from_peer;
	bool peer_connects;
	uint64_t count;
	void *probe;
} sessions[STAGE_MAX_ACTORS];

static bool keep_if_hello(struct hello *hello, const uint8_t *data, size_t len)
{
	if (len < HEADER_SIZE || data[TYPE_OFFSET] != SD_HELLO)
		return false;
	hello->len = MIN(len - HEADER_SIZE, sizeof(hello->body));
	memcpy(hello->body, data + HEADER_SIZE, hello->len);
	return true;
}

/* The side that connects is the one whose Hello comes first. */
static void overhear(struct actor *peer, const uint8_t *data, size_t len)
{
	struct session *session = &sessions[peer->index];

	if (keep_if_hello(&session->from_r, data, len))
		session->peer_connects = true;
}

static void make_tag(struct session *session, const uint8_t *data, size_t len, uint8_t *tag)
{
	const struct hello *first = session->peer_connects ? &session->from_peer : &session->from_r;
	const struct hello *second = session->peer_connects ? &session->from_r :
							      &session->from_peer;
	uint8_t key[SHA256_DIGEST_SIZE], prefix[1 + sizeof(uint64_t)];
	struct writer writer = writer_of(prefix, sizeof(prefix));
	struct hmac_sha256_ctx hmac;

	hmac_sha256_set_key(&hmac, strlen(KEY), (const uint8_t *)KEY);
	hmac_sha256_update(&hmac, first->len, first->body);
	hmac_sha256_update(&hmac, second->len, second->body);
	hmac_sha256_digest(&hmac, sizeof(key), key);
	put_u8(&writer, session->peer_connects);
	put_u64(&writer, session->count++);
	hmac_sha256_set_key(&hmac, sizeof(key), key);
	hmac_sha256_update(&hmac, sizeof(prefix), prefix);
	hmac_sha256_update(&hmac, len, data);
	hmac_sha256_digest(&hmac, TAG_SIZE, tag);
}

static void seal(struct message *message)
{
	struct session *session = &sessions[message->from->index];
	struct writer *frame = &message->bytes;

	if (keep_if_hello(&session->from_peer, frame->data, frame->len)) {
		store_be32(frame->data + LENGTH_OFFSET, frame->len - HEADER_SIZE);
		session->peer_connects = false;
		session->count = 0;
	} else if (frame->len >= HEADER_SIZE + TAG_SIZE) {
		size_t len = frame->len - TAG_SIZE;

		store_be32(frame->data + LENGTH_OFFSET, len - HEADER_SIZE);
		make_tag(session, frame->data, len, frame->data + len);
	}
}

static void end_probe(void *probe, json_t *row)
{
	*(void **)probe = NULL;
}

static void start_probe(struct actor *actor, unsigned int which)
{
	static const char *const destinations[] = { "G.r", "2001:db8:2::2", "H.c" };
	void **running = &sessions[actor->index].probe;
	struct router_probe probe = { destinations[which], NULL, which % 2, end_probe, running };
	struct error error;

	if (!*running)
		*running = router_probe(actor->router->router, &probe, &error);
}

static void forget_session(struct actor *actor)
{
	if (sessions[actor->index].probe)
		router_probe_cancel(sessions[actor->index].probe);
	sessions[actor->index] = (struct session){ 0 };
}

static const struct protocol superdomain = {
	.scenes = scenes,
	.scene_count = ARRAY_SIZE(scenes),
	.topics = WORDS("domains neighbors", "domains", "domains prefixes", "domains paths",
			"trees"),
	.session_key = "state",
	.session_value = "up",
	.tcp_port = SD_DEFAULT_PORT,
	.seal = seal,
	.overhear = overhear,
	.special = start_probe,
	.special_count = 3,
	.stopping = forget_session,
};

STAGE_TARGET(superdomain)

void fuzz_make_seeds(void)
{
	stage_make_seeds(&superdomain);
}

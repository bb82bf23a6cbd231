// SPDX-License-Identifier: GPL-2.0-or-later
/* LDP Hellos, and PDUs on Operational sessions: prefixes, trees, their standbys, and bulletins. */
#include <netinet/in.h>

#include "fuzz/stage.h"
#include "ldp/codec.h"

#define TLV_LENGTH_OFFSET 2
#define PEER_A 1
#define PEER_A_ID 0x0aff0002
#define SOME_LABEL 5000

#define BOTH_FAMILIES "families = [ \"ipv6\", \"ipv4\" ];"
#define EXTRAS "end-of-lib = true; request-labels = true; igp-sync = true; igp-sync-delay = 1;"
/* Above the peers' addresses, so that it is r that connects. */
#define HIGH_ADDRESS "transport-address = \"2001:db8:1::1\";"
#define TARGETING "neighbors = ( { address = \"2001:db8::1\"; targeted = true; } );"

static struct scene scenes[] = {
	{ .links = "ra",
	  .joins = "ra ar",
	  .roles = { {}, { .rest = STAGE_PLANES } },
	  .reloaded = { { .ldp = "explicit-null = true;" }, { .rest = "" } },
	  .settles_in = 2 * SEC,
	  .sessions = 1 },
	{ .links = "ra rb ab",
	  .joins = "ra ba",
	  .roles = { {}, {}, { .links = { "", "cost = 25;" } } },
	  .reloaded = { { .links = { "cost = 90;" } }, {}, { .links = { "", "cost = 1;" } } },
	  .settles_in = 3 * SEC,
	  .sessions = 2 },
	{ .links = "ra",
	  .joins = "ar",
	  .roles = { { .ospf = BOTH_FAMILIES,
		       .ldp = EXTRAS HIGH_ADDRESS "accept-targeted = true;" },
		     { .ospf = BOTH_FAMILIES, .ldp = EXTRAS TARGETING } },
	  .reloaded = { { .ldp = "gtsm = true;" }, { .ospf = "", .ldp = "explicit-null = true;" } },
	  .numbered = true,
	  .settles_in = 3 * SEC,
	  .sessions = 1 },
};

static bool owns(const struct sim_packet *packet)
{
	return packet->protocol == IPPROTO_UDP && packet->datagram.destination_port == LDP_PORT;
}

/* Messages and TLVs start alike. Whichever overruns or leaves a stub takes what is left. */
static size_t fit(struct writer *pdu, size_t at, size_t end)
{
	size_t len = load_be16(pdu->data + at + TLV_LENGTH_OFFSET);
	size_t room = end - at - LDP_TLV_HEADER_SIZE;

	if (len + LDP_TLV_HEADER_SIZE > room)
		len = room;
	patch_u16(pdu, at + TLV_LENGTH_OFFSET, len);
	return at + LDP_TLV_HEADER_SIZE + len;
}

/* A twist leaves the lengths within the PDU as they are. */
static void repair(struct message *message)
{
	struct writer *pdu = &message->bytes;
	size_t at = LDP_PDU_HEADER_SIZE, end;

	if (pdu->len < LDP_PDU_HEADER_SIZE)
		return;
	ldp_pdu_end(pdu);
	if (message->twist)
		return;
	patch_u16(pdu, 0, LDP_VERSION);
	for (; at + LDP_MESSAGE_HEADER_SIZE <= pdu->len; at = end) {
		bool experimental = (load_be16(pdu->data + at) & LDP_MESSAGE_TYPE_MASK) ==
				    LDP_MSG_BULLETIN;

		end = fit(pdu, at, pdu->len);
		at += LDP_MESSAGE_HEADER_SIZE + (experimental ? sizeof(uint32_t) : 0);
		while (at + LDP_TLV_HEADER_SIZE <= end)
			at = fit(pdu, at, end);
	}
}

static const struct protocol ldp = {
	.scenes = scenes,
	.scene_count = ARRAY_SIZE(scenes),
	.topics = WORDS("ldp neighbors", "ldp bindings", "trees", "labels", "planes", "colors",
			"sources"),
	.session_key = "state",
	.session_value = "operational",
	.owns = owns,
	.tcp_port = LDP_PORT,
	.repair = repair,
};

STAGE_TARGET(ldp)

static void add_seed(struct ldp_draft *draft)
{
	uint8_t bytes[LDP_PDU_SIZE_MAX];
	struct writer pdu = writer_of(bytes, sizeof(bytes));

	ldp_draft_end(draft, 1);
	ldp_pdu_begin(&pdu, PEER_A_ID);
	put_bytes(&pdu, draft->bytes, draft->writer.len);
	ldp_pdu_end(&pdu);
	stage_add_seed(0, &(struct step){ STEP_STREAM, PEER_A, reader_of(bytes, pdu.len) });
}

static void add_label_seeds(const struct ldp_fec *fec)
{
	struct ldp_draft draft;

	for (unsigned int type = LDP_MSG_MAPPING; type <= LDP_MSG_ABORT; type++) {
		struct writer *writer = ldp_draft_begin(&draft, type);

		ldp_put_fec_tlv(writer, fec);
		if (type != LDP_MSG_REQUEST && type != LDP_MSG_ABORT && !ldp_fec_is_wildcard(fec))
			ldp_put_tlv_u32(writer, LDP_TLV_LABEL, SOME_LABEL);
		if (type == LDP_MSG_ABORT)
			ldp_put_tlv_u32(writer, LDP_TLV_REQUEST_ID, 1);
		add_seed(&draft);
	}
}

static void add_notification_seed(enum ldp_status status, const struct ldp_fec *fec)
{
	struct ldp_draft draft;
	struct writer *writer = ldp_draft_begin(&draft, LDP_MSG_NOTIFICATION);
	size_t mark = ldp_tlv_begin(writer, LDP_TLV_STATUS);

	put_u32(writer, status);
	put_u32(writer, 1);
	put_u16(writer, LDP_MSG_MAPPING);
	end_length(writer, mark);
	ldp_put_fec_tlv(writer, fec);
	add_seed(&draft);
}

static void add_capability_seed(enum ldp_tlv_type type, uint8_t state)
{
	struct ldp_draft draft;
	struct writer *writer = ldp_draft_begin(&draft, LDP_MSG_CAPABILITY);
	size_t mark = ldp_tlv_begin(writer, LDP_IGNORE_IF_UNKNOWN | type);

	put_u8(writer, state);
	end_length(writer, mark);
	add_seed(&draft);
}

/* What other makes of router send, and ours seldom or never. */
static void add_rare_seeds(void)
{
	static const enum ldp_tlv_type capabilities[] = { LDP_TLV_CAP_P2MP, LDP_TLV_CAP_MBB,
							  LDP_TLV_CAP_TYPED_WILDCARD,
							  LDP_TLV_CAP_MT_MULTIPOINT };
	static const uint8_t lsp_id[] = { LDP_OPAQUE_LSP_ID, 0, sizeof(uint32_t), 0, 0, 0, 1 };
	struct ip_addr ours = sim_addr("2001:db8::1"), theirs = sim_addr("2001:db8::2");
	struct ip_prefix our_prefix = prefix_of_host(&ours), their_prefix = prefix_of_host(&theirs);
	const struct ldp_fec fecs[] = {
		{ .type = LDP_FEC_WILDCARD },
		ldp_fec_of_type(LDP_FEC_PREFIX, IP_V6),
		ldp_fec_of_type(LDP_FEC_P2MP, IP_V6),
		ldp_fec_of_prefix(&our_prefix),
		ldp_fec_of_prefix(&their_prefix),
		{ LDP_FEC_P2MP, .addr = ours, .opaque_len = sizeof(lsp_id), .opaque = lsp_id },
		{ LDP_FEC_P2MP, .addr = theirs, .opaque_len = sizeof(lsp_id), .opaque = lsp_id },
	};

	for (size_t i = 0; i < ARRAY_SIZE(fecs); i++) {
		add_label_seeds(&fecs[i]);
		add_notification_seed(i % 2 ? LDP_END_OF_LIB : LDP_NO_LABELS, &fecs[i]);
	}
	for (size_t i = 0; i < 2 * ARRAY_SIZE(capabilities); i++)
		add_capability_seed(capabilities[i / 2], i % 2 ? LDP_CAPABILITY_ON : 0);
}

void fuzz_make_seeds(void)
{
	stage_make_seeds(&ldp);
	add_rare_seeds();
}

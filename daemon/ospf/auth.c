// SPDX-License-Identifier: GPL-2.0-or-later
/* The authentication trailer (RFC 7166). No message here may quote a secret. */
#include <nettle/hmac.h>
#include <nettle/memops.h>

#include "ospf/packet.h"

#define TRAILER_HEAD_SIZE 16
#define TYPE_HMAC 1
#define CRYPTOGRAPHIC_PROTOCOL_ID 1
#define APAD_WORD 0x878fe1f3
#define HELLO_OPTIONS_OFFSET (OSPF_HEADER_SIZE + 4)
#define DESCRIPTION_OPTIONS_OFFSET OSPF_HEADER_SIZE

#define STORED_SEQUENCE "ospf-sequence"
/* The clock gives a new run higher numbers even where nothing could be stored. */
#define NUMBERS_PER_USEC 1024
#define NUMBERS_RESERVED (INT64_C(1) << 32)
/* The clock gets there in the 23rd century, so a greater one comes from a damaged file. */
#define MAX_STORED_SEQUENCE (INT64_MAX - (INT64_C(1) << 56))

union hash_state {
	struct sha1_ctx sha1;
	struct sha256_ctx sha256;
	struct sha512_ctx sha512;
};

struct trailer {
	uint16_t type, len, key_id;
	uint64_t sequence;
	struct reader digest;
};

static const struct nettle_hash *hash_of(const struct ospf_key *key)
{
	static const struct nettle_hash *const hashes[] = {
		[OSPF_HMAC_SHA_1] = &nettle_sha1,
		[OSPF_HMAC_SHA_256] = &nettle_sha256,
		[OSPF_HMAC_SHA_384] = &nettle_sha384,
		[OSPF_HMAC_SHA_512] = &nettle_sha512,
	};

	return hashes[key->algorithm];
}

/* 4.5: over @len bytes that end with the trailer's head. */
static void compute(const struct ospf_key *key, const struct ip_addr *source, const void *data,
		    size_t len, uint8_t *digest)
{
	const struct nettle_hash *hash = hash_of(key);
	uint8_t secret[OSPF_MAX_SECRET + sizeof(uint16_t)];
	size_t secret_len = key->secret_len + sizeof(uint16_t);
	union hash_state outer, inner, state;

	memcpy(secret, key->secret, key->secret_len);
	store_be16(secret + key->secret_len,
		   CRYPTOGRAPHIC_PROTOCOL_ID << (key->swaps_protocol_id ? 8 : 0));
	if (secret_len > hash->digest_size) {
		hash->init(&state);
		hash->update(&state, secret_len, secret);
		hash->digest(&state, hash->digest_size, secret);
		secret_len = hash->digest_size;
	}
	memcpy(digest, source->bytes, IP6_SIZE);
	for (size_t at = IP6_SIZE; at < hash->digest_size; at += sizeof(uint32_t))
		store_be32(digest + at, APAD_WORD);
	hmac_set_key(&outer, &inner, &state, hash, secret_len, secret);
	hmac_update(&state, hash, len, data);
	hmac_update(&state, hash, hash->digest_size, digest);
	hmac_digest(&outer, &inner, &state, hash, hash->digest_size, digest);
}

static bool is_valid(const struct ospf_iface *iface, const struct ospf_key *key,
		     const struct ospf_lifetime *lifetime)
{
	usec_t now = env_unix_time(ospf_of(iface)->env);

	return strcmp(key->chain, iface->config.key_chain) == 0 && now >= lifetime->from &&
	       now < lifetime->until;
}

/* The one that began last, and of those the first. */
const struct ospf_key *ospf_sending_key(const struct ospf_iface *iface)
{
	const struct ospf_key *key, *best = NULL;

	vec_for_each(key, &ospf_of(iface)->keys)
		if (is_valid(iface, key, &key->send) && (!best || key->send.from > best->send.from))
			best = key;
	return best;
}

static const struct ospf_key *accepted_key(const struct ospf_iface *iface, uint16_t id)
{
	const struct ospf_key *key;

	vec_for_each(key, &ospf_of(iface)->keys)
		if (key->id == id && is_valid(iface, key, &key->accept))
			return key;
	return NULL;
}

/* 4.1: numbers never repeat, so each run takes a block of them and stores where it ends. */
static int64_t next_sequence(struct ospf *ospf)
{
	struct store *store = ospf->env->store;
	struct error error;

	if (!ospf->sequence_limit) {
		int64_t stored = store_get(store, STORED_SEQUENCE);

		if (stored > MAX_STORED_SEQUENCE)
			stored = 0;
		ospf->sequence = MAX(stored, env_unix_time(ospf->env) * NUMBERS_PER_USEC);
	}
	if (++ospf->sequence < ospf->sequence_limit)
		return ospf->sequence;
	ospf->sequence_limit = ospf->sequence + NUMBERS_RESERVED;
	if (store && store_put(store, STORED_SEQUENCE, ospf->sequence_limit, &error))
		ospf_warn(ospf, "sequence numbers will depend on the clock: %s", error.text);
	return ospf->sequence;
}

bool ospf_auth_sign(struct ospf_iface *iface, struct writer *packet)
{
	const struct ospf_key *key = ospf_sending_key(iface);
	struct ospf *ospf = ospf_of(iface);
	uint8_t digest[SHA512_DIGEST_SIZE];

	if (!key) {
		ospf_warn(ospf, "%s: silent, because no key of the chain \"%s\" is valid now",
			  iface->link.name, iface->config.key_chain);
		return false;
	}
	put_u16(packet, TYPE_HMAC);
	put_u16(packet, TRAILER_HEAD_SIZE + hash_of(key)->digest_size);
	put_u16(packet, 0);
	put_u16(packet, key->id);
	put_u64(packet, next_sequence(ospf));
	compute(key, &iface->source, packet->data, packet->len, digest);
	put_bytes(packet, digest, hash_of(key)->digest_size);
	return !packet->failed;
}

/* Only Hellos and Database Descriptions have options. */
static uint32_t options_of(const struct ospf_input *input, size_t length)
{
	struct reader packet = reader_of(input->datagram->data, length);

	if (input->type != OSPF_HELLO && input->type != OSPF_DESCRIPTION)
		return OSPF_OPTION_AT;
	get_span(&packet,
		 input->type == OSPF_HELLO ? HELLO_OPTIONS_OFFSET : DESCRIPTION_OPTIONS_OFFSET);
	return get_u32(&packet);
}

/* 4.6. A block of link-local signalling may come first; its length is in words (RFC 5613). */
static bool read_trailer(const struct ospf_input *input, size_t length, struct trailer *trailer)
{
	struct reader rest = reader_of(input->datagram->data, input->datagram->len);
	uint32_t options = options_of(input, length);

	get_span(&rest, length);
	if (options & OSPF_OPTION_L)
		get_span(&rest, ((get_u32(&rest) & UINT16_MAX) - 1) * sizeof(uint32_t));
	trailer->type = get_u16(&rest);
	trailer->len = get_u16(&rest);
	get_u16(&rest);
	trailer->key_id = get_u16(&rest);
	trailer->sequence = get_u64(&rest);
	trailer->digest = rest;
	return options & OSPF_OPTION_AT && !rest.failed && trailer->type == TYPE_HMAC &&
	       trailer->len == TRAILER_HEAD_SIZE + rest.left;
}

bool ospf_auth_check(struct ospf_input *input, size_t length)
{
	const struct datagram *datagram = input->datagram;
	uint8_t digest[SHA512_DIGEST_SIZE];
	const struct ospf_key *key;
	struct trailer trailer;

	if (!read_trailer(input, length, &trailer))
		return ospf_drop(input, OSPF_DROP_AUTHENTICATION,
				 "it does not authenticate its packets, and we do");
	key = accepted_key(input->iface, trailer.key_id);
	if (!key)
		return ospf_drop(input, OSPF_DROP_AUTHENTICATION,
				 "it uses key %u, which we lack or do not accept now",
				 trailer.key_id);
	if (trailer.digest.left != hash_of(key)->digest_size)
		return ospf_drop(input, OSPF_DROP_AUTHENTICATION,
				 "its key %u has another algorithm than ours", key->id);
	compute(key, &datagram->source, datagram->data, datagram->len - trailer.digest.left,
		digest);
	if (!memeql_sec(digest, trailer.digest.at, trailer.digest.left))
		return ospf_drop(
			input, OSPF_DROP_AUTHENTICATION,
			"its key %u has another secret than ours (FRR 8 needs swap-protocol-id)",
			key->id);
	if (input->neighbor && input->neighbor->sequences[input->type] &&
	    trailer.sequence <= input->neighbor->sequences[input->type])
		return ospf_drop(input, OSPF_DROP_REPLAY,
				 "its sequence number is old: the packet is late, or replayed");
	input->sequence = trailer.sequence;
	return true;
}

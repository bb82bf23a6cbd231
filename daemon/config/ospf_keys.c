// SPDX-License-Identifier: GPL-2.0-or-later
/* The list "key-chains" of the section "ospf". No message here may quote a secret. */
#include <ctype.h>
#include <strings.h>
#include <time.h>

#include "base/vec.h"
#include "config/sections.h"

#define MAX_CHAINS 4096
#define MAX_KEYS 64 /* of one chain */
#define NO_CHAIN "none"
#define TIME_SIZE 64
#define MAX_UTC_OFFSET (24 * 3600L)

struct key_list {
	VEC(struct ospf_key) keys;
};

static usec_t read_time(const struct doc_node *node, usec_t fallback)
{
	static const char *const formats[] = { "%Y-%m-%dT%H:%M:%S%z", "%Y-%m-%d %H:%M:%S%z",
					       "%Y-%m-%d %H:%M:%S",   "%Y-%m-%dT%H:%M:%S",
					       "%Y-%m-%d %H:%M",      "%Y-%m-%d" };
	char text[TIME_SIZE] = "";

	doc_copy(node, text, sizeof(text));
	/* RFC 3339 5.6 allows "t" and "z". */
	for (char *c = text; *c; c++)
		*c = (char)toupper((unsigned char)*c);
	for (size_t i = 0; *text && i < ARRAY_SIZE(formats); i++) {
		struct tm time = { 0 };
		const char *end = strptime(text, formats[i], &time);
		long offset = time.tm_gmtoff;
		int day = time.tm_mday;
		time_t seconds = timegm(&time);

		/* timegm() would make the 30th of February a day in March, and %Y takes "30" too. */
		if (end && !*end && time.tm_mday == day && seconds >= 0 &&
		    labs(offset) < MAX_UTC_OFFSET)
			return (seconds - offset) * SEC;
	}
	doc_fail(node, "expected a time in UTC from 1970 on, such as \"2030-01-31 12:00:00\"");
	return fallback;
}

static struct ospf_lifetime read_lifetime(const struct doc_node *from, const struct doc_node *until)
{
	struct ospf_lifetime lifetime = { read_time(from, 0), read_time(until, NEVER) };

	if (lifetime.until <= lifetime.from)
		doc_fail(until, "the key would never be valid; choose a time after its start");
	return lifetime;
}

static void read_secret(struct ospf_key *key, const struct doc_node *node)
{
	const char *text = doc_is_string(node) ? doc_string(node, "") : "";
	size_t len = strlen(text);

	if (!len || len > sizeof(key->secret)) {
		doc_fail(node, "expected text of 1 to %zu bytes, in double quotes",
			 sizeof(key->secret));
		return;
	}
	key->secret_len = len;
	memcpy(key->secret, text, key->secret_len);
}

static void read_key(struct ospf_key *key, const struct doc_node *group)
{
	static const char *const algorithms[] = {
		[OSPF_HMAC_SHA_1] = "hmac-sha-1",
		[OSPF_HMAC_SHA_256] = "hmac-sha-256",
		[OSPF_HMAC_SHA_384] = "hmac-sha-384",
		[OSPF_HMAC_SHA_512] = "hmac-sha-512",
		NULL,
	};

	if (!doc_is_group(group))
		doc_fail(group, "expected a group such as { id = 1; secret = \"...\"; }");
	doc_keys(group, WORDS("id", "algorithm", "secret", "send-from", "send-until", "accept-from",
			      "accept-until", "swap-protocol-id"));
	key->id = doc_int(doc_require(group, "id"), 0, UINT16_MAX, 0);
	key->algorithm = doc_word(doc_get(group, "algorithm"), algorithms, OSPF_HMAC_SHA_256);
	key->swaps_protocol_id = doc_bool(doc_get(group, "swap-protocol-id"), false);
	read_secret(key, doc_require(group, "secret"));
	key->send = read_lifetime(doc_get(group, "send-from"), doc_get(group, "send-until"));
	key->accept = read_lifetime(doc_get(group, "accept-from"), doc_get(group, "accept-until"));
}

static bool has_chain(const struct ospf_key *keys, size_t count, const char *name)
{
	for (size_t i = 0; i < count; i++)
		if (strcmp(keys[i].chain, name) == 0)
			return true;
	return false;
}

static void read_chain(struct key_list *all, const struct doc_node *group)
{
	char name[OSPF_CHAIN_NAME_SIZE] = "";
	uint32_t first = all->keys.count;
	const struct doc_node *list, *item;

	doc_keys(group, WORDS("name", "keys"));
	doc_copy(doc_require(group, "name"), name, sizeof(name));
	if (strcmp(name, NO_CHAIN) == 0 || has_chain(all->keys.items, first, name))
		doc_fail(group, "the name \"%s\" is taken; choose another", name);
	list = doc_require(group, "keys");
	if (!doc_is_list(list) || !doc_count(list, MAX_KEYS))
		doc_fail(list, "expected a list such as ( { id = 1; secret = \"...\"; } )");
	doc_for_each(item, list)
	{
		struct ospf_key *key = vec_add(&all->keys);

		memcpy(key->chain, name, sizeof(name));
		read_key(key, item);
		for (const struct ospf_key *other = &all->keys.items[first]; other < key; other++)
			if (other->id == key->id)
				doc_fail(item, "the chain already has a key %u; choose another ID",
					 key->id);
	}
}

void config_read_key_chains(struct ospf_config *ospf, const struct doc_node *list)
{
	struct key_list all = { 0 };
	const struct doc_node *item;

	doc_count(list, MAX_CHAINS);
	doc_for_each(item, list)
	{
		read_chain(&all, item);
	}
	ospf->keys = all.keys.items;
	ospf->key_count = all.keys.count;
}

/* The name is not quoted, since it may be a secret that was taken to belong here. */
void config_read_port_key_chain(const struct ospf_config *ospf, const struct doc_node *node,
				struct ospf_iface_config *port)
{
	doc_copy(node, port->key_chain, sizeof(port->key_chain));
	if (!node || has_chain(ospf->keys, ospf->key_count, port->key_chain))
		return;
	if (strcasecmp(port->key_chain, NO_CHAIN) == 0)
		port->key_chain[0] = '\0';
	else
		doc_fail(node, "no chain has this name; add it to key-chains in the section ospf");
}

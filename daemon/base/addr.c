// SPDX-License-Identifier: GPL-2.0-or-later
/* Addresses and prefixes: kinds, containment and text. */
#include <arpa/inet.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/addr.h"

#define IP6_SCOPE_MASK 0x0f
#define IP6_SCOPE_LINK 2

static const struct ip_prefix loopback4 = { { IP_V4, { 127 } }, 8 };
static const struct ip_prefix loopback6 = { { IP_V6, { [15] = 1 } }, 128 };
static const struct ip_prefix link_local4 = { { IP_V4, { 169, 254 } }, 16 };
static const struct ip_prefix link_local6 = { { IP_V6, { 0xfe, 0x80 } }, 10 };
static const struct ip_prefix multicast4 = { { IP_V4, { 224 } }, 4 };
static const struct ip_prefix multicast6 = { { IP_V6, { 0xff } }, 8 };
static const struct ip_prefix link_groups4 = { { IP_V4, { 224, 0, 0 } }, 24 };
static const struct ip_prefix reserved4 = { { IP_V4, { 240 } }, 4 };
static const struct ip_prefix source_specific4 = { { IP_V4, { 232 } }, 8 };
static const struct ip_prefix source_specific6 = { { IP_V6, { 0xff, 0x30 } }, 32 };

struct ip_addr addr_from_bytes(enum ip_family family, const void *bytes)
{
	struct ip_addr addr = { .family = family };

	memcpy(addr.bytes, bytes, family_size(family));
	return addr;
}

struct ip_addr addr_from_u32(uint32_t value)
{
	uint32_t wire = htonl(value);

	return addr_from_bytes(IP_V4, &wire);
}

uint32_t addr_to_u32(const struct ip_addr *addr)
{
	uint32_t wire;

	memcpy(&wire, addr->bytes, sizeof(wire));
	return ntohl(wire);
}

bool addr_is_unspecified(const struct ip_addr *addr)
{
	static const uint8_t zero[IP6_SIZE];

	return memcmp(addr->bytes, zero, sizeof(zero)) == 0;
}

bool addr_is_loopback(const struct ip_addr *addr)
{
	return prefix_contains(&loopback6, addr) || prefix_contains(&loopback4, addr);
}

bool addr_is_link_local(const struct ip_addr *addr)
{
	return prefix_contains(&link_local6, addr) || prefix_contains(&link_local4, addr);
}

bool addr_is_multicast(const struct ip_addr *addr)
{
	return prefix_contains(&multicast6, addr) || prefix_contains(&multicast4, addr);
}

bool addr_is_global(const struct ip_addr *addr)
{
	return !addr_is_unspecified(addr) && !addr_is_loopback(addr) && !addr_is_link_local(addr) &&
	       !addr_is_multicast(addr) && !prefix_contains(&reserved4, addr);
}

bool addr_is_routable_group(const struct ip_addr *addr)
{
	if (!addr_is_multicast(addr))
		return false;
	if (addr->family == IP_V4)
		return !prefix_contains(&link_groups4, addr);
	return (addr->bytes[1] & IP6_SCOPE_MASK) > IP6_SCOPE_LINK;
}

bool addr_is_source_specific(const struct ip_addr *addr)
{
	struct ip_addr unscoped = *addr;

	unscoped.bytes[1] &= ~IP6_SCOPE_MASK;
	return prefix_contains(&source_specific6, &unscoped) ||
	       prefix_contains(&source_specific4, addr);
}

struct ip_prefix prefix_make(const struct ip_addr *addr, unsigned int len)
{
	struct ip_prefix prefix = { .addr.family = addr->family, .len = len };

	memcpy(prefix.addr.bytes, addr->bytes, len / 8);
	if (len % 8)
		prefix.addr.bytes[len / 8] = addr->bytes[len / 8] & (0xff00 >> len % 8);
	return prefix;
}

struct ip_prefix prefix_of_host(const struct ip_addr *addr)
{
	return (struct ip_prefix){ *addr, family_bits(addr->family) };
}

bool prefix_is_host(const struct ip_prefix *prefix)
{
	return prefix->len == family_bits(prefix->addr.family);
}

bool prefix_contains(const struct ip_prefix *prefix, const struct ip_addr *addr)
{
	struct ip_prefix cut = prefix_make(addr, prefix->len);

	return prefix_equal(prefix, &cut);
}

bool prefix_covers(const struct ip_prefix *outer, const struct ip_prefix *inner)
{
	return outer->len <= inner->len && prefix_contains(outer, &inner->addr);
}

int addr_parse(const char *text, struct ip_addr *addr)
{
	bool six = strchr(text, ':') != NULL;

	*addr = (struct ip_addr){ .family = six ? IP_V6 : IP_V4 };
	return inet_pton(six ? AF_INET6 : AF_INET, text, addr->bytes) == 1 ? 0 : -1;
}

int prefix_parse(const char *text, struct ip_prefix *prefix)
{
	const char *slash = strchrnul(text, '/');
	char head[INET6_ADDRSTRLEN] = "";
	struct ip_addr addr;
	unsigned long len;
	char *end;

	if ((size_t)(slash - text) >= sizeof(head))
		return -1;
	memcpy(head, text, slash - text);
	if (addr_parse(head, &addr))
		return -1;
	len = family_bits(addr.family);
	if (*slash) {
		len = strtoul(slash + 1, &end, 10);
		if (!isdigit((unsigned char)slash[1]) || *end || len > family_bits(addr.family))
			return -1;
	}
	*prefix = prefix_make(&addr, len);
	return addr_equal(&prefix->addr, &addr) ? 0 : -1;
}

int id_parse(const char *text, uint32_t *id)
{
	struct ip_addr addr;

	if (addr_parse(text, &addr) || addr.family != IP_V4)
		return -1;
	*id = addr_to_u32(&addr);
	return 0;
}

struct addr_text addr_str(const struct ip_addr *addr)
{
	struct addr_text text = { "none" };

	if (addr->family != IP_NONE)
		inet_ntop(addr->family == IP_V4 ? AF_INET : AF_INET6, addr->bytes, text.s,
			  sizeof(text.s));
	return text;
}

struct addr_text prefix_str(const struct ip_prefix *prefix)
{
	struct addr_text text = addr_str(&prefix->addr);
	size_t used = strlen(text.s);

	snprintf(text.s + used, sizeof(text.s) - used, "/%u", prefix->len);
	return text;
}

struct addr_text id_str(uint32_t id)
{
	struct ip_addr addr = addr_from_u32(id);

	return addr_str(&addr);
}

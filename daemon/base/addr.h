/* SPDX-License-Identifier: GPL-2.0-or-later */
/* IPv4 and IPv6 addresses and prefixes, and 32-bit router IDs. */
#ifndef BASE_ADDR_H
#define BASE_ADDR_H

#include <string.h>

#include "base/util.h"

/* IANA's address family numbers, which LDP puts on the wire. */
enum ip_family {
	IP_NONE = 0,
	IP_V4 = 1,
	IP_V6 = 2,
};

#define IP4_SIZE 4
#define IP6_SIZE 16

/*
 * Neither type has padding and unused bytes are zero, so both serve as keys
 * and are ordered by memcmp(). A zeroed address is "none".
 */
struct ip_addr {
	uint8_t family;
	uint8_t bytes[IP6_SIZE]; /* network order; IPv4 uses the first four */
};

struct ip_prefix {
	struct ip_addr addr; /* bits past the length are zero */
	uint8_t len;
};

/* Returned by value, to be used within one expression: printf("%s", addr_str(&a).s). */
struct addr_text {
	char s[52];
};

static inline size_t family_size(enum ip_family family)
{
	if (family == IP_NONE)
		return 0;
	return family == IP_V4 ? IP4_SIZE : IP6_SIZE;
}

static inline unsigned int family_bits(enum ip_family family)
{
	return (unsigned int)family_size(family) * 8;
}

static inline int addr_cmp(const struct ip_addr *a, const struct ip_addr *b)
{
	return memcmp(a, b, sizeof(*a));
}

static inline bool addr_equal(const struct ip_addr *a, const struct ip_addr *b)
{
	return addr_cmp(a, b) == 0;
}

static inline int prefix_cmp(const struct ip_prefix *a, const struct ip_prefix *b)
{
	return memcmp(a, b, sizeof(*a));
}

static inline bool prefix_equal(const struct ip_prefix *a, const struct ip_prefix *b)
{
	return prefix_cmp(a, b) == 0;
}

struct ip_addr addr_from_bytes(enum ip_family family, const void *bytes);
/* Between an IPv4 address and a number in host order. */
struct ip_addr addr_from_u32(uint32_t value);
uint32_t addr_to_u32(const struct ip_addr *addr);

/* None, :: or 0.0.0.0. */
bool addr_is_unspecified(const struct ip_addr *addr);
bool addr_is_loopback(const struct ip_addr *addr);
bool addr_is_link_local(const struct ip_addr *addr);
bool addr_is_multicast(const struct ip_addr *addr);
/* Unicast, and none of the above. */
bool addr_is_global(const struct ip_addr *addr);
/* A group whose scope is wider than one link. */
bool addr_is_routable_group(const struct ip_addr *addr);
/* In 232/8 or ff3x::/32 (RFC 4607). */
bool addr_is_source_specific(const struct ip_addr *addr);

/* Clears the bits past @len, which must not exceed the family's. */
struct ip_prefix prefix_make(const struct ip_addr *addr, unsigned int len);
struct ip_prefix prefix_of_host(const struct ip_addr *addr);
bool prefix_is_host(const struct ip_prefix *prefix);
bool prefix_contains(const struct ip_prefix *prefix, const struct ip_addr *addr);
bool prefix_covers(const struct ip_prefix *outer, const struct ip_prefix *inner);

/* These return 0 or -1. A prefix with no length is a host; one with host bits set is refused. */
int addr_parse(const char *text, struct ip_addr *addr);
int prefix_parse(const char *text, struct ip_prefix *prefix);
int id_parse(const char *text, uint32_t *id);

struct addr_text addr_str(const struct ip_addr *addr);
struct addr_text prefix_str(const struct ip_prefix *prefix);
/* Router, area and LSR IDs are numbers in host order, written as dotted quads. */
struct addr_text id_str(uint32_t id);

#endif

// SPDX-License-Identifier: GPL-2.0-or-later
/* One rule of a plane's "match" list. */
#include <ctype.h>
#include <netinet/in.h>

#include "base/text.h"
#include "config/sections.h"

#define MAX_DSCP 63

/* RFC 2474, 2597, 3246, 5865 and 8622 */
static const char *const dscp_names[] = {
	"cs0",	"cs1",	"cs2",	"cs3",	"cs4",	"cs5",	"cs6",	"cs7",
	"af11", "af12", "af13", "af21", "af22", "af23", "af31", "af32",
	"af33", "af41", "af42", "af43", "ef",	"va",	"le",	NULL,
};
static const int16_t dscp_values[ARRAY_SIZE(dscp_names) - 1] = {
	0, 8, 16, 24, 32, 40, 48, 56, 10, 12, 14, 18, 20, 22, 26, 28, 30, 34, 36, 38, 46, 44, 1,
};

/* Those whose ports the module can read. */
static const char *const protocol_names[] = { "udp", "udplite", "tcp", "sctp", "dccp", NULL };
static const int16_t protocol_values[ARRAY_SIZE(protocol_names) - 1] = {
	IPPROTO_UDP, IPPROTO_UDPLITE, IPPROTO_TCP, IPPROTO_SCTP, IPPROTO_DCCP,
};

static int16_t read_named(const struct doc_node *node, const char *const *names,
			  const int16_t *values, int16_t max)
{
	if (doc_is_string(node) && !isdigit((unsigned char)*doc_string(node, "")))
		return values[doc_word(node, names, 0)];
	return (int16_t)doc_int(node, 0, max, MATCH_ANY);
}

static bool has_ports(int16_t protocol)
{
	for (size_t i = 0; i < ARRAY_SIZE(protocol_values); i++)
		if (protocol_values[i] == protocol)
			return true;
	return protocol == MATCH_ANY;
}

/* Takes the blanks around it too. NULL if there is no such number. */
static const char *read_port_number(const char *text, uint16_t *port)
{
	unsigned long value;
	char *end;

	text += strspn(text, " ");
	if (!isdigit((unsigned char)*text))
		return NULL;
	value = strtoul(text, &end, 10);
	*port = value;
	return value <= UINT16_MAX ? end + strspn(end, " ") : NULL;
}

static void read_ports(struct plane_match *match, const struct doc_node *node)
{
	const char *text, *rest;

	if (!doc_is_string(node)) {
		match->first_port = doc_int(node, 1, UINT16_MAX, 0);
		match->last_port = match->first_port;
		return;
	}
	text = doc_string(node, "");
	rest = read_port_number(text, &match->first_port);
	match->last_port = match->first_port;
	if (rest && *rest == '-')
		rest = read_port_number(rest + 1, &match->last_port);
	if (!rest || *rest || !match->last_port || match->first_port > match->last_port)
		doc_fail(
			node,
			"expected a port from 1 to 65535 or a rising range such as \"5000-5099\", found \"%s\"",
			text_excerpt(text, strlen(text)).s);
}

static void read_addresses(struct plane_match *match, const struct doc_node *rule)
{
	static const struct ip_addr first_ipv4_group = { IP_V4, { 224 } };
	static const struct ip_addr first_ipv6_group = { IP_V6, { 0xff } };
	const struct doc_node *source = doc_get(rule, "source"), *group = doc_get(rule, "group");

	match->source = doc_prefix(source);
	match->group = doc_prefix(group);
	if (addr_is_multicast(&match->source.addr))
		doc_fail(source, "%s holds groups, which never send; did you mean group = ...?",
			 prefix_str(&match->source).s);
	if (group && !addr_is_multicast(&match->group.addr) &&
	    !prefix_contains(&match->group, &first_ipv4_group) &&
	    !prefix_contains(&match->group, &first_ipv6_group))
		doc_fail(group, "%s holds no group; expected a prefix in ff00::/8 or 224.0.0.0/4",
			 prefix_str(&match->group).s);
	if (source && group && match->source.addr.family != match->group.addr.family)
		doc_fail(group,
			 "the source is of the other family; write one rule for each family");
}

struct plane_match config_read_match(const struct doc_node *group)
{
	struct plane_match match = {};

	doc_keys(group, WORDS("source", "group", "dscp", "protocol", "port"));
	read_addresses(&match, group);
	match.dscp = read_named(doc_get(group, "dscp"), dscp_names, dscp_values, MAX_DSCP);
	match.protocol = read_named(doc_get(group, "protocol"), protocol_names, protocol_values,
				    UINT8_MAX);
	read_ports(&match, doc_get(group, "port"));
	if (!has_ports(match.protocol))
		doc_fail(doc_get(group, "port"), "protocol %d has no ports; remove one of the two",
			 match.protocol);
	return match;
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane rule: which plane a packet takes. */
#include <ctype.h>
#include <netinet/in.h>

#include "cli/noun.h"

/* Those before RULE_PLANE are all that delete and show take. */
enum {
	RULE_PRIORITY,
	RULE_OWNER,
	RULE_PLANE,
	RULE_SOURCE,
	RULE_GROUP,
	RULE_DSCP,
	RULE_PROTOCOL,
	RULE_PORT,
};

static const char *const keywords[] = {
	[RULE_PRIORITY] = "priority", [RULE_OWNER] = "owner", [RULE_PLANE] = "plane",
	[RULE_SOURCE] = "source",     [RULE_GROUP] = "group", [RULE_DSCP] = "dscp",
	[RULE_PROTOCOL] = "protocol", [RULE_PORT] = "port",
};

static const char *const protocols[] = {
	[IPPROTO_ICMP] = "icmp", [IPPROTO_TCP] = "tcp",	      [IPPROTO_UDP] = "udp",
	[IPPROTO_DCCP] = "dccp", [IPPROTO_GRE] = "gre",	      [IPPROTO_ESP] = "esp",
	[IPPROTO_SCTP] = "sctp", [IPPROTO_ICMPV6] = "icmpv6", [IPPROTO_UDPLITE] = "udplite",
};

/* RFC 2474, 2597 and 3246. */
static const char *const code_points[] = {
	[0] = "cs0",   [8] = "cs1",   [10] = "af11", [12] = "af12", [14] = "af13", [16] = "cs2",
	[18] = "af21", [20] = "af22", [22] = "af23", [24] = "cs3",  [26] = "af31", [28] = "af32",
	[30] = "af33", [32] = "cs4",  [34] = "af41", [36] = "af42", [38] = "af43", [40] = "cs5",
	[46] = "ef",   [48] = "cs6",  [56] = "cs7",
};

static int16_t take_named_number(struct words *words, struct names names, const char *what,
				 uint32_t most)
{
	if (words->left && isalpha((unsigned char)**words->at))
		return (int16_t)take_name(words, names, what);
	return (int16_t)take_number(words, what, 0, most);
}

int16_t take_dscp(struct words *words)
{
	return take_named_number(words, NAMES(code_points), "a DSCP", MPLANE_MAX_DSCP);
}

int16_t take_protocol(struct words *words)
{
	return take_named_number(words, NAMES(protocols), "a protocol", UINT8_MAX);
}

static void take_ports(struct words *words, struct fib_rule *rule)
{
	const char *text = take_word(words, "a port");
	uint32_t first = 0, last;
	bool good = scan_number(&text, UINT16_MAX, &first);

	last = first;
	if (good && *text == '-') {
		text++;
		good = scan_number(&text, UINT16_MAX, &last);
	}
	if (!good || *text || !last || last < first)
		words_reject(words, "a port from 1 to %u, or a range such as 5000-5099",
			     UINT16_MAX);
	rule->first_port = first;
	rule->last_port = last;
}

static void read_words(struct words *words, struct order *order, struct names names)
{
	struct fib_rule *rule = &order->rule;
	int keyword;

	rule->dscp = FIB_ANY;
	rule->protocol = FIB_ANY;
	while ((keyword = take_keyword(words, names, &order->keywords)) >= 0) {
		if (keyword == RULE_PRIORITY)
			rule->priority = take_number(words, "a priority", 0, UINT32_MAX);
		else if (keyword == RULE_PLANE)
			rule->plane = take_plane(words);
		else if (keyword == RULE_SOURCE)
			rule->source = take_prefix(words);
		else if (keyword == RULE_GROUP)
			rule->group = take_prefix(words);
		else if (keyword == RULE_DSCP)
			rule->dscp = take_dscp(words);
		else if (keyword == RULE_PROTOCOL)
			rule->protocol = take_protocol(words);
		else if (keyword == RULE_PORT)
			take_ports(words, rule);
		else
			order->owner = take_owner(words);
	}
}

static void write_rule(struct cli *cli, struct words *words, struct order *order)
{
	read_words(words, order, NAMES(keywords));
	need_keywords(words, NAMES(keywords), order->keywords,
		      KEYWORD_BIT(RULE_PRIORITY) | KEYWORD_BIT(RULE_PLANE));
	noun_submit(&rule_noun, cli, words, order);
}

static void read_key(struct cli *cli, struct words *words, struct order *order)
{
	struct names names = NAMES(keywords);

	names.count = RULE_PLANE;
	read_words(words, order, names);
	if (order->verb == VERB_DELETE)
		need_keywords(words, names, order->keywords, KEYWORD_BIT(RULE_PRIORITY));
	order->keyed = order->keywords & KEYWORD_BIT(RULE_PRIORITY);
}

static json_t *json_protocol(int protocol)
{
	if (protocol == FIB_ANY)
		return json_null();
	if ((size_t)protocol < ARRAY_SIZE(protocols) && protocols[protocol])
		return json_string(protocols[protocol]);
	return json_sprintf("%d", protocol);
}

static json_t *json_ports(const struct fib_rule *rule)
{
	if (!rule->last_port)
		return json_null();
	if (rule->first_port == rule->last_port)
		return json_sprintf("%u", rule->first_port);
	return json_sprintf("%u-%u", rule->first_port, rule->last_port);
}

static json_t *describe(struct cli *cli, const struct module_entry *entry)
{
	const struct fib_rule *rule = entry->object;

	return json_pack("{sI so so so so so si}", "priority", (json_int_t)rule->priority, "source",
			 json_prefix(&rule->source), "group", json_prefix(&rule->group), "dscp",
			 rule->dscp == FIB_ANY ? json_null() : json_integer(rule->dscp), "protocol",
			 json_protocol(rule->protocol), "port", json_ports(rule), "plane",
			 rule->plane);
}

const struct noun rule_noun = {
	.name = "rule",
	.kind = FIB_RULE,
	.verbs = VERBS_OF_ENTRIES,
	.columns = "priority source? group? dscp? protocol? port? plane owner",
	.write = write_rule,
	.read_key = read_key,
	.describe = describe,
};

static void run(struct cli *cli, struct words *words)
{
	noun_run(&rule_noun, cli, words);
}

const struct command rule_command = {
	.name = "rule",
	.summary = "rules that choose a packet's plane",
	.usage =
		"usage: mplane rule add|replace|change priority N [MATCH...] plane N [OWNER]\n"
		"       mplane rule delete priority N [OWNER]\n"
		"       mplane rule show [priority N] [OWNER]\n"
		"       mplane rule flush [OWNER]\n"
		"MATCH := source PREFIX | group PREFIX | dscp N|NAME | protocol N|NAME | port A[-B]\n" OWNER_USAGE
		"The lowest priority that matches wins, and plane 0 takes the rest.\n",
	.run = run,
};

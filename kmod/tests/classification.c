// SPDX-License-Identifier: GPL-2.0
/* The classifier against a search of every rule, and the reading of IPv6 headers. */

#include <kunit/test.h>
#include <linux/icmpv6.h>
#include <linux/prandom.h>
#include <net/ipv6.h>

#include "classifier.h"
#include "rig.h"

#define RULES 200
#define LOOKUPS 2000
#define ANY (-1)

struct plain_rule {
	struct mplane_match match;
	struct in6_addr source;
	int source_len;
	int dscp;
	int port_min;
	int port_max;
	bool disabled;
};

static u32 below(struct rnd_state *random, u32 limit)
{
	return prandom_u32_state(random) % limit;
}

/* Few values, from both ends of each word, so that prefixes nest and reach the axis' end. */
static void random_address(struct rnd_state *random, struct in6_addr *addr)
{
	static const u32 words[] = { 0, 1, 0x80000000, U32_MAX };
	int i;

	for (i = 0; i < ARRAY_SIZE(addr->s6_addr32); i++)
		addr->s6_addr32[i] = htonl(words[below(random, ARRAY_SIZE(words))]);
}

static void random_rule(struct kunit *test, struct rnd_state *random, struct plain_rule *rule)
{
	struct in6_addr addr;

	random_address(random, &addr);
	rule->source_len = below(random, 129);
	ipv6_addr_prefix(&rule->source, &addr, rule->source_len);
	KUNIT_EXPECT_TRUE(test, mplane_match_prefix(&rule->match, MPLANE_FIELD_SOURCE,
						    &rule->source, rule->source_len));

	rule->dscp = below(random, 4) ? below(random, 8) : ANY;
	if (rule->dscp != ANY)
		mplane_match_numbers(&rule->match, MPLANE_FIELD_DSCP, rule->dscp, rule->dscp);

	rule->port_min = below(random, 4) ? below(random, 100) : ANY;
	rule->port_max = rule->port_min + below(random, 20);
	if (rule->port_min != ANY)
		mplane_match_numbers(&rule->match, MPLANE_FIELD_PORT, rule->port_min,
				     rule->port_max);
}

static u8 search_every_rule(const struct plain_rule *rules, const struct mplane_flow *flow)
{
	const struct plain_rule *rule;

	for (rule = rules; rule < rules + RULES; rule++) {
		if (rule->disabled || (rule->dscp != ANY && rule->dscp != flow->dscp))
			continue;
		if (rule->port_min != ANY &&
		    (flow->port < rule->port_min || flow->port > rule->port_max))
			continue;
		if (ipv6_prefix_equal(&rule->source, &flow->key.source, rule->source_len))
			return rule->match.plane;
	}
	return 0;
}

static void agrees_with_a_search_of_every_rule(struct kunit *test)
{
	const struct mplane_match **matches = kunit_kcalloc(test, RULES, sizeof(void *),
							    GFP_KERNEL);
	struct plain_rule *rules = kunit_kcalloc(test, RULES, sizeof(*rules), GFP_KERNEL);
	struct mplane_classifier *classifier;
	unsigned int i, wrong = 0, late = 0;
	struct rnd_state random;

	KUNIT_ASSERT_TRUE(test, rules && matches);
	prandom_seed_state(&random, 1);
	for (i = 0; i < RULES; i++) {
		random_rule(test, &random, &rules[i]);
		rules[i].match.plane = i + 1;
		matches[i] = &rules[i].match;
	}
	classifier = mplane_classifier_create(matches, RULES);
	KUNIT_ASSERT_NOT_NULL(test, classifier);

	for (i = 0; i < LOOKUPS; i++) {
		struct mplane_flow flow = { .dscp = below(&random, 9) };
		u8 plane;

		flow.port = i % 10 ? below(&random, 120) : MPLANE_NO_PORT;
		random_address(&random, &flow.key.source);
		plane = search_every_rule(rules, &flow);
		wrong += mplane_classify(classifier, &flow) != plane;
		late += plane > BITS_PER_LONG;
		if (plane && i % 50 == 0) {
			rules[plane - 1].disabled = true;
			mplane_classifier_disable(classifier, plane - 1);
		}
	}
	KUNIT_EXPECT_EQ(test, wrong, 0);
	KUNIT_EXPECT_GT_MSG(test, late, 0, "no lookup went past the first word of a bitmap");
	mplane_classifier_retire(classifier);
}

static void later_fragments_follow_the_first(struct kunit *test)
{
	struct mplane_flow flow = { .fragment = MPLANE_FIRST_FRAGMENT, .port = 80, .datagram = 1 };
	struct mplane_match match = { .plane = 7 };
	const struct mplane_match *matches = &match;
	struct mplane_classifier *classifier;

	mplane_match_numbers(&match, MPLANE_FIELD_PORT, 0, U16_MAX);
	classifier = mplane_classifier_create(&matches, 1);
	KUNIT_ASSERT_NOT_NULL(test, classifier);

	KUNIT_EXPECT_EQ(test, mplane_classify(classifier, &flow), 7);
	flow.fragment = MPLANE_LATER_FRAGMENT;
	flow.port = MPLANE_NO_PORT;
	KUNIT_EXPECT_EQ(test, mplane_classify(classifier, &flow), 7);
	flow.datagram++;
	KUNIT_EXPECT_EQ(test, mplane_classify(classifier, &flow), 0);
	mplane_classifier_retire(classifier);
}

struct chain {
	struct ipv6hdr ip;
	struct ipv6_opt_hdr hop_by_hop;
	u8 options[14];
	struct frag_hdr fragment;
	u8 upper[8];
};

static bool dissect(struct kunit *test, const struct chain *chain, unsigned int len,
		    struct mplane_flow *flow)
{
	struct sk_buff *skb = alloc_skb(len, GFP_KERNEL);
	bool taken;

	KUNIT_ASSERT_NOT_NULL(test, skb);
	skb_put_data(skb, chain, len);
	skb->protocol = htons(ETH_P_IPV6);
	taken = mplane_flow_dissect(skb, flow);
	consume_skb(skb);
	return taken;
}

static void ipv6_is_read_past_extension_headers(struct kunit *test)
{
	struct chain chain = {
		.ip = { .version = 6, .nexthdr = NEXTHDR_HOP, .hop_limit = 9 },
		.hop_by_hop = { .nexthdr = NEXTHDR_FRAGMENT, .hdrlen = 1 },
		.fragment = { .nexthdr = IPPROTO_UDP, .frag_off = htons(IP6_MF) },
		.upper = { ICMPV6_MGM_REPORT, 0, 0, 80 },
	};
	struct mplane_flow flow;
	unsigned int len;

	chain.ip.saddr.s6_addr32[0] = htonl(0x20010db8);
	chain.ip.daddr.s6_addr32[0] = htonl(0xff3e0000);
	for (len = sizeof(chain.ip); len < offsetof(struct chain, upper); len++) {
		chain.ip.payload_len = htons(len - sizeof(chain.ip));
		KUNIT_EXPECT_FALSE(test, dissect(test, &chain, len, &flow));
	}

	len = sizeof(chain);
	chain.ip.payload_len = htons(len - sizeof(chain.ip));
	KUNIT_ASSERT_TRUE(test, dissect(test, &chain, len, &flow));
	KUNIT_EXPECT_EQ(test, flow.protocol, IPPROTO_UDP);
	KUNIT_EXPECT_EQ(test, flow.port, 80);

	chain.fragment.nexthdr = IPPROTO_ICMPV6;
	KUNIT_EXPECT_FALSE_MSG(test, dissect(test, &chain, len, &flow), "MLD was taken");

	chain.fragment.nexthdr = IPPROTO_UDP;
	chain.fragment.frag_off = htons(8);
	KUNIT_ASSERT_TRUE(test, dissect(test, &chain, len, &flow));
	KUNIT_EXPECT_EQ(test, flow.port, MPLANE_NO_PORT);

	chain.ip.daddr.s6_addr32[0] = htonl(0xff320000);
	KUNIT_EXPECT_FALSE_MSG(test, dissect(test, &chain, len, &flow), "link-local was taken");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(agrees_with_a_search_of_every_rule),
	KUNIT_CASE(later_fragments_follow_the_first),
	KUNIT_CASE(ipv6_is_read_past_extension_headers),
	{},
};

static struct kunit_suite suite = {
	.name = "mplane-classification",
	.init = rig_init_bare,
	.test_cases = cases,
};

kunit_test_suite(suite);

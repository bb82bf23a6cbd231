// SPDX-License-Identifier: GPL-2.0-or-later
/* Addresses, packet readers and writers, checksums and log messages. */
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/log.h"
#include "base/memstream.h"
#include "base/wire.h"
#include "lib/capture.h"
#include "lib/test.h"

#define IPPROTO_OSPF 89

enum kind {
	UNSPECIFIED = 1 << 0,
	LOOPBACK = 1 << 1,
	LINK_LOCAL = 1 << 2,
	MULTICAST = 1 << 3,
	GLOBAL = 1 << 4,
	ROUTABLE = 1 << 5,
	SPECIFIC = 1 << 6,
};

static unsigned int kinds_of(const struct ip_addr *addr)
{
	return addr_is_unspecified(addr) * UNSPECIFIED | addr_is_loopback(addr) * LOOPBACK |
	       addr_is_link_local(addr) * LINK_LOCAL | addr_is_multicast(addr) * MULTICAST |
	       addr_is_global(addr) * GLOBAL | addr_is_routable_group(addr) * ROUTABLE |
	       addr_is_source_specific(addr) * SPECIFIC;
}

static void addresses_are_of_their_kinds(void **state)
{
	static const struct {
		const char *text;
		unsigned int kinds;
	} cases[] = {
		{ "0.0.0.0", UNSPECIFIED },
		{ "::", UNSPECIFIED },
		{ "127.255.0.1", LOOPBACK },
		{ "::1", LOOPBACK },
		{ "169.254.1.1", LINK_LOCAL },
		{ "febf::1", LINK_LOCAL },
		{ "223.255.255.255", GLOBAL },
		{ "2001:db8::1", GLOBAL },
		{ "e800::1", GLOBAL },
		{ "255.48.0.0", 0 },
		{ "255.255.255.255", 0 },
		{ "224.0.0.255", MULTICAST },
		{ "ff02::16", MULTICAST },
		{ "ff32::1", MULTICAST | SPECIFIC },
		{ "224.0.1.0", MULTICAST | ROUTABLE },
		{ "233.0.0.0", MULTICAST | ROUTABLE },
		{ "ff3e:30:2001:db8::1", MULTICAST | ROUTABLE },
		{ "232.255.0.1", MULTICAST | ROUTABLE | SPECIFIC },
		{ "ff35::8000:1", MULTICAST | ROUTABLE | SPECIFIC },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct ip_addr addr;

		assert_int_equal(addr_parse(cases[i].text, &addr), 0);
		assert_string_equal(addr_str(&addr).s, cases[i].text);
		if (kinds_of(&addr) != cases[i].kinds)
			fail_msg("%s is of kinds %#x", cases[i].text, kinds_of(&addr));
	}
}

static struct ip_prefix prefix_of(const char *text)
{
	struct ip_prefix prefix;

	assert_int_equal(prefix_parse(text, &prefix), 0);
	return prefix;
}

static bool covers(const char *outer_text, const char *inner_text)
{
	struct ip_prefix outer = prefix_of(outer_text), inner = prefix_of(inner_text);

	return prefix_covers(&outer, &inner);
}

static void prefixes_parse_strictly_and_nest(void **state)
{
	static const char *const bad[] = {
		"",
		"/8",
		"10.0.0.0/",
		"10.0.0.0/33",
		"10.0.0.1/24",
		"10.0.0/8",
		"10.0.0.0/+8",
		"10.0.0.0/8x",
		"10.0.0.0/ 8",
		"::/129",
		"::/-0",
		"::/4294967296",
	};
	struct ip_prefix prefix = prefix_of("2001:DB8::1");
	uint32_t id;

	assert_string_equal(prefix_str(&prefix).s, "2001:db8::1/128");
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		if (prefix_parse(bad[i], &prefix) == 0)
			fail_msg("\"%s\" was accepted", bad[i]);
	assert_true(covers("10.128.0.0/9", "10.255.0.0/16"));
	assert_false(covers("10.128.0.0/9", "10.127.0.0/16"));
	assert_false(covers("10.0.0.0/16", "10.0.0.0/8"));
	assert_false(covers("::/0", "10.0.0.0/8"));
	assert_int_equal(id_parse("192.0.2.1", &id), 0);
	assert_int_equal(id, 0xc0000201);
	assert_string_equal(id_str(id).s, "192.0.2.1");
	assert_int_equal(id_parse("::1", &id), -1);
}

static const uint8_t counting[] = { 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18 };

static void the_wire_is_big_endian(void **state)
{
	struct reader reader = reader_of(counting, sizeof(counting));
	uint8_t buffer[sizeof(counting)];
	struct writer writer = writer_of(buffer, sizeof(buffer));

	put_u8(&writer, 0x01);
	put_u16(&writer, 0x0203);
	put_u24(&writer, 0x040506);
	put_u32(&writer, 0x0708090a);
	put_u64(&writer, 0x0b0c0d0e0f101112);
	assert_false(writer.failed);
	assert_memory_equal(buffer, counting, sizeof(counting));
	assert_int_equal(get_u8(&reader), 0x01);
	assert_int_equal(get_u16(&reader), 0x0203);
	assert_int_equal(get_u24(&reader), 0x040506);
	assert_int_equal(get_u32(&reader), 0x0708090a);
	assert_int_equal(get_u64(&reader), 0x0b0c0d0e0f101112);
	assert_false(reader.failed);
}

static void a_short_read_fails_for_good(void **state)
{
	struct reader reader = reader_of(counting, 3), part;

	assert_int_equal(get_u32(&reader), 0);
	assert_int_equal(get_u8(&reader), 0);
	assert_true(reader.failed);
	reader = reader_of(counting, 2);
	assert_int_equal(get_u24(&reader), 0);
	reader = reader_of(counting, 7);
	assert_int_equal(get_u64(&reader), 0);
	reader = reader_of(counting, 4);
	part = get_reader(&reader, 2);
	get_u32(&part);
	assert_true(part.failed && !reader.failed);
	part = get_reader(&reader, SIZE_MAX);
	assert_true(part.failed && reader.failed);
	assert_int_equal(part.left, 0);
}

static void a_long_write_fails_for_good(void **state)
{
	static const uint8_t expected[] = { 0, 3, 1, 2, 3, 0 };
	uint8_t buffer[sizeof(expected)] = { 0 };
	struct writer writer = writer_of(buffer, sizeof(buffer));
	size_t mark = begin_length(&writer);

	put_bytes(&writer, counting, 3);
	end_length(&writer, mark);
	put_u16(&writer, 0xffff);
	put_u8(&writer, 0xff);
	patch_u16(&writer, 4, 0xffff);
	end_length(&writer, begin_length(&writer));
	assert_true(writer.failed);
	assert_int_equal(writer_room(&writer), 0);
	assert_memory_equal(buffer, expected, sizeof(expected));
}

static void the_checksum_is_that_of_rfc_1071(void **state)
{
	static const uint8_t example[] = { 0x00, 0x01, 0xf2, 0x03, 0xf4, 0xf5, 0xf6, 0xf7 };

	assert_int_equal(checksum_finish(checksum_add(0, example, 8)), 0xffff - 0xddf2);
	assert_int_equal(checksum_finish(checksum_add(0, example, 3)), 0xffff - 0xf201);
}

static void captured_checksums_verify(void **state)
{
	/* The counts are tshark's. */
	static const struct {
		const char *name;
		uint8_t protocol;
		unsigned int count;
	} cases[] = {
		{ "OSPFv3_broadcast_adjacency.pcap", IPPROTO_OSPF, 38 },
		{ "OSPFv3_NBMA_adjacencies.pcap", IPPROTO_OSPF, 86 },
		{ "OSPFv3_with_AH.pcap", IPPROTO_OSPF, 61 },
		{ "icmpv6.pcap", IPPROTO_ICMPV6, 5 },
		{ "IGMP_V2.pcap", IPPROTO_IGMP, 18 },
		{ "icmp-mpls.pcapng", IPPROTO_ICMP, 8 },
		{ "mpls-traceroute.pcap", IPPROTO_ICMP, 9 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct capture capture = capture_shared(cases[i].name);
		const struct captured *packet;
		unsigned int good = 0;

		vec_for_each(packet, &capture.packets) {
			const struct datagram *ip = &packet->datagram;
			uint32_t sum = checksum_add(0, ip->data, ip->len);

			if (ip->source.family == IP_V6)
				sum += checksum_pseudo_header(&ip->source, &ip->destination,
							      packet->protocol, ip->len);
			good += packet->protocol == cases[i].protocol && !checksum_finish(sum);
		}
		capture_free(&capture);
		assert_int_equal(good, cases[i].count);
	}
}

struct notebook {
	struct log log;
	unsigned int count;
	char last[128];
};

static void note(struct log *log, enum severity severity, enum topic topic, const char *text)
{
	struct notebook *notebook = container_of(log, struct notebook, log);

	notebook->count++;
	snprintf(notebook->last, sizeof(notebook->last), "%s: %s", topic_name(topic), text);
}

static void logs_stay_on_one_line_and_debug_by_topic(void **state)
{
	struct notebook notebook = { .log = { note, 1U << TOPIC_LDP } };

	log_info(&notebook.log, TOPIC_OSPF, "%s", "a\nb\033[2J");
	assert_string_equal(notebook.last, "ospf: a?b?[2J");
	log_debug(&notebook.log, TOPIC_OSPF, "hidden");
	log_debug(&notebook.log, TOPIC_LDP, "shown");
	assert_int_equal(notebook.count, 2);
	for (enum topic topic = 0; topic < TOPIC_COUNT; topic++)
		assert_non_null(topic_name(topic));
}

static void a_flood_of_warnings_is_thinned_and_counted(void **state)
{
	struct notebook notebook = { .log.write = note };
	struct log_limit limit = { 0 };

	for (int i = 0; i < 1000; i++)
		log_limited(&notebook.log, &limit, i * MSEC, TOPIC_LDP, "bad");
	assert_int_equal(notebook.count, 5);
	log_limited(&notebook.log, &limit, 60 * SEC, TOPIC_LDP, "bad");
	assert_string_equal(notebook.last, "ldp: bad (995 like it not logged)");
}

static void a_memory_stream_holds_what_glibcs_does(void **state)
{
	char *ours, *theirs;
	size_t len;
	FILE *our_file = xmemstream(&ours), *their_file = open_memstream(&theirs, &len);

	assert_string_equal(ours, "");
	for (int width = 1; width < 8 * BUFSIZ; width += 1 + width / 16) {
		fprintf(our_file, "%*d%c", width, width, '\0');
		fprintf(their_file, "%*d%c", width, width, '\0');
		assert_int_equal(ftell(our_file), ftell(their_file));
	}
	fclose(our_file);
	fclose(their_file);
	assert_memory_equal(ours, theirs, len + 1);
	free(ours);
	free(theirs);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(addresses_are_of_their_kinds),
		cmocka_unit_test(prefixes_parse_strictly_and_nest),
		cmocka_unit_test(the_wire_is_big_endian),
		cmocka_unit_test(a_short_read_fails_for_good),
		cmocka_unit_test(a_long_write_fails_for_good),
		cmocka_unit_test(the_checksum_is_that_of_rfc_1071),
		cmocka_unit_test(captured_checksums_verify),
		cmocka_unit_test(logs_stay_on_one_line_and_debug_by_topic),
		cmocka_unit_test(a_flood_of_warnings_is_thinned_and_counted),
		cmocka_unit_test(a_memory_stream_holds_what_glibcs_does),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

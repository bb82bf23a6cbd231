// SPDX-License-Identifier: GPL-2.0-or-later
/* LSA encodings, against captures of other routers and bytes laid out from the RFCs' figures. */
#include "lib/capture.h"
#include "lib/test.h"
#include "ospf/flex.h"
#include "ospf/lsa_type.h"
#include "ospf/proto.h"

#define BYTES(...) reader_of((const uint8_t[]){ __VA_ARGS__ }, sizeof((uint8_t[]){ __VA_ARGS__ }))
#define TLV(type, len) 0, type, 0, len
#define WORD(value) (value) >> 24 & 0xff, (value) >> 16 & 0xff, (value) >> 8 & 0xff, (value)&0xff

/* IEEE floats of bytes per second. */
#define ONE_GIGABIT 0x4cee6b28
#define THREE_GIGABITS 0x4db2d05e
#define TEN_GIGABITS 0x4e9502f9
#define TWO_GIGABITS 0x4d6e6b28

static unsigned int check_update(struct reader packet)
{
	unsigned int count;

	get_span(&packet, OSPF_HEADER_SIZE);
	count = get_u32(&packet);
	for (unsigned int i = 0; i < count; i++) {
		struct lsa_header header = lsa_header_read(&packet);
		struct reader body = get_reader(&packet, header.length - LSA_HEADER_SIZE);
		const struct lsa_type *type = lsa_type_find(lsa_key_type(&header.key));

		assert_false(packet.failed);
		assert_true(lsa_checksum_valid(&header, body.at));
		assert_int_equal(lsa_checksum(&header, body.at), header.checksum);
		assert_non_null(type);
		assert_true(!type->valid || type->valid(body, IP_V6));
		header.sequence++;
		assert_false(lsa_checksum_valid(&header, body.at));
	}
	return count;
}

static void captured_lsas_are_valid(void **state)
{
	/* The counts are tshark's. */
	static const struct {
		const char *name;
		unsigned int lsas;
	} files[] = {
		{ "OSPFv3_NBMA_adjacencies.pcap", 89 },
		{ "OSPFv3_broadcast_adjacency.pcap", 26 },
		{ "OSPFv3_multipoint_adjacencies.pcap", 67 },
		{ "OSPFv3_with_AH.pcap", 44 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		struct capture capture = capture_shared(files[i].name);
		const struct captured *packet;
		unsigned int count = 0;

		vec_for_each(packet, &capture.packets) {
			struct reader data = reader_of(packet->datagram.data, packet->datagram.len);

			if (packet->protocol == OSPF_PROTOCOL && data.at[1] == OSPF_UPDATE)
				count += check_update(data);
		}
		assert_int_equal(count, files[i].lsas);
		capture_free(&capture);
	}
}

static void instances_are_ordered(void **state)
{
	static const struct lsa_header ascending[] = {
		{ .sequence = LSA_INITIAL_SEQUENCE, .checksum = 9 },
		{ .sequence = -1, .checksum = 9, .age = LSA_MAX_AGE },
		{ .sequence = 0, .checksum = 1 },
		{ .sequence = 0, .checksum = 0x8000, .age = 1000 },
		{ .sequence = 0, .checksum = 0x8000, .age = 99 },
		{ .sequence = 0, .checksum = 0x8000, .age = LSA_MAX_AGE },
		{ .sequence = LSA_MAX_SEQUENCE },
	};

	for (size_t i = 0; i < ARRAY_SIZE(ascending); i++)
		for (size_t j = 0; j < ARRAY_SIZE(ascending); j++)
			assert_int_equal(lsa_compare(&ascending[i], &ascending[j]),
					 (i > j) - (i < j));
	assert_int_equal(lsa_compare(&(struct lsa_header){ .age = LSA_MAX_AGE_DIFF },
				     &(struct lsa_header){ .age = 0 }),
			 0);
}

static void definition_is_written_as_the_rfcs_draw_it(void **state)
{
	struct reader expected = BYTES(129, 3, 0, 7, TLV(1, 8), WORD(2), WORD(1), TLV(6, 4),
				       WORD(ONE_GIGABIT), TLV(7, 4), WORD(5000), TLV(8, 12),
				       WORD(0), WORD(TEN_GIGABITS), WORD(0));
	const struct ospf_plane_definition plane = {
		.id = 129,
		.priority = 7,
		.metric = OSPF_METRIC_BANDWIDTH,
		.exclude = 1ULL << 32 | 2,
		.reference_bandwidth = 10000000000,
		.min_bandwidth = 1000000000,
		.max_delay = 5000,
	};
	struct flex_definition read;
	uint8_t bytes[128];
	struct writer writer = writer_of(bytes, sizeof(bytes));

	flex_write(&writer, &plane);
	assert_int_equal(writer.len, expected.left);
	assert_memory_equal(bytes, expected.at, expected.left);
	assert_true(flex_read(expected, &read));
	assert_int_equal(flex_export(&read).exclude, plane.exclude);
	assert_int_equal(flex_export(&read).reference_bandwidth, plane.reference_bandwidth);
}

static bool is_supported(struct reader value)
{
	struct flex_definition definition;

	assert_true(flex_read(value, &definition));
	return definition.supported;
}

static void odd_definitions_are_ignored_or_unsupported(void **state)
{
	struct flex_definition definition;

	assert_false(flex_read(BYTES(127, 0, 0, 0), &definition));
	assert_false(flex_read(BYTES(128, 0, 0), &definition));
	assert_false(flex_read(BYTES(128, 0, 0, 0, TLV(1, 8), WORD(1)), &definition));
	assert_false(flex_read(BYTES(128, 0, 0, 0, TLV(1, 0), TLV(1, 4), WORD(1)), &definition));
	assert_true(is_supported(BYTES(128, 0, 0, 0, TLV(4, 4), WORD(0x80000000))));
	assert_false(is_supported(BYTES(128, 0, 0, 0, TLV(4, 8), WORD(0), WORD(1))));
	assert_false(is_supported(BYTES(128, 0, 1, 0)));
	assert_false(is_supported(BYTES(128, 0, 0, 0, TLV(99, 0))));
	assert_false(is_supported(
		BYTES(128, 3, 0, 0, TLV(8, 12), WORD(0x80000000), WORD(ONE_GIGABIT), WORD(0))));
}

/* 0 for a link that is pruned. */
static uint32_t metric_of(struct reader definition_tlv, struct reader link_tlvs)
{
	struct link_attributes link = link_attributes_read(link_tlvs);
	struct flex_definition definition;
	uint32_t metric = 1;

	assert_true(flex_read(definition_tlv, &definition));
	return flex_link_metric(&definition, &link, &metric) ? metric : 0;
}

#define FOR_FLEX(len) TLV(11, 8 + (len)), 4, 0, 0, 0, WORD(0x10000000)
#define FOR_RSVP(len) TLV(11, 8 + (len)), 4, 0, 0, 0, WORD(0x80000000)
#define FOR_ALL(len) TLV(11, 4 + (len)), 0, 0, 0, 0
#define DELAY(value) TLV(14, 8), WORD(value), WORD(9999)

static void attributes_are_taken_from_the_right_application(void **state)
{
	struct reader by_delay = BYTES(128, 1, 0, 0);

	assert_int_equal(metric_of(by_delay, BYTES(FOR_FLEX(12), DELAY(0x80000005))), 5);
	assert_int_equal(metric_of(by_delay, BYTES(FOR_RSVP(12), DELAY(5))), 0);
	assert_int_equal(metric_of(by_delay, BYTES(FOR_ALL(12), DELAY(6))), 6);
	assert_int_equal(metric_of(by_delay, BYTES(FOR_ALL(12), DELAY(6), FOR_FLEX(12), DELAY(5))),
			 5);
	assert_int_equal(metric_of(by_delay, BYTES(DELAY(5))), 0);
}

static void rules_that_only_other_routers_write_are_applied(void **state)
{
	struct reader third_word = BYTES(128, 0, 0, 0, TLV(1, 12), WORD(1), WORD(0), WORD(4));
	struct reader risk = BYTES(128, 0, 0, 0, TLV(5, 4), WORD(77));
	struct reader coarse = BYTES(128, 3, 0, 0, TLV(8, 12), WORD(0), WORD(TEN_GIGABITS),
				     WORD(TWO_GIGABITS));
	struct reader steps = BYTES(128, 3, 0, 0, TLV(9, 20), WORD(0), WORD(TWO_GIGABITS),
				    WORD(100), WORD(TEN_GIGABITS), WORD(10));

	assert_int_equal(metric_of(third_word,
				   BYTES(FOR_FLEX(16), TLV(21, 12), WORD(0), WORD(0), WORD(4))),
			 0);
	assert_int_equal(metric_of(third_word, BYTES(FOR_FLEX(8), TLV(20, 4), WORD(1))), 0);
	assert_int_equal(metric_of(third_word, BYTES(FOR_FLEX(8), TLV(20, 4), WORD(4))), 1);
	assert_int_equal(metric_of(risk, BYTES(FOR_FLEX(12), TLV(12, 8), WORD(5), WORD(77))), 0);
	assert_int_equal(metric_of(risk, BYTES(FOR_FLEX(8), TLV(12, 4), WORD(5))), 1);

	assert_int_equal(metric_of(coarse, BYTES(TLV(23, 4), WORD(THREE_GIGABITS))), 5);
	assert_int_equal(metric_of(coarse, BYTES(TLV(23, 4), WORD(ONE_GIGABIT))), 10);
	assert_int_equal(metric_of(coarse, BYTES(TLV(23, 4), WORD(0x7fc00000))), 0); /* NaN */
	assert_int_equal(metric_of(coarse, BYTES(FOR_FLEX(12), TLV(34, 8), 3, 0, 0, 0, WORD(42))),
			 42);
	assert_int_equal(metric_of(steps, BYTES(TLV(23, 4), WORD(ONE_GIGABIT))), UINT32_MAX);
	assert_int_equal(metric_of(steps, BYTES(TLV(23, 4), WORD(THREE_GIGABITS))), 100);
	assert_int_equal(metric_of(steps, BYTES(TLV(23, 4), WORD(TEN_GIGABITS))), 10);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(captured_lsas_are_valid),
		cmocka_unit_test(instances_are_ordered),
		cmocka_unit_test(definition_is_written_as_the_rfcs_draw_it),
		cmocka_unit_test(odd_definitions_are_ignored_or_unsupported),
		cmocka_unit_test(attributes_are_taken_from_the_right_application),
		cmocka_unit_test(rules_that_only_other_routers_write_are_applied),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

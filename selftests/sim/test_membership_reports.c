// SPDX-License-Identifier: GPL-2.0-or-later
/* Older hosts, reports that must be refused, limits, listings and real captures. */
#include <stdio.h>

#include "lib/capture.h"
#include "lib/test.h"
#include "sim/member_lan.h"

#define ANY UINT64_MAX

static struct member_lan *started(void **state)
{
	struct member_lan *lan = *state;

	member_router_apply(&lan->routers[0]);
	sim_run(lan->sim, SEC);
	return lan;
}

static size_t group_count(const struct member_lan *lan)
{
	json_t *rows = member_router_groups(&lan->routers[0]);
	size_t count = json_array_size(rows);

	json_decref(rows);
	return count;
}

static void an_older_host_suspends_source_filters(void **state)
{
	struct member_lan *lan = started(state);
	struct ip_addr group = member_lan_group(lan, 1);

	member_lan_report_older(lan, DIALECT_LEAVES, true, &group);
	member_lan_report(lan, RECORD_TO_EXCLUDE, &group, 1, 0);
	member_lan_report(lan, RECORD_BLOCK, &group, 2, 0);
	sim_run(lan->sim, 259 * SEC);
	assert_int_equal(member_lan_wanted(lan, 0, &group), ANY);

	sim_run(lan->sim, SEC);
	member_lan_report(lan, RECORD_TO_EXCLUDE, &group, 1, 0);
	member_lan_report_older(lan, DIALECT_LEAVES, false, &group); /* of a host long gone */
	sim_run(lan->sim, 3 * SEC);
	assert_int_equal(member_lan_wanted(lan, 0, &group), ANY - 1);

	member_lan_report_older(lan, DIALECT_LEAVES, true, &group);
	assert_int_equal(member_lan_wanted(lan, 0, &group), ANY);
	member_lan_report_older(lan, DIALECT_LEAVES, false, &group);
	sim_run(lan->sim, 2 * SEC);
	assert_int_equal(group_count(lan), 0);
}

static void an_igmpv1_host_suspends_leaves(void **state)
{
	struct member_lan *lan = started(state);
	struct ip_addr group = member_lan_group(lan, 1);

	member_lan_report_older(lan, DIALECT_JOINS, true, &group);
	member_lan_report_older(lan, DIALECT_LEAVES, true, &group);
	member_lan_report_older(lan, DIALECT_LEAVES, false, &group);
	member_lan_report(lan, RECORD_TO_INCLUDE, &group, 0, 0);
	sim_run(lan->sim, 269 * SEC);
	assert_int_equal(member_lan_wanted(lan, 0, &group), ANY);
	sim_run(lan->sim, SEC);
	assert_int_equal(group_count(lan), 0);
}

static void older_hosts_can_be_ignored(void **state)
{
	struct member_lan *lan = *state;
	struct ip_addr group = member_lan_group(lan, 1);

	lan->routers[0].config.ignore_older_hosts = true;
	member_lan_report_older(started(state), DIALECT_LEAVES, true, &group);
	assert_int_equal(group_count(lan), 0);
	assert_int_equal(member_lan_counter(lan, 0, "older-ignored"), 1);
}

static void a_source_specific_group_takes_only_named_sources(void **state)
{
	struct member_lan *lan = started(state);
	struct ip_addr group = sim_addr(lan->family == IP_V4 ? "232.1.1.1" : "ff3e::8000:1");

	member_lan_report(lan, RECORD_ALLOW, &group, 1, 0);
	member_lan_report(lan, RECORD_TO_EXCLUDE, &group, 0, 0);
	member_lan_report(lan, RECORD_IS_EXCLUDE, &group, 1, 0);
	member_lan_report_older(lan, DIALECT_LEAVES, true, &group);
	member_lan_report_older(lan, DIALECT_LEAVES, false, &group);
	sim_run(lan->sim, 5 * SEC);
	assert_int_equal(member_lan_wanted(lan, 0, &group), 1);
	assert_int_equal(member_lan_counter(lan, 0, "any-source-ignored"), 4);
	assert_true(sim_node_logged(lan->routers[0].node, "a join must name its sources"));
}

static void records_that_mean_nothing_leave_no_state(void **state)
{
	struct member_lan *lan = started(state);
	struct ip_addr local = sim_addr(lan->family == IP_V4 ? "224.0.0.251" : "ff02::fb");
	struct ip_addr group = member_lan_group(lan, 1), unicast = member_lan_source(lan, 1);

	member_lan_report(lan, RECORD_TO_EXCLUDE, &local, 0, 0);
	member_lan_report(lan, RECORD_TO_EXCLUDE, &unicast, 0, 0);
	member_lan_report(lan, RECORD_BLOCK + 1, &group, 1, 0);
	member_lan_report(lan, RECORD_BLOCK, &group, 1, 0);
	member_lan_report(lan, RECORD_TO_INCLUDE, &group, 0, 0);
	assert_int_equal(member_lan_counter(lan, 0, "reports-received"), 5);
	assert_int_equal(group_count(lan), 0);
	assert_int_equal(lan->routers[0].interest_calls + lan->routers[0].node->warnings, 0);
}

/* ALLOW({0}) for groups 1 and 2, the first with auxiliary data. */
static size_t write_two_records(const struct member_lan *lan, uint8_t *buffer, size_t size)
{
	struct ip_addr source = member_lan_source(lan, 0);
	struct writer writer = writer_of(buffer, size);

	put_u32(&writer, lan->family == IP_V4 ? 0x22000000 : 0x8f000000);
	put_u32(&writer, 2);
	for (unsigned int i = 1; i <= 2; i++) {
		struct ip_addr group = member_lan_group(lan, i);

		put_u8(&writer, RECORD_ALLOW);
		put_u8(&writer, i == 1);
		put_u16(&writer, 1);
		put_addr(&writer, &group);
		put_addr(&writer, &source);
		if (i == 1)
			put_u32(&writer, UINT32_MAX);
	}
	return writer.len;
}

static void a_report_counts_whole_or_not_at_all(void **state)
{
	struct member_lan *lan = started(state);
	uint8_t buffer[128] = {};
	size_t len = write_two_records(lan, buffer, sizeof(buffer));
	struct sim_packet packet;

	for (size_t cut = 1; cut < len; cut++) {
		packet = member_lan_packet(lan, buffer, cut);
		member_lan_send(lan, &packet);
	}
	assert_int_equal(member_lan_counter(lan, 0, "malformed"), len - 1);
	assert_int_equal(group_count(lan), 0);
	packet = member_lan_packet(lan, buffer, len + 3); /* additional data is ignored */
	member_lan_send(lan, &packet);
	assert_int_equal(group_count(lan), 2);
}

static void a_report_from_off_the_link_is_dropped(void **state)
{
	struct member_lan *lan = started(state);
	bool igmp = lan->family == IP_V4;
	uint8_t buffer[128];
	struct sim_packet good = member_lan_packet(lan, buffer,
						   write_two_records(lan, buffer, 128));
	struct sim_packet far = good, foreign = good, plain = good, nameless = good;

	far.datagram.hop_limit = 2;
	member_lan_send(lan, &far);
	foreign.datagram.source = member_lan_source(lan, 9);
	member_lan_send(lan, &foreign);
	assert_int_equal(member_lan_counter(lan, 0, "bad-hop-limit"), 1);
	assert_int_equal(member_lan_counter(lan, 0, "bad-source"), 1);
	assert_int_equal(group_count(lan), 0);

	/* IGMP must take these two, and MLD must not. */
	plain.datagram.router_alert = false;
	member_lan_send(lan, &plain);
	nameless.datagram.source = (struct ip_addr){ .family = lan->family };
	member_lan_send(lan, &nameless);
	assert_int_equal(member_lan_counter(lan, 0, "reports-received"), igmp ? 2 : 0);
	assert_int_equal(member_lan_counter(lan, 0, "no-router-alert"), !igmp);

	buffer[good.datagram.len - 1]++;
	member_lan_send(lan, &good);
	assert_int_equal(member_lan_counter(lan, 0, "bad-checksum"), igmp);
}

static void a_flood_of_joins_is_refused_and_harms_no_earlier_one(void **state)
{
	struct member_lan *lan = *state;
	struct ip_addr first = member_lan_group(lan, 0), group;

	lan->routers[0].config.max_groups = 100;
	lan->routers[0].config.max_sources = 110;
	started(state);
	for (unsigned int i = 0; i < 1000; i++) {
		group = member_lan_group(lan, i);
		member_lan_report(lan, RECORD_ALLOW, &group, 1, 0);
	}
	assert_int_equal(member_lan_counter(lan, 0, "groups-refused"), 900);
	assert_true(sim_node_logged(lan->routers[0].node, "max-groups of 100"));
	assert_in_range(lan->routers[0].node->warnings, 1, 20);
	member_lan_report(lan, RECORD_ALLOW, &first, ANY, 0);
	assert_int_equal(member_lan_wanted(lan, 0, &first), (1 << 11) - 1);
	assert_int_equal(member_lan_counter(lan, 0, "sources-refused"), 64 - 11);

	/* A full port still takes refreshes, and has room again once the rest expires. */
	sim_run(lan->sim, 200 * SEC);
	member_lan_report(lan, RECORD_IS_INCLUDE, &first, 1, 0);
	sim_run(lan->sim, 200 * SEC);
	member_lan_report(lan, RECORD_ALLOW, &group, ANY, 0);
	assert_int_equal(member_lan_wanted(lan, 0, &first), 1);
	assert_int_equal(member_lan_wanted(lan, 0, &group), ANY);
}

static void groups_are_listed_once_each_across_pages(void **state)
{
	struct member_lan *lan = started(state);
	json_t *rows, *row;
	size_t i;

	for (i = 0; i < 700; i++) {
		struct ip_addr group = member_lan_group(lan, i);

		member_lan_report(lan, i % 2 ? RECORD_ALLOW : RECORD_TO_EXCLUDE, &group, 6, 0);
	}
	rows = member_router_groups(&lan->routers[0]);
	assert_int_equal(json_array_size(rows), 700);
	json_array_foreach(rows, i, row) {
		struct ip_addr group = member_lan_group(lan, i);

		assert_string_equal(json_string_value(json_object_get(row, "group")),
				    addr_str(&group).s);
		assert_string_equal(json_string_value(json_object_get(row, "mode")),
				    i % 2 ? "include" : "exclude");
		assert_int_equal(json_array_size(json_object_get(row, "sources")), 2);
		assert_int_equal(json_integer_value(json_object_get(row, "expires")), 270);
	}
	json_decref(rows);
}

static void mangled_messages_do_no_harm(void **state)
{
	static const uint8_t types[] = { 0x11, 0x12, 0x16, 0x17, 0x22, 130, 131, 132, 143 };
	struct member_lan *lan = started(state);
	struct rng *rng = &lan->sim->rng;

	for (int round = 0; round < 20000; round++) {
		uint8_t buffer[128] = {};
		size_t len = write_two_records(lan, buffer, sizeof(buffer));
		struct sim_packet packet;

		if (rng_below(rng, 2))
			buffer[0] = types[rng_below(rng, ARRAY_SIZE(types))];
		for (uint64_t changes = rng_below(rng, 4); changes; changes--)
			buffer[rng_below(rng, len)] = rng_below(rng, rng_below(rng, 2) ? 8 : 256);
		packet = member_lan_packet(lan, buffer, len + rng_below(rng, 3) - 1);
		member_lan_send(lan, &packet);
	}
	assert_true(group_count(lan) > 2);
	sim_run(lan->sim, 300 * SEC);
	assert_int_equal(group_count(lan), 0);
}

/* Every frame goes to a router with @address. The groups come back as "GROUP/VERSION ...". */
static void check_replay(const char *name, const char *address, const char *expected_groups)
{
	struct capture capture = capture_shared(name);
	struct member_lan *lan = member_lan_new(IP_V4, 1);
	const struct captured *frame;
	char groups[256] = "";
	json_t *rows, *row;
	size_t i;

	sim_port_add_addr(lan->routers[0].port, address);
	member_router_apply(&lan->routers[0]);
	vec_for_each(frame, &capture.packets) {
		member_lan_send(lan, &(struct sim_packet){ .datagram = frame->datagram,
							   .protocol = frame->protocol });
		sim_run(lan->sim, 3 * SEC);
	}
	rows = member_router_groups(&lan->routers[0]);
	json_array_foreach(rows, i, row)
		snprintf(groups + strlen(groups), sizeof(groups) - strlen(groups), "%s/%d ",
			 json_string_value(json_object_get(row, "group")),
			 (int)json_integer_value(json_object_get(row, "version")));
	assert_string_equal(groups, expected_groups);
	assert_int_equal(member_lan_counter(lan, 0, "queries-received") +
				 member_lan_counter(lan, 0, "reports-received") +
				 member_lan_counter(lan, 0, "bad-source"),
			 capture.packets.count);
	json_decref(rows);
	member_lan_free(lan);
	capture_free(&capture);
}

/* The groups are those that tshark shows, less the link-local ones and the two that are left. */
static void real_older_hosts_are_understood(void **state)
{
	check_replay("IGMP_V1.pcap", "10.0.200.1/24",
		     "224.0.1.24/1 224.0.1.60/1 239.255.255.250/1 239.255.255.254/1 ");
	check_replay("IGMP_V2.pcap", "192.168.0.1/16",
		     "225.1.1.5/2 225.10.10.10/2 239.255.255.250/2 ");
}

static struct member_message parse_frame(const struct capture *capture, unsigned int index)
{
	const struct datagram *datagram = &capture->packets.items[index].datagram;
	struct member_message message;

	assert_int_equal(member_parse(datagram->source.family, datagram->data, datagram->len,
				      &message),
			 MEMBER_VALID);
	return message;
}

/* Past the checksum, which in MLD is the host's to fill in. */
static void check_same_encoding(const struct capture *capture, unsigned int index, size_t from)
{
	const struct datagram *datagram = &capture->packets.items[index].datagram;
	struct member_message message = parse_frame(capture, index);
	uint8_t buffer[MEMBER_QUERY_MAX];
	struct writer writer = writer_of(buffer, sizeof(buffer));

	member_put_query(&writer, message.dialect, &message.query);
	assert_int_equal(writer.len, datagram->len);
	assert_memory_equal(buffer + from, (const uint8_t *)datagram->data + from,
			    writer.len - from);
}

/* The values are tshark's. */
static void real_igmp_queries_decode_and_encode(void **state)
{
	static const usec_t seconds[] = { 10, 3072, 3072, 1, 1, 1 };
	struct capture capture = capture_shared("igmpv3-queries.pcap");

	assert_int_equal(capture.packets.count, ARRAY_SIZE(seconds));
	for (unsigned int i = 0; i < ARRAY_SIZE(seconds); i++) {
		struct member_query query = parse_frame(&capture, i).query;

		assert_int_equal(query.max_response, seconds[i] * SEC);
		assert_int_equal(query.robustness, 2);
		assert_int_equal(query.interval, 125 * SEC);
		check_same_encoding(&capture, i, 0);
	}
	capture_free(&capture);
}

static void real_mld_messages_decode_and_encode(void **state)
{
	static const char *const groups[] = { "ff02::db8:1122:3344", "ff02::1:ffcc:e546",
					      "ff02::1:ffa7:10ad", "ff02::1:ff00:2" };
	struct capture capture = capture_shared("icmpv6.pcap");
	struct member_message report = parse_frame(&capture, 3);
	struct group_record record;

	assert_int_equal(parse_frame(&capture, 2).query.max_response, 10 * SEC);
	assert_int_equal(parse_frame(&capture, 2).query.interval, 60 * SEC);
	check_same_encoding(&capture, 2, sizeof(uint32_t));
	for (size_t i = 0; i < ARRAY_SIZE(groups); i++) {
		assert_true(member_next_record(&report, &record));
		assert_int_equal(record.type, RECORD_IS_EXCLUDE);
		assert_string_equal(addr_str(&record.group).s, groups[i]);
	}
	assert_false(member_next_record(&report, &record));
	capture_free(&capture);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		MEMBER_LAN_TEST(an_older_host_suspends_source_filters),
		cmocka_unit_test_setup_teardown(an_igmpv1_host_suspends_leaves,
						member_lan_setup_igmp, member_lan_teardown),
		MEMBER_LAN_TEST(older_hosts_can_be_ignored),
		MEMBER_LAN_TEST(a_source_specific_group_takes_only_named_sources),
		MEMBER_LAN_TEST(records_that_mean_nothing_leave_no_state),
		MEMBER_LAN_TEST(a_report_counts_whole_or_not_at_all),
		MEMBER_LAN_TEST(a_report_from_off_the_link_is_dropped),
		MEMBER_LAN_TEST(a_flood_of_joins_is_refused_and_harms_no_earlier_one),
		MEMBER_LAN_TEST(groups_are_listed_once_each_across_pages),
		MEMBER_LAN_TEST(mangled_messages_do_no_harm),
		cmocka_unit_test(real_older_hosts_are_understood),
		cmocka_unit_test(real_igmp_queries_decode_and_encode),
		cmocka_unit_test(real_mld_messages_decode_and_encode),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

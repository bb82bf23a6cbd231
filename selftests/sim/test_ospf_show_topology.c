// SPDX-License-Identifier: GPL-2.0-or-later
/* The listing of an area's links, behind "mplane show topology". */
#include "sim/ospf_net.h"

/* Enough links between each two neighbours of a ring that the listing takes several pages. */
#define RING 12
#define PARALLEL 25

static json_int_t number(const json_t *row, const char *key)
{
	return json_integer_value(json_object_get(row, key));
}

static void each_link_is_listed_once_across_pages(void **state)
{
	struct ospf_net *net = ospf_net_new(1, RING);
	bool seen[RING * PARALLEL + 1] = { false };
	json_t *rows, *row;
	size_t index;

	for (unsigned int i = 0; i < RING * PARALLEL; i++)
		ospf_net_connect(net, i % RING, (i + 1) % RING, i + 1);
	ospf_net_start(net);
	ospf_net_settle(net, NULL, 60 * SEC);
	rows = speaker_list(speaker_at(net, 0), ospf_show_topology);
	assert_int_equal(json_array_size(rows), RING * PARALLEL);
	json_array_foreach(rows, index, row) {
		assert_int_equal(number(row, "cost"), number(row, "reverse-cost"));
		assert_in_range(number(row, "cost"), 1, RING * PARALLEL);
		assert_false(seen[number(row, "cost")]);
		seen[number(row, "cost")] = true;
	}
	json_decref(rows);
	ospf_net_free(net);
}

static void worse_end_counts_and_lost_routers_are_left_out(void **state)
{
	struct ospf_net *net = ospf_net_new(1, 4);
	struct sim_link *link = ospf_net_connect(net, 0, 1, 10);
	struct ospf_iface_config *near = port_settings(link->ports.items[0]);
	struct ospf_iface_config *far = port_settings(link->ports.items[1]);
	json_t *rows, *row;

	ospf_net_connect(net, 1, 2, 10);
	ospf_net_connect(net, 2, 3, 10);
	near->delay = 700;
	near->bandwidth = 400000000000;
	near->flaps = 2;
	far->delay = 300;
	far->bandwidth = 100000000000;
	far->flaps = 5;
	ospf_net_start(net);
	ospf_net_settle(net, NULL, 60 * SEC);
	speaker_crash(speaker_at(net, 2));
	sim_run(net->sim, 20 * SEC);
	rows = speaker_list(speaker_at(net, 0), ospf_show_topology);
	assert_int_equal(json_array_size(rows), 1);
	row = json_array_get(rows, 0);
	assert_int_equal(number(row, "delay-us"), 700);
	assert_int_equal(number(row, "bandwidth-bps"), 100000000000);
	assert_int_equal(number(row, "flaps"), 5);
	json_decref(rows);
	ospf_net_free(net);
}

static void broadcast_link_is_listed_for_each_two_of_its_routers(void **state)
{
	struct ospf_net *net = ospf_net_new(1, 3);
	struct sim_link *lan = sim_lan_new(net->sim, MSEC);
	json_int_t pairs = 0;
	json_t *rows, *row;
	size_t index;

	for (unsigned int i = 0; i < 3; i++)
		port_settings(ospf_net_attach(net, lan, i))->cost = 1 << i;
	ospf_net_start(net);
	ospf_net_settle(net, NULL, 60 * SEC);
	rows = speaker_list(speaker_at(net, 0), ospf_show_topology);
	assert_int_equal(json_array_size(rows), 3);
	json_array_foreach(rows, index, row)
		pairs |= 1 << (number(row, "cost") + number(row, "reverse-cost"));
	assert_int_equal(pairs, 1 << (1 + 2) | 1 << (1 + 4) | 1 << (2 + 4));
	json_decref(rows);
	ospf_net_free(net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_link_is_listed_once_across_pages),
		cmocka_unit_test(worse_end_counts_and_lost_routers_are_left_out),
		cmocka_unit_test(broadcast_link_is_listed_for_each_two_of_its_routers),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

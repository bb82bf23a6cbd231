// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading topology files in each format: small ones, faulty ones and real ones. */
#include "lib/test.h"
#include "tools/topology/topology.h"

#define GRAPHML_HEAD                                                                     \
	"<?xml version='1.0'?>\n<graphml xmlns='http://graphml.graphdrawing.org/xmlns'>" \
	"<key id='n' attr.name='label'/><key id='y' attr.name='Latitude'/>"              \
	"<key id='x' attr.name='Longitude'/><key id='s' attr.name='LinkSpeedRaw'/>"      \
	"<key id='l' attr.name='LinkLabel'/>\n"
#define GRAPHML(body) GRAPHML_HEAD "<graph>\n" body "</graph></graphml>"
#define TWO_NODES "NODES 2\nlabel x y\nA 1 2\nB 3 4\n\n"

static struct error error;

static struct topology *parse(const char *text)
{
	struct topology *topology = topology_parse(text, "t", &error);

	if (!topology)
		fail_msg("%s", error.text);
	return topology;
}

static void our_format_gives_every_figure(void **state)
{
	struct topology *topology = parse(
		"links = ( { a = \"r1\"; b = \"r2\"; delay = \"1.6 ms\"; flaps = 3;\n"
		"  bandwidth = \"10Gbit\"; cost = 5; reverse-cost = 7; colors = [\"sat\"]; },\n"
		"  { a = \"r3\"; b = \"r1\"; }, { a = \"r3\"; b = \"r1\"; cost = 9; } );\n"
		"symmetric = false; paths = (); preferences = {};\n");
	const struct topology_link *links = topology->links.items;

	assert_int_equal(topology->nodes.count, 3);
	assert_int_equal(topology_find(topology, "r3"), links[1].a);
	assert_int_equal(links[0].delay, 1600);
	assert_int_equal(links[0].bandwidth, 10000000000);
	assert_int_equal(links[0].flaps, 3);
	assert_int_equal(links[0].cost, 5);
	assert_int_equal(links[0].reverse_cost, 7);
	assert_string_equal(links[0].colors.items[0], "sat");
	assert_true(links[1].delay == TOPOLOGY_UNKNOWN && links[1].bandwidth == TOPOLOGY_UNKNOWN);
	assert_int_equal(links[2].reverse_cost, 9);
	assert_false(doc_bool(doc_get(document_root(topology->document), "symmetric"), true));
	topology_free(topology);
}

static void repetita_rows_pair_into_links(void **state)
{
	struct topology *topology = parse(TWO_NODES "EDGES 4\nlabel src dest weight bw delay\n"
						    "e0 1 0 10 2000 30\ne1 1 0 11 1000 40\n"
						    "e2 0 1 20 1000 35\ne3 0 1 21 1000 40");
	const struct topology_link *links = topology->links.items;

	assert_int_equal(topology->links.count, 2);
	assert_string_equal(topology_name(topology, links[0].a), "B");
	assert_int_equal(links[0].cost, 10);
	assert_int_equal(links[0].reverse_cost, 20);
	assert_int_equal(links[0].bandwidth, 1000000);
	assert_int_equal(links[0].delay, 35);
	assert_int_equal(links[1].reverse_cost, 21);
	topology_free(topology);
}

static void rocketfuel_delays_are_milliseconds(void **state)
{
	struct topology *topology = parse("NODES 2\nA 0.0 0.0\nA 0.0 0.0\n"
					  "EDGES 2\nLink_0 0 1 1 1 7\nLink_1 1 0 1 1 7\n");

	assert_int_equal(topology->links.items[0].delay, 7 * MSEC);
	assert_string_equal(topology_name(topology, 1), "A-1");
	topology_free(topology);
}

static void graphml_is_read_as_the_zoo_writes_it(void **state)
{
	struct topology *topology = parse(
		GRAPHML("<edge source='0' target='1'><data key='s'>1e9</data></edge>"
			"<node id='0'><data key='n'> A &amp;\n B </data>"
			"<data key='y'>0</data><data key='x'>179.5</data></node>"
			"<node id='1'><data key='n'>A &amp; B</data>"
			"<data key='y'>0</data><data key='x'>-179.5</data></node><node id='2'/>"
			"<edge source='1' target='0'><data key='l'>OC-192c</data></edge>"
			"<edge source='1' target='1'/>"
			"<edge source='1' target='2'><data key='l'>10-100Mbps</data></edge>"));
	const struct topology_link *links = topology->links.items;

	assert_string_equal(topology_name(topology, 0), "A & B");
	assert_string_equal(topology_name(topology, 1), "A & B-1");
	assert_string_equal(topology_name(topology, 2), "2");
	assert_int_equal(topology->links.count, 3);
	assert_int_equal(links[0].delay, 556); /* a degree of the equator is 111.2 km */
	assert_int_equal(links[0].bandwidth, 1000000000);
	assert_int_equal(links[1].bandwidth, 9953280000);
	assert_true(links[2].delay == TOPOLOGY_UNKNOWN && links[2].bandwidth == TOPOLOGY_UNKNOWN);
	topology_free(topology);
}

static void directed_graphml_pairs_what_it_can(void **state)
{
	struct topology *topology = parse(
		GRAPHML_HEAD "<graph edgedefault='directed'><node id='a'/><node id='b'/>"
			     "<node id='c'/><edge source='a' target='b'/>"
			     "<edge source='b' target='a'/><edge source='b' target='c'/>"
			     "</graph></graphml>");

	assert_int_equal(topology->links.count, 2);
	topology_free(topology);
}

static void what_drawing_programs_add_is_not_graphml(void **state)
{
	struct topology *topology = parse(
		GRAPHML_HEAD "<key id='g'/><graph xmlns:v='urn:v'><v:view><node id='x'/></v:view>"
			     "<node id='a'><data key='g'><v:edge/><node/></data>"
			     "<data key='n'>A</data></node></graph></graphml>");

	assert_int_equal(topology->nodes.count, 1);
	assert_string_equal(topology_name(topology, 0), "A");
	topology_free(topology);
}

static void faults_name_their_line_and_cause(void **state)
{
	static const char *const cases[][3] = {
		{ "links = ();", "t:1:", "no routers" },
		{ "links = (\n{ a = \"x\"; b = \"x\"; });", "t:2:", "to itself" },
		{ "links = (\n{ a = \"x\"; b = \"\"; });", "t:2:", "cannot name" },
		{ "links = ({ a = \"x\"; b = \"y\";\ndealy = 1; });", "t:2:", "dealy" },
		{ "links = ({ a = \"x\"; b = \"y\";\ncost = 65536; });", "t:2:", "65535" },
		{ "links = ({ a = \"x\"; b = \"y\";\nreverse-cost = 1; });",
		  "t:2:", "needs a cost" },
		{ "NODES 3\nA 1 2\nEDGES 0\n", "t:3:", "3 rows, but 1" },
		{ "NODES 100001\n", "t:1:", "100000" },
		{ TWO_NODES "EDGES 1\ne 0 2 1 1 1\n", "t:7:", "dest is \"2\"" },
		{ TWO_NODES "EDGES 1\ne 0 1 1 1 nan\n", "t:7:", "delay is \"nan\"" },
		{ TWO_NODES "EDGES 1\ne 0 1 1.5 1 1\n", "t:7:", "whole" },
		{ TWO_NODES "EDGES 1\ne 0 1 1 1 1\n", "t:7:", "no edge leads back" },
		{ TWO_NODES "EDGES 0\ne 0 1 1 1 1\n", "t:7:", "more rows" },
		{ "\n<html/>", "t:2:", "not GraphML" },
		{ "<!DOCTYPE a [<!ENTITY b 'c'>]><graphml/>", "t:1:", "DOCTYPE" },
		{ GRAPHML("<node id='a'>"), "t:4:", "mismatched tag" },
		{ GRAPHML("<node id='a'/>\n<node id='a'/>"), "t:5:", "second node" },
		{ GRAPHML("<node id='a'><graph/></node>"), "t:4:", "second graph" },
		{ GRAPHML("<node id='a'/>\n<edge source='a' target='b'/>"),
		  "t:5:", "no node's id" },
		{ GRAPHML("<node id='a'><data key='y'>91</data></node>"), "t:4:", "Latitude" },
		{ GRAPHML("<node id='a'><data key='z'/></node>"), "t:4:", "unknown key \"z\"" },
		{ GRAPHML("<Edge/>"), "t:4:", "did you mean <edge>?" },
		{ "<graphml><graph edgedefault='directd'/></graphml>", "t:1:", "edgedefault" },
		{ "<!DOCTYPE graphml SYSTEM 'x'>\n<graphml>&uuml;</graphml>", "t:2:", "&uuml;" },
		{ "<!DOCTYPE graphml SYSTEM 'x'>\n<graphml><node id='&amp;&#38;&uuml;'/></graphml>",
		  "t:2:", "&uuml;" },
		{ "<?xml version='1.0' encoding='GBK'?><graphml>\u00e9</graphml>",
		  "t:1:", "is GBK" },
		{ TWO_NODES "EDGES 0\nlabel src dest weight delay bw\n", "t:7:", "in that order" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_null(topology_parse(cases[i][0], "t", &error));
		assert_contains(error.text, cases[i][1]);
		assert_contains(error.text, cases[i][2]);
	}
}

static void real_files_have_the_sizes_that_they_state(void **state)
{
	static const struct {
		const char *name;
		uint32_t nodes, links;
	} cases[] = {
		{ "data/topologies/Abilene.graph", 11, 14 },
		{ "data/topologies/Abilene.graphml", 11, 14 },
		{ "data/topologies/Cogentco.graph", 197, 245 },
		{ "data/topologies/Geant2012.graphml", 40, 61 },
		{ "data/topologies/Kdl.graphml", 754, 899 },
		{ "data/topologies/WideJpn.graphml", 30, 33 },
		{ "data/topologies/rf1221_real_hard.graph", 104, 151 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct topology *topology = topology_load(shared_path(cases[i].name), &error);

		assert_non_null(topology);
		assert_int_equal(topology->nodes.count, cases[i].nodes);
		assert_int_equal(topology->links.count, cases[i].links);
		topology_free(topology);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(our_format_gives_every_figure),
		cmocka_unit_test(repetita_rows_pair_into_links),
		cmocka_unit_test(rocketfuel_delays_are_milliseconds),
		cmocka_unit_test(graphml_is_read_as_the_zoo_writes_it),
		cmocka_unit_test(directed_graphml_pairs_what_it_can),
		cmocka_unit_test(what_drawing_programs_add_is_not_graphml),
		cmocka_unit_test(faults_name_their_line_and_cause),
		cmocka_unit_test(real_files_have_the_sizes_that_they_state),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
